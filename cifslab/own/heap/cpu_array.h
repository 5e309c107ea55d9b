/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Free objects that have not gone back to their slabs: in a CPU's array, which
 * that CPU uses without a lock, and in a node's depot.
 *
 * An array has two stacks. Plain allocations use the ready stack. The outbox
 * collects the objects that they must not reuse: those of another node, and
 * those that share a cache line with objects of another CPU.
 *
 *   | bottom | parked objects ... | handed out lately ... | vacant |
 *                               ^top                    ^limit
 *
 * The bottom entry looks like an object without a free mark, so one test stops an
 * allocation both at an empty stack and at a damaged object. A slot keeps its
 * pointer when the object is handed out. If the next free brings back that same
 * object, as short-lived objects do, it needs no lookup.
 */
#ifndef CIFSLAB_HEAP_CPU_ARRAY_H
#define CIFSLAB_HEAP_CPU_ARRAY_H

#include <linux/percpu.h>
#include <linux/preempt.h>

#include "heap.h"

/* In a slot above the top: matches no object. */
#define CIFSLAB_VACANT	NULL

/*
 * Who may use an array. Its CPU moves between UNCLAIMED and CLAIMED with plain
 * stores and preemption off. Every other change is a cmpxchg().
 */
enum cifslab_array_state {
	CIFSLAB_ARRAY_UNCLAIMED = 1,	/* GCC spends one more instruction on comparing with 0 */
	CIFSLAB_ARRAY_CLAIMED,		/* in use; an interrupt must go to the heap instead */
	CIFSLAB_ARRAY_WATCHED,		/* whoever claims it next must empty it */
};

/* A block of kmalloc() memory for pointers to free objects: a stack's, or one in a depot. */
struct cifslab_batch {
	struct list_head link;
	struct cifslab_heaps *heaps;
	u32 count;
	int cpu;			/* in a depot: the CPU that freed them */
	void *objects[];
};

struct cifslab_stack {
	void **top;			/* the last parked object, or the bottom entry */
	void **limit;			/* what @top is when the stack is full */
	void **bottom;			/* in a batch, or the cache's no_slots */
};

/**
 * struct cifslab_array - all that a cache keeps for each possible CPU
 * @state: an enum cifslab_array_state
 * @epoch: while the spec has this epoch, the pointers above @ready.top are valid
 * @ready: the objects that this CPU allocates next
 * @heap: this CPU's heap; NULL until it needs one
 * @node: objects of any heap on this node go to @ready; or NUMA_NO_NODE
 * @slow_calls: times that a stack was empty or full since one last grew
 * @was_full: the last of those found its stack full
 * @reversals: those that differed in this from the one before
 * @outbox: objects on their way to their slabs, or for allocations on another node
 * @slub_objects: allocated less freed on this CPU, of the objects that SLUB serves
 */
struct cifslab_array {
	u32 state;
	int epoch;
	struct cifslab_stack ready;
	struct cifslab_heap *heap;
	int node;
	short slow_calls;
	bool was_full;
	u8 reversals;
	struct cifslab_stack outbox;
	long slub_objects;
};

struct cifslab_array __percpu *cifslab_arrays_create(struct cifslab_heaps *heaps, bool closed);
bool cifslab_array_claim_watched(struct cifslab_array *array);
void cifslab_array_watch(struct cifslab_array *array);
void cifslab_array_detach(struct cifslab_array *array, struct cifslab_heaps *heaps,
			  struct list_head *batches);
void cifslab_stack_forget(struct cifslab_stack *stack);
struct cifslab_batch *cifslab_stack_enlarge(struct cifslab_stack *stack,
					    struct cifslab_batch *batch, unsigned int capacity);
struct cifslab_batch *cifslab_batch_alloc(struct cifslab_heaps *heaps, unsigned int capacity,
					  gfp_t gfp);

/* depot.c */
bool cifslab_depot_put(struct cifslab_heap *node, void **objects, unsigned int count, int cpu,
		       struct list_head *evicted);
unsigned int cifslab_depot_get(struct cifslab_heap *node, void **objects, unsigned int wanted,
			       int cpu, struct cifslab_batch **used_up);
void cifslab_depot_detach(struct cifslab_heap *node, struct list_head *batches);

/* The objects that the depot of @node may hold. That is more if floods keep coming. A hint. */
static inline u32 cifslab_depot_capacity(const struct cifslab_heap *node)
{
	if (READ_ONCE(node->depot.floods) < CIFSLAB_FLOODS_TO_GROW)
		return node->heaps->max_stocked;
	return min_t(u32, CIFSLAB_ARRAY_GROWTH * node->heaps->max_stocked, CIFSLAB_DEPOT_OBJECTS);
}

/* Whether more objects were freed in a row than the depot of @node holds. A hint. */
static inline bool cifslab_depot_is_flooded(const struct cifslab_heap *node)
{
	return READ_ONCE(node->depot.streak) > cifslab_depot_capacity(node);
}

/* Claim this CPU's array; preemption is off. False sends the caller to its slow path. */
static __always_inline bool cifslab_array_claim(struct cifslab_array *array)
{
	/* A plain load folds into the comparison, where READ_ONCE() would cost an instruction. */
	if (unlikely(data_race(array->state) != CIFSLAB_ARRAY_UNCLAIMED))
		return false;
	/*
	 * No atomic is needed. An interrupt between the test and this store ends,
	 * and releases the array, before we resume. A watch that another CPU set
	 * meanwhile is overwritten, and is set again a period later.
	 */
	WRITE_ONCE(array->state, CIFSLAB_ARRAY_CLAIMED);
	barrier();
	return true;
}

static inline bool cifslab_stack_is_sound(const struct cifslab_stack *stack)
{
	return stack->bottom <= stack->top && stack->top <= stack->limit;
}

static __always_inline void cifslab_array_release(struct cifslab_array *array)
{
	VM_WARN_ON_ONCE(!cifslab_stack_is_sound(&array->ready) ||
			!cifslab_stack_is_sound(&array->outbox));
	barrier();
	WRITE_ONCE(array->state, CIFSLAB_ARRAY_UNCLAIMED);
}

static inline void cifslab_array_assert_claimed(const struct cifslab_array *array)
{
	VM_WARN_ON_ONCE(READ_ONCE(array->state) != CIFSLAB_ARRAY_CLAIMED);
	lockdep_assert_preemption_disabled();
}

/* The objects on @stack, whose array is claimed. */
static __always_inline unsigned int cifslab_stack_count(const struct cifslab_stack *stack)
{
	return stack->top - stack->bottom;
}

/* The objects that @stack has room for; 0 if it has no memory. */
static __always_inline unsigned int cifslab_stack_capacity(const struct cifslab_stack *stack)
{
	return stack->limit - stack->bottom;
}

/* A hint of the objects in @array, which need not be claimed and may be changing its memory. */
static inline unsigned int cifslab_array_parked(const struct cifslab_array *array)
{
	/* While a stack moves, its top and its bottom may belong to different memory. */
	unsigned int ready = data_race(cifslab_stack_count(&array->ready));
	/* So may these. */
	unsigned int outbox = data_race(cifslab_stack_count(&array->outbox));

	return max(ready, outbox) <= 2 * CIFSLAB_MAX_BATCH ? ready + outbox : 0;
}

static inline bool cifslab_array_has_memory(const struct cifslab_array *array)
{
	/* A hint, as in cifslab_array_parked(). */
	return data_race(cifslab_stack_capacity(&array->ready) ||
			 cifslab_stack_capacity(&array->outbox));
}

/*
 * Push @object onto @stack. False if there is no room.
 *
 * The slot above the new top is cleared, since it may hold @object from an earlier
 * allocation. A second free would then take the shortcut, which skips the test
 * for the object on top.
 */
static __always_inline bool cifslab_stack_push(struct cifslab_stack *stack, void *object)
{
	void **top = stack->top;

	if (unlikely(top == stack->limit))
		return false;
	top[1] = object;
	top[2] = CIFSLAB_VACANT;
	stack->top = top + 1;
	return true;
}

/*
 * Whether @array may hand out the objects of @folio, whose owner word is @owner. A caller may
 * pass folio->private instead. That is quicker, and gives false for a slab with a detached header.
 */
static __always_inline bool cifslab_array_may_reuse(const struct cifslab_array *array,
						    const struct folio *folio, unsigned long owner)
{
	BUILD_BUG_ON(offsetof(struct cifslab_heap, owner));
	return likely(owner == (unsigned long)array->heap) ||
	       (folio_nid(folio) == array->node &&
		!(owner & (CIFSLAB_RESTRICTED | CIFSLAB_DETACHED)));
}

/* The stack of @array on which an object of @folio belongs. */
static __always_inline struct cifslab_stack *cifslab_array_stack_for(struct cifslab_array *array,
								     const struct folio *folio)
{
	if (cifslab_array_may_reuse(array, folio, cifslab_slab_owner_word(folio)))
		return &array->ready;
	return &array->outbox;
}

#endif /* CIFSLAB_HEAP_CPU_ARRAY_H */
