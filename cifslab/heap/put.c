// SPDX-License-Identifier: GPL-2.0
/* Returning a batch of free objects to their slabs, with one lock for each heap that owns some. */
#include <linux/sched.h>

#include "../slab/bitmap.h"
#include "../slab/lookup.h"
#include "put.h"

/* Bounds the time for which cifslab_put_and_release() keeps interrupts off. */
#define OBJECTS_PER_LOCK	64

/* cifslab_slab_find(), without a call for a valid @object. */
static __always_inline struct folio *find_slab(struct cifslab_slab_spec *spec, void *object)
{
	struct folio *folio;

	if (likely(cifslab_is_slot(spec, object - spec->left_red_zone, &folio)))
		return folio;
	return cifslab_slab_find(spec, object);
}

/* Return the leading @objects that lie in @folio, a slab of the locked @heap. Returns the rest. */
static void **put_run(struct cifslab_heap *heap, struct folio *folio, void **objects, void **end)
{
	struct cifslab_slab *slab = NULL;
	long before;

	if (likely(heap->role != CIFSLAB_HEAP_QUARANTINE))
		slab = cifslab_heap_header(heap, folio);
	if (unlikely(!slab))
		return objects + 1;

	before = slab->free;
	objects = cifslab_slab_put(heap->owner.spec, slab, objects, end);
	/* A retired slab is on no list, and has only free slots: it cannot gain one. */
	if (likely(slab->free != before))
		cifslab_heap_regroup(heap, folio, slab, slab->free - before);
	return objects;
}

/*
 * Return those of @objects, up to @end, whose slabs the locked @heap owns. The
 * first lies in @folio. The others move to the front. Returns the end of those.
 */
static void **put_owned(struct cifslab_heap *heap, struct folio *folio, void **objects, void **end)
{
	void **next = objects;

	for (;;) {
		if (unlikely(!folio))
			next++;
		else if (cifslab_heap_of(folio) == heap)
			next = put_run(heap, folio, next, end);
		else
			*objects++ = *next++;
		if (next == end)
			return objects;
		folio = find_slab(heap->owner.spec, *next);
	}
}

/* Lock the heap that owns @folio. The slab may move until its owner is locked. */
static struct cifslab_heap *lock_owner(struct folio *folio, unsigned long *flags)
	__acquires(heap->lock)
{
	for (;;) {
		struct cifslab_heap *heap = cifslab_heap_of(folio);

		*flags = cifslab_heap_lock(heap);
		if (likely(cifslab_heap_of(folio) == heap))
			return heap;
		cifslab_heap_unlock(heap, *flags);
	}
}

/*
 * Return @objects, which have their free marks, to their slabs: one owner's at a
 * time, until at most @may_stay are left. Those move to the front of @objects,
 * and their number is returned. Slabs to release go to @emptied. Any context.
 *
 * The last object picks the next owner. So objects of rare owners tend to stay,
 * and a later call returns several of them for one lock.
 *
 * Each pointer is checked again. If a client has overwritten a free mark and
 * freed that object twice, the object's slab may be gone by now.
 */
unsigned int cifslab_put_most(struct cifslab_heap_set *set, void **objects, unsigned int count,
			      unsigned int may_stay, struct list_head *emptied)
{
	void **end = objects + count;

	while (end > objects + may_stay) {
		struct cifslab_heap *heap;
		unsigned long flags;
		struct folio *folio;

		if (may_stay)
			swap(objects[0], end[-1]);
		folio = find_slab(set->spec, *objects);
		if (!folio) {
			*objects = *--end;
			continue;
		}
		heap = lock_owner(folio, &flags);
		end = put_owned(heap, folio, objects, end);
		cifslab_heap_shed(heap, emptied);
		cifslab_heap_unlock(heap, flags);
	}
	return end - objects;
}

/* cifslab_put_to_slabs() for any number of objects. Returns the pages released. May sleep. */
unsigned long cifslab_put_and_release(struct cifslab_heap_set *set, void **objects, size_t count)
{
	unsigned long pages = 0;
	LIST_HEAD(emptied);
	size_t done;

	for (done = 0; done < count; done += OBJECTS_PER_LOCK) {
		cifslab_put_to_slabs(set, objects + done,
				     min_t(size_t, count - done, OBJECTS_PER_LOCK), &emptied);
		pages += cifslab_slab_release_list(&emptied);
		cond_resched();
	}
	return pages;
}
