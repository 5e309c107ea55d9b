// SPDX-License-Identifier: GPL-2.0
/*
 * A heap's lists and counts: keeping each slab in the group of its fullness,
 * and moving slabs away so that the invariants in heap.h hold.
 */
#include <linux/random.h>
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

/* Empty slabs that a heap keeps, so that a small swing does not reach the page allocator. */
#define CPU_EMPTY_BYTES		SZ_32K
#define NODE_EMPTY_BYTES	SZ_64K
/* It keeps one even if that is larger, up to this size. */
#define MAX_EMPTY_BYTES		SZ_512K
/* The most bytes of objects in a batch. An array holds two batches. */
#define MAX_BATCH_BYTES		SZ_128K
/* A cache that may stay nearly empty keeps nothing free for a CPU's first so many calls. */
#define COLD_CALLS		16

static struct kmem_cache *heap_cache;

static unsigned long max_empty_pages(const struct cifslab_layout *layout,
				     enum cifslab_heap_role role)
{
	u32 least = role == CIFSLAB_HEAP_NODE ? NODE_EMPTY_BYTES : CPU_EMPTY_BYTES;

	if (role >= CIFSLAB_HEAP_EMERGENCY)
		return 0;
	return clamp_t(u32, cifslab_layout_bytes(layout, layout->order), least, MAX_EMPTY_BYTES) >>
	       PAGE_SHIFT;
}

static void free_heap(struct cifslab_heap *heap)
{
	struct cifslab_bookmark *bookmark;
	struct hlist_node *next;

	/* Only the bookmarks of searches stay for good. Each is one kmalloc() block. */
	hlist_for_each_entry_safe(bookmark, next, &heap->bookmarks, link)
		kfree(bookmark);
	kmem_cache_free(heap_cache, heap);
}

/* Make a heap that is on no list yet. Heaps with consecutive @number begin on different colors. */
static struct cifslab_heap *make_heap(struct cifslab_heap_set *set, enum cifslab_heap_role role,
				      unsigned int number, gfp_t gfp, int node)
{
	static struct lock_class_key lock_classes[CIFSLAB_HEAP_ROLES];
	struct cifslab_heap *heap = kmem_cache_alloc_node(heap_cache, gfp | __GFP_ZERO, node);
	const struct cifslab_layout *layout = &set->spec->layout;
	unsigned int group;

	if (!heap)
		return NULL;

	heap->owner.spec = set->spec;
	heap->set = set;
	heap->role = role;
	heap->cpu = -1;
	heap->max_empty_pages = max_empty_pages(layout, role);
	heap->grown_on = NUMA_NO_NODE;
	heap->random = get_random_u64();
	heap->usage.seed = set->seed + number;
	raw_spin_lock_init(&heap->lock);
	lockdep_set_class(&heap->lock, &lock_classes[role]);
	for (group = 0; group <= CIFSLAB_GROUP_FULL; group++)
		INIT_LIST_HEAD(&heap->groups[group]);
	return heap;
}

/*
 * Return the heap of @cpu at *@place, and make it first if that is NULL.
 * Returns NULL if memory has run out. Sleeps if @gfp allows it.
 */
struct cifslab_heap *cifslab_heap_for_cpu(struct cifslab_heap_set *set, struct cifslab_heap **place,
					  enum cifslab_heap_role role, int cpu, gfp_t gfp)
{
	struct cifslab_heap *heap = READ_ONCE(*place), *other;

	if (likely(heap))
		return heap;
	heap = make_heap(set, role, cpu, cifslab_metadata_gfp(gfp), cpu_to_mem(cpu));
	if (!heap)
		return NULL;
	heap->cpu = cpu;

	other = cmpxchg(place, NULL, heap);
	if (other) {
		free_heap(heap);
		return other;
	}
	llist_add(&heap->link, &set->all);
	return heap;
}

static struct cifslab_heap *add_shared(struct cifslab_heap_set *set, enum cifslab_heap_role role,
				       int node)
{
	bool has_memory = node != NUMA_NO_NODE && node_state(node, N_MEMORY);
	struct cifslab_heap *heap = make_heap(set, role, nr_cpu_ids + node, GFP_KERNEL,
					      has_memory ? node : NUMA_NO_NODE);

	if (heap)
		llist_add(&heap->link, &set->all);
	return heap;
}

/* The objects in a batch. The counts fill kmalloc() sizes. 0 if objects are too large to park. */
static u32 batch_size(u32 stride)
{
	if (stride <= SZ_512)
		return CIFSLAB_MAX_BATCH;
	return min_t(u32, stride <= SZ_2K ? 29 : 13, MAX_BATCH_BYTES / stride);
}

/*
 * Set up the zeroed @set for the complete @spec. @start_small is as in struct
 * cifslab_cache_args. Call cifslab_heap_set_exit() even on failure.
 */
int cifslab_heap_set_init(struct cifslab_heap_set *set, struct cifslab_slab_spec *spec,
			  bool start_small)
{
	int node;

	set->spec = spec;
	set->seed = get_random_u32() >> 1;
	set->batch = batch_size(spec->layout.stride);
	set->cold_calls = start_small ? COLD_CALLS : 0;
	set->whole_lines = IS_ALIGNED(spec->layout.stride, cifslab_l1->line) &&
			   !spec->constraint;
	mutex_init(&set->walk_mutex);

	set->nodes = kcalloc(nr_node_ids, sizeof(*set->nodes), GFP_KERNEL);
	if (!set->nodes)
		return -ENOMEM;
	for_each_node(node) {
		set->nodes[node] = add_shared(set, CIFSLAB_HEAP_NODE, node);
		if (!set->nodes[node])
			return -ENOMEM;
	}
	set->emergency = add_shared(set, CIFSLAB_HEAP_EMERGENCY, NUMA_NO_NODE);
	set->quarantine = add_shared(set, CIFSLAB_HEAP_QUARANTINE, NUMA_NO_NODE);
	return set->emergency && set->quarantine ? 0 : -ENOMEM;
}

/* Free all heaps, which have no slab and no batch left. */
void cifslab_heap_set_exit(struct cifslab_heap_set *set)
{
	struct cifslab_heap *heap, *next;

	llist_for_each_entry_safe(heap, next, set->all.first, link)
		free_heap(heap);
	kfree(set->nodes);
}

int __init cifslab_heaps_init(void)
{
	/* An odd number of lines, so that the heaps of many caches spread over the sets. */
	heap_cache = kmem_cache_create("cifslab_heap", sizeof(struct cifslab_heap) | L1_CACHE_BYTES,
				       L1_CACHE_BYTES, 0, NULL);
	return heap_cache ? 0 : -ENOMEM;
}

void cifslab_heaps_exit(void)
{
	kmem_cache_destroy(heap_cache);
}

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
