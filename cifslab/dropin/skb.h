/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CIFSLAB_DROPIN_SKB_H
#define CIFSLAB_DROPIN_SKB_H

#include <linux/skbuff.h>

#include "exports.h"

extern typeof(build_skb) cifslab_dropin_build_skb;
extern typeof(build_skb_around) cifslab_dropin_build_skb_around;
extern typeof(napi_build_skb) cifslab_dropin_napi_build_skb;
#ifdef CIFSLAB_HAVE_SLAB_BUILD_SKB
extern typeof(slab_build_skb) cifslab_dropin_slab_build_skb;
#endif

#endif /* CIFSLAB_DROPIN_SKB_H */
