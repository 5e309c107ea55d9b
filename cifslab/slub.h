/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Objects that SLUB serves in cifslab's place. Only SLUB can charge a single
 * object to a memory cgroup: the calls for that are not exported.
 */
#ifndef CIFSLAB_SLUB_H
#define CIFSLAB_SLUB_H

#include "cache.h"

void cifslab_slub_init(struct cifslab_cache *cache);
int cifslab_slub_create(struct cifslab_cache *cache);
void cifslab_slub_exit(struct cifslab_cache *cache);
bool cifslab_slub_takes_charge(struct cifslab_cache *cache, gfp_t gfp);

/* Whether SLUB is to serve this allocation. May sleep if @gfp includes GFP_KERNEL. */
static inline bool cifslab_slub_serves(struct cifslab_cache *cache, gfp_t gfp)
{
	return cache->slub.serves_all ||
	       (unlikely(gfp & __GFP_ACCOUNT) && cifslab_slub_takes_charge(cache, gfp));
}

static inline void *cifslab_slub_alloc(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	void *object = kmem_cache_alloc_node(cache->slub.cache, gfp, node);

	if (object)
		this_cpu_inc(cache->arrays->slub_objects);
	return object;
}

/* False unless @object is SLUB's and may be this cache's. SLUB checks the rest. */
static inline bool cifslab_slub_free(struct cifslab_cache *cache, void *object)
{
	struct kmem_cache *slub = READ_ONCE(cache->slub.cache);
	struct folio *folio = slub ? cifslab_direct_map_folio(object) : NULL;

	if (!folio || !PageSlab(&folio->page))
		return false;
	this_cpu_dec(cache->arrays->slub_objects);
	kmem_cache_free(slub, object);
	return true;
}

#endif /* CIFSLAB_SLUB_H */
