// SPDX-License-Identifier: GPL-2.0
/* Making and destroying caches. */

#include "../../common/cache_name.h"
#include "../../common/slub_sysfs.h"
#include "../core/core.h"
#include "../heap/heap.h"
#include "../reclaim/reclaim.h"
#include "../slab/debug.h"
#include "../slub/fallback.h"
#include "../stats/debugfs.h"
#include "../stats/stats.h"
#include "configure.h"
#include "lifecycle.h"

static struct kmem_cache *descriptors;

/* Caches that were destroyed while they had live objects. They stay, so a late free is safe. */
static LIST_HEAD(leaked_caches);
static DEFINE_MUTEX(leaked_caches_mutex);

static void free_descriptor(struct cifslab_cache *cache)
{
	free_percpu(cache->arrays);
	cifslab_heaps_exit(&cache->heaps);
	kfree(cache->spec.page_colors.usage);
	kfree(cache->spec.reporter.name);
	kmem_cache_free(descriptors, cache);
}

/* Release all memory of an unused cache that no live object needs. True if nothing is left. */
static bool empty_out(struct cifslab_cache *cache, struct cifslab_totals *totals)
{
	cifslab_slub_exit(cache);
	cifslab_reclaim_unused(cache);
	cifslab_cache_walk(cache, NULL, NULL);
	if (cache->spec.flags & SLAB_TYPESAFE_BY_RCU)
		rcu_barrier();

	cifslab_cache_totals(cache, totals);
	return !totals->slabs && !totals->live;
}

void cifslab_cache_destroy(struct cifslab_cache *cache)
{
	struct cifslab_totals totals;

	if (!cache)
		return;
	might_sleep();
	/* Since Linux 6.12, callers count on this to wait for kfree_rcu(). */
	cifslab_free_rcu_barrier(cache);

	/* The name stays taken until its folder is gone. */
	cifslab_debugfs_remove(cache);
	cifslab_cache_unregister(cache);
	cifslab_reserve_exit(cache);
	if (empty_out(cache, &totals)) {
		free_descriptor(cache);
		return;
	}

	pr_err("cache %s: destroyed with %lu live objects; their %lu pages stay\n",
	       cifslab_cache_name(cache), totals.live, totals.pages);
	cifslab_log_leaks(cache, NULL);
	/* The caller's code may be about to go. */
	WRITE_ONCE(cache->spec.dtor, NULL);
	cache->bypass_arrays = true;
	cifslab_update_slow_free(cache);
	mutex_lock(&leaked_caches_mutex);
	list_add(&cache->link, &leaked_caches);
	mutex_unlock(&leaked_caches_mutex);
}

/* Give a configured cache its heaps and arrays. Returns 0 or -ENOMEM. */
static int add_heaps(struct cifslab_cache *cache)
{
	struct cifslab_page_colors *page_colors = &cache->spec.page_colors;

	page_colors->usage = kcalloc(page_colors->count, sizeof(atomic_t), GFP_KERNEL);
	if (!page_colors->usage ||
	    cifslab_heaps_init(&cache->heaps, &cache->spec,
			       cache->request.start_small ? cache->request.cpus : 0))
		return -ENOMEM;
	mutex_init(&cache->placement.compact_mutex);

	cache->bypass_arrays = cache->slub_serves_all || cache->limit ||
			       cache->spec.flags & CIFSLAB_DEBUG_FLAGS;
	cifslab_update_slow_free(cache);
	cache->arrays = cifslab_arrays_create(&cache->heaps, cache->bypass_arrays);
	return cache->arrays ? 0 : -ENOMEM;
}

/* Return a configured cache with its heaps and arrays, or an error pointer. */
static struct cifslab_cache *build(const char *name, unsigned int size,
				   const struct cifslab_cache_args *args, slab_flags_t flags,
				   unsigned long creator)
{
	struct cifslab_cache *cache = kmem_cache_zalloc(descriptors, GFP_KERNEL);
	int error = -ENOMEM;

	if (!cache)
		return ERR_PTR(error);

	cifslab_reporter_init(&cache->spec.reporter, cifslab_safe_name(name), creator);
	if (cifslab_cache_name(cache))
		error = cifslab_configure(cache, name, size, args, flags) ?: add_heaps(cache);
	if (!error)
		return cache;
	free_descriptor(cache);
	return ERR_PTR(error);
}

/*
 * A registered cache that has neither a SLUB cache nor a debugfs folder yet, or
 * an error pointer. The cause of -EINVAL is logged. @creator is an address in the
 * code that asks for the cache, or 0. May sleep.
 */
struct cifslab_cache *cifslab_cache_create_bare(const char *name, unsigned int size,
						const struct cifslab_cache_args *args,
						slab_flags_t flags, unsigned long creator)
{
	struct cifslab_cache *cache;
	int error;

	if (!name) {
		pr_err("cannot create a cache: its name is NULL\n");
		return ERR_PTR(-EINVAL);
	}
	cache = build(name, size, args, flags, creator);
	if (IS_ERR(cache))
		return cache;

	cifslab_slub_init(cache);
	cifslab_cache_register(cache);
	error = cifslab_reserve_init(cache, args->reserve);
	if (error) {
		cifslab_cache_destroy(cache);
		return ERR_PTR(error);
	}
	return cache;
}

/* cifslab_cache_create_bare(), and then the rest that a client's cache needs. */
static struct cifslab_cache *launch(const char *name, unsigned int size,
				    const struct cifslab_cache_args *args, slab_flags_t flags,
				    unsigned long creator)
{
	struct cifslab_cache *cache = cifslab_cache_create_bare(name, size, args, flags, creator);

	if (IS_ERR(cache))
		return cache;
	if (cache->slub_serves_all && cifslab_slub_create(cache)) {
		cifslab_cache_destroy(cache);
		return ERR_PTR(-ENOMEM);
	}
	cifslab_debugfs_add(cache);
	return cache;
}

/* launch(), with the failures that the public calls promise. */
static struct cifslab_cache *launch_or_log(const char *name, unsigned int size,
					   const struct cifslab_cache_args *args,
					   slab_flags_t flags, unsigned long creator)
{
	static const struct cifslab_cache_args defaults;
	struct cifslab_cache *cache;

	might_sleep();
	cache = launch(name, size, args ?: &defaults, flags, creator);
	if (!IS_ERR(cache))
		return cache;

	if (PTR_ERR(cache) == -ENOMEM)
		pr_err("cannot create cache %*pE: out of memory\n", (int)strnlen(name, 64), name);
	if (flags & SLAB_PANIC)
		panic("cifslab: cannot create a cache that has SLAB_PANIC\n");
	return NULL;
}

struct cifslab_cache *cifslab_cache_create_args(const char *name, unsigned int size,
						const struct cifslab_cache_args *args,
						slab_flags_t flags)
{
	return launch_or_log(name, size, args, flags, _RET_IP_);
}

struct cifslab_cache *cifslab_cache_create(const char *name, unsigned int size,
					   unsigned int align, slab_flags_t flags,
					   void (*ctor)(void *))
{
	struct cifslab_cache_args args = { .align = align, .ctor = ctor };

	return launch_or_log(name, size, &args, flags, _RET_IP_);
}

int cifslab_lifecycle_init(void)
{
	/* An odd number of lines, so that the hot lines of many caches spread too. */
	unsigned int size = L1_CACHE_ALIGN(sizeof(struct cifslab_cache)) | L1_CACHE_BYTES;

	descriptors = kmem_cache_create("cifslab_cache", size, L1_CACHE_BYTES, 0, NULL);
	if (descriptors && !cifslab_heap_cache_init() && !cifslab_free_rcu_init()) {
		cifslab_debug_as_kernel(cifslab_sysfs_debug_flags(descriptors));
		return 0;
	}
	cifslab_heap_cache_exit();
	kmem_cache_destroy(descriptors);
	return -ENOMEM;
}

/*
 * Free what is left when the module unloads. All clients have gone, so such a
 * cache was forgotten.
 */
void cifslab_lifecycle_exit(void)
{
	struct cifslab_cache *cache, *next;
	struct cifslab_totals totals;
	struct cifslab_heap *heap;

	list_for_each_entry_safe(cache, next, &cifslab_caches, link) {
		pr_warn("cache %s: never destroyed\n", cifslab_cache_name(cache));
		WRITE_ONCE(cache->spec.dtor, NULL);
		cifslab_cache_destroy(cache);
	}
	list_for_each_entry_safe(cache, next, &leaked_caches, link) {
		empty_out(cache, &totals);
		cifslab_for_each_heap(heap, &cache->heaps)
			cifslab_heap_abandon(heap);
		free_descriptor(cache);
	}
	cifslab_free_rcu_exit();
	cifslab_heap_cache_exit();
	kmem_cache_destroy(descriptors);
}
