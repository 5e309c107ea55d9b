/* SPDX-License-Identifier: GPL-2.0 */
/* Taking objects from a heap's slabs, and making new slabs for it. */
#ifndef CIFSLAB_HEAP_TAKE_H
#define CIFSLAB_HEAP_TAKE_H

#include "heap.h"

struct folio *cifslab_heap_grow(struct cifslab_heap *heap, gfp_t gfp, int node,
				const struct cifslab_constraint *constraint,
				struct cifslab_heap **home);
struct cifslab_heap *cifslab_heap_stand_in(const struct cifslab_heap *heap, int node);
unsigned int cifslab_heap_take(struct cifslab_heap *heap, struct folio *fresh, void **objects,
			       unsigned int wanted);
void cifslab_heap_took(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
		       unsigned int count);
void cifslab_heap_take_slab(struct cifslab_heap *heap, struct folio *folio,
			    struct cifslab_slab *slab, unsigned long *taken);

/* cifslab_heap_take() for one object. NULL if there is none. */
static inline void *cifslab_heap_take_one(struct cifslab_heap *heap, struct folio *fresh)
{
	void *object;

	return cifslab_heap_take(heap, fresh, &object, 1) ? object : NULL;
}

#endif /* CIFSLAB_HEAP_TAKE_H */
