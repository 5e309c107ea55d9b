// SPDX-License-Identifier: GPL-2.0
/* Heaps: making them, keeping each slab in the group of its fullness, moving slabs, and walks. */
#include <linux/random.h>
#include <linux/sched.h>

#include "../../compat/slab.h"
#include "heap.h"

static struct kmem_cache *heap_cache;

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
	cifslab_color_count(&heap->usage, slab->planned % BITS_PER_TYPE(u64), sign > 0);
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

/* Record the @group of @slab. @slab->stays_below saves most frees the division that finds it. */
static void set_group(struct cifslab_slab *slab, unsigned int group)
{
	slab->group = group;
	if (group != CIFSLAB_GROUP_EMPTY)
		slab->stays_below = slab->capacity -
				    (group - 1) * slab->capacity / CIFSLAB_FRACTIONS;
}

static void link_slab(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab)
{
	lockdep_assert_held(&heap->lock);
	set_group(slab, cifslab_slab_group(heap, slab));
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

/* Move @slab to the front of the group of its fullness. */
void cifslab_heap_relist(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab)
{
	unsigned int group = cifslab_slab_group(heap, slab);

	lockdep_assert_held(&heap->lock);
	if (slab->group == CIFSLAB_GROUP_EMPTY)
		tally(&heap->empty, folio, slab->capacity, -1);
	if (group == CIFSLAB_GROUP_EMPTY)
		tally(&heap->empty, folio, slab->capacity, 1);
	unlist(heap, folio, slab->group);
	set_group(slab, group);
	list_add(&folio->lru, &heap->groups[group]);
}

static void quarantine(struct cifslab_heap *heap, struct folio *folio, unsigned int group)
{
	struct cifslab_heap *quarantine = heap->heaps->quarantine;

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
static void quarantine_smashed(struct cifslab_heap *heap)
{
	struct cifslab_slab_spec *spec = heap->owner.spec;
	struct folio *folio, *next;
	unsigned int group;

	heap->free = 0;
	memset(&heap->all, 0, sizeof(heap->all));
	memset(&heap->empty, 0, sizeof(heap->empty));
	heap->usage.planned = 0;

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

/* The rest of cifslab_heap_header(), for a slab that has had strays or a smashed header. */
struct cifslab_slab * __cold cifslab_heap_repair(struct cifslab_heap *heap, struct folio *folio)
{
	struct cifslab_slab_spec *spec = heap->owner.spec;
	struct cifslab_slab *slab = cifslab_slab_header(spec, folio);

	cifslab_slab_undo_kfrees(spec, folio);
	if (cifslab_slab_is_intact(spec, slab))
		return slab;
	quarantine_smashed(heap);
	return NULL;
}

/*
 * Check the oldest full slab for stray kfree() calls, and make it the newest.
 * With one check for each new slab, a fast leak shows before the heap doubles,
 * long before cifslab_find_strays() comes round.
 */
static void recheck_oldest_full(struct cifslab_heap *heap)
{
	struct list_head *full = &heap->groups[CIFSLAB_GROUP_FULL];
	struct folio *oldest;

	/* A walk checks all slabs anyway, and would miss one that moved. */
	if (list_empty(full) || mutex_is_locked(&heap->heaps->walk_mutex))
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

/* Move the oldest empty slabs of the locked @heap to @emptied, until @keep are left. */
void cifslab_heap_retire_empty(struct cifslab_heap *heap, unsigned long keep,
			       struct list_head *emptied)
{
	while (heap->empty.slabs > keep) {
		struct folio *folio = list_last_entry(&heap->groups[CIFSLAB_GROUP_EMPTY],
						      struct folio, lru);
		struct cifslab_slab *slab = cifslab_heap_header(heap, folio);

		if (!slab)
			continue;
		unlink_slab(heap, folio, slab);
		/* The flag keeps a search near a stale hint from finding the slab in @heap. */
		cifslab_slab_set_owner_word(folio, cifslab_heap_owner_word(heap) | CIFSLAB_RETIRED);
		list_add(&folio->lru, emptied);
	}
}

/* Move the empty slab of @heap, if it has one, to @emptied. Any context. */
void cifslab_heap_take_empty(struct cifslab_heap *heap, struct list_head *emptied)
{
	unsigned long flags;

	if (!READ_ONCE(heap->empty.slabs))
		return;
	flags = cifslab_heap_lock(heap);
	cifslab_heap_retire_empty(heap, 0, emptied);
	cifslab_heap_unlock(heap, flags);
}

/* Move the emptiest slab of a CPU's locked @heap that has an object out to its node's heap. */
static void move_to_node(struct cifslab_heap *heap)
{
	struct folio *folio = emptiest_from(heap, CIFSLAB_GROUP_EMPTY + 1);
	struct cifslab_heap *node = heap->heaps->nodes[folio_nid(folio)];

	if (!cifslab_heap_header(heap, folio))
		return;
	cifslab_heap_lock_irqs_off(node);
	cifslab_heap_move(node, heap, folio);
	cifslab_heap_unlock_irqs_off(node);
}

/*
 * Move a few partial slabs from a CPU's @heap to their nodes' heaps, while @heap
 * has room for more than @keep objects. False if it had no more. Any context.
 */
bool cifslab_heap_donate(struct cifslab_heap *heap, unsigned long keep)
{
	unsigned long flags = cifslab_heap_lock(heap);
	unsigned int moved = 0;

	for (; moved < CIFSLAB_IRQS_OFF_BATCH && cifslab_heap_room(heap) > keep; moved++)
		move_to_node(heap);
	cifslab_heap_unlock(heap, flags);
	return moved;
}

/*
 * Move a part of some CPU's surplus to the heap of @node. False if no CPU of
 * @node has one. Call this before making a slab: it is what keeps a cache from
 * growing while its free slots lie on other CPUs. Any context.
 */
bool cifslab_heaps_rebalance(struct cifslab_heaps *heaps, int node)
{
	bool *has_donors = &heaps->nodes[node]->has_donors;
	struct cifslab_heap *heap;

	if (likely(!READ_ONCE(*has_donors)))
		return false;
	/* Clear the flag first, so that a surplus that comes during the search sets it again. */
	smp_store_mb(*has_donors, false);
	cifslab_for_each_heap(heap, heaps) {
		if (heap->node == heaps->nodes[node] && cifslab_heap_has_surplus(heap)) {
			WRITE_ONCE(*has_donors, true);
			cifslab_heap_donate(heap, cifslab_heap_max_room(heap));
			return true;
		}
	}
	return false;
}

/* Move all slabs of a CPU's heap or cluster heap to their nodes, or to @emptied. May sleep. */
void cifslab_heap_evacuate(struct cifslab_heap *heap, struct list_head *emptied)
{
	bool done = false;

	while (!done) {
		unsigned long flags = cifslab_heap_lock(heap);
		unsigned int moved;

		cifslab_heap_retire_empty(heap, 0, emptied);
		for (moved = 0; moved < CIFSLAB_IRQS_OFF_BATCH && heap->all.slabs; moved++)
			move_to_node(heap);
		done = !heap->all.slabs;
		cifslab_heap_unlock(heap, flags);
		cond_resched();
	}
}

/* Leave all slabs of @heap behind, because cifslab unloads while they have live objects. */
void cifslab_heap_abandon(struct cifslab_heap *heap)
{
	struct folio *folio;

	while ((folio = emptiest_from(heap, 0))) {
		list_del(&folio->lru);
		cifslab_slab_abandon(heap->owner.spec, folio);
	}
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
static struct cifslab_heap *make_heap(struct cifslab_heaps *heaps, enum cifslab_heap_role role,
				      unsigned int number, gfp_t gfp, int node)
{
	static struct lock_class_key lock_classes[CIFSLAB_HEAP_ROLES];
	struct cifslab_heap *heap = kmem_cache_alloc_node(heap_cache, gfp | __GFP_ZERO,
							  cifslab_metadata_node(node, gfp));
	unsigned int group;

	if (!heap)
		return NULL;

	heap->owner.spec = heaps->spec;
	heap->heaps = heaps;
	heap->role = role;
	heap->cpu = -1;
	heap->group_mask = role == CIFSLAB_HEAP_CPU ? -(CIFSLAB_FRACTIONS / 2) : -1;
	heap->grown_on = NUMA_NO_NODE;
	heap->random = heaps->random ^ (u64)cifslab_scramble(number) << 32;
	heap->usage.seed = (heaps->random >> 33) + number;
	raw_spin_lock_init(&heap->lock);
	lockdep_set_class(&heap->lock, &lock_classes[role]);
	INIT_LIST_HEAD(&heap->depot.batches);
	for (group = 0; group <= CIFSLAB_GROUP_FULL; group++)
		INIT_LIST_HEAD(&heap->groups[group]);
	return heap;
}

/*
 * Return the heap of @cpu at *@place, and make it first if that is NULL.
 * Returns NULL if memory has run out. Sleeps if @gfp allows it.
 */
struct cifslab_heap *cifslab_heap_for_cpu(struct cifslab_heaps *heaps, struct cifslab_heap **place,
					  enum cifslab_heap_role role, int cpu, gfp_t gfp)
{
	struct cifslab_heap *heap = READ_ONCE(*place), *other;

	if (likely(heap))
		return heap;
	heap = make_heap(heaps, role, cpu, cifslab_metadata_gfp(gfp), cpu_to_mem(cpu));
	if (!heap)
		return NULL;
	heap->cpu = cpu;
	heap->node = heaps->nodes[cpu_to_mem(cpu)];

	other = cmpxchg(place, NULL, heap);
	if (other) {
		free_heap(heap);
		return other;
	}
	llist_add(&heap->link, &heaps->all);
	return heap;
}

static struct cifslab_heap *add_shared(struct cifslab_heaps *heaps, enum cifslab_heap_role role,
				       int node)
{
	bool has_memory = node != NUMA_NO_NODE && node_state(node, N_MEMORY);
	struct cifslab_heap *heap = make_heap(heaps, role, nr_cpu_ids + node, GFP_KERNEL,
					      has_memory ? node : NUMA_NO_NODE);

	if (heap)
		llist_add(&heap->link, &heaps->all);
	return heap;
}

/*
 * Set up the zeroed @heaps for the complete @spec. Call cifslab_heaps_exit()
 * even on failure.
 *
 * @sharing_cpus is 0, or the number of CPUs for a cache that may stay nearly
 * empty. Those then share their node's heap until the cache has a few slabs for
 * each, since heaps of their own would be mostly empty slabs.
 */
int cifslab_heaps_init(struct cifslab_heaps *heaps, struct cifslab_slab_spec *spec,
		       u32 sharing_cpus)
{
	u32 stride = spec->layout.stride;
	int node;

	heaps->spec = spec;
	heaps->random = get_random_u64();
	heaps->max_parked = clamp_t(u32, CIFSLAB_ARRAY_BYTES / stride, 1, 2 * CIFSLAB_MAX_BATCH);
	heaps->max_stocked = min_t(u32, CIFSLAB_DEPOT_ARRAYS * (CIFSLAB_ARRAY_BYTES / stride),
				   CIFSLAB_DEPOT_OBJECTS);
	heaps->whole_lines = IS_ALIGNED(stride, cifslab_l1->line) && !spec->constraint;
	/* The planned slabs spread evenly only if one heap makes all of them. */
	if (heaps->whole_lines && sharing_cpus > 1)
		heaps->shared_pages = max_t(long, spec->plan.pages, sharing_cpus *
					    CIFSLAB_SLABS_TO_SPLIT << spec->layout.order);
	mutex_init(&heaps->walk_mutex);

	heaps->nodes = kcalloc(nr_node_ids, sizeof(*heaps->nodes), GFP_KERNEL);
	if (!heaps->nodes)
		return -ENOMEM;
	for_each_node(node) {
		heaps->nodes[node] = add_shared(heaps, CIFSLAB_HEAP_NODE, node);
		if (!heaps->nodes[node])
			return -ENOMEM;
	}
	heaps->emergency = add_shared(heaps, CIFSLAB_HEAP_EMERGENCY, NUMA_NO_NODE);
	heaps->quarantine = add_shared(heaps, CIFSLAB_HEAP_QUARANTINE, NUMA_NO_NODE);
	return heaps->emergency && heaps->quarantine ? 0 : -ENOMEM;
}

/* Free all heaps, which have no slab and no batch left. */
void cifslab_heaps_exit(struct cifslab_heaps *heaps)
{
	struct cifslab_heap *heap, *next;

	llist_for_each_entry_safe(heap, next, heaps->all.first, link)
		free_heap(heap);
	kfree(heaps->nodes);
}

int cifslab_heap_cache_init(void)
{
	/* An odd number of lines, so that the heaps of many caches spread over the sets. */
	heap_cache = kmem_cache_create("cifslab_heap", sizeof(struct cifslab_heap) | L1_CACHE_BYTES,
				       L1_CACHE_BYTES, 0, NULL);
	return heap_cache ? 0 : -ENOMEM;
}

void cifslab_heap_cache_exit(void)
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

/* Return the next slab of @walk, whose heap is locked; or end the walk, and return NULL. */
static struct folio *walk_on(struct cifslab_walk *walk)
{
	struct list_head *groups = walk->heap->groups, *link;

	while (walk->next == &groups[walk->group] && walk->group < walk->last_group)
		walk->next = groups[++walk->group].next;
	link = walk->next;
	if (link == &groups[walk->group]) {
		hlist_del(&walk->bookmark.link);
		return NULL;
	}
	walk->next = link->next;
	return list_entry(link, struct folio, lru);
}

/*
 * Check the next slab for misuse, and show it to @visit, if given, under the
 * heap's lock. Returns false if there was no slab left. A walk does not count in
 * the heap's shared_locks. May sleep.
 */
bool cifslab_walk_step(struct cifslab_walk *walk, cifslab_visit_fn visit, void *data)
{
	struct cifslab_slab *slab;
	struct folio *folio;

	cond_resched();
	raw_spin_lock_irq(&walk->heap->lock);
	folio = walk_on(walk);
	slab = folio ? cifslab_heap_header(walk->heap, folio) : NULL;
	if (slab && visit)
		visit(folio, slab, data);
	raw_spin_unlock_irq(&walk->heap->lock);
	return folio;
}

/* Begin a walk over all slabs of @heap. False if it has none that are in use. */
static bool start_whole_walk(struct cifslab_walk *walk, struct cifslab_heap *heap)
{
	lockdep_assert_held(&heap->heaps->walk_mutex);
	if (!READ_ONCE(heap->all.slabs) || heap->role == CIFSLAB_HEAP_QUARANTINE)
		return false;
	cifslab_walk_start(walk, heap, CIFSLAB_GROUP_EMPTY, CIFSLAB_GROUP_FULL);
	return true;
}

/* cifslab_walk_step() for every slab of a cache. The caller holds @heaps->walk_mutex. */
void cifslab_walk_all(struct cifslab_heaps *heaps, cifslab_visit_fn visit, void *data)
{
	struct cifslab_heap *heap;
	struct cifslab_walk walk;

	cifslab_for_each_heap(heap, heaps)
		if (start_whole_walk(&walk, heap))
			while (cifslab_walk_step(&walk, visit, data))
				;
}

/*
 * Check every slab for stray kfree() calls. Unlike cifslab_walk_all(), this reads
 * struct folio alone, and no header. The caller holds @heaps->walk_mutex. May sleep.
 */
void cifslab_find_strays(struct cifslab_heaps *heaps)
{
	struct cifslab_heap *heap;
	struct cifslab_walk walk;
	struct folio *folio;
	unsigned int seen;

	cifslab_for_each_heap(heap, heaps) {
		if (!start_whole_walk(&walk, heap))
			continue;
		do {
			raw_spin_lock_irq(&heap->lock);
			seen = 0;
			while (seen++ < CIFSLAB_IRQS_OFF_BATCH && (folio = walk_on(&walk)))
				cifslab_slab_undo_kfrees(heaps->spec, folio);
			raw_spin_unlock_irq(&heap->lock);
			cond_resched();
		} while (folio);
	}
}
