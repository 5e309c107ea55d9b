// SPDX-License-Identifier: GPL-2.0
/* The slow work on a per-CPU array: giving it memory, and moving batches in and out. */
#include "cpu_array.h"

/* A stack begins with this capacity, which takes 128 bytes, and grows after so many misses. */
#define SMALL_CAPACITY		11
#define MISSES_WHILE_SMALL	4

/* A stack without memory is both empty and full. Its second entry matches no object. */
static void *no_slots[2] __ro_after_init = { NULL, no_slots };

static void reset(struct cifslab_stack *stack)
{
	*stack = (struct cifslab_stack) { .top = no_slots, .limit = no_slots };
}

/* Overwrite the pointers of the objects that were handed out from @stack. */
static void forget_handed_out(struct cifslab_stack *stack)
{
	if (stack->batch)
		memset_p(stack->top + 1, no_slots, stack->limit + 1 - stack->top);
}

/* Returns arrays without memory, or NULL. @closed ones stay claimed. Free with free_percpu(). */
struct cifslab_array __percpu *cifslab_arrays_create(bool closed)
{
	struct cifslab_array __percpu *arrays = alloc_percpu(struct cifslab_array);
	int cpu;

	if (!arrays)
		return NULL;
	for_each_possible_cpu(cpu) {
		struct cifslab_array *array = per_cpu_ptr(arrays, cpu);

		reset(&array->ready);
		reset(&array->outbox);
		array->node = NUMA_NO_NODE;
		array->state = closed ? CIFSLAB_ARRAY_CLAIMED : CIFSLAB_ARRAY_UNCLAIMED;
	}
	return arrays;
}

/*
 * Claim @array if it is still watched. Any CPU may do this, with preemption off,
 * once an RCU grace period has passed since cifslab_array_watch(). By then the
 * array's CPU has left any fast path that did not see the watch.
 */
bool cifslab_array_claim_idle(struct cifslab_array *array)
{
	return READ_ONCE(array->state) == CIFSLAB_ARRAY_WATCHED &&
	       cmpxchg(&array->state, CIFSLAB_ARRAY_WATCHED, CIFSLAB_ARRAY_CLAIMED) ==
	       CIFSLAB_ARRAY_WATCHED;
}

/* cifslab_array_claim() that also ends a watch. False if somebody else has the array. */
bool cifslab_array_claim_slow(struct cifslab_array *array)
{
	return cifslab_array_claim(array) || cifslab_array_claim_idle(array);
}

/* Send the next call on @array's CPU to the slow path, which ends the watch. Any CPU. */
void cifslab_array_watch(struct cifslab_array *array)
{
	cmpxchg(&array->state, CIFSLAB_ARRAY_UNCLAIMED, CIFSLAB_ARRAY_WATCHED);
}

static void detach_stack(struct cifslab_stack *stack, struct cifslab_batch **list)
{
	struct cifslab_batch *batch = stack->batch;

	if (!batch)
		return;
	/* The top object takes the place of the NULL, which makes this a plain batch. */
	batch->count = cifslab_stack_count(stack);
	batch->objects[0] = *stack->top;
	cifslab_batch_push(list, batch);
	reset(stack);
}

/*
 * Move the memory of the claimed @array, with its objects, to @list, for
 * cifslab_batches_release(). This takes the same short time for any array.
 */
void cifslab_array_detach(struct cifslab_array *array, struct cifslab_batch **list)
{
	detach_stack(&array->ready, list);
	detach_stack(&array->outbox, list);
	array->misses = 0;
}

/* Let the claimed @array trust the pointers that it hands out from now on, during @epoch. */
void cifslab_array_renew_epoch(struct cifslab_array *array, int epoch)
{
	forget_handed_out(&array->ready);
	array->epoch = epoch;
}

/*
 * Note that @stack, of @array, was empty or full. Returns the capacity that it
 * should now get from cifslab_array_enlarge(), or 0. That is only a hint, so
 * @array need not be claimed.
 */
unsigned int cifslab_array_wants(struct cifslab_array *array, const struct cifslab_stack *stack,
				 const struct cifslab_heap_set *set)
{
	unsigned int capacity = cifslab_stack_capacity(stack), full = 2 * set->batch;

	if (likely(capacity == full))
		return 0;
	if (!capacity && !cifslab_array_is_cold(array, set))
		return min_t(u32, SMALL_CAPACITY, full);
	if (array->misses >= set->cold_calls + MISSES_WHILE_SMALL)
		return full;
	array->misses++;
	return 0;
}

/*
 * Give the ready stack, or the @outbox, of this CPU's array memory for
 * @capacity objects, if that is possible. The array is not claimed, and
 * preemption is as the client left it. Sleeps if @gfp allows it.
 */
void cifslab_array_enlarge(struct cifslab_array __percpu *arrays, bool outbox,
			   struct cifslab_heap_set *set, unsigned int capacity, gfp_t gfp)
{
	struct cifslab_batch *batch = cifslab_batch_alloc(set, 1 + capacity + 1, gfp);
	struct cifslab_array *array;
	struct cifslab_stack *stack;
	unsigned int count;

	if (!batch)
		return;
	array = get_cpu_ptr(arrays);
	stack = outbox ? &array->outbox : &array->ready;
	if (cifslab_array_claim_slow(array)) {
		if (cifslab_stack_capacity(stack) < capacity) {
			count = cifslab_stack_count(stack);
			memcpy(batch->objects, stack->top - count, (1 + count) * sizeof(void *));
			stack->top = batch->objects + count;
			stack->limit = batch->objects + capacity;
			swap(stack->batch, batch);
			forget_handed_out(stack);
		}
		if (set->whole_lines)
			array->node = numa_mem_id();
		cifslab_array_release(array);
	}
	put_cpu_ptr(arrays);
	kfree(batch);
}
