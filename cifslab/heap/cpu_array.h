/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The per-CPU array: free objects that one CPU uses without a lock.
 *
 *   slots:  | vacant | parked objects ... | handed out lately ... | vacant |
 *             0        1              count
 *
 * A CPU works on its array with preemption off and @busy set. An interrupt
 * that finds @busy set leaves the array alone and goes to the heap.
 *
 * Only objects of the CPU's own heap are parked. Others wait in the outbox to
 * go home, so that two CPUs do not end up with halves of one line.
 */
#ifndef CIFSLAB_HEAP_CPU_ARRAY_H
#define CIFSLAB_HEAP_CPU_ARRAY_H

#include <linux/percpu.h>
#include <linux/preempt.h>

#include "heap.h"

#define CIFSLAB_ARRAY_SLOTS	128
#define CIFSLAB_OUTBOX_SLOTS	32

/*
 * The heap comes first because the per-CPU allocator likes to start areas of
 * this size on a page. That is set 0, which all page-aligned data crowds, and
 * every call reads @count. Other CPUs write to @heap and @color_uses, so those
 * share no line with the rest.
 */
struct cifslab_array {
	struct cifslab_heap heap;

	unsigned long count ____cacheline_aligned;
	u16 capacity;
	bool busy;
	bool served;			/* has had its first batch */
	u16 outbox_count;
	u16 outbox_capacity;
	void *slots[1 + CIFSLAB_ARRAY_SLOTS + 1];
	void *outbox[1 + CIFSLAB_OUTBOX_SLOTS];	/* also counted from 1 */
	long slub_objects;		/* allocated less freed here, of those that SLUB serves */

	u32 color_uses[] ____cacheline_aligned;
};

static_assert(offsetof(struct cifslab_array, count) >= L1_CACHE_BYTES);

struct cifslab_array __percpu *cifslab_arrays_create(struct cifslab_pool *pool);
unsigned int cifslab_array_capacity(const struct cifslab_layout *layout);
void cifslab_array_refill(struct cifslab_array *array, struct cifslab_pool *pool,
			  struct folio *fresh, struct cifslab_first_sets *first);
void cifslab_array_put(struct cifslab_array *array, struct cifslab_pool *pool,
		       struct folio *folio, void *object, struct list_head *emptied);
void cifslab_array_drain(struct cifslab_array *array, struct cifslab_pool *pool,
			 struct list_head *emptied);
void cifslab_array_drain_cpu(struct cifslab_array __percpu *arrays, int cpu,
			     struct cifslab_pool *pool, struct list_head *emptied);
unsigned int cifslab_array_snapshot(const struct cifslab_array *array, void **objects);

/* Preemption is off. False if this interrupted a user of @array. */
static __always_inline bool cifslab_array_claim(struct cifslab_array *array)
{
	if (unlikely(READ_ONCE(array->busy)))
		return false;
	/* An interrupt that comes before this store is over before it, too. */
	WRITE_ONCE(array->busy, true);
	barrier();
	return true;
}

static __always_inline void cifslab_array_release(struct cifslab_array *array)
{
	barrier();
	WRITE_ONCE(array->busy, false);
}

/* What an unused slot holds: not NULL, and not an address that a caller can have. */
static __always_inline void *cifslab_array_vacant(struct cifslab_array *array)
{
	return array;
}

/* The object in @slot is being handed out. kmemleak must not find it here. */
static __always_inline void *cifslab_array_vacate(struct cifslab_array *array, unsigned long slot)
{
	void *object = array->slots[slot];

	if (IS_ENABLED(CONFIG_DEBUG_KMEMLEAK))
		array->slots[slot] = cifslab_array_vacant(array);
	return object;
}

/* The array is claimed and not empty. */
static __always_inline void *cifslab_array_pop(struct cifslab_array *array)
{
	return cifslab_array_vacate(array, array->count--);
}

/*
 * Whether @object is the one that last left the slot above @count, as a
 * short-lived object is. It was valid then, so it needs no lookup.
 */
static __always_inline bool cifslab_array_knows(const struct cifslab_array *array,
						unsigned long count, const void *object)
{
	return array->slots[count + 1] == object && array->slots[count] != object;
}

/* Write @object above @count if it is valid, this CPU's, not just freed, and there is room. */
static __always_inline bool cifslab_array_admit(struct cifslab_array *array, unsigned long count,
						const struct cifslab_class *class, void *object)
{
	struct folio *folio = cifslab_direct_map_folio(object);

	if (unlikely(!folio || !cifslab_heap_owns_attached(&array->heap, folio) ||
		     !cifslab_slab_has_attached(class, folio, object) ||
		     count == array->capacity || array->slots[count] == object))
		return false;
	array->slots[count + 1] = object;
	return true;
}

/* Put @object in the outbox if it is valid, another heap's, not just freed, and there is room. */
static __always_inline bool cifslab_array_post(struct cifslab_array *array,
					       const struct cifslab_class *class, void *object)
{
	struct folio *folio = cifslab_direct_map_folio(object);
	unsigned long count = array->outbox_count;

	if (unlikely(!folio || cifslab_heap_owns_attached(&array->heap, folio) ||
		     !cifslab_slab_has_attached(class, folio, object) ||
		     count == array->outbox_capacity || array->outbox[count] == object ||
		     array->slots[array->count] == object))
		return false;
	array->outbox[count + 1] = object;
	array->outbox_count = count + 1;
	return true;
}

/* Free objects that wait here. From another CPU, a hint. */
static inline unsigned int cifslab_array_parked(const struct cifslab_array *array)
{
	return READ_ONCE(array->count) + READ_ONCE(array->outbox_count);
}

#endif /* CIFSLAB_HEAP_CPU_ARRAY_H */
