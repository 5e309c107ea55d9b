/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Objects that SLUB serves in cifslab's place, from a kmem_cache that stands
 * behind the cifslab cache.
 *
 * That happens for objects that must be charged to a memory cgroup (the calls
 * for it are not exported), for caches that the parameter "slub" names, and for
 * caches whose objects turn out to leave the module.
 */
#ifndef CIFSLAB_SLUB_FALLBACK_H
#define CIFSLAB_SLUB_FALLBACK_H

#include <linux/sched/mm.h>

#include "../../common/slub_sysfs.h"
#include "../../compat/slab.h"
#include "../heap/cache.h"

/* The caches of the direct API that have a kmem_cache behind them. */
extern atomic_t cifslab_slub_direct_caches;

void cifslab_slub_init(struct cifslab_cache *cache);
int cifslab_slub_create(struct cifslab_cache *cache);
struct kmem_cache *cifslab_slub_create_handle(struct cifslab_cache *cache,
					      const struct kmem_cache_args *args,
					      slab_flags_t flags);
struct kmem_cache *cifslab_slub_use_handle(struct cifslab_cache *cache);
bool cifslab_slub_take_over(struct cifslab_cache *cache, enum cifslab_notice cause);
void cifslab_slub_exit(struct cifslab_cache *cache);
bool cifslab_slub_takes_charge(struct cifslab_cache *cache, gfp_t gfp);
struct cifslab_cache *cifslab_cache_to_free_slow(const void *object);

/*
 * Whether an allocation with @gfp may stop to create a cache. That allocates
 * with GFP_KERNEL under a mutex, so it must not happen inside reclaim, nor in
 * a scope that forbids reclaim to start I/O, nor for a caller that would rather
 * fail than start the OOM killer.
 */
static inline bool cifslab_may_create_cache(gfp_t gfp)
{
	return (gfp & (GFP_KERNEL | __GFP_NORETRY | __GFP_RETRY_MAYFAIL)) == GFP_KERNEL &&
	       !(current->flags & PF_MEMALLOC) &&
	       (current_gfp_context(gfp) & GFP_KERNEL) == GFP_KERNEL;
}

/* Whether SLUB is to serve this allocation. May sleep if @gfp includes GFP_KERNEL. */
static inline bool cifslab_slub_serves(struct cifslab_cache *cache, gfp_t gfp)
{
	return READ_ONCE(cache->slub_serves_all) ||
	       (unlikely(gfp & __GFP_ACCOUNT) && cifslab_slub_takes_charge(cache, gfp));
}

/* Whether @object, which may be any value, lies in a slab of SLUB's. */
static __always_inline bool cifslab_is_slub_object(const void *object)
{
	struct page *page;

	return cifslab_direct_map_page(object, &page) &&
	       cifslab_peek_is_slub(cifslab_peek_folio(page));
}

/* Add @change to the count of @cache's objects that SLUB serves. */
static inline void cifslab_slub_count(struct cifslab_cache *cache, long change)
{
	this_cpu_add(cache->arrays->slub_objects, change);
}

/* Allocate and count an object, once cifslab_slub_serves() has returned true. */
static inline void *cifslab_slub_alloc(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct kmem_cache *slub = cache->slub.handle ?: cache->slub.cache;
	void *object;

	/* A size class has no kmem_cache, and its callers free with cifslab_kfree(). */
	if (cache->slub.size_class)
		return kmalloc_node(cifslab_cache_size(cache), gfp, node);

	object = kmem_cache_alloc_node(slub, gfp, node);
	if (object)
		cifslab_slub_count(cache, 1);
	return object;
}

static inline bool cifslab_has_had_strays(const struct cifslab_cache *cache)
{
	return atomic_long_read(&cache->spec.reporter.counts[CIFSLAB_STRAY_KFREE]);
}

/*
 * Hand @cache over to SLUB if the kernel's kfree() was given one of its
 * objects. An unchanged module will do that again, and leak an object each time.
 */
static inline void cifslab_slub_stop_leak(struct cifslab_cache *cache)
{
	if (unlikely(cifslab_has_had_strays(cache)))
		cifslab_slub_take_over(cache, CIFSLAB_NOTICE_FREED_ELSEWHERE);
}

/*
 * Free @object and return true if it is SLUB's and @cache has a kmem_cache.
 * SLUB checks that the object belongs to that kmem_cache.
 */
static inline bool cifslab_slub_free(struct cifslab_cache *cache, void *object)
{
	struct kmem_cache *slub;

	if (!cifslab_is_slub_object(object))
		return false;
	slub = READ_ONCE(cache->slub.cache) ?: cifslab_slub_use_handle(cache);
	if (!slub)
		return false;
	cifslab_slub_count(cache, -1);
	kmem_cache_free(slub, object);
	return true;
}

/*
 * Whether @folio is a slab of SLUB's whose objects no cache of cifslab's counts: the
 * one test for most objects that a client of the drop-in frees. Like the kernel's
 * kfree(), this faults for an address in a hole of the direct map.
 */
static __always_inline bool cifslab_is_plain_slub_folio(struct folio *folio)
{
	/*
	 * A plain load is enough: cifslab_slub_create() changes the counter before it
	 * publishes the kmem_cache.
	 */
	return folio_test_slab(folio) && likely(!data_race(cifslab_slub_direct_caches.counter));
}

/* The same for the slab, if any, that @object lies in. */
static __always_inline bool cifslab_is_plain_slub_object(const void *object)
{
	struct page *page;

	return cifslab_direct_map_page(object, &page) &&
	       cifslab_is_plain_slub_folio(cifslab_peek_folio(page));
}

/*
 * Return the cache through which @object must be freed when the caller names none,
 * or NULL if the kernel can free it. That includes the objects that SLUB serves for
 * the direct API, whose cache counts them. Any context.
 *
 * An error pointer says that nobody may free @object: -ESTALE if its slab was
 * abandoned, and -EINVAL, after a report, if it lies in no slab at all.
 */
static __always_inline struct cifslab_cache *cifslab_cache_to_free(const void *object)
{
	if (cifslab_is_plain_slub_object(object))
		return NULL;
	return cifslab_cache_of(object) ?: cifslab_cache_to_free_slow(object);
}

#endif /* CIFSLAB_SLUB_FALLBACK_H */
