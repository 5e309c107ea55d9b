/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Objects that SLUB serves in cifslab's place. Only SLUB can charge a single
 * object to a memory cgroup: the calls for that are not exported.
 */
#ifndef CIFSLAB_CACHE_SLUB_FALLBACK_H
#define CIFSLAB_CACHE_SLUB_FALLBACK_H

#include "cache.h"

/* What a client of the drop-in asked of SLUB, apart from the name and the size. */
struct cifslab_slub_request {
	unsigned int align;
	slab_flags_t flags;
	unsigned int useroffset;
	unsigned int usersize;
	void (*ctor)(void *object);
};

void cifslab_slub_init(struct cifslab_cache *cache);
int cifslab_slub_create(struct cifslab_cache *cache);
struct kmem_cache *cifslab_slub_create_handle(struct cifslab_cache *cache,
					      const struct cifslab_slub_request *request);
struct kmem_cache *cifslab_slub_use_handle(struct cifslab_cache *cache);
bool cifslab_slub_take_over(struct cifslab_cache *cache, const char *cause);
void cifslab_slub_exit(struct cifslab_cache *cache);
bool cifslab_slub_takes_charge(struct cifslab_cache *cache, gfp_t gfp);

/* Whether SLUB is to serve this allocation. May sleep if @gfp includes GFP_KERNEL. */
static inline bool cifslab_slub_serves(struct cifslab_cache *cache, gfp_t gfp)
{
	return READ_ONCE(cache->slub_serves_all) ||
	       (unlikely(gfp & __GFP_ACCOUNT) && cifslab_slub_takes_charge(cache, gfp));
}

/* Count @object, which SLUB has just served unless it is NULL, and return it. */
static inline void *cifslab_slub_count(struct cifslab_cache *cache, void *object)
{
	if (object)
		this_cpu_inc(cache->arrays->slub_objects);
	return object;
}

static inline void *cifslab_slub_alloc(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct kmem_cache *slub = cache->slub.handle ?: cache->slub.cache;

	return cifslab_slub_count(cache, kmem_cache_alloc_node(slub, gfp, node));
}

/* An unchanged module may leave objects for the kernel to free, and each would be lost. */
static inline void cifslab_slub_stop_leak(struct cifslab_cache *cache)
{
	if (unlikely(atomic_long_read(&cache->pool.class.reporter.counts[CIFSLAB_STRAY_KFREE])))
		cifslab_slub_take_over(cache, "code without the drop-in frees its objects");
}

/* False unless @object is SLUB's and may be this cache's. SLUB checks the rest. */
static inline bool cifslab_slub_free(struct cifslab_cache *cache, void *object)
{
	struct folio *folio = cifslab_direct_map_folio(object);
	struct kmem_cache *slub;

	if (!folio || !PageSlab(&folio->page))
		return false;
	slub = READ_ONCE(cache->slub.cache) ?: cifslab_slub_use_handle(cache);
	if (!slub)
		return false;
	this_cpu_dec(cache->arrays->slub_objects);
	kmem_cache_free(slub, object);
	return true;
}

#endif /* CIFSLAB_CACHE_SLUB_FALLBACK_H */
