// SPDX-License-Identifier: GPL-2.0
/* Free, from the page allocator up to the fast path. */
#include <linux/export.h>
#include <linux/sched.h>

#include "../slab/debug.h"
#include "../slub/fallback.h"
#include "core.h"

/*
 * The most bytes that other CPUs may leave in a CPU's depot. No other CPU can
 * use those objects, so more of them would undo Hoard's bound on memory.
 */
#define MAX_RETURNED_BYTES	SZ_32K

/* Bounds the time for which cifslab_put_and_release() keeps interrupts off. */
#define OBJECTS_PER_LOCK	64

/* cifslab_slab_find(), without a call for a valid @object. */
static __always_inline struct folio *find_slab(struct cifslab_slab_spec *spec, void *object)
{
	struct folio *folio;

	if (likely(cifslab_is_slot(spec, object - spec->left_red_zone, &folio)))
		return folio;
	return cifslab_slab_find(spec, object);
}

/* Return the leading @objects that lie in @folio, a slab of the locked @heap. Returns the rest. */
static void **put_run(struct cifslab_heap *heap, struct folio *folio, void **objects, void **end)
{
	struct cifslab_slab *slab = NULL;
	long before;

	if (likely(heap->role != CIFSLAB_HEAP_QUARANTINE))
		slab = cifslab_heap_header(heap, folio);
	if (unlikely(!slab))
		return objects + 1;

	before = slab->free;
	objects = cifslab_slab_put(heap->owner.spec, slab, objects, end);
	/* A retired slab is on no list, and has only free slots: it cannot gain one. */
	if (likely(slab->free != before))
		cifslab_heap_regroup(heap, folio, slab, slab->free - before);
	return objects;
}

/*
 * Return those of @objects, up to @end, whose slabs the locked @heap owns. The
 * first lies in @folio. The others move to the front. Returns the end of those.
 */
static void **put_owned(struct cifslab_heap *heap, struct folio *folio, void **objects, void **end)
{
	void **next = objects;

	for (;;) {
		if (unlikely(!folio))
			next++;
		else if (cifslab_heap_of(folio) == heap)
			next = put_run(heap, folio, next, end);
		else
			*objects++ = *next++;
		if (next == end)
			return objects;
		folio = find_slab(heap->owner.spec, *next);
	}
}

/* Lock the heap that owns @folio. The slab may move until its owner is locked. */
static struct cifslab_heap *lock_owner(struct folio *folio, unsigned long *flags)
	__acquires(heap->lock)
{
	for (;;) {
		struct cifslab_heap *heap = cifslab_heap_of(folio);

		*flags = cifslab_heap_lock(heap);
		if (likely(cifslab_heap_of(folio) == heap))
			return heap;
		cifslab_heap_unlock(heap, *flags);
	}
}

/*
 * Return @objects, which have their free marks, to their slabs: one owner's at a
 * time, until at most @may_stay are left. Those move to the front of @objects,
 * and their number is returned. Slabs to release go to @emptied. Any context.
 *
 * The last object picks the next owner. So objects of rare owners tend to stay,
 * and a later call returns several of them for one lock.
 *
 * Each pointer is checked again. If a client has overwritten a free mark and
 * freed that object twice, the object's slab may be gone by now.
 */
unsigned int cifslab_put_most(struct cifslab_heap_set *set, void **objects, unsigned int count,
			      unsigned int may_stay, struct list_head *emptied)
{
	void **end = objects + count;

	while (end > objects + may_stay) {
		struct cifslab_heap *heap;
		unsigned long flags;
		struct folio *folio;

		if (may_stay)
			swap(objects[0], end[-1]);
		folio = find_slab(set->spec, *objects);
		if (!folio) {
			*objects = *--end;
			continue;
		}
		heap = lock_owner(folio, &flags);
		end = put_owned(heap, folio, objects, end);
		cifslab_heap_shed(heap, emptied);
		cifslab_heap_unlock(heap, flags);
	}
	return end - objects;
}

/* cifslab_put_to_slabs() for any number of objects. Returns the pages released. May sleep. */
unsigned long cifslab_put_and_release(struct cifslab_heap_set *set, void **objects, size_t count)
{
	unsigned long pages = 0;
	LIST_HEAD(emptied);
	size_t done;

	for (done = 0; done < count; done += OBJECTS_PER_LOCK) {
		cifslab_put_to_slabs(set, objects + done,
				     min_t(size_t, count - done, OBJECTS_PER_LOCK), &emptied);
		pages += cifslab_slab_release_list(&emptied);
		cond_resched();
	}
	return pages;
}

/*
 * If a wave of frees has overrun the depot of @heap, return one of its batches
 * to the slabs. The few objects that it holds of such a wave would save little
 * time, and each could keep a whole slab from being released.
 *
 * @scratch has room for a batch. Slabs to release go to @emptied. Any context.
 */
void cifslab_depot_unload(struct cifslab_heap *heap, void **scratch, struct list_head *emptied)
{
	if (cifslab_depot_objects(heap) && cifslab_depot_is_overrun(heap))
		cifslab_put_to_slabs(heap->set, scratch,
				     cifslab_depot_get(heap, scratch, heap->set->batch), emptied);
}

/*
 * Return the objects of each batch on @list to their slabs, and free the
 * batches. They may be of different caches. Returns the pages released. May sleep.
 */
unsigned long cifslab_batches_release(struct cifslab_batch *list)
{
	struct cifslab_batch *batch;
	unsigned long pages = 0;

	while ((batch = cifslab_batch_pop(&list))) {
		pages += cifslab_put_and_release(batch->set, batch->objects, batch->count);
		kfree(batch);
	}
	return pages;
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

/*
 * Take back the free @object, which lies in @folio. Any context.
 *
 * An array that needs memory gets it here, after the object has been dealt
 * with. That allocation wakes no kswapd, so it is safe wherever kfree() is.
 */
void cifslab_put_object(struct cifslab_cache *cache, struct folio *folio, void *object)
{
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	struct cifslab_stack *full = NULL;
	unsigned int capacity = 0;
	bool parked = false;
	LIST_HEAD(emptied);

	if (!cache->bypass_arrays && cifslab_array_claim_slow(array)) {
		full = cifslab_array_push(array, folio, object);
		if (full) {
			cifslab_array_flush(array, full, &cache->heaps, &emptied);
			capacity = cifslab_array_wants(array, full, &cache->heaps);
		}
		parked = !full || !cifslab_array_push(array, folio, object);
		cifslab_array_release(array);
	}
	if (!parked) {
		cifslab_put_to_slabs(&cache->heaps, &object, 1, &emptied);
		if (full && array->heap && cifslab_array_is_cold(array, &cache->heaps))
			cifslab_heap_take_empty(array->heap, &emptied);
	}
	put_cpu_ptr(cache->arrays);

	if (!list_empty(&emptied))
		cifslab_slab_release_list(&emptied);
	if (unlikely(capacity))
		cifslab_array_enlarge(cache->arrays, full == &array->outbox, &cache->heaps,
				      capacity, (__force gfp_t)0);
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
	cifslab_report(&spec->reporter, CIFSLAB_DOUBLE_FREE, "%p is free already", object);
	return false;
}

/* Make @object, a slot of @cache, free. False, after a report, if it was not live. */
bool cifslab_pre_free(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	struct cifslab_slab_spec *spec = &cache->spec;

	if (!check_live(spec, object, caller))
		return false;
	if (cache->wipe_on_free)
		memset(object, 0, spec->size);
	cifslab_mark_free(spec, object);
	cifslab_hook_free(spec, object);
	return true;
}

/* Free an object that is not SLUB's. False, after a report, if @object is no live object. */
static bool free_own(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	struct folio *folio = cifslab_slab_find(&cache->spec, object);

	if (!folio || !cifslab_pre_free(cache, object, caller))
		return false;
	if (likely(!cifslab_reserve_put(cache, object)))
		cifslab_put_object(cache, folio, object);
	return true;
}

void cifslab_free_slow(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	if (object && (cifslab_slub_free(cache, object) || free_own(cache, object, caller)))
		cifslab_uncharge_limit(cache);
}

static noinline void free_to_slub(struct cifslab_cache *cache, void *object)
{
	struct folio *folio;
	struct page *page;

	if (likely(cifslab_direct_map_page(object, &page))) {
		folio = cifslab_peek_folio(page);
		/* A folio with a reference exists, so its flags can be read. */
		if (likely(cifslab_peek_ref_count(folio) && folio_test_slab(folio))) {
			cifslab_slub_count(cache, -1);
			kmem_cache_free(cache->slub.cache, object);
			return;
		}
	}
	cifslab_free_slow(cache, object, _RET_IP_);
}

/* Whether the pointers that the claimed @array has handed out are still objects of @cache. */
static __always_inline bool epoch_is_current(struct cifslab_cache *cache,
					     const struct cifslab_array *array)
{
	return array->epoch == atomic_read(&cache->spec.epoch);
}

/* Make @object, an object of @cache, free. False if it was free already. */
static __always_inline bool take_back(struct cifslab_cache *cache, void *object)
{
	if (!cifslab_try_mark_free(&cache->spec, object))
		return false;
	cifslab_hook_free(&cache->spec, object);
	return true;
}

/* take_back() for any pointer; *@folio becomes its slab. Caches with red zones never get here. */
static __always_inline bool check_and_take_back(struct cifslab_cache *cache, void *object,
						struct folio **folio)
{
	return likely(cifslab_is_slot(&cache->spec, object, folio)) && take_back(cache, object);
}

/* Let the claimed @array use its shortcut again, unless each free must take the slow path. */
static noinline void renew_epoch(struct cifslab_cache *cache, struct cifslab_array *array)
{
	int epoch;

	if (READ_ONCE(cache->slow_free))
		return;
	epoch = cifslab_spec_observe(&cache->spec);
	/* If @slow_free is set after this test, the epoch ends again. */
	if (!READ_ONCE(cache->slow_free))
		cifslab_array_renew_epoch(array, epoch);
}

/*
 * A free tries, in order: (1) the slot that the object last left, (2) a full
 * check, then the ready stack if this CPU's heap owns the object, (3) whichever
 * stack the object belongs on, (4) making room. The later steps are noinline so
 * that the earlier ones save no registers. _RET_IP_ may be wrong in them, which
 * is harmless: the arrays of SLAB_STORE_USER caches stay claimed.
 */
static noinline void free_remote(struct cifslab_cache *cache, void *object,
				 struct cifslab_array *array, struct folio *folio)
{
	if (likely(!cifslab_array_push(array, folio, object))) {
		leave(cache, array);
		return;
	}
	leave(cache, array);
	cifslab_put_object(cache, folio, object);
}

static noinline void free_unusual(struct cifslab_cache *cache, void *object,
				  struct cifslab_array *array)
{
	leave(cache, array);
	cifslab_free_slow(cache, object, _RET_IP_);
}

static noinline void free_checked(struct cifslab_cache *cache, void *object,
				  struct cifslab_array *array)
{
	struct folio *folio;

	/* A plain load, as in cifslab_array_claim(). */
	if (unlikely(data_race(cache->slow_free) || !check_and_take_back(cache, object, &folio)))
		free_unusual(cache, object, array);
	else if (likely(cifslab_array_owns(array, folio) &&
			cifslab_stack_push(&array->ready, object)))
		leave(cache, array);
	else
		free_remote(cache, object, array, folio);
}

static noinline void free_in_new_epoch(struct cifslab_cache *cache, void *object,
				       struct cifslab_array *array)
{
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
	if (unlikely(!enter(cache, &array))) {
		if (cifslab_slub_serves_alone(cache))
			free_to_slub(cache, object);
		else
			cifslab_free_slow(cache, object, _RET_IP_);
		return;
	}

	top = array->ready.top;
	if (top[1] != object) {
		free_checked(cache, object, array);
	} else if (unlikely(!epoch_is_current(cache, array))) {
		free_in_new_epoch(cache, object, array);
	} else if (likely(take_back(cache, object))) {
		array->ready.top = top + 1;
		leave(cache, array);
	} else {
		free_unusual(cache, object, array);
	}
}
EXPORT_SYMBOL_GPL(cifslab_cache_free);

/* Free those of @objects that come back in the order in which a bulk call took them. */
static __always_inline size_t park_known(struct cifslab_cache *cache, size_t n, void **objects)
{
	struct cifslab_array *array;
	size_t i = 0;
	void **top;

	if (unlikely(!enter(cache, &array)))
		return 0;
	top = array->ready.top;
	if (likely(epoch_is_current(cache, array)))
		while (i < n && top[i + 1] == objects[i] && take_back(cache, objects[i]))
			i++;
	array->ready.top = top + i;
	leave(cache, array);
	return i;
}

/* Free a leading part of @objects, each with a full check. Returns how many. */
static noinline size_t park_checked(struct cifslab_cache *cache, size_t n, void **objects)
{
	struct cifslab_array *array;
	struct folio *folio;
	size_t i;

	if (unlikely(READ_ONCE(cache->slow_free) || !enter(cache, &array)))
		return 0;
	if (!epoch_is_current(cache, array))
		renew_epoch(cache, array);

	for (i = 0; i < n && check_and_take_back(cache, objects[i], &folio); i++) {
		if (unlikely(cifslab_array_push(array, folio, objects[i]))) {
			leave(cache, array);
			cifslab_put_object(cache, folio, objects[i]);
			return i + 1;
		}
	}
	leave(cache, array);
	return i;
}

static noinline void free_each(size_t n, void **objects, unsigned long caller)
{
	for (; n; n--, objects++) {
		struct cifslab_cache *cache = cifslab_cache_to_free(*objects);

		if (cache)
			cifslab_free_slow(cache, *objects, caller);
		else
			kfree(*objects);
	}
}

void cifslab_cache_free_bulk(struct cifslab_cache *cache, size_t n, void **objects)
{
	size_t done, parked;

	if (unlikely(!cache)) {
		free_each(n, objects, _RET_IP_);
		return;
	}
	for (done = park_known(cache, n, objects); done < n; done += parked ?: 1) {
		parked = park_checked(cache, n - done, objects + done);
		if (!parked)
			cifslab_free_slow(cache, objects[done], _RET_IP_);
	}
}
EXPORT_SYMBOL_GPL(cifslab_cache_free_bulk);
