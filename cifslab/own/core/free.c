// SPDX-License-Identifier: GPL-2.0
/*
 * Free. Each step calls the next only when it cannot finish; the file defines
 * them from the last to the first.
 *
 *   cifslab_cache_free()     puts an object back into the slot that it last left
 *   free_checked()           checks any other pointer, and pushes it onto a stack
 *   cifslab_free_slow()      SLUB, the reserve, debug checks, tracing and reports
 *   cifslab_put_object()     makes room on a full stack: a batch goes to the depot
 *   cifslab_put_to_slabs()   or to the slabs' bitmaps, and empty slabs are released
 */
#include <linux/debug_locks.h>
#include <linux/hash.h>
#include <linux/kmemleak.h>

#include "../../compat/kasan.h"
#include "../slab/debug.h"
#include "../slub/fallback.h"
#include "core.h"

static void report_double_free(struct cifslab_slab_spec *spec, const void *object)
{
	cifslab_report(&spec->reporter, CIFSLAB_DOUBLE_FREE, "%p is free already", object);
}

/* Lock the heap that owns @folio, which @heap did a moment ago. Interrupts are off. */
static __always_inline struct cifslab_heap *lock_owner(struct folio *folio,
						       struct cifslab_heap *heap)
	__acquires(heap->lock)
{
	for (;;) {
		struct cifslab_heap *owner;

		cifslab_heap_lock_irqs_off(heap);
		owner = cifslab_heap_of(folio);
		if (likely(owner == heap))
			return heap;
		cifslab_heap_unlock_irqs_off(heap);
		heap = owner;
	}
}

/* Unlock @heap, which has gained free slots. Retire its spare empty slabs, and flag a surplus. */
static __always_inline void settle(struct cifslab_heap *heap, struct list_head *emptied)
	__releases(heap->lock)
{
	if (unlikely(heap->empty.slabs) && heap->empty.slabs > cifslab_heap_serves_anyone(heap))
		cifslab_heap_retire_empty(heap, cifslab_heap_serves_anyone(heap), emptied);
	if (heap->node && !READ_ONCE(heap->node->has_donors) && cifslab_heap_has_surplus(heap))
		WRITE_ONCE(heap->node->has_donors, true);
	cifslab_heap_unlock_irqs_off(heap);
}

static __always_inline struct cifslab_slab *header_unless_quarantined(struct cifslab_heap *heap,
								      struct folio *folio)
{
	if (unlikely(heap->role == CIFSLAB_HEAP_QUARANTINE))
		return NULL;
	return cifslab_heap_header(heap, folio);
}

/* Set the bit of @object in @slab, the header of @folio in the locked @heap. */
static __always_inline void put_into(struct cifslab_heap *heap, struct folio *folio,
				     struct cifslab_slab *slab, void *object)
{
	struct cifslab_slab_spec *spec = heap->owner.spec;
	u32 index = cifslab_slab_index(spec, slab, object);

	/* x86's __test_and_set_bit() is a bts on memory, which is microcoded. */
	if (unlikely(generic___test_and_set_bit(index, slab->bitmap)))
		report_double_free(spec, object);
	else
		cifslab_heap_count_free(heap, folio, slab, 1);
}

/*
 * Return the leading @objects to their slabs' bitmaps, until CIFSLAB_IRQS_OFF_BATCH slabs
 * have had some, or an object lacks its free mark. The first has one. Interrupts are off.
 * Returns the objects that are left.
 */
static noinline void **put_leading(void **objects, void **end, struct list_head *emptied)
{
	struct folio *folio = cifslab_object_folio(*objects), *next;
	struct cifslab_heap *heap = lock_owner(folio, cifslab_heap_of(folio)), *owner;
	struct cifslab_slab *slab = header_unless_quarantined(heap, folio);
	unsigned int slabs = CIFSLAB_IRQS_OFF_BATCH;

	for (;;) {
		if (likely(slab))
			put_into(heap, folio, slab, *objects);
		if (unlikely(++objects == end || !cifslab_is_free(heap->owner.spec, *objects)))
			break;
		next = cifslab_object_folio(*objects);
		if (next == folio)
			continue;
		if (unlikely(!--slabs))
			break;
		folio = next;
		owner = cifslab_heap_of(folio);
		if (owner != heap) {
			settle(heap, emptied);
			heap = lock_owner(folio, owner);
		}
		slab = header_unless_quarantined(heap, folio);
	}
	settle(heap, emptied);
	return objects;
}

/*
 * Return @count free @objects to their slabs, and release the slabs that the heaps
 * do not keep. Returns the pages released. Any context, but no array may be claimed.
 *
 * Each free mark is checked first. A client that wiped an object and freed it again
 * has left two pointers to it, and by now it may be live, or its slab gone.
 */
unsigned long cifslab_put_to_slabs(struct cifslab_heaps *heaps, void **objects, size_t count)
{
	struct cifslab_slab_spec *spec = heaps->spec;
	void **end = objects + count;
	LIST_HEAD(emptied);

	while (objects < end) {
		unsigned long flags;

		if (unlikely(!cifslab_is_free(spec, *objects))) {
			cifslab_report_lost_mark(spec, *objects++);
			continue;
		}
		preempt_disable();
		local_irq_save(flags);
		objects = put_leading(objects, end, &emptied);
		local_irq_restore(flags);
		preempt_enable();
	}
	return list_empty(&emptied) ? 0 : cifslab_slab_release_list(&emptied);
}

/*
 * Return the objects of all @batches to their slabs, and free the batches. They may
 * be of different caches. Returns the pages released. Any context.
 */
unsigned long cifslab_batches_release(struct list_head *batches)
{
	struct cifslab_batch *batch, *next;
	unsigned long pages = 0;

	list_for_each_entry_safe(batch, next, batches, link) {
		pages += cifslab_put_to_slabs(batch->heaps, batch->objects, batch->count);
		kfree(batch);
	}
	INIT_LIST_HEAD(batches);
	return pages;
}

/* The capacity of a ready stack during a flood of frees: one step of growth below the most. */
static unsigned int flood_capacity(const struct cifslab_cache *cache)
{
	return DIV_ROUND_UP(cache->heaps.max_parked, CIFSLAB_ARRAY_GROWTH);
}

#define OWNER_BITS	6

static __always_inline unsigned long owner_of(const void *object)
{
	return cifslab_slab_owner_word(cifslab_object_folio(object));
}

/* Whether so many @objects are worth sorting. Three samples tell if one CPU has made them all. */
static bool have_several_owners(void **objects, unsigned int count)
{
	return count > CIFSLAB_IRQS_OFF_BATCH &&
	       (owner_of(objects[0]) != owner_of(objects[count / 2]) ||
		owner_of(objects[0]) != owner_of(objects[count - 1]));
}

/*
 * Copy the @count @objects of an outbox to @sorted, with those of each heap together.
 * Then cifslab_put_to_slabs() locks each heap once, and not once for each object.
 */
static void copy_by_owner(void **sorted, void **objects, unsigned int count)
{
	u8 owners[CIFSLAB_MAX_BATCH], ends[BIT(OWNER_BITS)] = {};
	unsigned int i;

	for (i = 0; i < count; i++) {
		owners[i] = hash_long(owner_of(objects[i]), OWNER_BITS);
		ends[owners[i]]++;
	}
	for (i = 1; i < ARRAY_SIZE(ends); i++)
		ends[i] += ends[i - 1];
	while (count--)
		sorted[--ends[owners[count]]] = objects[count];
}

/*
 * Move the oldest objects of the full @stack to @spilled, and return how many.
 * Those are the least likely to be in the CPU's cache.
 *
 * The ready stack keeps half. In a flood of frees it keeps none, and shrinks:
 * the objects that it holds when the flood ends could keep a slab each.
 */
static unsigned int spill(struct cifslab_cache *cache, struct cifslab_array *array,
			  struct cifslab_stack *stack, bool flooded, void **spilled)
{
	unsigned int count = cifslab_stack_count(stack), kept = 0;
	void **objects = stack->bottom + 1;

	cifslab_array_assert_claimed(array);
	if (stack == &array->ready && (!flooded || count > CIFSLAB_MAX_BATCH))
		kept = count / 2;
	if (stack == &array->outbox && have_several_owners(objects, count))
		copy_by_owner(spilled, objects, count);
	else
		memcpy(spilled, objects, (count - kept) * sizeof(*objects));
	memcpy(objects, objects + count - kept, kept * sizeof(*objects));
	stack->top = stack->bottom + kept;

	if (flooded && count > flood_capacity(cache)) {
		stack->limit = stack->bottom + max(kept, flood_capacity(cache));
		stack->limit[1] = CIFSLAB_VACANT;
	}
	return count - kept;
}

/* If all @objects serve allocations on one node other than this CPU's, its heap; or NULL. */
static struct cifslab_heap *far_node_of(struct cifslab_cache *cache, void **objects,
					unsigned int count)
{
	int node = cifslab_object_node(objects[0]);

	if (node == numa_mem_id() || !cache->heaps.whole_lines)
		return NULL;
	while (count--)
		if (!cifslab_serves_node(objects[count], node))
			return NULL;
	return cache->heaps.nodes[node];
}

/*
 * Take back the free @object, which lies in @folio. Any context.
 *
 * Memory for an array or a depot is allocated here without any reclaim flag, so
 * that wakes no task, and it is safe wherever kfree() is.
 */
void cifslab_put_object(struct cifslab_cache *cache, struct folio *folio, void *object)
{
	bool to_depot = false, grow = false, outbox, flooded;
	void *spilled[CIFSLAB_MAX_BATCH + 1] __uninitialized;
	struct cifslab_stack *stack;
	struct cifslab_array *array;
	struct cifslab_heap *node;
	unsigned int count = 0;
	LIST_HEAD(evicted);
	int cpu;

	if (!cifslab_enter_slow(cache, &array)) {
		cifslab_put_to_slabs(&cache->heaps, &object, 1);
		return;
	}
	stack = cifslab_array_stack_for(array, folio);
	outbox = stack == &array->outbox;
	node = cache->heaps.nodes[numa_mem_id()];
	cpu = raw_smp_processor_id();

	if (unlikely(*stack->top == object)) {
		report_double_free(&cache->spec, object);
	} else if (!cifslab_stack_push(stack, object)) {
		flooded = !outbox && cifslab_depot_is_flooded(node);
		to_depot = flooded ||
			   (!outbox && cifslab_stack_capacity(stack) == cache->heaps.max_parked);
		grow = (!flooded || cifslab_stack_capacity(stack) < flood_capacity(cache)) &&
		       cifslab_count_slow_call(cache, array, stack, true);
		count = spill(cache, array, stack, flooded, spilled);
		if (!cifslab_stack_push(stack, object))
			spilled[count++] = object;
	}
	cifslab_leave(cache, array);

	if (outbox && count == cifslab_max_capacity(cache, true)) {
		node = far_node_of(cache, spilled, count);
		to_depot = node;
	}
	if (count && !(to_depot && cifslab_depot_put(node, spilled, count, cpu, &evicted)))
		cifslab_put_to_slabs(&cache->heaps, spilled, count);
	if (!list_empty(&evicted))
		cifslab_batches_release(&evicted);
	if (unlikely(grow))
		cifslab_array_grow(cache, outbox, (__force gfp_t)0);
}

/* Tell KASAN, kmemleak and lockdep that @object is free, before anyone can allocate it. */
static __always_inline void tell_checkers(const struct cifslab_slab_spec *spec, void *object)
{
	kmemleak_free_recursive(object, spec->flags);
	debug_check_no_locks_freed(object, spec->size);
	/* RCU readers may still look at a typesafe object. */
	if (!(spec->flags & SLAB_TYPESAFE_BY_RCU))
		cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_FREED);
}

/* Zero all of @object, also the bytes that cifslab_debug_narrow() has taken from its owner. */
static __always_inline void wipe(const struct cifslab_slab_spec *spec, void *object)
{
	cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_USABLE);
	memset(object, 0, spec->size);
}

/* Whether @object, a slot of @spec, may be freed. If not, this reports why. */
static bool check_live(struct cifslab_slab_spec *spec, void *object, unsigned long caller)
{
	if (!cifslab_spec_admits(spec, object)) {
		cifslab_report(&spec->reporter, CIFSLAB_INTERIOR_POINTER,
			       "%p is outside the cache's sets", object);
		return false;
	}
	if (spec->flags & CIFSLAB_DEBUG_FLAGS)
		return cifslab_debug_free(spec, object, caller);
	if (likely(!cifslab_is_free(spec, object)))
		return true;
	report_double_free(spec, object);
	return false;
}

/* Make @object, a slot of @cache, free. False, after a report, if it was not live. */
bool cifslab_pre_free(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	struct cifslab_slab_spec *spec = &cache->spec;

	if (!check_live(spec, object, caller))
		return false;
	if (cache->wipe_on_free)
		wipe(spec, object);
	cifslab_mark_free(spec, object);
	trace_cifslab_free(cifslab_cache_name(cache), object, spec->size);
	if (cache->slub.handle)
		trace_kmem_cache_free(caller, object, cache->slub.handle);
	else
		trace_kfree(caller, object);
	tell_checkers(spec, object);
	return true;
}

/* Free in any case, for the code at @caller. Reports a pointer that is no live object. */
void cifslab_free_slow(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	struct folio *folio;

	if (!object)
		return;
	if (!cifslab_slub_free(cache, object)) {
		folio = cifslab_slab_find(&cache->spec, object);
		if (!folio || !cifslab_pre_free(cache, object, caller))
			return;
		if (likely(!cifslab_reserve_put(cache, object)))
			cifslab_put_object(cache, folio, object);
	}
	cifslab_uncharge_limit(cache);
}

/* Whether the slow path must see each free, to fire a tracepoint. Costs a NOP for each. */
static __always_inline bool is_traced(void)
{
	return trace_kfree_enabled() || trace_cifslab_free_enabled();
}

/* Make @object, an object of @cache, free. False if it was free already. */
static __always_inline bool take_back(struct cifslab_cache *cache, void *object)
{
	if (!cifslab_try_mark_free(&cache->spec, object))
		return false;
	tell_checkers(&cache->spec, object);
	return true;
}

/*
 * The functions from here on are noinline, so that the common cases before them
 * save no registers. _RET_IP_ may be wrong in them, which is harmless: frees that
 * are traced or whose callers are recorded never claim an array.
 */
static noinline notrace void free_to_slub(struct cifslab_cache *cache, void *object,
					  unsigned long caller)
{
	struct kmem_cache *slub = READ_ONCE(cache->slub.shortcut);

	if (slub && cifslab_is_slub_object(object)) {
		cifslab_slub_count(cache, -1);
		kmem_cache_free(slub, object);
	} else {
		cifslab_free_slow(cache, object, caller);
	}
}

static noinline void park_slow(struct cifslab_cache *cache, void *object,
			       struct cifslab_array *array, struct folio *folio)
{
	cifslab_leave(cache, array);
	cifslab_put_object(cache, folio, object);
}

/* Push the free @object of @folio onto @stack, and release the claimed @array. */
static __always_inline void park(struct cifslab_cache *cache, void *object,
				 struct cifslab_array *array, struct folio *folio,
				 struct cifslab_stack *stack)
{
	if (likely(*stack->top != object && cifslab_stack_push(stack, object)))
		cifslab_leave(cache, array);
	else
		park_slow(cache, object, array, folio);
}

static noinline notrace void park_remote(struct cifslab_cache *cache, void *object,
					 struct cifslab_array *array, struct folio *folio)
{
	park(cache, object, array, folio, cifslab_array_stack_for(array, folio));
}

/* The free of init_on_free, without the rest of the slow path. */
static noinline void free_wiping(struct cifslab_cache *cache, void *object)
{
	struct cifslab_array *array;
	struct folio *folio;

	if (unlikely(!cifslab_is_slot(&cache->spec, object, &folio) ||
		     cifslab_is_free(&cache->spec, object))) {
		cifslab_free_slow(cache, object, _RET_IP_);
		return;
	}
	wipe(&cache->spec, object);
	take_back(cache, object);
	if (likely(cifslab_enter(cache, &array)))
		park(cache, object, array, folio, cifslab_array_stack_for(array, folio));
	else
		cifslab_put_object(cache, folio, object);
}

static noinline notrace void free_unusual(struct cifslab_cache *cache, void *object,
					  struct cifslab_array *array)
{
	cifslab_leave(cache, array);
	if (cache->wipe_on_free && !cache->reserve.target)
		free_wiping(cache, object);
	else
		free_to_slub(cache, object, _RET_IP_);
}

/* Free any pointer through the claimed @array. Caches with red zones never get here. */
static noinline notrace void free_checked(struct cifslab_cache *cache, void *object,
					  struct cifslab_array *array)
{
	struct folio *folio;

	/* A plain load, as in cifslab_array_claim(). */
	if (unlikely(data_race(cache->slow_free) ||
		     !cifslab_is_slot(&cache->spec, object, &folio) || !take_back(cache, object)))
		free_unusual(cache, object, array);
	else if (likely(cifslab_array_may_reuse(array, folio, cifslab_slab_private(folio))))
		park(cache, object, array, folio, &array->ready);
	else
		park_remote(cache, object, array, folio);
}

/* Whether the pointers that the claimed @array has handed out are still objects of @cache. */
static __always_inline bool epoch_is_current(struct cifslab_cache *cache,
					     const struct cifslab_array *array)
{
	return array->epoch == atomic_read(&cache->spec.epoch);
}

/* Let the claimed @array use its shortcut again, unless each free must take the slow path. */
static noinline void renew_epoch(struct cifslab_cache *cache, struct cifslab_array *array)
{
	int epoch;

	if (READ_ONCE(cache->slow_free))
		return;
	epoch = cifslab_spec_observe(&cache->spec);
	/* If @slow_free is set after this test, the epoch ends again. */
	if (!READ_ONCE(cache->slow_free)) {
		cifslab_stack_forget(&array->ready);
		array->epoch = epoch;
	}
}

static noinline void free_in_new_epoch(struct cifslab_cache *cache, void *object,
				       struct cifslab_array *array)
{
	if (READ_ONCE(cache->slow_free)) {
		free_unusual(cache, object, array);
		return;
	}
	renew_epoch(cache, array);
	free_checked(cache, object, array);
}

void cifslab_cache_free(struct cifslab_cache *cache, void *object)
{
	struct cifslab_array *array;
	void **top;

	/* Some callers clean up after a failed creation with free(NULL, NULL). */
	if (unlikely(!object))
		return;
	if (unlikely(is_traced() || !cifslab_enter(cache, &array))) {
		free_to_slub(cache, object, _RET_IP_);
		return;
	}

	top = array->ready.top;
	if (top[1] != object) {
		free_checked(cache, object, array);
	} else if (unlikely(!epoch_is_current(cache, array))) {
		free_in_new_epoch(cache, object, array);
	} else if (likely(take_back(cache, object))) {
		array->ready.top++;
		cifslab_leave(cache, array);
	} else {
		free_unusual(cache, object, array);
	}
}

/* Free those of @objects that come back in the order in which a bulk call took them. */
static __always_inline size_t park_known(struct cifslab_cache *cache, size_t n, void **objects)
{
	struct cifslab_array *array;
	size_t i = 0;
	void **top;

	if (unlikely(!cifslab_enter(cache, &array)))
		return 0;
	if (unlikely(!epoch_is_current(cache, array)))
		renew_epoch(cache, array);
	top = array->ready.top;
	if (likely(epoch_is_current(cache, array)))
		while (i < n && objects[i] && top[i + 1] == objects[i] &&
		       take_back(cache, objects[i]))
			i++;
	array->ready.top = top + i;
	cifslab_leave(cache, array);
	return i;
}

void cifslab_cache_free_bulk(struct cifslab_cache *cache, size_t n, void **objects)
{
	bool slow = !cache || cache->bypass_arrays || is_traced() ||
		    trace_kmem_cache_free_enabled();
	size_t i = slow ? 0 : park_known(cache, n, objects);

	for (; i < n; i++) {
		struct cifslab_cache *owner = cache ?: cifslab_cache_to_free(objects[i]);

		if (!slow)
			cifslab_cache_free(cache, objects[i]);
		else if (!owner)
			kfree(objects[i]);
		else if (!IS_ERR(owner))
			cifslab_free_slow(owner, objects[i], _RET_IP_);
	}
}
