// SPDX-License-Identifier: GPL-2.0
/* The memory of the per-CPU arrays, and claiming an array from another CPU. */
#include <linux/kmemleak.h>

#include "cpu_array.h"

/* Allocate an empty batch with room for @capacity pointers, or return NULL. Free with kfree(). */
struct cifslab_batch *cifslab_batch_alloc(struct cifslab_heaps *heaps, unsigned int capacity,
					  gfp_t gfp)
{
	struct cifslab_batch *batch = kmalloc(struct_size(batch, objects, capacity),
					      cifslab_metadata_gfp(gfp));

	if (batch) {
		/* Pointers stay behind when their objects are handed out, and would hide leaks. */
		kmemleak_ignore(batch);
		batch->heaps = heaps;
	}
	return batch;
}

/* The batch that @stack lies in, or NULL if it has no memory. */
static struct cifslab_batch *batch_of(const struct cifslab_stack *stack)
{
	if (!cifslab_stack_capacity(stack))
		return NULL;
	return (void *)stack->bottom - offsetof(struct cifslab_batch, objects);
}

/* Leave @stack without memory, and so both empty and full. */
static void reset(struct cifslab_stack *stack, struct cifslab_heaps *heaps)
{
	*stack = (struct cifslab_stack) { heaps->no_slots, heaps->no_slots, heaps->no_slots };
}

/* Returns arrays without memory, or NULL. @closed ones stay claimed. Free with free_percpu(). */
struct cifslab_array __percpu *cifslab_arrays_create(struct cifslab_heaps *heaps, bool closed)
{
	struct cifslab_array __percpu *arrays = alloc_percpu(struct cifslab_array);
	int cpu;

	if (!arrays)
		return NULL;
	/* The bottom entry of every stack. The word in place of its mark is no_slots[1]. */
	heaps->no_slots[0] = (void *)&heaps->no_slots[1] - heaps->spec->mark_offset;
	heaps->no_slots[1] = CIFSLAB_VACANT;

	for_each_possible_cpu(cpu) {
		struct cifslab_array *array = per_cpu_ptr(arrays, cpu);

		reset(&array->ready, heaps);
		reset(&array->outbox, heaps);
		array->node = NUMA_NO_NODE;
		array->state = closed ? CIFSLAB_ARRAY_CLAIMED : CIFSLAB_ARRAY_UNCLAIMED;
	}
	return arrays;
}

/* Send the next call on @array's CPU to the slow path, which empties @array. Any CPU. */
void cifslab_array_watch(struct cifslab_array *array)
{
	cmpxchg(&array->state, CIFSLAB_ARRAY_UNCLAIMED, CIFSLAB_ARRAY_WATCHED);
}

/*
 * Claim @array if it is watched; preemption is off. Another CPU may do this too,
 * once an RCU grace period has passed since cifslab_array_watch(). By then the
 * array's CPU has left any fast path that did not see the watch.
 */
bool cifslab_array_claim_watched(struct cifslab_array *array)
{
	return READ_ONCE(array->state) == CIFSLAB_ARRAY_WATCHED &&
	       cmpxchg(&array->state, CIFSLAB_ARRAY_WATCHED, CIFSLAB_ARRAY_CLAIMED) ==
	       CIFSLAB_ARRAY_WATCHED;
}

/* Overwrite the pointers of the objects that were handed out from @stack. */
void cifslab_stack_forget(struct cifslab_stack *stack)
{
	if (cifslab_stack_capacity(stack))
		memset_p(stack->top + 1, CIFSLAB_VACANT, stack->limit + 1 - stack->top);
}

/*
 * Move @stack into @batch, which has room for @capacity objects and two more
 * entries. Returns the batch to free: the old one, or @batch if that is no larger.
 */
struct cifslab_batch *cifslab_stack_enlarge(struct cifslab_stack *stack,
					    struct cifslab_batch *batch, unsigned int capacity)
{
	struct cifslab_batch *old = batch_of(stack);
	unsigned int count = cifslab_stack_count(stack);

	if (capacity <= cifslab_stack_capacity(stack))
		return batch;
	memcpy(batch->objects, stack->bottom, (1 + count) * sizeof(void *));
	stack->bottom = batch->objects;
	stack->top = stack->bottom + count;
	stack->limit = stack->bottom + capacity;
	cifslab_stack_forget(stack);
	return old;
}

static void detach_stack(struct cifslab_stack *stack, struct cifslab_heaps *heaps,
			 struct list_head *batches)
{
	struct cifslab_batch *batch = batch_of(stack);

	if (!batch)
		return;
	/* The top object takes the place of the bottom entry, which makes this a plain batch. */
	batch->count = cifslab_stack_count(stack);
	batch->objects[0] = *stack->top;
	list_add(&batch->link, batches);
	reset(stack, heaps);
}

/*
 * Move the memory of the claimed @array, with its objects, to @batches, for
 * cifslab_batches_release(). This takes the same short time for any array.
 */
void cifslab_array_detach(struct cifslab_array *array, struct cifslab_heaps *heaps,
			  struct list_head *batches)
{
	detach_stack(&array->ready, heaps, batches);
	detach_stack(&array->outbox, heaps, batches);
	array->slow_calls = 0;
}
