// SPDX-License-Identifier: GPL-2.0
/* Walks over slabs. They lock a heap for one slab at a time, and do not count in shared_locks. */
#include <linux/sched.h>

#include "walk.h"

/*
 * Begin a walk. Call cifslab_walk_step() until it returns false: @heap points
 * to @walk till then.
 */
void cifslab_walk_start(struct cifslab_walk *walk, struct cifslab_heap *heap,
			unsigned int first_group, unsigned int last_group)
{
	*walk = (struct cifslab_walk) {
		.heap = heap,
		.bookmark = { .positions = &walk->next, .count = 1 },
		.group = first_group,
		.last_group = last_group,
	};
	raw_spin_lock_irq(&heap->lock);
	walk->next = heap->groups[first_group].next;
	hlist_add_head(&walk->bookmark.link, &heap->bookmarks);
	raw_spin_unlock_irq(&heap->lock);
}

/*
 * Check the next slab for misuse, and show it to @visit, if given, under the
 * heap's lock. Returns false if there was no slab left. May sleep.
 */
bool cifslab_walk_step(struct cifslab_walk *walk, cifslab_visit_fn visit, void *data)
{
	struct cifslab_heap *heap = walk->heap;
	struct cifslab_slab *slab;
	struct folio *folio = NULL;

	cond_resched();
	raw_spin_lock_irq(&heap->lock);
	while (walk->next == &heap->groups[walk->group] && walk->group < walk->last_group)
		walk->next = heap->groups[++walk->group].next;

	if (walk->next == &heap->groups[walk->group]) {
		hlist_del(&walk->bookmark.link);
	} else {
		folio = list_entry(walk->next, struct folio, lru);
		walk->next = folio->lru.next;
		slab = cifslab_heap_header(heap, folio);
		if (!slab)
			cifslab_heap_shed(heap, NULL);
		else if (visit)
			visit(folio, slab, data);
	}
	raw_spin_unlock_irq(&heap->lock);
	return folio;
}

/* cifslab_walk_step() for every slab of a cache. The caller holds @set->walk_mutex. */
void cifslab_walk_all(struct cifslab_heap_set *set, cifslab_visit_fn visit, void *data)
{
	struct cifslab_heap *heap;
	struct cifslab_walk walk;

	lockdep_assert_held(&set->walk_mutex);
	cifslab_for_each_heap(heap, set) {
		if (!READ_ONCE(heap->all.slabs) || heap->role == CIFSLAB_HEAP_QUARANTINE)
			continue;
		cifslab_walk_start(&walk, heap, CIFSLAB_GROUP_EMPTY, CIFSLAB_GROUP_FULL);
		while (cifslab_walk_step(&walk, visit, data))
			;
	}
}
