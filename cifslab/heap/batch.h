/* SPDX-License-Identifier: GPL-2.0 */
/* A batch: a block of kmalloc() memory for pointers to free objects. Arrays and depots use them. */
#ifndef CIFSLAB_HEAP_BATCH_H
#define CIFSLAB_HEAP_BATCH_H

#include <linux/kmemleak.h>

#include "heap.h"

/* The most objects that move at once. A batch of these takes 512 bytes, and an array 1024. */
#define CIFSLAB_MAX_BATCH	61

struct cifslab_batch {
	struct cifslab_batch *next;
	struct cifslab_heap_set *set;
	unsigned long count;
	void *objects[];
};

/* Allocate an empty batch with room for @capacity pointers, or return NULL. Free with kfree(). */
static inline struct cifslab_batch *cifslab_batch_alloc(struct cifslab_heap_set *set,
							unsigned int capacity, gfp_t gfp)
{
	struct cifslab_batch *batch = kmalloc(struct_size(batch, objects, capacity),
					      cifslab_metadata_gfp(gfp));

	if (batch) {
		/* Pointers stay behind when their objects are handed out, and would hide leaks. */
		kmemleak_ignore(batch);
		batch->set = set;
		batch->count = 0;
	}
	return batch;
}

static inline void cifslab_batch_push(struct cifslab_batch **list, struct cifslab_batch *batch)
{
	batch->next = *list;
	*list = batch;
}

/* Take the first batch off @list, or return NULL. */
static inline struct cifslab_batch *cifslab_batch_pop(struct cifslab_batch **list)
{
	struct cifslab_batch *batch = *list;

	if (batch)
		*list = batch->next;
	return batch;
}

#endif /* CIFSLAB_HEAP_BATCH_H */
