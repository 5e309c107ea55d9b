/* SPDX-License-Identifier: GPL-2.0 */
/* Taking a free object of a certain kind: from a slab, a heap, or this CPU's array. */
#ifndef CIFSLAB_PLACEMENT_HEAP_SEARCH_H
#define CIFSLAB_PLACEMENT_HEAP_SEARCH_H

#include "../cache/cache.h"
#include "slab_search.h"

/*
 * @find gives a slab's slot for @value, or -1. Searches of one heap that look
 * for the same share a @key, and so their cursors.
 */
struct cifslab_search {
	int (*find)(const struct cifslab_class *class, const struct cifslab_slab *slab, u32 value);
	u32 value;
	u32 key;
};

void *cifslab_take_slot(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			int index);
void *cifslab_take_parked(struct cifslab_array *array, bool from_outbox, const void *like,
			  unsigned long mask, bool (*accept)(const void *object, u32 value),
			  u32 value);
struct folio *cifslab_search_locked(struct cifslab_heap *heap, const struct cifslab_search *search,
				    int *index, bool *exhausted);
void *cifslab_search_heap(struct cifslab_heap *heap, const struct cifslab_search *search,
			  unsigned long rounds);
void *cifslab_search_fresh(struct cifslab_heap *heap, const struct cifslab_search *search,
			   struct folio *fresh);

/* The node that an allocation with @gfp must come from, or NUMA_NO_NODE. */
static inline int cifslab_required_node(gfp_t gfp)
{
	return gfp & __GFP_THISNODE && nr_online_nodes > 1 ? numa_mem_id() : NUMA_NO_NODE;
}

#endif /* CIFSLAB_PLACEMENT_HEAP_SEARCH_H */
