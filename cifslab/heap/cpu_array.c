// SPDX-License-Identifier: GPL-2.0
/* The slow work on a per-CPU array: giving it memory, and moving batches in and out. */
#include "cpu_array.h"
#include "depot.h"
#include "put.h"
#include "take.h"

/* A stack begins with this capacity, which takes 128 bytes, and grows after so many misses. */
#define SMALL_CAPACITY		11
#define MISSES_WHILE_SMALL	4

/*
 * The most bytes that other CPUs may leave in a CPU's depot. No other CPU can
 * use those objects, so more of them would undo Hoard's bound on memory.
 */
#define MAX_RETURNED_BYTES	SZ_32K

/* Has no factor in common with a batch's size, so its multiples reach every remainder. */
#define SWING_STEP		23

/* A stack without memory is both empty and full. Its second entry matches no object. */
static void *no_slots[2] __ro_after_init = { NULL, no_slots };

static void reset(struct cifslab_stack *stack)
{
	*stack = (struct cifslab_stack) { .top = no_slots, .limit = no_slots };
}

static unsigned int capacity_of(const struct cifslab_stack *stack)
{
	return stack->batch ? stack->limit - stack->batch->objects : 0;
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
	unsigned int capacity = capacity_of(stack), full = 2 * set->batch;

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
		if (capacity_of(stack) < capacity) {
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

/*
 * How many objects, of @wanted, the first refill after a flush takes. If whole
 * batches went both ways, a working set that fits the stack could run it empty
 * and full in every round, for ever. Another number each time soon ends that.
 */
static unsigned int refill_after_flush(struct cifslab_array *array, unsigned int wanted)
{
	array->overflowed = false;
	return wanted - ++array->swings * SWING_STEP % wanted;
}

/*
 * Fill the empty ready stack of the claimed @array, which has memory and a heap:
 * from @fresh, a new slab, if that is given; else from a depot or from the
 * heap's slabs. The stack may stay empty.
 */
void cifslab_array_refill(struct cifslab_array *array, struct folio *fresh)
{
	struct cifslab_heap *heap = array->heap;
	/* A new slab has a few more objects than a batch; they would cost a second refill. */
	unsigned int batch = fresh ? heap->set->batch * 3 / 2 : heap->set->batch;
	unsigned int wanted = min(capacity_of(&array->ready), batch), count = 0;
	void **objects = cifslab_stack_base(&array->ready);

	VM_WARN_ON_ONCE(*array->ready.top);
	if (!fresh) {
		if (array->overflowed)
			wanted = refill_after_flush(array, wanted);
		count = cifslab_depot_get(heap, objects, wanted);
		if (!count && array->node != NUMA_NO_NODE)
			count = cifslab_depot_get(heap->set->nodes[array->node], objects, wanted);
	}
	array->ready.top += count ?: cifslab_heap_take(heap, fresh, objects, wanted);
}

/*
 * Leave a batch in this CPU's depot. If this CPU has never needed one, it only
 * frees what others allocate; then the node's depot is the place, provided that
 * any CPU may reuse the objects. False if there was no room.
 */
static bool deposit(struct cifslab_array *array, struct cifslab_heap_set *set, void **objects)
{
	struct cifslab_heap *own = array->heap, *node;

	if (own) {
		if (cifslab_depot_put(own, objects, set->batch))
			return true;
		cifslab_depot_refuse(own);
	}
	if (array->node == NUMA_NO_NODE || (own && READ_ONCE(own->depot.batches)))
		return false;

	node = set->nodes[array->node];
	if (cifslab_depot_put(node, objects, set->batch))
		return true;
	cifslab_depot_refuse(node);
	return false;
}

/* Move the older half of the full ready stack out; it is the less likely to be in the CPU cache. */
static void flush_ready(struct cifslab_array *array, struct cifslab_heap_set *set,
			struct list_head *emptied)
{
	unsigned int count = cifslab_stack_count(&array->ready), half = count / 2;
	void **objects = cifslab_stack_base(&array->ready);

	if (half < set->batch) {
		cifslab_put_to_slabs(set, objects, half, emptied);
	} else if (!deposit(array, set, objects)) {
		cifslab_put_to_slabs(set, objects, half, emptied);
		if (array->heap)
			cifslab_depot_unload(array->heap, objects, emptied);
		if (array->node != NUMA_NO_NODE)
			cifslab_depot_unload(set->nodes[array->node], objects, emptied);
	}
	/* The pointers that stay above the top are of free objects, whose marks refuse a free. */
	memcpy(objects, objects + count - half, half * sizeof(*objects));
	array->ready.top -= half;
	array->overflowed = true;
}

/* Leave a batch in the depot of @owner, if that is a CPU's heap. False if there was no room. */
static bool return_to_depot(struct cifslab_heap *owner, void **objects)
{
	const struct cifslab_heap_set *set = owner->set;

	if (owner->role != CIFSLAB_HEAP_CPU ||
	    cifslab_depot_objects(owner) * set->spec->layout.stride >= MAX_RETURNED_BYTES)
		return false;
	if (cifslab_depot_put(owner, objects, set->batch))
		return true;
	cifslab_depot_refuse(owner);
	return false;
}

/* Make room in the outbox. If one CPU owns all its objects, they go to it in whole batches. */
static void flush_outbox(struct cifslab_array *array, struct cifslab_heap_set *set,
			 struct list_head *emptied)
{
	struct cifslab_heap *owner = (void *)(array->outbox_owner & ~CIFSLAB_TAG_BITS);
	unsigned int count = cifslab_stack_count(&array->outbox);
	void **objects = cifslab_stack_base(&array->outbox);

	if (array->mixed) {
		unsigned int left = cifslab_put_most(set, objects, count, count / 4, emptied);

		array->outbox.top -= count - left;
		array->mixed = left;
		return;
	}

	array->outbox.top -= count;
	for (; count >= set->batch; count -= set->batch, objects += set->batch)
		if (!return_to_depot(owner, objects))
			cifslab_put_to_slabs(set, objects, set->batch, emptied);
	cifslab_put_to_slabs(set, objects, count, emptied);
}

/* Make room on a full @stack of the claimed @array. Slabs to release go to @emptied. */
void cifslab_array_flush(struct cifslab_array *array, struct cifslab_stack *stack,
			 struct cifslab_heap_set *set, struct list_head *emptied)
{
	if (!stack->batch)
		return;
	if (stack == &array->ready)
		flush_ready(array, set, emptied);
	else
		flush_outbox(array, set, emptied);
}
