// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation near a hint, after ccmalloc (Chilimbi, Hill and Larus, 1999).
 *
 * A cluster begins on an unused line in this CPU's cluster heap. Nothing marks
 * the rest of that line as kept: plain allocations do not look there, and other
 * clusters take unused lines only.
 */

#include "../core/core.h"
#include "../heap/heap.h"
#include "../slub/fallback.h"
#include "heap_search.h"
#include "near.h"

/* Rounds of search for an unused line before a new slab is the cheaper way. */
#define ROUNDS	4

/*
 * The owner word of @folio, or 0. Nothing keeps the slab of a stale hint alive,
 * so the result may be anything, and a detached header may have been freed.
 */
static unsigned long peek_owner_word(struct folio *folio)
{
	unsigned long word = cifslab_slab_private(folio);
	struct cifslab_detached *detached = (void *)(word - CIFSLAB_DETACHED);

	if (word & CIFSLAB_DETACHED && get_kernel_nofault(word, &detached->owner_word))
		return 0;
	return word;
}

/* The heap of @cache whose owner word is @word, if a hint may take from it; else NULL. */
static struct cifslab_heap *heap_named(struct cifslab_cache *cache, struct cifslab_heap *local,
				       unsigned long word)
{
	struct cifslab_heap *likeliest[] = {
		local ? READ_ONCE(local->clusters) : NULL, local, cache->heaps.nodes[numa_mem_id()],
	};
	struct cifslab_heap *heap;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(likeliest); i++)
		if (likeliest[i] && cifslab_heap_owner_word(likeliest[i]) == word)
			return likeliest[i];
	cifslab_for_each_heap(heap, &cache->heaps)
		if (cifslab_heap_owner_word(heap) == word)
			return cifslab_heap_serves_anyone(heap) ? heap : NULL;
	return NULL;
}

/* The free slot that @strategy picks in the same aligned block of @bytes as @hint, or -1. */
static int choose(const struct cifslab_slab_spec *spec, const struct cifslab_slab *slab,
		  const void *hint, unsigned long bytes, enum cifslab_near_strategy strategy)
{
	struct cifslab_slots slots = cifslab_slots_around(spec, slab, hint, bytes);
	struct cifslab_slots above = slots;
	int found;

	if (strategy == CIFSLAB_NEAR_FIRST_FIT)
		return cifslab_slot_first(slab, slots);
	above.start = cifslab_slots_before(spec, slab, hint);
	if (strategy == CIFSLAB_NEAR_CLOSEST)
		return cifslab_slot_closest(slab, slots, above.start);

	found = cifslab_slot_in_unused_line(spec, slab, above);
	slots.end = above.start;
	return found >= 0 ? found : cifslab_slot_in_unused_line(spec, slab, slots);
}

/*
 * Take an object from @slab, which @hint lies in: in the hint's line, else its
 * page, else anywhere. If @array could be claimed, the objects parked there
 * count as room too, since the neighbours of a plain allocation wait there.
 */
static void *take_in_slab(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			  struct cifslab_array *array, const void *hint,
			  enum cifslab_near_strategy strategy)
{
	const struct cifslab_slab_spec *spec = heap->owner.spec;
	const unsigned long scopes[] = { cifslab_l1->line, PAGE_SIZE, folio_size(folio) };
	bool shares_lines = spec->layout.stride < scopes[0];
	bool any_slot = strategy != CIFSLAB_NEAR_NEW_BLOCK || !shares_lines;
	u32 i;

	for (i = shares_lines ? 0 : 1; i < ARRAY_SIZE(scopes); i++) {
		void *object = NULL;
		int found = -1;

		if (slab->free)
			found = choose(spec, slab, hint, scopes[i],
				       i ? strategy : CIFSLAB_NEAR_FIRST_FIT);
		if (found >= 0)
			return cifslab_take_slot(heap, folio, slab, found);
		/*
		 * Search the array too. Only cluster heaps reserve lines, so if the slab
		 * is in the CPU's plain heap, any strategy may take a parked object.
		 */
		if (array && (!i || any_slot || heap == array->heap))
			object = cifslab_take_parked(array, hint, -scopes[i], NULL, 0);
		if (object)
			return object;
	}
	return NULL;
}

/* Take an object from the slab of @hint, if that is a slab of @cache on @node. Or NULL. */
static void *take_near(struct cifslab_cache *cache, const void *hint, int node,
		       enum cifslab_near_strategy strategy)
{
	struct folio *folio = cifslab_direct_map_folio(hint);
	struct cifslab_array *array;
	struct cifslab_slab *slab;
	struct cifslab_heap *heap;
	unsigned long flags, word;
	void *object = NULL;
	bool claimed;

	if (!folio || !cifslab_is_slab(folio))
		return NULL;
	word = peek_owner_word(folio);
	array = get_cpu_ptr(cache->arrays);
	heap = heap_named(cache, READ_ONCE(array->heap), word);
	if (!heap)
		goto out;

	claimed = cifslab_array_claim(array);
	flags = cifslab_heap_lock(heap);
	/* If the owner is still the same, the slab is on this heap's lists, and stays there. */
	if (peek_owner_word(folio) == word && cifslab_direct_map_folio(hint) == folio &&
	    (node == NUMA_NO_NODE || node == folio_nid(folio))) {
		slab = cifslab_heap_header(heap, folio);
		if (slab)
			object = take_in_slab(heap, folio, slab, claimed ? array : NULL, hint,
					      strategy);
	}
	cifslab_heap_unlock(heap, flags);
	if (claimed)
		cifslab_array_release(array);
out:
	put_cpu_ptr(cache->arrays);
	return object;
}

static int find_unused_line(const struct cifslab_slab_spec *spec, const struct cifslab_slab *slab,
			    u32 unused)
{
	return cifslab_slot_in_unused_line(spec, slab, cifslab_all_slots(slab));
}

static const struct cifslab_search unused_line = { .find = find_unused_line };

/* Move a slab with an unused line from @node to @clusters, and take that line's first slot. */
static void *adopt(struct cifslab_heap *clusters, struct cifslab_heap *node)
{
	/* A node's cursors are for searches by set, so this one has none. */
	const struct cifslab_search search = { .find = find_unused_line, .cursor = U32_MAX };
	void *object = NULL;
	unsigned long flags;
	struct folio *folio;
	bool exhausted;
	int index;

	if (!READ_ONCE(node->free))
		return NULL;

	flags = cifslab_heap_lock(clusters);
	cifslab_heap_lock_irqs_off(node);
	folio = cifslab_search_locked(node, &search, &index, &exhausted);
	if (folio)
		cifslab_heap_move(clusters, node, folio);
	cifslab_heap_unlock_irqs_off(node);
	if (folio)
		object = cifslab_take_slot(clusters, folio,
					   cifslab_slab_header(node->owner.spec, folio), index);
	cifslab_heap_unlock(clusters, flags);
	return object;
}

/* Start a cluster in a new slab. That is no reason to reclaim, to use reserves or to warn. */
static void *grow(struct cifslab_heap *clusters, gfp_t gfp)
{
	struct cifslab_heap *home;
	struct folio *fresh;

	gfp &= ~(__GFP_DIRECT_RECLAIM | __GFP_NOFAIL | __GFP_RETRY_MAYFAIL | __GFP_HIGH);
	fresh = cifslab_heap_grow(clusters, gfp | __GFP_NOMEMALLOC | __GFP_NOWARN, NUMA_NO_NODE,
				  NULL, &home);
	return fresh ? cifslab_search_fresh(home, &unused_line, fresh) : NULL;
}

/*
 * This CPU's cluster heap, made on first use; or NULL. A move to another CPU
 * costs only locality.
 */
static struct cifslab_heap *local_clusters(struct cifslab_cache *cache, gfp_t gfp)
{
	int cpu = raw_smp_processor_id();
	struct cifslab_heap *plain;

	plain = cifslab_heap_for_cpu(&cache->heaps, &per_cpu_ptr(cache->arrays, cpu)->heap,
				     CIFSLAB_HEAP_CPU, cpu, gfp);
	if (!plain)
		return NULL;
	return cifslab_heap_for_cpu(&cache->heaps, &plain->clusters, CIFSLAB_HEAP_CLUSTERS, cpu,
				    gfp);
}

/* Take the first slot of an unused line; if there may be no more of those, any slot. Or NULL. */
static void *start_cluster(struct cifslab_cache *cache, gfp_t gfp)
{
	struct cifslab_heap *clusters = local_clusters(cache, gfp);
	struct cifslab_heap *node = cache->heaps.nodes[numa_mem_id()];
	void *object;

	if (!clusters)
		return NULL;
	cifslab_heap_add_cursors(clusters, 1, gfp);

	object = cifslab_search_heap(clusters, &unused_line, ROUNDS) ?: adopt(clusters, node);
	if (!object && cifslab_heaps_rebalance(&cache->heaps, numa_mem_id()))
		object = adopt(clusters, node);
	/* Room that has moved to the node still counts, or a cache could grow without bound. */
	if (!object && cifslab_heap_room(clusters) + cifslab_heap_room(node) +
		       cache->spec.layout.objects <= cifslab_heap_max_room(clusters))
		object = grow(clusters, gfp);
	return object ?: cifslab_heap_take_one(node, NULL) ?: cifslab_heap_take_one(clusters, NULL);
}

/* A free object near @hint, or NULL if a plain allocation has to try. Sleeps if @gfp allows it. */
void *cifslab_near_get(struct cifslab_cache *cache, gfp_t gfp, const void *hint,
		       enum cifslab_near_strategy strategy)
{
	int node = cifslab_required_node(gfp);
	void *object = take_near(cache, hint, node, strategy);

	/* A cluster heap may hold another node's slabs. */
	return object || node != NUMA_NO_NODE ? object : start_cluster(cache, gfp);
}

void *cifslab_cache_alloc_near(struct cifslab_cache *cache, gfp_t gfp, const void *hint)
{
	void *object;

	cifslab_might_alloc(gfp);
	if (!cifslab_slub_serves(cache, gfp)) {
		if (!cifslab_charge_limit(cache, gfp))
			return NULL;
		object = cifslab_near_get(cache, gfp, hint, cache->placement.near);
		if (object && cifslab_post_alloc(cache, object, gfp, _RET_IP_))
			return object;
		cifslab_uncharge_limit(cache);
	}
	return cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, _RET_IP_);
}
