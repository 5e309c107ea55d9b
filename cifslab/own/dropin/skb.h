/* SPDX-License-Identifier: GPL-2.0 */
/* What dropin.h renames the functions that build an skb to; see exports.h. */
#ifndef CIFSLAB_DROPIN_SKB_H
#define CIFSLAB_DROPIN_SKB_H

#include "../../compat/skbuff.h"
#include "exports.h"

extern typeof(build_skb) cifslab_dropin_build_skb;
extern typeof(build_skb_around) cifslab_dropin_build_skb_around;
extern typeof(napi_build_skb) cifslab_dropin_napi_build_skb;
extern typeof(slab_build_skb) cifslab_dropin_slab_build_skb;

#endif /* CIFSLAB_DROPIN_SKB_H */
