/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The per-CPU array: free objects that one CPU uses without a lock.
 *
 * An array has two stacks. The CPU allocates from the ready stack. The outbox
 * collects objects that the CPU must not reuse, and sends them to their heaps:
 * those of another node, and those that share a cache line with objects of
 * another CPU. Each stack gets its memory on first use, and loses it when idle.
 *
 *   | NULL | parked objects ... | handed out lately ... | vacant |
 *                             ^top                    ^limit
 *
 * A slot keeps its pointer when the object is handed out. If the next free
 * brings back that same object, as short-lived objects do, it needs no lookup.
 */
#ifndef CIFSLAB_HEAP_CPU_ARRAY_H
#define CIFSLAB_HEAP_CPU_ARRAY_H

#include <linux/percpu.h>
#include <linux/preempt.h>

#include "../slab/slab.h"
#include "heap.h"

/*
 * Who may use an array. Its CPU moves between UNCLAIMED and CLAIMED with plain
 * stores and preemption off. Every other change is a cmpxchg().
 */
enum cifslab_array_state {
	CIFSLAB_ARRAY_UNCLAIMED = 1,	/* GCC spends one more instruction on comparing with 0 */
	CIFSLAB_ARRAY_CLAIMED,		/* in use; an interrupt must go to the heap instead */
	CIFSLAB_ARRAY_WATCHED,		/* unused since the last check for idle arrays */
};

struct cifslab_stack {
	void **top;			/* the last parked object, or the NULL below the first */
	void **limit;			/* what @top is when the stack is full */
	struct cifslab_batch *batch;	/* the memory, or NULL */
};

/**
 * struct cifslab_array - all that a cache keeps for each possible CPU
 * @state: an enum cifslab_array_state
 * @epoch: while the spec has this epoch, the pointers above @ready.top are valid
 * @ready: the objects that this CPU allocates next
 * @heap: this CPU's heap; NULL until it allocates
 * @node: objects of any heap on this node go to @ready; or NUMA_NO_NODE
 * @misses: times that a stack was empty or full while it was small, or had no memory
 * @served: the CPU has had its first object
 * @mixed: the objects in @outbox may have different owners
 * @overflowed: @ready has been flushed since its last refill
 * @swings: how often a refill has followed such a flush
 * @outbox: objects on their way to their heaps
 * @outbox_owner: the owner word of the last object in @outbox
 * @slub_objects: allocated less freed on this CPU, of the objects that SLUB serves
 */
struct cifslab_array {
	u32 state;
	int epoch;
	struct cifslab_stack ready;
	struct cifslab_heap *heap;
	int node;
	u8 misses;
	bool served;
	bool mixed;
	bool overflowed;
	u8 swings;
	struct cifslab_stack outbox;
	unsigned long outbox_owner;
	long slub_objects;
};

struct cifslab_array __percpu *cifslab_arrays_create(bool closed);
bool cifslab_array_claim_slow(struct cifslab_array *array);
bool cifslab_array_claim_idle(struct cifslab_array *array);
void cifslab_array_watch(struct cifslab_array *array);
void cifslab_array_detach(struct cifslab_array *array, struct cifslab_batch **list);
void cifslab_array_renew_epoch(struct cifslab_array *array, int epoch);
unsigned int cifslab_array_wants(struct cifslab_array *array, const struct cifslab_stack *stack,
				 const struct cifslab_heap_set *set);
void cifslab_array_enlarge(struct cifslab_array __percpu *arrays, bool outbox,
			   struct cifslab_heap_set *set, unsigned int capacity, gfp_t gfp);
void cifslab_array_refill(struct cifslab_array *array, struct folio *fresh);
void cifslab_array_flush(struct cifslab_array *array, struct cifslab_stack *stack,
			 struct cifslab_heap_set *set, struct list_head *emptied);

/* Claim this CPU's array; preemption is off. False sends the caller to its slow path. */
static __always_inline bool cifslab_array_claim(struct cifslab_array *array)
{
	/* A plain load folds into the comparison, where READ_ONCE() would cost an instruction. */
	if (unlikely(data_race(array->state) != CIFSLAB_ARRAY_UNCLAIMED))
		return false;
	/*
	 * No atomic is needed. An interrupt between the test and this store ends,
	 * and releases the array, before we resume. A watch that another CPU set
	 * meanwhile is overwritten, and rightly so: the array is in use.
	 */
	WRITE_ONCE(array->state, CIFSLAB_ARRAY_CLAIMED);
	barrier();
	return true;
}

static __always_inline void cifslab_array_release(struct cifslab_array *array)
{
	barrier();
	WRITE_ONCE(array->state, CIFSLAB_ARRAY_UNCLAIMED);
}

static inline unsigned int cifslab_stack_capacity(const struct cifslab_stack *stack)
{
	return stack->batch ? stack->limit - stack->batch->objects : 0;
}

/* The lowest slot of a stack that has memory. */
static inline void **cifslab_stack_base(const struct cifslab_stack *stack)
{
	return stack->batch->objects + 1;
}

/* The objects on @stack. Without a claim, a hint, and safe while the stack changes its memory. */
static inline unsigned int cifslab_stack_count(const struct cifslab_stack *stack)
{
	struct cifslab_batch *batch = READ_ONCE(stack->batch);
	unsigned long count = batch ? READ_ONCE(stack->top) - batch->objects : 0;

	return count <= 2 * CIFSLAB_MAX_BATCH ? count : 0;
}

static inline unsigned int cifslab_array_parked(const struct cifslab_array *array)
{
	return cifslab_stack_count(&array->ready) + cifslab_stack_count(&array->outbox);
}

static inline bool cifslab_array_has_memory(const struct cifslab_array *array)
{
	return READ_ONCE(array->ready.batch) || READ_ONCE(array->outbox.batch);
}

/* Whether the CPU of @array has made too few calls lately to keep anything free for the next. */
static inline bool cifslab_array_is_cold(const struct cifslab_array *array,
					 const struct cifslab_heap_set *set)
{
	return array->misses < set->cold_calls;
}

/* Push @object onto @stack. False if there is no room. */
static __always_inline bool cifslab_stack_push(struct cifslab_stack *stack, void *object)
{
	if (unlikely(stack->top == stack->limit))
		return false;
	*++stack->top = object;
	return true;
}

/* Whether the heap of @array owns @folio, and the header is attached. The most common case. */
static __always_inline bool cifslab_array_owns(const struct cifslab_array *array,
					       const struct folio *folio)
{
	BUILD_BUG_ON(offsetof(struct cifslab_heap, owner));
	return cifslab_slab_private(folio) == (unsigned long)array->heap;
}

/*
 * Push @object, an object of @folio, onto the stack of the claimed @array on
 * which it belongs. Returns NULL, or that stack if it has no room.
 */
static __always_inline struct cifslab_stack *cifslab_array_push(struct cifslab_array *array,
								struct folio *folio, void *object)
{
	unsigned long owner = cifslab_slab_owner_word(folio);

	if ((folio_nid(folio) == array->node && !(owner & CIFSLAB_RESTRICTED)) ||
	    owner == (unsigned long)array->heap)
		return cifslab_stack_push(&array->ready, object) ? NULL : &array->ready;

	if (unlikely(owner != array->outbox_owner)) {
		array->mixed = *array->outbox.top;
		array->outbox_owner = owner;
	}
	return cifslab_stack_push(&array->outbox, object) ? NULL : &array->outbox;
}

#endif /* CIFSLAB_HEAP_CPU_ARRAY_H */
