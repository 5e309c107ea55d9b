/* SPDX-License-Identifier: GPL-2.0 */
/* A heap's depot: whole batches of free objects, between the per-CPU arrays and the slabs. */
#ifndef CIFSLAB_HEAP_DEPOT_H
#define CIFSLAB_HEAP_DEPOT_H

#include "heap.h"

bool cifslab_depot_is_overrun(const struct cifslab_heap *heap);
bool cifslab_depot_put(struct cifslab_heap *heap, void **objects, unsigned int count);
unsigned int cifslab_depot_get(struct cifslab_heap *heap, void **objects, unsigned int wanted);
void cifslab_depot_unload(struct cifslab_heap *heap, void **scratch, struct list_head *emptied);
void cifslab_depot_grow(struct cifslab_heap *heap, gfp_t gfp);
struct cifslab_batch *cifslab_depot_trim(struct cifslab_heap *heap, bool all);
unsigned long cifslab_batches_release(struct cifslab_batch *list);

/* Without the lock, a hint. */
static inline unsigned int cifslab_depot_objects(const struct cifslab_heap *heap)
{
	return READ_ONCE(heap->depot.objects);
}

/* Note that a batch went to the slabs for lack of room in this depot. A race only loses a count. */
static inline void cifslab_depot_refuse(struct cifslab_heap *heap)
{
	u32 refused = READ_ONCE(heap->depot.refused);

	if (refused < U8_MAX)
		WRITE_ONCE(heap->depot.refused, refused + 1);
}

#endif /* CIFSLAB_HEAP_DEPOT_H */
