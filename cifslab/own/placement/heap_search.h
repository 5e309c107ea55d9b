/* SPDX-License-Identifier: GPL-2.0 */
/* Taking a free object of a certain kind: from a slab, a heap, or this CPU's array. */
#ifndef CIFSLAB_PLACEMENT_HEAP_SEARCH_H
#define CIFSLAB_PLACEMENT_HEAP_SEARCH_H

#include "../heap/cache.h"
#include "slab_search.h"

/**
 * struct cifslab_search - which kind of free slot is wanted
 * @find: returns the index of such a slot in a slab, or -1
 * @value: for @find
 * @cursor: which of a heap's cursors the search uses. Searches that look for the
 *	same share one. A number that the heap lacks means none.
 */
struct cifslab_search {
	int (*find)(const struct cifslab_slab_spec *spec, const struct cifslab_slab *slab,
		    u32 value);
	u32 value;
	u32 cursor;
};

void cifslab_heap_add_cursors(struct cifslab_heap *heap, u32 count, gfp_t gfp);
void *cifslab_take_slot(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			int index);
void *cifslab_take_parked(struct cifslab_array *array, const void *like, unsigned long mask,
			  bool (*accept)(const void *object, u32 value), u32 value);
struct folio *cifslab_search_locked(struct cifslab_heap *heap, const struct cifslab_search *search,
				    int *index, bool *exhausted);
void *cifslab_search_heap(struct cifslab_heap *heap, const struct cifslab_search *search,
			  unsigned long rounds);
void *cifslab_search_fresh(struct cifslab_heap *heap, const struct cifslab_search *search,
			   struct folio *fresh);

#endif /* CIFSLAB_PLACEMENT_HEAP_SEARCH_H */
