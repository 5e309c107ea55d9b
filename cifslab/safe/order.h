/* SPDX-License-Identifier: GPL-2.0 */
/* Handing out a client's objects at rising addresses, which gives up freelist randomization. */
#ifndef CIFSLAB_SAFE_ORDER_H
#define CIFSLAB_SAFE_ORDER_H

#include <linux/jump_label.h>

#include "class_cache.h"

/* On once a linked client has asked for order. */
DECLARE_STATIC_KEY_FALSE(cifslab_some_in_order);

void cifslab_sort_free_objects(const struct cifslab_class_cache *cache, unsigned int count,
			       gfp_t gfp, int node);
void cifslab_keep_sorted_slabs(const struct cifslab_class_cache *cache);
void cifslab_set_in_order(struct cifslab_client *client, bool in_order);

/*
 * Whether the linked client at @caller wants its objects in order. Any context.
 * This is a macro so that _RET_IP_ is not even read while no client does.
 */
#define cifslab_wants_order(caller)				\
	(static_branch_unlikely(&cifslab_some_in_order) &&	\
	 READ_ONCE(cifslab_client_of(caller)->in_order))

#endif /* CIFSLAB_SAFE_ORDER_H */
