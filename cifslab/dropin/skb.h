/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CIFSLAB_DROPIN_SKB_H
#define CIFSLAB_DROPIN_SKB_H

#include <linux/skbuff.h>

#include "exports.h"

CIFSLAB_STANDS_IN(build_skb, build_skb);
CIFSLAB_STANDS_IN(build_skb_around, build_skb_around);
CIFSLAB_STANDS_IN(napi_build_skb, napi_build_skb);
#ifdef CIFSLAB_HAVE_SLAB_BUILD_SKB
CIFSLAB_STANDS_IN(slab_build_skb, slab_build_skb);
#endif

#endif /* CIFSLAB_DROPIN_SKB_H */
