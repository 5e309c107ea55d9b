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

#include "../compat/slab.h"
#include "../heap/cache.h"

/*
 * Minus the number of caches of the direct API that have a kmem_cache behind
 * them. It counts down so that cifslab_kfree() can test it and a slab's
 * reference count, which is negative too, in one step.
 */
extern atomic_t cifslab_slub_direct_caches;

void cifslab_slub_init(struct cifslab_cache *cache);
int cifslab_slub_create(struct cifslab_cache *cache);
struct kmem_cache *cifslab_slub_create_handle(struct cifslab_cache *cache,
					      const struct kmem_cache_args *args,
					      slab_flags_t flags);
struct kmem_cache *cifslab_slub_use_handle(struct cifslab_cache *cache);
bool cifslab_slub_take_over(struct cifslab_cache *cache, const char *cause);
void cifslab_slub_exit(struct cifslab_cache *cache);
bool cifslab_slub_takes_charge(struct cifslab_cache *cache, gfp_t gfp);
void cifslab_slub_probe(void);
struct kmem_cache *cifslab_kmem_cache_of(const void *object);
struct cifslab_cache *cifslab_slub_cache_of(const void *object);

/*
 * Whether an allocation with @gfp may stop to create a cache. That allocates
 * with GFP_KERNEL under a mutex, so it must not happen inside reclaim, nor in
 * a scope that forbids reclaim to start I/O.
 */
static inline bool cifslab_may_create_cache(gfp_t gfp)
{
	return (gfp & GFP_KERNEL) == GFP_KERNEL && !(current->flags & PF_MEMALLOC) &&
	       (current_gfp_context(gfp) & GFP_KERNEL) == GFP_KERNEL;
}

/* Whether SLUB is to serve this allocation. May sleep if @gfp includes GFP_KERNEL. */
static inline bool cifslab_slub_serves(struct cifslab_cache *cache, gfp_t gfp)
{
	return READ_ONCE(cache->slub_serves_all) ||
	       (unlikely(gfp & __GFP_ACCOUNT) && cifslab_slub_takes_charge(cache, gfp));
}

/* Whether every call on @cache can go straight to its kmem_cache, with no limit to keep. */
static __always_inline bool cifslab_slub_serves_alone(const struct cifslab_cache *cache)
{
	return unlikely(READ_ONCE(cache->slub_serves_all)) && !cache->limit &&
	       READ_ONCE(cache->slub.cache);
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
		cifslab_slub_take_over(cache, "code without the drop-in frees its objects");
}

/*
 * Free @object and return true if it is SLUB's and @cache has a kmem_cache.
 * SLUB checks that the object belongs to that kmem_cache.
 */
static inline bool cifslab_slub_free(struct cifslab_cache *cache, void *object)
{
	struct folio *folio = cifslab_direct_map_folio(object);
	struct kmem_cache *slub;

	if (!folio || !PageSlab(&folio->page))
		return false;
	slub = READ_ONCE(cache->slub.cache) ?: cifslab_slub_use_handle(cache);
	if (!slub)
		return false;
	cifslab_slub_count(cache, -1);
	kmem_cache_free(slub, object);
	return true;
}

/*
 * Return the cache through which @object must be freed when the caller names
 * none, or NULL if the kernel can free it. Unlike cifslab_cache_of(), this
 * finds the objects that SLUB serves for the direct API, whose cache must count
 * them against its limit. Any context.
 */
static __always_inline struct cifslab_cache *cifslab_cache_to_free(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_of(object);

	if (cache || likely(!atomic_read(&cifslab_slub_direct_caches)))
		return cache;
	return cifslab_slub_cache_of(object);
}

#endif /* CIFSLAB_SLUB_FALLBACK_H */
