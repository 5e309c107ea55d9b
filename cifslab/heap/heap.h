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

#include <linux/kmemleak.h>
#include <linux/llist.h>
#include <linux/mutex.h>
#include <linux/sizes.h>
#include <linux/spinlock.h>

#include "../slab/slab.h"

/* Partial slabs are grouped by eighths of fullness. An eighth is also Hoard's empty fraction. */
#define CIFSLAB_FRACTIONS	8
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

/* A heap's stock of free objects that have not gone back to their slabs; see depot.c. */
struct cifslab_depot {
	struct cifslab_batch *stocked;
	struct cifslab_batch *spare;	/* empty batches */
	u32 objects;
	u32 low_water;			/* the least of @objects since the last trim */
	u32 batches;			/* stocked and spare */
	u32 refused;			/* batches for which there was no room; needs no lock */
};

/**
 * struct cifslab_heap - slabs under one lock
 * @owner: what the owner words of its slabs point to
 * @set: the cache's heaps
 * @role: what its slabs are for
 * @cpu: whose heap it is, or -1
 * @link: in @set->all
 * @clusters: of a CPU heap, its cluster heap or NULL; set once
 * @max_empty_pages: the most that empty slabs may take
 * @grown_on: the node that its last new slab came from
 * @lock: covers everything below, and the headers of its slabs
 * @touched: an object was taken since the last check for idle heaps
 * @searched: one of @bookmarks is per group
 * @free: free slots in its slabs
 * @all: its slabs
 * @empty: those in CIFSLAB_GROUP_EMPTY
 * @shared_locks: times that a CPU other than @cpu locked it
 * @random: state for shuffling
 * @usage: which colors its slabs have
 * @depot: free objects that have not gone back to their slabs
 * @bookmarks: of walks and searches in @groups
 * @groups: its slabs, by fullness
 *
 * Whenever the lock is free, @empty.pages is at most @max_empty_pages, and
 * cifslab_heap_room() is at most cifslab_heap_max_free().
 */
struct cifslab_heap {
	struct cifslab_owner owner;
	struct cifslab_heap_set *set;
	enum cifslab_heap_role role;
	int cpu;
	struct llist_node link;
	struct cifslab_heap *clusters;
	unsigned long max_empty_pages;
	int grown_on;

	raw_spinlock_t lock ____cacheline_aligned;
	bool touched;
	bool searched;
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
 * struct cifslab_heap_set - all heaps of a cache
 * @spec: of their slabs
 * @all: every heap. Heaps are only ever added, so readers need no lock.
 * @nodes: the node heaps, by node
 * @emergency: the heap of role CIFSLAB_HEAP_EMERGENCY
 * @quarantine: the heap of role CIFSLAB_HEAP_QUARANTINE
 * @seed: random; with a heap's number, decides its first color
 * @batch: the objects that move at once between an array and a depot
 * @cold_calls: a CPU gets an array, and keeps empty slabs, only after so many calls
 * @whole_lines: no two objects share a cache line, so any CPU may reuse any
 * @walk_mutex: held while objects are counted, and while idle ones are moved
 */
struct cifslab_heap_set {
	struct cifslab_slab_spec *spec;
	struct llist_head all;
	struct cifslab_heap **nodes;
	struct cifslab_heap *emergency;
	struct cifslab_heap *quarantine;
	u32 seed;
	u32 batch;
	u8 cold_calls;
	bool whole_lines;
	struct mutex walk_mutex;	/* outside all heap locks */
};

#define cifslab_for_each_heap(heap, set) \
	llist_for_each_entry(heap, READ_ONCE((set)->all.first), link)

/* These need @heap's lock. */
struct cifslab_slab *cifslab_heap_header(struct cifslab_heap *heap, struct folio *folio);
void cifslab_heap_add(struct cifslab_heap *heap, struct folio *folio);
void cifslab_heap_move(struct cifslab_heap *to, struct cifslab_heap *from, struct folio *folio);
void cifslab_heap_regroup(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			  long change);
void cifslab_heap_shed(struct cifslab_heap *heap, struct list_head *emptied);

/* These take it. */
void cifslab_heap_take_empty(struct cifslab_heap *heap, struct list_head *emptied);
void cifslab_heap_evacuate(struct cifslab_heap *heap, struct list_head *emptied);

void cifslab_heap_abandon(struct cifslab_heap *heap);

/* The heap that owns @folio, a slab with objects out. Stable only under that heap's lock. */
static inline struct cifslab_heap *cifslab_heap_of(const struct folio *folio)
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

static inline unsigned long cifslab_heap_lock(struct cifslab_heap *heap) __acquires(&heap->lock)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&heap->lock, flags);
	heap->shared_locks += heap->cpu != smp_processor_id();
	return flags;
}

static inline void cifslab_heap_unlock(struct cifslab_heap *heap, unsigned long flags)
	__releases(&heap->lock)
{
	raw_spin_unlock_irqrestore(&heap->lock, flags);
}

/* Lock a node heap while a CPU's heap is locked. Unlock with raw_spin_unlock(). */
static inline void cifslab_heap_lock_inner(struct cifslab_heap *node) __acquires(&node->lock)
{
	raw_spin_lock(&node->lock);
	node->shared_locks++;
}

static inline struct folio *cifslab_heap_first(struct cifslab_heap *heap, unsigned int group)
{
	return list_first_entry_or_null(&heap->groups[group], struct folio, lru);
}

/* Free slots in partial slabs. Without the lock, a hint. */
static inline unsigned long cifslab_heap_room(const struct cifslab_heap *heap)
{
	return max_t(long, READ_ONCE(heap->free) - READ_ONCE(heap->empty.objects), 0);
}

/*
 * The most cifslab_heap_room() that a CPU's heap may keep to itself; the rest
 * moves to the node, where other CPUs can use it. This is Hoard's emptiness
 * invariant: one slab's worth, or an eighth. A cluster heap exists to keep
 * room, and may have as much as is in use, or a mebibyte.
 */
static inline unsigned long cifslab_heap_max_free(const struct cifslab_heap *heap)
{
	const struct cifslab_layout *layout = &heap->owner.spec->layout;
	long objects = READ_ONCE(heap->all.objects);

	if (heap->role == CIFSLAB_HEAP_CPU)
		return max_t(long, (objects - READ_ONCE(heap->empty.objects)) / CIFSLAB_FRACTIONS,
			     layout->objects);
	if (heap->role == CIFSLAB_HEAP_CLUSTERS)
		return max_t(long, objects - READ_ONCE(heap->free), SZ_1M / layout->stride) +
		       layout->objects;
	return ULONG_MAX;
}

/* The flags for bookkeeping memory that an allocation with @gfp can do without. */
static inline gfp_t cifslab_metadata_gfp(gfp_t gfp)
{
	return (gfp & GFP_KERNEL) | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC;
}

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

int cifslab_heaps_init(void);
void cifslab_heaps_exit(void);
int cifslab_heap_set_init(struct cifslab_heap_set *set, struct cifslab_slab_spec *spec,
			  bool start_small);
void cifslab_heap_set_exit(struct cifslab_heap_set *set);
struct cifslab_heap *cifslab_heap_for_cpu(struct cifslab_heap_set *set, struct cifslab_heap **place,
					  enum cifslab_heap_role role, int cpu, gfp_t gfp);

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

#endif /* CIFSLAB_HEAP_HEAP_H */
