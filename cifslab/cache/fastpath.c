// SPDX-License-Identifier: GPL-2.0
/*
 * The calls that clients make most. They take no lock, use no locked
 * instruction and leave interrupts on. Whatever the per-CPU array cannot do
 * at once, errors included, goes to slowpath.c with nothing changed.
 */
#include <linux/export.h>

#include "../slab/free_mark.h"
#include "hooks.h"
#include "refill.h"
#include "slowpath.h"
#include "slub_fallback.h"

/* Flags that an object from the array may not satisfy. */
#define GFP_NOT_FROM_ARRAY	(__GFP_ACCOUNT | __GFP_THISNODE)

/* Turn preemption off and claim this CPU's array; or do neither, and return false. */
static __always_inline bool enter(struct cifslab_cache *cache, struct cifslab_array **array)
{
	*array = get_cpu_ptr(cache->arrays);
	if (likely(cifslab_array_claim(*array)))
		return true;
	put_cpu_ptr(cache->arrays);
	return false;
}

static __always_inline void leave(struct cifslab_cache *cache, struct cifslab_array *array)
{
	cifslab_array_release(array);
	put_cpu_ptr(cache->arrays);
}

/* cifslab_post_alloc() for a cache without debug checks. */
static __always_inline void *hand_out(struct cifslab_cache *cache, void *object, gfp_t gfp)
{
	cifslab_mark_live(&cache->spec, object);
	cifslab_hook_alloc(&cache->spec, object, gfp);
	if ((gfp | cache->spec.implied_gfp) & __GFP_ZERO)
		return memset(object, 0, cache->spec.size);
	return object;
}

/* These two spare a cache that SLUB serves alone the rest of the slow path. */
static noinline void *alloc_from_slub(struct cifslab_cache *cache, gfp_t gfp)
{
	void *object = kmem_cache_alloc(cache->slub.cache, gfp);

	if (likely(object))
		cifslab_slub_count(cache, 1);
	return object;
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

/* Pop the array's top object, provided that it lies on @node or that is NUMA_NO_NODE. */
static __always_inline void *alloc(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_array *array;
	void *object;

	cifslab_hook_may_alloc(gfp);
	if (unlikely(gfp & GFP_NOT_FROM_ARRAY || !enter(cache, &array)))
		goto slow;
	object = *array->ready.top;
	if (unlikely(!object || (node != NUMA_NO_NODE && cifslab_object_node(object) != node))) {
		leave(cache, array);
		goto slow;
	}
	array->ready.top--;
	leave(cache, array);
	return hand_out(cache, object, gfp);
slow:
	if (node == NUMA_NO_NODE && cifslab_slub_serves_alone(cache))
		return alloc_from_slub(cache, gfp);
	return cifslab_alloc_slow(cache, gfp, node, _RET_IP_);
}

void *cifslab_cache_alloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc);

void *cifslab_cache_zalloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp | __GFP_ZERO, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_cache_zalloc);

void *cifslab_cache_alloc_node(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	return alloc(cache, gfp, node);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_node);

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

/* Take up to @n objects, in the order in which a bulk free finds their slots again. */
static __always_inline size_t unpark_some(struct cifslab_cache *cache, gfp_t gfp, size_t n,
					  void **objects)
{
	struct cifslab_array *array;
	void **slots;
	size_t i;

	if (unlikely(gfp & GFP_NOT_FROM_ARRAY || !enter(cache, &array)))
		return 0;

	n = min_t(size_t, n, cifslab_stack_count(&array->ready));
	array->ready.top -= n;
	slots = array->ready.top + 1;
	for (i = 0; i < n; i++) {
		objects[i] = slots[i];
		cifslab_mark_live(&cache->spec, objects[i]);
	}
	leave(cache, array);

	if (CIFSLAB_HAS_ALLOC_HOOKS || (gfp | cache->spec.implied_gfp) & __GFP_ZERO)
		for (i = 0; i < n; i++)
			hand_out(cache, objects[i], gfp);
	return n;
}

int cifslab_cache_alloc_bulk(struct cifslab_cache *cache, gfp_t gfp, size_t n, void **objects)
{
	size_t done = 0;

	cifslab_hook_may_alloc(gfp);
	if (unlikely(n > INT_MAX))
		return 0;

	while (done < n) {
		done += unpark_some(cache, gfp, n - done, objects + done);
		if (likely(done == n))
			break;
		objects[done] = cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, _RET_IP_);
		if (!objects[done]) {
			cifslab_cache_free_bulk(cache, done, objects);
			return 0;
		}
		done++;
	}
	return n;
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_bulk);
