// SPDX-License-Identifier: GPL-2.0
/*
 * To build an skb around a slab object, the network core calls its own ksize()
 * and writes near the end that this gives: outside an object of cifslab's. So
 * that call fails as if memory had run out, which callers must expect, and SLUB
 * serves the cache from then on. A @frag_size of 0 means a slab object.
 */
#include "../cache/slub_fallback.h"
#include "../kmalloc/kfree.h"
#include "skb.h"

static bool refuses(const void *data, unsigned int frag_size)
{
	struct cifslab_cache *cache = frag_size ? NULL : cifslab_owner_of(data);

	if (likely(!cache))
		return false;
	if (!cifslab_slub_take_over(cache, "its objects are the heads of skbs"))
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

#ifdef CIFSLAB_HAVE_SLAB_BUILD_SKB
struct sk_buff *cifslab_dropin_slab_build_skb(void *data)
{
	return refuses(data, 0) ? NULL : slab_build_skb(data);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_slab_build_skb);
#endif
