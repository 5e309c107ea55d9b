/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Heaps, after Hoard: one for each CPU that allocates, over one for each node.
 * Each slab belongs to one heap, whose lock covers the slab's header.
 *
 * Heap locks are raw spinlocks, taken with interrupts off. So pages are
 * allocated and freed only outside them: functions that empty a slab put it on
 * a list, which the caller gives to cifslab_slab_release_list() afterwards.
 * Documentation/design.md has the lock order.
 */
#ifndef CIFSLAB_HEAP_HEAP_H
#define CIFSLAB_HEAP_HEAP_H

#include <linux/llist.h>
#include <linux/mutex.h>
#include <linux/sizes.h>
#include <linux/spinlock.h>

#include "../slab/slab.h"
#include "../tuning.h"

/* A heap's lists: the empty slabs, CIFSLAB_FRACTIONS groups of partial ones, and the full ones. */
#define CIFSLAB_GROUP_EMPTY	0
#define CIFSLAB_GROUP_FULL	(CIFSLAB_FRACTIONS + 1)

enum cifslab_heap_role {
	CIFSLAB_HEAP_CPU,
	CIFSLAB_HEAP_NODE,
	CIFSLAB_HEAP_CLUSTERS,		/* a CPU's second heap, which keeps room beside objects */
	CIFSLAB_HEAP_EMERGENCY,		/* slabs from the page allocator's reserves */
	CIFSLAB_HEAP_QUARANTINE,	/* slabs whose header was smashed; never used again */
	CIFSLAB_HEAP_ROLES
};

struct cifslab_tally {
	unsigned long slabs;
	unsigned long pages;
	unsigned long objects;		/* the capacity of those slabs */
};

/**
 * struct cifslab_bookmark - positions in a heap's lists that outlast its lock
 * @link: in the heap's list of bookmarks
 * @positions: each points to a slab's link, or to the head of a group
 * @count: entries in @positions; if @per_group, for each group but the full one
 * @per_group: @positions is a table by group. Such bookmarks remember where a
 *	search has been, so a slab that gains free slots moves to its list's front.
 *
 * When a slab leaves a list, each position that points to it moves to the next.
 */
struct cifslab_bookmark {
	struct hlist_node link;
	struct list_head **positions;
	u32 count;
	bool per_group;
};

/* A node's stock of free objects that have not gone back to their slabs; see depot.c. */
struct cifslab_depot {
	struct list_head batches;	/* the newest first */
	u32 objects;
	u32 streak;			/* objects offered since an allocation last looked here */
	u32 floods;			/* that an allocation has ended, in this period */
};

/**
 * struct cifslab_heap - slabs under one lock
 * @owner: what the owner words of its slabs point to
 * @heaps: all heaps of the cache
 * @role: what its slabs are for
 * @cpu: whose heap it is, or -1
 * @node: of a CPU's heap, the heap of that CPU's node; else NULL
 * @link: in @heaps->all
 * @clusters: of a CPU heap, its cluster heap or NULL; set once
 * @grown_on: the node that its last new slab came from
 * @has_donors: of a node heap: a heap of one of the node's CPUs may have a surplus
 * @served: of a CPU heap: it has handed out its first object
 * @lock: covers everything below, and the headers of its slabs
 * @searched: one of @bookmarks is per group
 * @group_mask: a CPU's heap tells only halves apart, since each move between lists
 *	costs about as much as a free
 * @free: free slots in its slabs
 * @all: its slabs
 * @empty: those in CIFSLAB_GROUP_EMPTY
 * @shared_locks: times that a CPU other than @cpu locked it
 * @random: state for shuffling
 * @usage: which colors its slabs have
 * @depot: used in node heaps only
 * @bookmarks: of walks and searches in @groups
 * @groups: its slabs, by fullness
 *
 * Whenever the lock is free, the heap has at most one empty slab.
 */
struct cifslab_heap {
	struct cifslab_owner owner;
	struct cifslab_heaps *heaps;
	enum cifslab_heap_role role;
	int cpu;
	struct cifslab_heap *node;
	struct llist_node link;
	struct cifslab_heap *clusters;
	int grown_on;
	bool has_donors;
	bool served;

	raw_spinlock_t lock ____cacheline_aligned;
	bool searched;
	u32 group_mask;
	unsigned long free;
	struct cifslab_tally all;
	struct cifslab_tally empty;
	unsigned long shared_locks;
	u64 random;
	struct cifslab_color_usage usage;
	struct cifslab_depot depot;
	struct hlist_head bookmarks;
	struct list_head groups[CIFSLAB_GROUP_FULL + 1];
};

/**
 * struct cifslab_heaps - all heaps of a cache
 * @spec: of their slabs
 * @all: every heap. Heaps are only ever added, so readers need no lock.
 * @nodes: the node heaps, by node
 * @emergency: the heap of role CIFSLAB_HEAP_EMERGENCY
 * @quarantine: the heap of role CIFSLAB_HEAP_QUARANTINE
 * @no_slots: the memory of every stack that has none of its own; see cpu_array.h
 * @random: with a heap's number, decides its first color and its shuffles
 * @shared_pages: while the cache has fewer pages, CPUs allocate from their node's heap
 * @max_parked: the most objects that an array's ready stack holds
 * @max_stocked: the most objects that a depot holds at first
 * @whole_lines: no two objects share a cache line, so any CPU may reuse any
 * @is_sparse: at the last idle check, much of the slabs' room was unused
 * @unchecked: periods since the slabs were last searched for strays
 * @walk_mutex: held while objects are counted, and while idle ones are moved
 */
struct cifslab_heaps {
	struct cifslab_slab_spec *spec;
	struct llist_head all;
	struct cifslab_heap **nodes;
	struct cifslab_heap *emergency;
	struct cifslab_heap *quarantine;
	void *no_slots[2];
	u64 random;
	long shared_pages;
	u32 max_parked;
	u32 max_stocked;
	bool whole_lines;
	bool is_sparse;
	u32 unchecked;
	struct mutex walk_mutex;	/* outside all heap locks */
};

/* A walk over some groups of one heap. A slab that changes group may be missed or seen twice. */
struct cifslab_walk {
	struct cifslab_heap *heap;
	struct cifslab_bookmark bookmark;
	struct list_head *next;
	unsigned int group;
	unsigned int last_group;
};

typedef void (*cifslab_visit_fn)(struct folio *folio, struct cifslab_slab *slab, void *data);

#define cifslab_for_each_heap(heap, heaps) \
	llist_for_each_entry(heap, READ_ONCE((heaps)->all.first), link)

int cifslab_heaps_init(struct cifslab_heaps *heaps, struct cifslab_slab_spec *spec,
		       u32 sharing_cpus);
void cifslab_heaps_exit(struct cifslab_heaps *heaps);
int cifslab_heap_cache_init(void);
void cifslab_heap_cache_exit(void);
struct cifslab_heap *cifslab_heap_for_cpu(struct cifslab_heaps *heaps, struct cifslab_heap **place,
					  enum cifslab_heap_role role, int cpu, gfp_t gfp);
void cifslab_heap_abandon(struct cifslab_heap *heap);

/* These need the heap's lock. */
struct cifslab_slab *cifslab_heap_repair(struct cifslab_heap *heap, struct folio *folio);
void cifslab_heap_add(struct cifslab_heap *heap, struct folio *folio);
void cifslab_heap_move(struct cifslab_heap *to, struct cifslab_heap *from, struct folio *folio);
void cifslab_heap_relist(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab);
void cifslab_heap_retire_empty(struct cifslab_heap *heap, unsigned long keep,
			       struct list_head *emptied);

/* These take it. */
void cifslab_heap_take_empty(struct cifslab_heap *heap, struct list_head *emptied);
bool cifslab_heap_donate(struct cifslab_heap *heap, unsigned long keep);
bool cifslab_heaps_rebalance(struct cifslab_heaps *heaps, int node);
void cifslab_heap_evacuate(struct cifslab_heap *heap, struct list_head *emptied);
void cifslab_walk_start(struct cifslab_walk *walk, struct cifslab_heap *heap,
			unsigned int first_group, unsigned int last_group);
bool cifslab_walk_step(struct cifslab_walk *walk, cifslab_visit_fn visit, void *data);
void cifslab_walk_all(struct cifslab_heaps *heaps, cifslab_visit_fn visit, void *data);
void cifslab_find_strays(struct cifslab_heaps *heaps);

/* The heap that owns @folio, a slab with objects out. Stable only under that heap's lock. */
static __always_inline struct cifslab_heap *cifslab_heap_of(const struct folio *folio)
{
	return container_of(cifslab_slab_owner(folio), struct cifslab_heap, owner);
}

/* What the owner word of each slab in @heap is. */
static inline unsigned long cifslab_heap_owner_word(const struct cifslab_heap *heap)
{
	return (unsigned long)&heap->owner +
	       (heap->role > CIFSLAB_HEAP_NODE ? CIFSLAB_RESTRICTED : 0);
}

/* Whether any caller may have an object of @heap, if there is no other. */
static inline bool cifslab_heap_serves_anyone(const struct cifslab_heap *heap)
{
	return heap->role < CIFSLAB_HEAP_EMERGENCY;
}

/* Whether @heap may hold pages of @node. Every heap draws on NUMA_NO_NODE. */
static inline bool cifslab_heap_draws_on(const struct cifslab_heap *heap, int node)
{
	if (node == NUMA_NO_NODE)
		return true;
	if (heap->cpu < 0)
		return heap == heap->heaps->nodes[node];
	return cpu_to_mem(heap->cpu) == node || READ_ONCE(heap->grown_on) == node;
}

/* Lock @heap with interrupts off already: after another heap, or a node's within a CPU's. */
static __always_inline void cifslab_heap_lock_irqs_off(struct cifslab_heap *heap)
	__acquires(&heap->lock)
{
	raw_spin_lock(&heap->lock);
	if (heap->cpu != smp_processor_id())
		heap->shared_locks++;
	if (IS_ENABLED(CONFIG_DEBUG_VM))
		this_cpu_inc(cifslab_heap_locks_held);
}

static __always_inline void cifslab_heap_unlock_irqs_off(struct cifslab_heap *heap)
	__releases(&heap->lock)
{
	VM_WARN_ON_ONCE(heap->empty.slabs > 1 || heap->free > heap->all.objects);
	if (IS_ENABLED(CONFIG_DEBUG_VM))
		this_cpu_dec(cifslab_heap_locks_held);
	raw_spin_unlock(&heap->lock);
}

static __always_inline unsigned long cifslab_heap_lock(struct cifslab_heap *heap)
	__acquires(&heap->lock)
{
	unsigned long flags;

	local_irq_save(flags);
	cifslab_heap_lock_irqs_off(heap);
	return flags;
}

static __always_inline void cifslab_heap_unlock(struct cifslab_heap *heap, unsigned long flags)
	__releases(&heap->lock)
{
	/* Preemption comes back last, so that a reschedule that is due is not missed. */
	preempt_disable();
	cifslab_heap_unlock_irqs_off(heap);
	local_irq_restore(flags);
	preempt_enable();
}

static inline struct folio *cifslab_heap_first(struct cifslab_heap *heap, unsigned int group)
{
	return list_first_entry_or_null(&heap->groups[group], struct folio, lru);
}

/*
 * Check a slab of the locked @heap for stray kfree() calls and for a smashed
 * header. Every use of a header begins here. Returns the header, or NULL if it
 * was smashed; the slab has then left @heap.
 */
static __always_inline struct cifslab_slab *cifslab_heap_header(struct cifslab_heap *heap,
								struct folio *folio)
{
	const struct cifslab_slab_spec *spec = heap->owner.spec;
	struct cifslab_slab *slab = cifslab_slab_header(spec, folio);

	lockdep_assert_held(&heap->lock);
	if (likely(folio_ref_count(folio) >= CIFSLAB_REFCOUNT_BIAS &&
		   cifslab_slab_is_intact(spec, slab)))
		return slab;
	return cifslab_heap_repair(heap, folio);
}

/* The list of @heap on which @slab belongs. */
static __always_inline unsigned int cifslab_slab_group(const struct cifslab_heap *heap,
						       const struct cifslab_slab *slab)
{
	u32 used = slab->capacity - slab->free;

	if (!used)
		return CIFSLAB_GROUP_EMPTY;
	return 1 + (used * CIFSLAB_FRACTIONS / slab->capacity & heap->group_mask);
}

/* Note that the bitmap of @slab, in the locked @heap, has gained @change bits, or lost some. */
static __always_inline void cifslab_heap_count_free(struct cifslab_heap *heap, struct folio *folio,
						    struct cifslab_slab *slab, long change)
{
	slab->free += change;
	heap->free += change;
	VM_WARN_ON_ONCE(slab->free != bitmap_weight(slab->bitmap, slab->slots) &&
			!cifslab_report_total(&heap->owner.spec->reporter));
	if (change > 0 && likely(slab->free < slab->stays_below && !heap->searched))
		return;
	if (cifslab_slab_group(heap, slab) != slab->group || (heap->searched && change > 0))
		cifslab_heap_relist(heap, folio, slab);
}

/* Free slots in partial slabs. Without the lock, a hint. */
static inline unsigned long cifslab_heap_room(const struct cifslab_heap *heap)
{
	return max_t(long, READ_ONCE(heap->free) - READ_ONCE(heap->empty.objects), 0);
}

/*
 * The cifslab_heap_room() that a CPU's heap may keep to itself: one slab's worth.
 * The rest is its surplus, which any CPU of the node uses before it makes a slab.
 * A cluster heap exists to keep room, and may have as much as is in use, or 1 MiB.
 */
static inline unsigned long cifslab_heap_max_room(const struct cifslab_heap *heap)
{
	const struct cifslab_layout *layout = &heap->owner.spec->layout;
	long used;

	if (likely(heap->role != CIFSLAB_HEAP_CLUSTERS))
		return layout->objects;
	used = READ_ONCE(heap->all.objects) - READ_ONCE(heap->free);
	return max_t(long, used, SZ_1M / layout->stride) + layout->objects;
}

static inline bool cifslab_heap_has_surplus(const struct cifslab_heap *heap)
{
	return heap->node && cifslab_heap_room(heap) > cifslab_heap_max_room(heap);
}

/* The flags for bookkeeping memory that an allocation with @gfp can do without. */
static inline gfp_t cifslab_metadata_gfp(gfp_t gfp)
{
	return (gfp & GFP_KERNEL) | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC;
}

#endif /* CIFSLAB_HEAP_HEAP_H */
