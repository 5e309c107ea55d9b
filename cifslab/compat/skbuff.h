/* SPDX-License-Identifier: GPL-2.0 */
/* slab_build_skb(), for kernels in which build_skb() with a size of 0 does its work. */
#ifndef CIFSLAB_COMPAT_SKBUFF_H
#define CIFSLAB_COMPAT_SKBUFF_H

#include <linux/skbuff.h>

#ifndef CIFSLAB_HAVE_SLAB_BUILD_SKB
static inline struct sk_buff *slab_build_skb(void *data)
{
	return build_skb(data, 0);
}
#endif

#endif /* CIFSLAB_COMPAT_SKBUFF_H */
