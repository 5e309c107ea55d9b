/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hoard's heaps: one per CPU, over one per node. Each slab has one owner, and
 * an object always goes back to its slab.
 *
 * A CPU that allocates near hints has a cluster heap too. Plain allocations
 * stay out of it, so the room beside its objects is kept for their neighbours.
 *
 * Lock order:
 *
 *   pool->compact_mutex, then pool->walk_mutex
 *     a CPU heap's lock, or a cluster heap's
 *       a node heap's lock, or the emergency heap's
 *         the quarantine's lock
 *
 * A slab changes owner under both locks. Heap locks are raw and taken with
 * interrupts off, so pages are allocated and freed only outside them.
 */
#ifndef CIFSLAB_HEAP_HEAP_H
#define CIFSLAB_HEAP_HEAP_H

#include <linux/llist.h>
#include <linux/mutex.h>
#include <linux/sizes.h>
#include <linux/spinlock.h>

#include "../layout/color.h"
#include "../slab/slab.h"

/* Partial slabs are grouped by eighths, and an eighth is also Hoard's empty fraction. */
#define CIFSLAB_FRACTIONS	8
#define CIFSLAB_GROUP_EMPTY	0
#define CIFSLAB_GROUP_FULL	(CIFSLAB_FRACTIONS + 1)

enum cifslab_heap_role {
	CIFSLAB_HEAP_CPU,
	CIFSLAB_HEAP_CLUSTERS,
	CIFSLAB_HEAP_NODE,
	CIFSLAB_HEAP_EMERGENCY,		/* slabs from the page allocator's reserves */
	CIFSLAB_HEAP_QUARANTINE,	/* slabs whose header was smashed; never used again */
};

struct cifslab_tally {
	unsigned long slabs;
	unsigned long pages;
	unsigned long objects;
};

/*
 * Invariants, whenever the lock is free. With F = free - empty.objects, the
 * free objects in partial slabs:
 *
 *   empty.pages <= max_empty_pages
 *   F <= layout.objects or F <= (all.objects - empty.objects) / 8	(CPU heaps)
 *   F <= layout.objects + cifslab_heap_max_room()			(cluster heaps)
 *
 * A heap that is searched for certain slots has a cursor for each group but the
 * full one and each kind of search. No slab from the cursor to the end of the
 * group's list has such a slot, so searches never go over old ground.
 */
struct cifslab_heap {
	struct cifslab_owner owner;
	raw_spinlock_t lock;
	enum cifslab_heap_role role;
	int cpu;			/* whose heap it is, or -1 */
	int grown_on;			/* the node that its last new slab came from */
	unsigned long free;
	struct cifslab_tally all;
	struct cifslab_tally empty;
	unsigned long max_empty_pages;
	unsigned long shared_locks;	/* times that a CPU other than @cpu locked it */
	u64 random;
	struct cifslab_palette palette;
	struct list_head *walk_next;	/* where a walk goes on once it has the lock again */
	struct list_head *compact_next;	/* the same for compaction */
	struct list_head **cursors;	/* [group * keys + key], or NULL */
	struct list_head groups[CIFSLAB_GROUP_FULL + 1];
	u32 keys;
	struct cifslab_heap *clusters;	/* of a CPU heap; set once */
	struct llist_node link;		/* of a cluster heap */
};

/* A class, and the heaps that belong to no CPU. */
struct cifslab_pool {
	struct cifslab_class class;
	struct cifslab_heap **shared;	/* the nodes', then emergency, then quarantine */
	u32 seed;
	struct mutex walk_mutex;	/* one walk at a time */
	struct mutex compact_mutex;	/* one compaction at a time */
	struct llist_head cluster_heaps;	/* only ever grows */
};

#define CIFSLAB_SHARED_HEAPS	(nr_node_ids + 2)

#define cifslab_for_each_cluster_heap(heap, pool) \
	llist_for_each_entry(heap, READ_ONCE((pool)->cluster_heaps.first), link)

typedef void (*cifslab_visit_fn)(struct folio *folio, struct cifslab_slab *slab, void *data);

int cifslab_pool_init(struct cifslab_pool *pool);
void cifslab_pool_exit(struct cifslab_pool *pool);
unsigned int cifslab_pool_put(struct cifslab_pool *pool, void **objects, unsigned int count,
			      struct list_head *emptied);

void cifslab_heap_init_cpu(struct cifslab_heap *heap, struct cifslab_pool *pool, int cpu,
			   u32 *color_uses);
unsigned int cifslab_heap_take(struct cifslab_heap *heap, struct folio *fresh, void **objects,
			       unsigned int wanted);
struct cifslab_heap *cifslab_heap_clusters(struct cifslab_heap *main, gfp_t gfp);
void cifslab_heap_add_cursors(struct cifslab_heap *heap, u32 keys, gfp_t gfp);
struct cifslab_slab *cifslab_heap_open(struct cifslab_heap *heap, struct folio *folio);
void cifslab_heap_add(struct cifslab_heap *heap, struct folio *folio, struct cifslab_heap *from);
void cifslab_heap_took(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
		       unsigned int count);
void cifslab_heap_take_empty(struct cifslab_heap *heap, struct list_head *emptied);
void cifslab_heap_evacuate(struct cifslab_heap *heap, struct list_head *emptied);
void cifslab_heap_abandon(struct cifslab_heap *heap);
void cifslab_heap_walk(struct cifslab_heap *heap, cifslab_visit_fn visit, void *data);

static inline struct cifslab_pool *cifslab_pool_of(const struct cifslab_heap *heap)
{
	return container_of(heap->owner.class, struct cifslab_pool, class);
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

/* Free objects in partial slabs. Without the lock, a hint. */
static inline unsigned long cifslab_heap_room(const struct cifslab_heap *heap)
{
	return max_t(long, READ_ONCE(heap->free) - READ_ONCE(heap->empty.objects), 0);
}

/* The room that a cluster heap may keep: as much as is in use, or a mebibyte. */
static inline unsigned long cifslab_heap_max_room(const struct cifslab_heap *heap)
{
	return max_t(long, READ_ONCE(heap->all.objects) - READ_ONCE(heap->free),
		     SZ_1M / heap->owner.class->layout.stride);
}

/* For memory that an allocation with @gfp can do without. */
static inline gfp_t cifslab_metadata_gfp(gfp_t gfp)
{
	return (gfp & GFP_KERNEL) | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC;
}

static inline struct cifslab_heap *cifslab_emergency_heap(const struct cifslab_pool *pool)
{
	return pool->shared[nr_node_ids];
}

static inline struct cifslab_heap *cifslab_quarantine(const struct cifslab_pool *pool)
{
	return pool->shared[nr_node_ids + 1];
}

/* Whether @folio is a slab of @heap with its header attached. */
static __always_inline bool cifslab_heap_owns_attached(const struct cifslab_heap *heap,
						       const struct folio *folio)
{
	return cifslab_slab_tag(folio) == (unsigned long)&heap->owner;
}

#endif /* CIFSLAB_HEAP_HEAP_H */
