// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation and free with every feature: limits, SLUB as a stand-in, debug
 * checks, the reserve, and reports of misuse. fastpath.c has the shortcuts.
 */
#include "../slab/debug.h"
#include "../slab/free_mark.h"
#include "hooks.h"
#include "refill.h"
#include "reserve.h"
#include "slowpath.h"
#include "slub_fallback.h"

/* Count an object against the limit. False if that is reached; __GFP_NOFAIL goes past it. */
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

/* Make the free @object live, and return it. May sleep if @gfp allows it. */
void *cifslab_post_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp, unsigned long caller)
{
	struct cifslab_slab_spec *spec = &cache->spec;

	cifslab_mark_live(spec, object);
	if (spec->flags & CIFSLAB_DEBUG_FLAGS)
		cifslab_debug_alloc(spec, object, gfp, caller);
	cifslab_hook_alloc(spec, object, gfp);
	if ((gfp | spec->implied_gfp) & __GFP_ZERO)
		memset(object, 0, spec->size);
	return object;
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

static void *alloc_own(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	bool use_reserve = cache->reserve.target && !gfpflags_allow_blocking(gfp) &&
			   !(gfp & __GFP_THISNODE);
	void *object;

	might_alloc(gfp);
	if (node == NUMA_NO_NODE)
		node = cifslab_required_node(gfp);

	object = cifslab_get_object(cache, use_reserve ? gfp | __GFP_NOWARN : gfp, node);
	if (!object && use_reserve)
		object = cifslab_reserve_get(cache);
	return object ? cifslab_post_alloc(cache, object, gfp, caller) : NULL;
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
