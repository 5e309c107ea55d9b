// SPDX-License-Identifier: GPL-2.0
/*
 * The calls that clients make most. They take no lock, use no locked
 * instruction and leave interrupts on. Whatever the per-CPU array cannot do
 * at once, errors included, goes to slowpath.c with nothing changed.
 */
#include <linux/export.h>

#include "hooks.h"
#include "slowpath.h"
#include "slub_fallback.h"

/* Flags that an object from the array may not satisfy. */
#define GFP_NOT_FROM_ARRAY	(__GFP_ACCOUNT | __GFP_THISNODE)

/* Turn preemption off and claim this CPU's array; or do neither. */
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

static __always_inline void *hand_out(struct cifslab_cache *cache, void *object, gfp_t gfp)
{
	cifslab_hook_alloc(&cache->pool.class, object, gfp);
	if ((gfp | cache->implied_gfp) & __GFP_ZERO)
		return memset(object, 0, cache->pool.class.size);
	return object;
}

static __always_inline void *alloc(struct cifslab_cache *cache, gfp_t gfp)
{
	struct cifslab_array *array;
	void *object;

	cifslab_hook_may_alloc(gfp);
	if (unlikely(gfp & GFP_NOT_FROM_ARRAY || !enter(cache, &array)))
		goto slow;
	if (unlikely(!array->count)) {
		leave(cache, array);
		goto slow;
	}
	object = cifslab_array_pop(array);
	leave(cache, array);
	return hand_out(cache, object, gfp);
slow:
	return cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, _RET_IP_);
}

void *cifslab_cache_alloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc);

void *cifslab_cache_zalloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp | __GFP_ZERO);
}
EXPORT_SYMBOL_GPL(cifslab_cache_zalloc);

void *cifslab_cache_alloc_node(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	if (node == NUMA_NO_NODE || (node == numa_mem_id() && !(gfp & __GFP_THISNODE)))
		return alloc(cache, gfp);
	return cifslab_alloc_slow(cache, gfp, node, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_node);

/*
 * A free has three steps, each out of line so that those before it save no
 * register. Caches that record their callers never come this way.
 */
static noinline void free_unparked(struct cifslab_cache *cache, void *object,
				   struct cifslab_array *array)
{
	if (unlikely(!cifslab_array_post(array, &cache->pool.class, object))) {
		leave(cache, array);
		cifslab_free_slow(cache, object, _RET_IP_);
		return;
	}
	cifslab_hook_free(&cache->pool.class, object);
	leave(cache, array);
}

static noinline void free_unknown(struct cifslab_cache *cache, void *object,
				  struct cifslab_array *array, unsigned long count)
{
	if (unlikely(!cifslab_array_admit(array, count, &cache->pool.class, object))) {
		free_unparked(cache, object, array);
		return;
	}
	array->count = count + 1;
	cifslab_hook_free(&cache->pool.class, object);
	leave(cache, array);
}

void cifslab_cache_free(struct cifslab_cache *cache, void *object)
{
	struct cifslab_array *array;
	unsigned long count;

	/* Some callers clean up after a failed creation with free(NULL, NULL). */
	if (unlikely(!object))
		return;
	if (unlikely(READ_ONCE(cache->slow_free) || !enter(cache, &array))) {
		cifslab_free_slow(cache, object, _RET_IP_);
		return;
	}

	count = array->count;
	if (!cifslab_array_knows(array, count, object)) {
		free_unknown(cache, object, array, count);
		return;
	}
	array->count = count + 1;
	cifslab_hook_free(&cache->pool.class, object);
	leave(cache, array);
}
EXPORT_SYMBOL_GPL(cifslab_cache_free);

/* Park a leading part of @objects. Returns how many. */
static __always_inline size_t park_some(struct cifslab_cache *cache, size_t n, void **objects)
{
	const struct cifslab_class *class = &cache->pool.class;
	struct cifslab_array *array;
	unsigned long count;
	size_t i;

	if (unlikely(READ_ONCE(cache->slow_free) || !enter(cache, &array)))
		return 0;

	count = array->count;
	for (i = 0; i < n; i++) {
		if (likely(cifslab_array_knows(array, count, objects[i])) ||
		    cifslab_array_admit(array, count, class, objects[i])) {
			count++;
		} else {
			array->count = count;
			if (!cifslab_array_post(array, class, objects[i]))
				break;
		}
		cifslab_hook_free(class, objects[i]);
	}
	array->count = count;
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
	size_t done = 0;

	if (unlikely(!cache)) {
		free_each(n, objects, _RET_IP_);
		return;
	}
	while (done < n) {
		done += park_some(cache, n - done, objects + done);
		if (done < n)
			cifslab_free_slow(cache, objects[done++], _RET_IP_);
	}
}
EXPORT_SYMBOL_GPL(cifslab_cache_free_bulk);

/* Take up to @n objects, in the order in which the array will know them again. */
static __always_inline size_t unpark_some(struct cifslab_cache *cache, gfp_t gfp, size_t n,
					  void **objects)
{
	struct cifslab_array *array;
	unsigned long left;
	size_t i;

	if (unlikely(gfp & GFP_NOT_FROM_ARRAY || !enter(cache, &array)))
		return 0;

	n = min(n, array->count);
	left = array->count - n;
	array->count = left;
	for (i = 0; i < n; i++)
		objects[i] = cifslab_array_vacate(array, left + 1 + i);
	leave(cache, array);

	if (CIFSLAB_HAS_ALLOC_HOOKS || (gfp | cache->implied_gfp) & __GFP_ZERO)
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
