// SPDX-License-Identifier: GPL-2.0
/*
 * A heap's lists and counts: keeping each slab in the group of its fullness,
 * and moving slabs away so that the invariants in heap.h hold.
 */
#include <linux/sched.h>

#include "heap.h"

/* Bounds the time for which an evacuation keeps interrupts off. */
#define SLABS_PER_LOCK	8

static unsigned int group_for(const struct cifslab_slab *slab)
{
	u32 used = slab->capacity - slab->free;

	return used ? 1 + used * CIFSLAB_FRACTIONS / slab->capacity : CIFSLAB_GROUP_EMPTY;
}

static void tally(struct cifslab_tally *tally, struct folio *folio, u32 objects, long sign)
{
	tally->slabs += sign;
	tally->pages += sign * folio_nr_pages(folio);
	tally->objects += sign * objects;
}

/* Add a slab to the counts of @heap (@sign 1), or take it out (-1). */
static void count_slab(struct cifslab_heap *heap, struct folio *folio,
		       const struct cifslab_slab *slab, long sign)
{
	heap->free += sign * slab->free;
	tally(&heap->all, folio, slab->capacity, sign);
	if (slab->group == CIFSLAB_GROUP_EMPTY)
		tally(&heap->empty, folio, slab->capacity, sign);
	cifslab_color_count(&heap->usage, slab->opening % BITS_PER_TYPE(u64), sign > 0);
}

static noinline void move_bookmarks_off(struct cifslab_heap *heap, struct folio *folio,
					unsigned int group)
{
	struct cifslab_bookmark *bookmark;
	struct list_head **positions;
	u32 i;

	hlist_for_each_entry(bookmark, &heap->bookmarks, link) {
		if (bookmark->per_group && group == CIFSLAB_GROUP_FULL)
			continue;
		positions = bookmark->positions + bookmark->per_group * group * bookmark->count;
		for (i = 0; i < bookmark->count; i++)
			if (positions[i] == &folio->lru)
				positions[i] = folio->lru.next;
	}
}

/* Take @folio off the list of @group. */
static __always_inline void unlist(struct cifslab_heap *heap, struct folio *folio,
				   unsigned int group)
{
	if (unlikely(!hlist_empty(&heap->bookmarks)))
		move_bookmarks_off(heap, folio, group);
	list_del(&folio->lru);
}

static void link_slab(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab)
{
	lockdep_assert_held(&heap->lock);
	slab->group = group_for(slab);
	list_add(&folio->lru, &heap->groups[slab->group]);
	count_slab(heap, folio, slab, 1);
	cifslab_slab_set_owner_word(folio, cifslab_heap_owner_word(heap));
}

static void unlink_slab(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab)
{
	lockdep_assert_held(&heap->lock);
	VM_WARN_ON_ONCE(cifslab_slab_owner_word(folio) != cifslab_heap_owner_word(heap));
	unlist(heap, folio, slab->group);
	count_slab(heap, folio, slab, -1);
}

/*
 * Update @heap after @slab->free has changed by @change. Call
 * cifslab_heap_shed() before unlocking.
 */
void cifslab_heap_regroup(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			  long change)
{
	unsigned int group = group_for(slab);

	lockdep_assert_held(&heap->lock);
	VM_WARN_ON_ONCE(slab->free > slab->capacity);
	heap->free += change;
	heap->touched |= change < 0;
	if (group == slab->group && (change <= 0 || likely(!heap->searched)))
		return;

	if (slab->group == CIFSLAB_GROUP_EMPTY)
		tally(&heap->empty, folio, slab->capacity, -1);
	if (group == CIFSLAB_GROUP_EMPTY)
		tally(&heap->empty, folio, slab->capacity, 1);
	unlist(heap, folio, slab->group);
	slab->group = group;
	list_add(&folio->lru, &heap->groups[group]);
}

static void quarantine(struct cifslab_heap *heap, struct folio *folio, unsigned int group)
{
	struct cifslab_heap *quarantine = heap->set->quarantine;

	cifslab_report(&heap->owner.spec->reporter, CIFSLAB_SMASHED_HEADER,
		       "slab %p is out of use for good", folio_address(folio));
	unlist(heap, folio, group);

	raw_spin_lock(&quarantine->lock);
	list_add(&folio->lru, &quarantine->groups[CIFSLAB_GROUP_FULL]);
	tally(&quarantine->all, folio, 0, 1);
	cifslab_slab_set_owner_word(folio, cifslab_heap_owner_word(quarantine));
	raw_spin_unlock(&quarantine->lock);
}

/*
 * Move each slab with a smashed header to the quarantine. Such a header no
 * longer says what it added to the heap's counts, so count all slabs anew.
 */
static noinline void __cold quarantine_smashed(struct cifslab_heap *heap)
{
	struct cifslab_slab_spec *spec = heap->owner.spec;
	struct folio *folio, *next;
	unsigned int group;

	heap->free = 0;
	memset(&heap->all, 0, sizeof(heap->all));
	memset(&heap->empty, 0, sizeof(heap->empty));
	heap->usage.opening = 0;

	for (group = 0; group <= CIFSLAB_GROUP_FULL; group++) {
		list_for_each_entry_safe(folio, next, &heap->groups[group], lru) {
			struct cifslab_slab *slab = cifslab_slab_header(spec, folio);

			if (cifslab_slab_is_intact(spec, slab))
				count_slab(heap, folio, slab, 1);
			else
				quarantine(heap, folio, group);
		}
	}
}

/*
 * Check a slab of @heap for stray kfree() calls and for a smashed header. Every
 * use of a header begins here. Returns the header, or NULL if it was smashed.
 * The slab has then left @heap; call cifslab_heap_shed() before unlocking.
 */
struct cifslab_slab *cifslab_heap_header(struct cifslab_heap *heap, struct folio *folio)
{
	struct cifslab_slab_spec *spec = heap->owner.spec;
	struct cifslab_slab *slab = cifslab_slab_header(spec, folio);

	lockdep_assert_held(&heap->lock);
	if (unlikely(folio_ref_count(folio) < CIFSLAB_REFCOUNT_BIAS))
		cifslab_slab_undo_kfrees(spec, folio);
	if (likely(cifslab_slab_is_intact(spec, slab)))
		return slab;
	quarantine_smashed(heap);
	return NULL;
}

/*
 * Check the oldest full slab for stray kfree() calls. They are noticed only when
 * a slab is used, and a full slab whose objects all went to kfree() never is.
 * With one check for each new slab, such a leak shows before the heap doubles.
 */
static void recheck_oldest_full(struct cifslab_heap *heap)
{
	struct list_head *full = &heap->groups[CIFSLAB_GROUP_FULL];
	struct folio *oldest;

	/* A walk checks all slabs anyway, and would miss one that moved. */
	if (list_empty(full) || mutex_is_locked(&heap->set->walk_mutex))
		return;
	oldest = list_last_entry(full, struct folio, lru);
	cifslab_slab_undo_kfrees(heap->owner.spec, oldest);
	unlist(heap, oldest, CIFSLAB_GROUP_FULL);
	list_add(&oldest->lru, full);
}

/* Add a new slab to @heap. Take an object from it before unlocking, unless some are out. */
void cifslab_heap_add(struct cifslab_heap *heap, struct folio *folio)
{
	recheck_oldest_full(heap);
	link_slab(heap, folio, cifslab_slab_header(heap->owner.spec, folio));
}

/* Move a slab that cifslab_heap_header() has checked. Both heaps are locked. */
void cifslab_heap_move(struct cifslab_heap *to, struct cifslab_heap *from, struct folio *folio)
{
	struct cifslab_slab *slab = cifslab_slab_header(from->owner.spec, folio);

	unlink_slab(from, folio, slab);
	link_slab(to, folio, slab);
}

/* The first slab of the first group from @group on that has any, or NULL. */
static struct folio *emptiest_from(struct cifslab_heap *heap, unsigned int group)
{
	for (; group <= CIFSLAB_GROUP_FULL; group++)
		if (!list_empty(&heap->groups[group]))
			return cifslab_heap_first(heap, group);
	return NULL;
}

/* Move an empty slab to @emptied. The flag keeps a lookup from finding it in its old heap. */
static void retire(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
		   struct list_head *emptied)
{
	unlink_slab(heap, folio, slab);
	cifslab_slab_set_owner_word(folio, cifslab_heap_owner_word(heap) | CIFSLAB_RETIRED);
	list_add(&folio->lru, emptied);
}

static bool has_room_for_empty(const struct cifslab_heap *heap, struct folio *folio)
{
	return READ_ONCE(heap->empty.pages) + folio_nr_pages(folio) <= heap->max_empty_pages;
}

/*
 * Move a slab out of @heap: from a CPU's heap to its node's, unless the slab is
 * empty and the node has enough of those. Then it goes to @emptied, as does an
 * empty slab of any other heap.
 */
static void move_out(struct cifslab_heap *heap, struct folio *folio, struct list_head *emptied)
{
	struct cifslab_heap *node = heap->set->nodes[folio_nid(folio)];
	struct cifslab_slab *slab = cifslab_heap_header(heap, folio);
	bool empty, moved = false;

	if (!slab)
		return;
	empty = slab->group == CIFSLAB_GROUP_EMPTY;

	/* Look before locking: a long run of frees finds the node full every time. */
	if (heap->cpu >= 0 && (!empty || has_room_for_empty(node, folio))) {
		cifslab_heap_lock_inner(node);
		moved = !empty || has_room_for_empty(node, folio);
		if (moved)
			cifslab_heap_move(node, heap, folio);
		raw_spin_unlock(&node->lock);
	}
	if (!moved)
		retire(heap, folio, slab, emptied);
}

/*
 * Restore the invariants in heap.h. Slabs to release go to @emptied, which may
 * be NULL if no object has gone back to a slab.
 */
void cifslab_heap_shed(struct cifslab_heap *heap, struct list_head *emptied)
{
	lockdep_assert_held(&heap->lock);
	/* The emptiest partial slab is emptier than the heap may be, so each move helps. */
	while (cifslab_heap_room(heap) > cifslab_heap_max_free(heap))
		move_out(heap, emptiest_from(heap, CIFSLAB_GROUP_EMPTY + 1), NULL);
	while (emptied && heap->empty.pages > heap->max_empty_pages)
		move_out(heap,
			 list_last_entry(&heap->groups[CIFSLAB_GROUP_EMPTY], struct folio, lru),
			 emptied);
}

/* Move all empty slabs of @heap to @emptied. */
void cifslab_heap_take_empty(struct cifslab_heap *heap, struct list_head *emptied)
{
	struct folio *folio;
	unsigned long flags;

	if (!READ_ONCE(heap->empty.slabs))
		return;
	flags = cifslab_heap_lock(heap);
	while ((folio = cifslab_heap_first(heap, CIFSLAB_GROUP_EMPTY))) {
		struct cifslab_slab *slab = cifslab_heap_header(heap, folio);

		if (slab)
			retire(heap, folio, slab, emptied);
	}
	cifslab_heap_shed(heap, emptied);
	cifslab_heap_unlock(heap, flags);
}

/* Move all slabs of a CPU's heap or cluster heap to their nodes, or to @emptied. May sleep. */
void cifslab_heap_evacuate(struct cifslab_heap *heap, struct list_head *emptied)
{
	struct folio *folio;

	do {
		unsigned long flags = cifslab_heap_lock(heap);
		unsigned int moved = 0;

		while ((folio = emptiest_from(heap, 0)) && moved++ < SLABS_PER_LOCK)
			move_out(heap, folio, emptied);
		cifslab_heap_unlock(heap, flags);
		cond_resched();
	} while (folio);
}

/* Forget the slabs of a heap that nobody can reach any more. Their pages stay. */
void cifslab_heap_abandon(struct cifslab_heap *heap)
{
	struct folio *folio;

	while ((folio = emptiest_from(heap, 0))) {
		list_del(&folio->lru);
		cifslab_slab_dissolve(heap->owner.spec, folio);
	}
}
