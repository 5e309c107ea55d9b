/* SPDX-License-Identifier: GPL-2.0 */
/* Where a free object comes from when this CPU's array has none, and where it goes back. */
#ifndef CIFSLAB_CACHE_REFILL_H
#define CIFSLAB_CACHE_REFILL_H

#include "cache.h"

bool cifslab_may_use_emergency(gfp_t gfp);
void *cifslab_get_object(struct cifslab_cache *cache, gfp_t gfp, int node);
void cifslab_put_object(struct cifslab_cache *cache, struct folio *folio, void *object);

/*
 * The node that an allocation with @gfp must come from if it names none, or
 * NUMA_NO_NODE. On a machine of one node, __GFP_THISNODE asks for nothing.
 */
static inline int cifslab_required_node(gfp_t gfp)
{
	return gfp & __GFP_THISNODE && nr_online_nodes > 1 ? numa_mem_id() : NUMA_NO_NODE;
}

#endif /* CIFSLAB_CACHE_REFILL_H */
