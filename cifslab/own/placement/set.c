// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation in a chosen set.
 *
 * Such objects come from the node's heap, which keeps a cursor for each set.
 * CPU heaps draw on the same slabs, so plain allocations use up the slots that
 * were passed over, and a free is a plain free.
 */
#include <linux/sched/mm.h>

#include "../core/core.h"
#include "heap_search.h"
#include "start_offset.h"

/* Sets beyond these go without cursors: each cursor adds to the cost of moving a slab. */
#define MAX_CURSORS	512
/* Rounds of search after which a caller that may not sleep tries a new slab first. */
#define ATOMIC_ROUNDS	32

enum refusal {
	NO_SUCH_SET,
	OUTSIDE_RANGE,
	MISALIGNED,
	TOO_LARGE,
};

/* Count a request for @set that can never succeed, and log its cause once. */
static noinline void __cold refuse(struct cifslab_cache *cache, u32 set)
{
	const struct cifslab_placement *placement = &cache->placement;
	const char *name = cifslab_cache_name(cache);
	unsigned long *warned = &cache->placement.warned;

	atomic_long_inc(&cache->placement.set_refusals);
	if (set >= cifslab_l1->sets) {
		if (!test_and_set_bit(NO_SUCH_SET, warned))
			pr_warn("cache %s: set %u is out of range: L1 has sets 0 to %u\n", name,
				set, cifslab_l1->sets - 1);
	} else if (!cifslab_range_holds(cache, set * cifslab_l1->line)) {
		if (!test_and_set_bit(OUTSIDE_RANGE, warned))
			pr_warn("cache %s: an object in set %u would not lie within the cache's sets %u to %u\n",
				name, set, placement->range_start / cifslab_l1->line,
				(placement->range_start + placement->range_bytes - 1) /
				cifslab_l1->line);
	} else if (!cifslab_set_is_reachable(cache, set)) {
		if (!test_and_set_bit(MISALIGNED, warned))
			pr_warn("cache %s: alignment %u rules out set %u\n", name,
				cache->request.align, set);
	} else if (!test_and_set_bit(TOO_LARGE, warned)) {
		pr_warn("cache %s: no slab is large enough for an object in set %u\n", name, set);
	}
}

/* Whether the parked @object starts in @set. An outbox also holds emergency objects: skip those. */
static bool is_usable_in(const void *object, u32 set)
{
	return cifslab_set_of(cifslab_l1, object) == set && cifslab_spec_of(object) &&
	       cifslab_heap_serves_anyone(cifslab_heap_of(virt_to_folio(object)));
}

/* Take an object in @set from this CPU's array, which needs no lock. Or NULL. */
static void *take_parked(struct cifslab_cache *cache, u32 set)
{
	const void *like = (void *)((unsigned long)set * cifslab_l1->line);
	unsigned long mask = (cache->request.span - 1) & -cifslab_l1->line;
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	void *object = NULL;

	if (cifslab_array_claim(array)) {
		object = cifslab_take_parked(array, like, mask, is_usable_in, set);
		cifslab_array_release(array);
	}
	put_cpu_ptr(cache->arrays);
	return object;
}

/* Search the heap @node: all of it, or a part if the caller may not sleep. */
static void *take_on_node(struct cifslab_heap *node, gfp_t gfp, const struct cifslab_search *search)
{
	unsigned long rounds = gfpflags_allow_blocking(gfp) ? READ_ONCE(node->all.slabs) + 1 :
							      ATOMIC_ROUNDS;

	cifslab_heap_add_cursors(node, min_t(u32, cifslab_l1->sets, MAX_CURSORS), gfp);
	return cifslab_search_heap(node, search, rounds);
}

/* No page is to be had, so look at every heap that the caller may use. */
static void *scavenge(struct cifslab_cache *cache, int node, const struct cifslab_search *search)
{
	struct cifslab_heap *heap;
	void *object = NULL;

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (node == NUMA_NO_NODE ? cifslab_heap_serves_anyone(heap) :
					   heap == cache->heaps.nodes[node])
			object = cifslab_search_heap(heap, search, READ_ONCE(heap->all.slabs));
		if (object)
			break;
	}
	return object;
}

/* Make a slab that has a slot in the set of @search, and take that slot. */
static void *grow(struct cifslab_cache *cache, gfp_t gfp, int node,
		  const struct cifslab_search *search)
{
	struct cifslab_set_constraint wish = cifslab_constrain_to_set(cache, search->value);
	struct cifslab_heap *home;
	struct folio *fresh;

	fresh = cifslab_heap_grow(cache->heaps.nodes[numa_mem_id()], gfp, node, &wish.constraint,
				  &home);
	if (!fresh)
		return scavenge(cache, node, search);
	atomic_long_add(folio_nr_pages(fresh), &cache->placement.set_pages);
	return cifslab_search_fresh(home, search, fresh);
}

/* Search the existing slabs that a caller who requires no node may use. */
static void *take_anywhere(struct cifslab_cache *cache, gfp_t gfp,
			   const struct cifslab_search *search)
{
	int node = numa_mem_id();
	struct cifslab_heap *own = READ_ONCE(raw_cpu_ptr(cache->arrays)->heap);
	struct cifslab_heap *local = cache->heaps.nodes[node];
	struct cifslab_heap *fallback = cifslab_fallback_heap(local, node);
	void *object = take_parked(cache, search->value) ?: take_on_node(local, gfp, search);

	if (!object && own)
		object = cifslab_search_heap(own, search, 1);
	if (!object && cifslab_heaps_rebalance(&cache->heaps, node))
		object = take_on_node(local, gfp, search);
	if (!object && fallback)
		object = take_on_node(fallback, gfp, search);
	if (!object && cifslab_may_use_emergency(gfp))
		object = cifslab_search_heap(cache->heaps.emergency, search, 1);
	return object;
}

/* A free object that starts in the reachable @set, or NULL. */
static void *get(struct cifslab_cache *cache, gfp_t gfp, u32 set)
{
	const struct cifslab_search search = { cifslab_slot_in_set, set, set };
	int node = cifslab_required_node(gfp);
	void *object = node == NUMA_NO_NODE ? take_anywhere(cache, gfp, &search) :
					      take_on_node(cache->heaps.nodes[node], gfp, &search);

	return object ?: grow(cache, gfp, node, &search);
}

/* Count an object that the caller wanted charged to a memory cgroup, and leave a notice. */
static void note_uncharged(struct cifslab_cache *cache, gfp_t gfp)
{
	if (!IS_ENABLED(CONFIG_MEMCG) || cache->backend == CIFSLAB_BACKEND_UNACCOUNTED ||
	    !(gfp & __GFP_ACCOUNT || cache->spec.flags & SLAB_ACCOUNT))
		return;
	atomic_long_inc(&cache->slub.uncharged);
	cifslab_notice(&cache->spec.reporter, CIFSLAB_NOTICE_CHOSEN_SET);
}

void *cifslab_cache_alloc_set(struct cifslab_cache *cache, gfp_t gfp, unsigned int set)
{
	void *object;

	might_alloc(gfp);
	if (unlikely(set >= cifslab_l1->sets || !cifslab_set_is_reachable(cache, set))) {
		refuse(cache, set);
		return NULL;
	}
	if (!cifslab_charge_limit(cache, gfp))
		return NULL;

	do {
		object = get(cache, gfp, set);
	} while (object && !cifslab_post_alloc(cache, object, gfp, _RET_IP_));
	if (unlikely(!object)) {
		cifslab_uncharge_limit(cache);
		if (cifslab_order_for_set(cache, set) < 0)
			refuse(cache, set);
		return NULL;
	}
	note_uncharged(cache, gfp);
	return object;
}

unsigned int cifslab_nr_sets(void)
{
	return cifslab_l1->sets;
}

unsigned int cifslab_object_set(const void *object)
{
	return cifslab_set_of(cifslab_l1, object);
}
