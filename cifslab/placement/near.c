// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation near a hint, after ccmalloc (Chilimbi, Hill and Larus, 1999).
 *
 * A cluster begins on an unused line in this CPU's cluster heap. Nothing marks
 * the rest of that line as kept: plain allocations do not look there, and other
 * clusters take unused lines only.
 */
#include <linux/export.h>

#include "../cache/hooks.h"
#include "../cache/slowpath.h"
#include "../cache/slub_fallback.h"
#include "heap_search.h"
#include "near.h"

/* Rounds of search for an unused line before a new slab is the cheaper way. */
#define ROUNDS	4

/*
 * The heap of @cache that @tag names, or NULL. Nothing keeps a stale hint's
 * slab alive, so its tag may be anything, and is compared but never followed.
 */
static struct cifslab_heap *heap_named(struct cifslab_cache *cache, struct cifslab_heap *local,
				       unsigned long tag)
{
	struct cifslab_heap *heap;

	heap = container_of((void *)(tag & ~CIFSLAB_DETACHED), struct cifslab_heap, owner);
	if (heap == READ_ONCE(local->clusters) || heap == local ||
	    heap == cache->pool.shared[numa_mem_id()])
		return heap;

	cifslab_for_each_heap(local, cache)
		if (local == heap)
			return heap->role <= CIFSLAB_HEAP_NODE ? heap : NULL;
	return NULL;
}

/* A slot by @strategy, in the same block of @bytes as @hint. */
static int choose(const struct cifslab_class *class, const struct cifslab_slab *slab,
		  const void *hint, unsigned long bytes, enum cifslab_near_strategy strategy)
{
	struct cifslab_slots slots = cifslab_slots_around(class, slab, hint, bytes);
	struct cifslab_slots above = slots;
	int found;

	if (strategy == CIFSLAB_NEAR_FIRST_FIT)
		return cifslab_slot_first(slab, slots);
	above.start = cifslab_slots_before(class, slab, hint);
	if (strategy == CIFSLAB_NEAR_CLOSEST)
		return cifslab_slot_closest(slab, slots, above.start);

	found = cifslab_slot_in_unused_line(class, slab, above);
	slots.end = above.start;
	return found >= 0 ? found : cifslab_slot_in_unused_line(class, slab, slots);
}

/*
 * The hint's slab is open. Free objects that are parked on this CPU count as
 * room too, if @array could be claimed: a plain allocation's neighbours are there.
 */
static void *take_in_slab(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			  struct cifslab_array *array, const void *hint,
			  enum cifslab_near_strategy strategy)
{
	const struct cifslab_class *class = heap->owner.class;
	const unsigned long scopes[] = { cifslab_levels[0].line, PAGE_SIZE, folio_size(folio) };
	bool shares_lines = class->layout.stride < scopes[0];
	bool any_slot = strategy != CIFSLAB_NEAR_NEW_BLOCK || !shares_lines;
	u32 i;

	for (i = shares_lines ? 0 : 1; i < ARRAY_SIZE(scopes); i++) {
		void *object = NULL;
		int found = -1;

		if (slab->free)
			found = choose(class, slab, hint, scopes[i],
				       i ? strategy : CIFSLAB_NEAR_FIRST_FIT);
		if (found >= 0)
			return cifslab_take_slot(heap, folio, slab, found);
		/* A plain slab's parked objects are nobody's room, so they suit any strategy. */
		if (array && (!i || any_slot || heap == &array->heap))
			object = cifslab_take_parked(array, heap != &array->heap, hint, -scopes[i],
						     NULL, 0);
		if (object)
			return object;
	}
	return NULL;
}

static void *take_near(struct cifslab_cache *cache, const void *hint, int node,
		       enum cifslab_near_strategy strategy)
{
	struct folio *folio = cifslab_direct_map_folio(hint);
	struct cifslab_array *array;
	struct cifslab_slab *slab;
	struct cifslab_heap *heap;
	unsigned long flags, tag;
	void *object = NULL;
	bool claimed;

	if (!folio || !cifslab_is_slab(folio))
		return NULL;
	tag = cifslab_slab_tag(folio);
	array = get_cpu_ptr(cache->arrays);
	heap = tag & ~CIFSLAB_DETACHED ? heap_named(cache, &array->heap, tag) : NULL;
	if (!heap)
		goto out;

	claimed = cifslab_array_claim(array);
	flags = cifslab_heap_lock(heap);
	/* If the tag still holds, the slab is on this heap's lists, and stays there. */
	if (cifslab_slab_tag(folio) == tag && cifslab_direct_map_folio(hint) == folio &&
	    (node == NUMA_NO_NODE || node == folio_nid(folio))) {
		slab = cifslab_heap_open(heap, folio);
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

static int find_unused_line(const struct cifslab_class *class, const struct cifslab_slab *slab,
			    u32 unused)
{
	return cifslab_slot_in_unused_line(class, slab, cifslab_all_slots(slab));
}

static const struct cifslab_search unused_line = { .find = find_unused_line };

/* Move a slab with an unused line from @node to @clusters, and take that line's first slot. */
static void *adopt(struct cifslab_heap *clusters, struct cifslab_heap *node)
{
	/* A node's cursors are for sets. */
	const struct cifslab_search search = { .find = find_unused_line, .key = U32_MAX };
	void *object = NULL;
	unsigned long flags;
	struct folio *folio;
	bool exhausted;
	int index;

	if (!READ_ONCE(node->free))
		return NULL;

	flags = cifslab_heap_lock(clusters);
	raw_spin_lock(&node->lock);
	node->shared_locks++;
	folio = cifslab_search_locked(node, &search, &index, &exhausted);
	if (folio)
		cifslab_heap_add(clusters, folio, node);
	raw_spin_unlock(&node->lock);
	if (folio)
		object = cifslab_take_slot(clusters, folio,
					   cifslab_slab_header(node->owner.class, folio), index);
	cifslab_heap_unlock(clusters, flags);
	return object;
}

/* A wish for neighbours is no reason to reclaim, to dip into reserves or to warn. */
static void *grow(struct cifslab_heap *clusters, gfp_t gfp)
{
	struct cifslab_class *class = clusters->owner.class;
	u32 turn = cifslab_color_pick(&clusters->palette, class->layout.colors);
	bool from_reserves;
	struct folio *fresh;

	gfp &= ~(__GFP_DIRECT_RECLAIM | __GFP_NOFAIL | __GFP_RETRY_MAYFAIL | __GFP_HIGH);
	fresh = cifslab_slab_create(class, gfp | __GFP_NOMEMALLOC | __GFP_NOWARN, NUMA_NO_NODE,
				    turn, CIFSLAB_ANY_SET, &from_reserves);
	return fresh ? cifslab_search_fresh(clusters, &unused_line, fresh) : NULL;
}

/* The CPU may change meanwhile, which costs only locality. */
static void *start_cluster(struct cifslab_cache *cache, gfp_t gfp)
{
	struct cifslab_heap *node = cache->pool.shared[numa_mem_id()];
	struct cifslab_heap *clusters;
	void *object;

	clusters = cifslab_heap_clusters(&raw_cpu_ptr(cache->arrays)->heap, gfp);
	if (!clusters)
		return NULL;
	cifslab_heap_add_cursors(clusters, 1, gfp);

	object = cifslab_search_heap(clusters, &unused_line, ROUNDS) ?: adopt(clusters, node);
	/* Room that was handed down still counts, or a cache could grow without bound. */
	if (!object && cifslab_heap_room(clusters) + cifslab_heap_room(node) <=
		       cifslab_heap_max_room(clusters))
		object = grow(clusters, gfp);
	if (object || cifslab_heap_take(node, NULL, &object, 1) ||
	    cifslab_heap_take(clusters, NULL, &object, 1))
		return object;
	return NULL;
}

/* A free object, or NULL if a plain allocation has to try. May sleep if @gfp allows it. */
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

	cifslab_hook_may_alloc(gfp);
	if (!cifslab_slub_serves(cache, gfp)) {
		if (!cifslab_charge_limit(cache, gfp))
			return NULL;
		object = cifslab_near_get(cache, gfp, hint, cache->placement.near);
		if (object)
			return cifslab_begin_life(cache, object, gfp, _RET_IP_);
		cifslab_uncharge_limit(cache);
	}
	return cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_near);
