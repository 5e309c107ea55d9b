// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>

#include "heap.h"

/* Bounds the time that long jobs keep interrupts off. */
#define SLABS_PER_LOCK		8

static struct cifslab_heap *heap_of(const struct folio *folio)
{
	return container_of(cifslab_slab_owner(folio), struct cifslab_heap, owner);
}

static struct folio *first_slab(struct cifslab_heap *heap, unsigned int group)
{
	return list_first_entry_or_null(&heap->groups[group], struct folio, lru);
}

static unsigned int group_for(const struct cifslab_slab *slab)
{
	u32 capacity = cifslab_slab_capacity(slab), used = capacity - slab->free;

	return used ? 1 + used * CIFSLAB_FRACTIONS / capacity : CIFSLAB_GROUP_EMPTY;
}

static void tally(struct cifslab_tally *tally, struct folio *folio, u32 objects, long sign)
{
	tally->slabs += sign;
	tally->pages += sign * folio_nr_pages(folio);
	tally->objects += sign * objects;
}

/* Add a slab to the heap's counts (@sign 1), or take it out (-1). */
static void count_slab(struct cifslab_heap *heap, struct folio *folio,
		       const struct cifslab_slab *slab, long sign)
{
	u32 *uses = &heap->palette.uses[slab->turn];

	heap->free += sign * slab->free;
	tally(&heap->all, folio, cifslab_slab_capacity(slab), sign);
	if (slab->group == CIFSLAB_GROUP_EMPTY)
		tally(&heap->empty, folio, cifslab_slab_capacity(slab), sign);
	WRITE_ONCE(*uses, *uses + sign);
}

static noinline void move_cursors_off(struct cifslab_heap *heap, struct folio *folio,
				      unsigned int group)
{
	struct list_head **cursors = &heap->cursors[group * heap->keys];
	u32 key;

	for (key = 0; group < CIFSLAB_GROUP_FULL && key < heap->keys; key++)
		if (cursors[key] == &folio->lru)
			cursors[key] = folio->lru.next;
}

static __always_inline void unlist(struct cifslab_heap *heap, struct folio *folio,
				   unsigned int group)
{
	if (unlikely(heap->walk_next == &folio->lru))
		heap->walk_next = folio->lru.next;
	if (unlikely(heap->compact_next == &folio->lru))
		heap->compact_next = folio->lru.next;
	if (unlikely(heap->cursors))
		move_cursors_off(heap, folio, group);
	list_del(&folio->lru);
}

static void link_slab(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab)
{
	lockdep_assert_held(&heap->lock);
	slab->group = group_for(slab);
	list_add(&folio->lru, &heap->groups[slab->group]);
	count_slab(heap, folio, slab, 1);
	cifslab_slab_set_owner(folio, &heap->owner);
}

static void unlink_slab(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab)
{
	lockdep_assert_held(&heap->lock);
	unlist(heap, folio, slab->group);
	count_slab(heap, folio, slab, -1);
}

static void move_to_group(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			  unsigned int group)
{
	if (group == CIFSLAB_GROUP_EMPTY || slab->group == CIFSLAB_GROUP_EMPTY)
		tally(&heap->empty, folio, cifslab_slab_capacity(slab),
		      group == CIFSLAB_GROUP_EMPTY ? 1 : -1);
	unlist(heap, folio, slab->group);
	slab->group = group;
	list_add(&folio->lru, &heap->groups[group]);
}

/* Follow a change of @slab->free by @change. */
static __always_inline void regroup(struct cifslab_heap *heap, struct folio *folio,
				    struct cifslab_slab *slab, long change)
{
	unsigned int group = group_for(slab);

	heap->free += change;
	/* A slab that gains slots goes before the cursors again. */
	if (group != slab->group || unlikely(heap->cursors && change > 0))
		move_to_group(heap, folio, slab, group);
}

static void quarantine(struct cifslab_heap *heap, struct folio *folio, unsigned int group)
{
	struct cifslab_heap *ward = cifslab_quarantine(cifslab_pool_of(heap));

	cifslab_report(&heap->owner.class->reporter, CIFSLAB_SMASHED_HEADER,
		       "slab %p is out of use for good", folio_address(folio));
	unlist(heap, folio, group);

	raw_spin_lock(&ward->lock);
	list_add(&folio->lru, &ward->groups[CIFSLAB_GROUP_FULL]);
	tally(&ward->all, folio, 0, 1);
	cifslab_slab_set_owner(folio, &ward->owner);
	raw_spin_unlock(&ward->lock);
}

/* A smashed header no longer says what it added to the counts, so count all anew. */
static noinline void __cold quarantine_smashed(struct cifslab_heap *heap)
{
	struct cifslab_class *class = heap->owner.class;
	struct folio *folio, *next;
	unsigned int group;

	heap->free = 0;
	memset(&heap->all, 0, sizeof(heap->all));
	memset(&heap->empty, 0, sizeof(heap->empty));
	memset32(heap->palette.uses, 0, class->layout.colors);

	for (group = 0; group <= CIFSLAB_GROUP_FULL; group++) {
		list_for_each_entry_safe(folio, next, &heap->groups[group], lru) {
			struct cifslab_slab *slab = cifslab_slab_header(class, folio);

			if (cifslab_slab_is_intact(class, slab))
				count_slab(heap, folio, slab, 1);
			else
				quarantine(heap, folio, group);
		}
	}
}

/* Every use of a header begins here. NULL if it was smashed; the slab has then left @heap. */
static __always_inline struct cifslab_slab *open_slab(struct cifslab_heap *heap,
						      struct folio *folio)
{
	struct cifslab_class *class = heap->owner.class;
	struct cifslab_slab *slab = cifslab_slab_header(class, folio);

	if (unlikely(folio_ref_count(folio) < CIFSLAB_REFCOUNT_BIAS))
		cifslab_slab_undo_kfrees(class, folio);
	if (likely(cifslab_slab_is_intact(class, slab)))
		return slab;
	quarantine_smashed(heap);
	return NULL;
}

static __always_inline struct folio *fullest_partial(struct cifslab_heap *heap)
{
	unsigned int group;

	if (heap->free == heap->empty.objects)
		return NULL;
	for (group = CIFSLAB_FRACTIONS; group > CIFSLAB_GROUP_EMPTY; group--)
		if (!list_empty(&heap->groups[group]))
			return first_slab(heap, group);
	return NULL;
}

static struct folio *emptiest_from(struct cifslab_heap *heap, unsigned int group)
{
	for (; group <= CIFSLAB_GROUP_FULL; group++)
		if (!list_empty(&heap->groups[group]))
			return first_slab(heap, group);
	return NULL;
}

/* @folio is unlinked. A stale hint must not find it in its old heap. */
static void retire(struct folio *folio, struct list_head *emptied)
{
	WRITE_ONCE(folio->private, (void *)(cifslab_slab_tag(folio) | CIFSLAB_RETIRED));
	list_add(&folio->lru, emptied);
}

static void drop_empty(struct cifslab_heap *heap, struct folio *folio, struct list_head *emptied)
{
	struct cifslab_slab *slab = open_slab(heap, folio);

	if (slab) {
		unlink_slab(heap, folio, slab);
		retire(folio, emptied);
	}
}

/* Move a slab from a CPU's heap to its node's. An empty one may go to @emptied instead. */
static void hand_down(struct cifslab_heap *heap, struct folio *folio, struct list_head *emptied)
{
	struct cifslab_heap *node = cifslab_pool_of(heap)->shared[folio_nid(folio)];
	struct cifslab_slab *slab = open_slab(heap, folio);
	unsigned long room = node->max_empty_pages;
	unsigned long pages = folio_nr_pages(folio);
	bool empty;

	if (!slab)
		return;
	unlink_slab(heap, folio, slab);
	empty = slab->group == CIFSLAB_GROUP_EMPTY;

	/* Look before locking: a run of frees finds the node full every time. */
	if (empty && READ_ONCE(node->empty.pages) + pages > room) {
		retire(folio, emptied);
		return;
	}

	raw_spin_lock(&node->lock);
	node->shared_locks++;
	if (empty && node->empty.pages + pages > room)
		retire(folio, emptied);
	else
		link_slab(node, folio, slab);
	raw_spin_unlock(&node->lock);
}

static bool is_too_empty(const struct cifslab_heap *heap)
{
	unsigned long free = heap->free - heap->empty.objects;

	if (unlikely(heap->role == CIFSLAB_HEAP_CLUSTERS))
		return free > cifslab_heap_max_room(heap) + heap->owner.class->layout.objects;
	return free > heap->owner.class->layout.objects &&
	       free * CIFSLAB_FRACTIONS > heap->all.objects - heap->empty.objects &&
	       heap->role == CIFSLAB_HEAP_CPU;
}

/* The emptiest partial slab is more than an eighth free, so each move helps. */
static void shed_partial(struct cifslab_heap *heap)
{
	while (is_too_empty(heap))
		hand_down(heap, emptiest_from(heap, CIFSLAB_GROUP_EMPTY + 1), NULL);
}

static void shed_empty(struct cifslab_heap *heap, struct list_head *emptied)
{
	while (heap->empty.pages > heap->max_empty_pages) {
		struct folio *oldest = list_last_entry(&heap->groups[CIFSLAB_GROUP_EMPTY],
						       struct folio, lru);

		if (heap->cpu >= 0)
			hand_down(heap, oldest, emptied);
		else
			drop_empty(heap, oldest, emptied);
	}
}

/* Move a partial slab from @node to a CPU's heap, or an empty one if that heap has none. */
static struct folio *adopt(struct cifslab_heap *heap, struct cifslab_heap *node)
{
	unsigned long useless = heap->empty.slabs ? READ_ONCE(node->empty.objects) : 0;
	struct cifslab_slab *slab = NULL;
	struct folio *folio;

	if (READ_ONCE(node->free) == useless)
		return NULL;

	raw_spin_lock(&node->lock);
	node->shared_locks++;
	folio = fullest_partial(node) ?: first_slab(node, CIFSLAB_GROUP_EMPTY);
	if (folio)
		slab = open_slab(node, folio);
	if (slab) {
		unlink_slab(node, folio, slab);
		link_slab(heap, folio, slab);
	}
	raw_spin_unlock(&node->lock);
	return slab ? folio : NULL;
}

/* Partial slabs come first, even the node's, so that empty ones can go. */
static struct folio *next_slab(struct cifslab_heap *heap)
{
	struct cifslab_heap **nodes = cifslab_pool_of(heap)->shared;
	struct folio *folio = fullest_partial(heap);
	int local = numa_mem_id();

	if (folio)
		return folio;
	if (heap->role != CIFSLAB_HEAP_CPU)
		return first_slab(heap, CIFSLAB_GROUP_EMPTY);

	folio = adopt(heap, nodes[local]) ?: first_slab(heap, CIFSLAB_GROUP_EMPTY);
	/* If this node had no page last time, reuse the other's slabs before making more. */
	if (!folio && heap->grown_on != NUMA_NO_NODE && heap->grown_on != local)
		folio = adopt(heap, nodes[heap->grown_on]);
	return folio;
}

static unsigned int take_from(struct cifslab_heap *heap, struct folio *folio, void **objects,
			      unsigned int wanted, bool alone)
{
	struct cifslab_slab *slab = open_slab(heap, folio);
	struct cifslab_class *class = heap->owner.class;
	unsigned int taken;
	long before;

	if (!slab)
		return 0;
	before = slab->free;

	if (alone && IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM)) {
		*objects = cifslab_slab_take_one(class, slab,
						 cifslab_random_below(&heap->random,
								      CIFSLAB_WINDOW));
		taken = !!*objects;
	} else {
		taken = cifslab_slab_take(class, slab, objects, wanted);
	}
	regroup(heap, folio, slab, slab->free - before);
	return taken;
}

/*
 * Nothing opens a full slab whose objects all went to kfree(). So each new slab
 * pays for a look at an old one, which shows such a leak before the heap doubles.
 */
static void recheck_full(struct cifslab_heap *heap)
{
	struct list_head *full = &heap->groups[CIFSLAB_GROUP_FULL];
	struct folio *oldest;

	/* A walk checks them all, and would miss one that moved. */
	if (list_empty(full) || heap->walk_next)
		return;
	oldest = list_last_entry(full, struct folio, lru);
	cifslab_slab_undo_kfrees(heap->owner.class, oldest);
	unlist(heap, oldest, CIFSLAB_GROUP_FULL);
	list_add(&oldest->lru, full);
}

/*
 * Take up to @wanted objects, the one to hand out first last; 0 if the heap
 * must grow. A @fresh slab joins the heap and serves first. For a CPU's heap,
 * the caller stays on that CPU.
 *
 * Only partial slabs top up a batch: a new slab waits until the objects before
 * it are out, which is the order that the layout is even in.
 */
unsigned int cifslab_heap_take(struct cifslab_heap *heap, struct folio *fresh, void **objects,
			       unsigned int wanted)
{
	unsigned long flags = cifslab_heap_lock(heap);
	struct folio *folio = fresh;
	unsigned int taken = 0;

	if (fresh) {
		recheck_full(heap);
		link_slab(heap, fresh, cifslab_slab_header(heap->owner.class, fresh));
		if (heap->role == CIFSLAB_HEAP_CPU)
			heap->grown_on = folio_nid(fresh);
	} else {
		folio = next_slab(heap);
	}

	while (folio) {
		taken += take_from(heap, folio, objects + taken, wanted - taken, wanted == 1);
		if (taken == wanted)
			break;
		folio = taken ? fullest_partial(heap) : next_slab(heap);
	}

	cifslab_color_order(objects, taken, &heap->random);
	shed_partial(heap);
	cifslab_heap_unlock(heap, flags);
	return taken;
}

/* The header of a slab of the locked @heap, or NULL if it was smashed and has left. */
struct cifslab_slab *cifslab_heap_open(struct cifslab_heap *heap, struct folio *folio)
{
	struct cifslab_slab *slab = open_slab(heap, folio);

	if (!slab)
		shed_partial(heap);
	return slab;
}

/* Add a slab to the locked @heap: a fresh one, or an open one of the locked node heap @from. */
void cifslab_heap_add(struct cifslab_heap *heap, struct folio *folio, struct cifslab_heap *from)
{
	struct cifslab_slab *slab = cifslab_slab_header(heap->owner.class, folio);

	if (from)
		unlink_slab(from, folio, slab);
	link_slab(heap, folio, slab);
}

/* The caller has cleared @count bits of an open slab, which may now leave the locked @heap. */
void cifslab_heap_took(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
		       unsigned int count)
{
	slab->free -= count;
	regroup(heap, folio, slab, -(long)count);
	shed_partial(heap);
}

/* A barred slot passes for an object with every other check. Returns the new count. */
static noinline unsigned int drop_barred(struct cifslab_class *class, void **objects,
					 unsigned int count)
{
	unsigned int kept = 0, i;

	for (i = 0; i < count; i++) {
		if (cifslab_class_admits(class, objects[i]))
			objects[kept++] = objects[i];
		else
			cifslab_report(&class->reporter, CIFSLAB_INTERIOR_POINTER,
				       "%p is outside the cache's sets", objects[i]);
	}
	return kept;
}

/*
 * Mark objects free, from *@next on for as long as they lie in @slab, and move
 * *@next past them. The first one does lie there. Returns how many were in use.
 */
static unsigned int put_run(struct cifslab_class *class, struct cifslab_slab *slab, void ***next,
			    void **end)
{
	const struct cifslab_layout *layout = &class->layout;
	void **object = *next, *first = slab->first;
	u32 index = cifslab_layout_index(layout, *object - first), freed = 0;
	unsigned long offset;

	do {
		/* x86's __test_and_set_bit() is a bts on memory, which is microcoded. */
		if (likely(!generic___test_and_set_bit(index, slab->bitmap)))
			freed++;
		else
			cifslab_report(&class->reporter, CIFSLAB_DOUBLE_FREE,
				       "%p is free already", *object);
		if (++object == end)
			break;
		offset = *object - first;
		index = cifslab_layout_index(layout, offset);
	} while (index < slab->objects && cifslab_layout_offset(layout, index) == offset);

	slab->free += freed;
	*next = object;
	return freed;
}

/*
 * Return those objects before *@end that the locked @heap owns; the first lies in @folio.
 * The others move to the front, and *@end behind them. Returns how many were in use.
 */
static unsigned int put_owned(struct cifslab_heap *heap, struct folio *folio, void **objects,
			      void ***end)
{
	struct cifslab_class *class = heap->owner.class;
	void **next = objects, **last = *end;
	unsigned int total = 0;

	for (;;) {
		struct cifslab_slab *slab = NULL;

		if (folio && heap_of(folio) != heap)
			*objects++ = *next;
		else if (folio && heap->role != CIFSLAB_HEAP_QUARANTINE)
			slab = open_slab(heap, folio);

		if (slab) {
			unsigned int freed = put_run(class, slab, &next, last);

			if (freed)
				regroup(heap, folio, slab, freed);
			total += freed;
		} else {
			next++;
		}
		if (next == last)
			break;
		folio = cifslab_slab_find(class, *next);
	}
	*end = objects;
	return total;
}

/* Lock the heap that owns @folio. */
static struct cifslab_heap *lock_owner(struct folio *folio, unsigned long *flags)
	__acquires(heap->lock)
{
	for (;;) {
		struct cifslab_heap *heap = heap_of(folio);

		*flags = cifslab_heap_lock(heap);
		if (likely(heap_of(folio) == heap))
			return heap;
		cifslab_heap_unlock(heap, *flags);
	}
}

/*
 * Return objects to their slabs, locking each owner once; @objects is used up.
 * Slabs to release go to @emptied. Returns how many objects were in use.
 *
 * Each pointer is checked again: after a double free its slab may be gone.
 */
unsigned int cifslab_pool_put(struct cifslab_pool *pool, void **objects, unsigned int count,
			      struct list_head *emptied)
{
	struct cifslab_class *class = &pool->class;
	void **end = objects + count;
	unsigned int total = 0;

	if (unlikely(class->range.bytes))
		end = objects + drop_barred(class, objects, count);

	while (end > objects) {
		struct folio *folio = cifslab_slab_find(class, *objects);
		struct cifslab_heap *heap;
		unsigned long flags;

		if (!folio) {
			objects++;
			continue;
		}
		heap = lock_owner(folio, &flags);
		total += put_owned(heap, folio, objects, &end);
		shed_partial(heap);
		shed_empty(heap, emptied);
		cifslab_heap_unlock(heap, flags);
	}
	return total;
}

/* Move all empty slabs to @emptied. */
void cifslab_heap_take_empty(struct cifslab_heap *heap, struct list_head *emptied)
{
	unsigned long flags;

	if (!READ_ONCE(heap->empty.slabs))
		return;
	flags = cifslab_heap_lock(heap);
	while (heap->empty.slabs)
		drop_empty(heap, first_slab(heap, CIFSLAB_GROUP_EMPTY), emptied);
	cifslab_heap_unlock(heap, flags);
}

/* Hand all slabs of a CPU's heap or cluster heap to their nodes. May sleep. */
void cifslab_heap_evacuate(struct cifslab_heap *heap, struct list_head *emptied)
{
	struct folio *folio;

	do {
		unsigned long flags = cifslab_heap_lock(heap);
		unsigned int moved = 0;

		while ((folio = emptiest_from(heap, 0)) && moved++ < SLABS_PER_LOCK)
			hand_down(heap, folio, emptied);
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
		cifslab_slab_dissolve(heap->owner.class, folio);
	}
}

/*
 * Check every slab for misuse and show it to @visit, if given, under the heap's
 * lock. May sleep. A slab that changes group meanwhile may be missed or seen twice.
 */
void cifslab_heap_walk(struct cifslab_heap *heap, cifslab_visit_fn visit, void *data)
{
	unsigned int group, seen = 0;
	unsigned long flags;

	if (!READ_ONCE(heap->all.slabs) || heap->role == CIFSLAB_HEAP_QUARANTINE)
		return;

	mutex_lock(&cifslab_pool_of(heap)->walk_mutex);
	raw_spin_lock_irqsave(&heap->lock, flags);
	for (group = 0; group <= CIFSLAB_GROUP_FULL; group++) {
		heap->walk_next = heap->groups[group].next;
		while (heap->walk_next != &heap->groups[group]) {
			struct folio *folio = list_entry(heap->walk_next, struct folio, lru);
			struct cifslab_slab *slab;

			heap->walk_next = folio->lru.next;
			slab = open_slab(heap, folio);
			if (!slab)
				shed_partial(heap);
			else if (visit)
				visit(folio, slab, data);

			if (visit || ++seen % SLABS_PER_LOCK == 0) {
				raw_spin_unlock_irqrestore(&heap->lock, flags);
				cond_resched();
				raw_spin_lock_irqsave(&heap->lock, flags);
			}
		}
	}
	heap->walk_next = NULL;
	raw_spin_unlock_irqrestore(&heap->lock, flags);
	mutex_unlock(&cifslab_pool_of(heap)->walk_mutex);
}
