// SPDX-License-Identifier: GPL-2.0
/*
 * The drop-in's guard against skbs that are built around cifslab's objects.
 *
 * A @frag_size of 0 tells the network core that the data is a slab object. The
 * core then measures it with its own ksize(), and writes near the end that this
 * gives, which lies outside an object of cifslab's. So these wrappers fail such
 * a call as if memory had run out, and SLUB serves the cache from then on.
 */
#include "../slub/fallback.h"
#include "skb.h"

/* Return true, and hand its cache over to SLUB, if @data is an object of cifslab's. */
static bool refuses(const void *data, unsigned int frag_size)
{
	struct cifslab_cache *cache = frag_size ? NULL : cifslab_cache_of(data);

	if (likely(!cache))
		return false;
	if (!cifslab_slub_take_over(cache, CIFSLAB_NOTICE_SKB_HEADS))
		pr_err_ratelimited("cache %s: its objects cannot be the heads of skbs\n",
				   cifslab_cache_name(cache));
	return true;
}

struct sk_buff *cifslab_dropin_build_skb(void *data, unsigned int frag_size)
{
	return refuses(data, frag_size) ? NULL : build_skb(data, frag_size);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_build_skb);

struct sk_buff *cifslab_dropin_build_skb_around(struct sk_buff *skb, void *data,
						unsigned int frag_size)
{
	return refuses(data, frag_size) ? NULL : build_skb_around(skb, data, frag_size);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_build_skb_around);

struct sk_buff *cifslab_dropin_napi_build_skb(void *data, unsigned int frag_size)
{
	return refuses(data, frag_size) ? NULL : napi_build_skb(data, frag_size);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_napi_build_skb);

struct sk_buff *cifslab_dropin_slab_build_skb(void *data)
{
	return refuses(data, 0) ? NULL : slab_build_skb(data);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_slab_build_skb);
