// SPDX-License-Identifier: GPL-2.0
#include "../slab/debug.h"
#include "hooks.h"
#include "refill.h"
#include "reserve.h"
#include "slowpath.h"
#include "slub_fallback.h"

/* __GFP_NOFAIL promises an object, so it goes past the limit. */
bool cifslab_charge_limit(struct cifslab_cache *cache, gfp_t gfp)
{
	long live;

	if (likely(!cache->limit))
		return true;

	live = atomic_long_read(&cache->limited_objects);
	do {
		if (live >= cache->limit && !(gfp & __GFP_NOFAIL))
			return false;
	} while (!atomic_long_try_cmpxchg(&cache->limited_objects, &live, live + 1));
	return true;
}

void cifslab_uncharge_limit(struct cifslab_cache *cache)
{
	if (unlikely(cache->limit))
		atomic_long_dec(&cache->limited_objects);
}

/* Make a free object the caller's. May sleep if @gfp allows it. */
void *cifslab_begin_life(struct cifslab_cache *cache, void *object, gfp_t gfp, unsigned long caller)
{
	struct cifslab_class *class = &cache->pool.class;

	if (class->flags & CIFSLAB_DEBUG_FLAGS)
		cifslab_debug_alloc(class, object, gfp, caller);
	cifslab_hook_alloc(class, object, gfp);
	if ((gfp | cache->implied_gfp) & __GFP_ZERO)
		memset(object, 0, class->size);
	return object;
}

/* Ready a valid object for its way back. False if it was not in use. */
bool cifslab_end_life(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	struct cifslab_class *class = &cache->pool.class;

	if (class->flags & CIFSLAB_DEBUG_FLAGS && !cifslab_debug_free(class, object, caller))
		return false;
	if (cache->wipe_on_free) {
		cifslab_kasan_mark(object, class->size, CIFSLAB_SHADOW_USABLE);
		memset(object, 0, class->size);
	}
	cifslab_hook_free(class, object);
	return true;
}

static void *alloc_own(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	bool use_reserve = cache->reserve.target && !gfpflags_allow_blocking(gfp) &&
			   !(gfp & __GFP_THISNODE);
	void *object;

	might_alloc(gfp);
	/* A CPU's array may hold another node's objects, so it cannot promise a node. */
	if (gfp & __GFP_THISNODE && nr_online_nodes > 1)
		node = node == NUMA_NO_NODE ? numa_mem_id() : node;
	else if (node == numa_mem_id())
		node = NUMA_NO_NODE;

	object = cifslab_supply_get(cache, use_reserve ? gfp | __GFP_NOWARN : gfp, node);
	if (!object && use_reserve)
		object = cifslab_reserve_get(cache);
	return object ? cifslab_begin_life(cache, object, gfp, caller) : NULL;
}

void *cifslab_alloc_slow(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	void *object;

	if (unlikely(node != NUMA_NO_NODE && (node < 0 || node >= nr_node_ids ||
					      !node_online(node)))) {
		pr_warn_once("cache %s: node %d is not online\n", cifslab_cache_name(cache), node);
		if (gfp & __GFP_THISNODE)
			return NULL;
		node = NUMA_NO_NODE;
	}
	if (!cifslab_charge_limit(cache, gfp))
		return NULL;

	cifslab_slub_stop_leak(cache);
	if (cifslab_slub_serves(cache, gfp))
		object = cifslab_slub_alloc(cache, gfp, node);
	else
		object = alloc_own(cache, gfp, node, caller);
	if (!object)
		cifslab_uncharge_limit(cache);
	return object;
}

/* False if @object was not in use. */
static bool free_own(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	struct folio *folio = cifslab_slab_find(&cache->pool.class, object);

	if (!folio || !cifslab_end_life(cache, object, caller))
		return false;
	if (unlikely(cache->reserve.target) && cifslab_reserve_put(cache, object))
		return true;
	return cifslab_supply_put(cache, folio, object);
}

void cifslab_free_slow(struct cifslab_cache *cache, void *object, unsigned long caller)
{
	if (object && (cifslab_slub_free(cache, object) || free_own(cache, object, caller)))
		cifslab_uncharge_limit(cache);
}
