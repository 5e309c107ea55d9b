/* SPDX-License-Identifier: GPL-2.0 */
/* Returning free objects to their slabs. */
#ifndef CIFSLAB_HEAP_PUT_H
#define CIFSLAB_HEAP_PUT_H

#include "heap.h"

unsigned int cifslab_put_most(struct cifslab_heap_set *set, void **objects, unsigned int count,
			      unsigned int may_stay, struct list_head *emptied);
unsigned long cifslab_put_and_release(struct cifslab_heap_set *set, void **objects, size_t count);

/* cifslab_put_most() for all @objects. */
static inline void cifslab_put_to_slabs(struct cifslab_heap_set *set, void **objects,
					unsigned int count, struct list_head *emptied)
{
	cifslab_put_most(set, objects, count, 0, emptied);
}

#endif /* CIFSLAB_HEAP_PUT_H */
