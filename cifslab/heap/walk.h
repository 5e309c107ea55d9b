/* SPDX-License-Identifier: GPL-2.0 */
/* Visiting a heap's slabs one by one, without holding its lock in between. */
#ifndef CIFSLAB_HEAP_WALK_H
#define CIFSLAB_HEAP_WALK_H

#include "heap.h"

/* A walk over some groups of one heap. A slab that changes group may be missed or seen twice. */
struct cifslab_walk {
	struct cifslab_heap *heap;
	struct cifslab_bookmark bookmark;
	struct list_head *next;
	unsigned int group;
	unsigned int last_group;
};

typedef void (*cifslab_visit_fn)(struct folio *folio, struct cifslab_slab *slab, void *data);

void cifslab_walk_start(struct cifslab_walk *walk, struct cifslab_heap *heap,
			unsigned int first_group, unsigned int last_group);
bool cifslab_walk_step(struct cifslab_walk *walk, cifslab_visit_fn visit, void *data);
void cifslab_walk_all(struct cifslab_heap_set *set, cifslab_visit_fn visit, void *data);

#endif /* CIFSLAB_HEAP_WALK_H */
