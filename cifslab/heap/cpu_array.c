// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>
#include <linux/smp.h>

#include "cpu_array.h"

/* How many objects a CPU may park; 0 if they are too large to keep idle. */
unsigned int cifslab_array_capacity(const struct cifslab_layout *layout)
{
	if (layout->stride <= SZ_512)
		return CIFSLAB_ARRAY_SLOTS;
	if (layout->stride <= SZ_2K)
		return CIFSLAB_ARRAY_SLOTS / 2;
	return round_down(min_t(u32, SZ_256K / layout->stride, CIFSLAB_ARRAY_SLOTS / 4), 2);
}

/* Keep the lowest @count objects, and forget every pointer above them. */
static void truncate(struct cifslab_array *array, unsigned long count)
{
	array->count = count;
	memset_p(&array->slots[count + 1], cifslab_array_vacant(array),
		 array->capacity + 1 - count);
}

/* Free with free_percpu(). */
struct cifslab_array __percpu *cifslab_arrays_create(struct cifslab_pool *pool)
{
	const struct cifslab_layout *layout = &pool->class.layout;
	struct cifslab_array __percpu *arrays;
	struct cifslab_array *array;
	size_t size;
	int cpu;

	/* At an odd number of lines, the arrays of many caches spread over the sets. */
	size = L1_CACHE_ALIGN(struct_size(array, color_uses, layout->colors)) | L1_CACHE_BYTES;
	arrays = __alloc_percpu(size, __alignof__(*array));
	if (!arrays)
		return NULL;

	for_each_possible_cpu(cpu) {
		array = per_cpu_ptr(arrays, cpu);
		array->capacity = cifslab_array_capacity(layout);
		array->outbox_capacity = min_t(u16, array->capacity / 2, CIFSLAB_OUTBOX_SLOTS);
		array->slots[0] = cifslab_array_vacant(array);
		truncate(array, 0);
		cifslab_heap_init_cpu(&array->heap, pool, cpu, array->color_uses);
	}
	return arrays;
}

/* Fill a claimed, empty array from its heap, which gains @fresh if given. It may stay empty. */
void cifslab_array_refill(struct cifslab_array *array, struct cifslab_pool *pool,
			  struct folio *fresh, struct cifslab_first_sets *first)
{
	unsigned int batch = min_t(u32, array->capacity / 2, CIFSLAB_WINDOW);

	array->count = cifslab_heap_take(&array->heap, fresh, &array->slots[1], batch);
	if (unlikely(!array->served) && array->count) {
		array->served = true;
		if (pool->class.layout.spread != CIFSLAB_SPREAD_OFF)
			cifslab_color_first(first, &array->slots[1], array->count);
	}
}

static void send_outbox(struct cifslab_array *array, struct cifslab_pool *pool,
			struct list_head *emptied)
{
	cifslab_pool_put(pool, &array->outbox[1], array->outbox_count, emptied);
	if (IS_ENABLED(CONFIG_DEBUG_KMEMLEAK))
		memset(array->outbox, 0, sizeof(array->outbox));
	array->outbox_count = 0;
}

/* The older half goes, as it is the less likely to be in the CPU's cache. */
static void flush_half(struct cifslab_array *array, struct cifslab_pool *pool,
		       struct list_head *emptied)
{
	unsigned int half = array->capacity / 2;

	cifslab_pool_put(pool, &array->slots[1], half, emptied);
	memcpy(&array->slots[1], &array->slots[1 + half], half * sizeof(void *));
	truncate(array, half);
}

/*
 * Put a valid @object of @folio into a claimed array or its outbox. Room is
 * made first, so the object freed last is always there to be compared with.
 */
void cifslab_array_put(struct cifslab_array *array, struct cifslab_pool *pool,
		       struct folio *folio, void *object, struct list_head *emptied)
{
	if (unlikely(array->slots[array->count] == object ||
		     array->outbox[array->outbox_count] == object)) {
		cifslab_report(&pool->class.reporter, CIFSLAB_DOUBLE_FREE,
			       "%p was freed just before", object);
	} else if (cifslab_slab_owner(folio) == &array->heap.owner) {
		if (array->count == array->capacity)
			flush_half(array, pool, emptied);
		array->slots[++array->count] = object;
	} else {
		if (array->outbox_count == array->outbox_capacity)
			send_outbox(array, pool, emptied);
		array->outbox[++array->outbox_count] = object;
	}
}

/* Return all objects to their slabs. The array is claimed, or its CPU cannot use it. */
void cifslab_array_drain(struct cifslab_array *array, struct cifslab_pool *pool,
			 struct list_head *emptied)
{
	send_outbox(array, pool, emptied);
	cifslab_pool_put(pool, &array->slots[1], array->count, emptied);
	truncate(array, 0);
}

struct drain_call {
	struct cifslab_array *array;
	struct cifslab_pool *pool;
	struct list_head *emptied;
	bool done;
};

static void drain_here(void *data)
{
	struct drain_call *call = data;

	call->done = cifslab_array_claim(call->array);
	if (call->done) {
		cifslab_array_drain(call->array, call->pool, call->emptied);
		cifslab_array_release(call->array);
	}
}

/*
 * Have @cpu drain its array. An interrupt does it rather than a worker, because
 * reclaim calls this and must not wait for one. A CPU that is going offline is
 * left to the hotplug callback.
 */
void cifslab_array_drain_cpu(struct cifslab_array __percpu *arrays, int cpu,
			     struct cifslab_pool *pool, struct list_head *emptied)
{
	struct drain_call call = { per_cpu_ptr(arrays, cpu), pool, emptied };

	while (!call.done && cifslab_array_parked(call.array)) {
		if (smp_call_function_single(cpu, drain_here, &call, true))
			break;
		cond_resched();
	}
}

/* Copy another CPU's waiting objects without stopping it. They are not to be followed. */
unsigned int cifslab_array_snapshot(const struct cifslab_array *array, void **objects)
{
	unsigned int count = 0, i;

	for (i = READ_ONCE(array->count); i; i--)
		objects[count++] = READ_ONCE(array->slots[i]);
	for (i = READ_ONCE(array->outbox_count); i; i--)
		objects[count++] = READ_ONCE(array->outbox[i]);
	return count;
}
