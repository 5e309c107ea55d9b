// SPDX-License-Identifier: GPL-2.0
#include <linux/oom.h>
#include <linux/sched/mm.h>

#include "refill.h"

/* The page allocator's own rule, which it does not export. */
bool cifslab_may_use_emergency(gfp_t gfp)
{
	if (gfp & __GFP_NOMEMALLOC)
		return false;
	if (gfp & __GFP_MEMALLOC)
		return true;
	if (in_task())
		return current->flags & PF_MEMALLOC || tsk_is_oom_victim(current);
	return in_serving_softirq() && current->flags & PF_MEMALLOC;
}

static void *take_one(struct cifslab_heap *heap, struct folio *fresh)
{
	void *object;

	return cifslab_heap_take(heap, fresh, &object, 1) ? object : NULL;
}

/* From whichever CPU this runs on now: making @fresh may have slept. */
static void *take_local(struct cifslab_cache *cache, struct folio *fresh)
{
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	void *object = NULL;

	if (cache->direct || !cifslab_array_claim(array)) {
		object = take_one(&array->heap, fresh);
	} else {
		if (!array->count)
			cifslab_array_refill(array, &cache->pool, fresh, &cache->first_sets);
		else if (fresh)
			object = take_one(&array->heap, fresh);
		if (!object && array->count)
			object = cifslab_array_pop(array);
		cifslab_array_release(array);
	}
	put_cpu_ptr(cache->arrays);
	return object;
}

/* If @node had no page last time, reuse the slabs of the node that stood in. */
static void *take_on_node(struct cifslab_cache *cache, gfp_t gfp, int node, struct folio *fresh)
{
	struct cifslab_heap **nodes = cache->pool.shared;
	void *object;
	int stand_in;

	if (fresh) {
		WRITE_ONCE(nodes[node]->grown_on, folio_nid(fresh));
		return take_one(nodes[folio_nid(fresh)], fresh);
	}

	object = take_one(nodes[node], NULL);
	stand_in = READ_ONCE(nodes[node]->grown_on);
	if (object || gfp & __GFP_THISNODE || stand_in == NUMA_NO_NODE || stand_in == node)
		return object;
	return take_one(nodes[stand_in], NULL);
}

static void *take(struct cifslab_cache *cache, gfp_t gfp, int node, struct folio *fresh)
{
	return node == NUMA_NO_NODE ? take_local(cache, fresh) :
				      take_on_node(cache, gfp, node, fresh);
}

/* No page is to be had. Reclaim may have freed into this cache, or another node have room. */
static void *scavenge(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	void *object = take(cache, gfp, node, NULL);
	struct cifslab_heap *clusters;
	int other;

	if (object || gfp & __GFP_THISNODE)
		return object;
	for_each_node(other) {
		object = take_one(cache->pool.shared[other], NULL);
		if (object)
			return object;
	}
	cifslab_for_each_cluster_heap(clusters, &cache->pool) {
		object = take_one(clusters, NULL);
		if (object)
			return object;
	}
	return take_local(cache, NULL);
}

static void *grow(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_pool *pool = &cache->pool;
	struct cifslab_heap *heap = node == NUMA_NO_NODE ? &raw_cpu_ptr(cache->arrays)->heap :
							   pool->shared[node];
	u32 turn = cifslab_color_pick(&heap->palette, pool->class.layout.colors);
	bool from_reserves;
	struct folio *fresh;

	fresh = cifslab_slab_create(&pool->class, gfp, node, turn, CIFSLAB_ANY_SET, &from_reserves);
	if (!fresh)
		return scavenge(cache, gfp, node);
	/* In a heap of its own, such a slab serves no ordinary caller. */
	if (from_reserves)
		return take_one(cifslab_emergency_heap(pool), fresh);
	return take(cache, gfp, node, fresh);
}

/*
 * A free object, or NULL. NUMA_NO_NODE goes through this CPU's array and heap,
 * any other @node through that node's heap. Sleeps only if @gfp allows it.
 */
void *cifslab_supply_get(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_heap *emergency = cifslab_emergency_heap(&cache->pool);
	void *object = take(cache, gfp, node, NULL);

	if (object)
		return object;

	if (unlikely(READ_ONCE(emergency->free)) && cifslab_may_use_emergency(gfp) &&
	    !(gfp & __GFP_THISNODE && nr_online_nodes > 1)) {
		object = take_one(emergency, NULL);
		if (object)
			return object;
	}
	return grow(cache, gfp, node);
}

/* Take back a valid @object of @folio. False if its slab had it already. */
bool cifslab_supply_put(struct cifslab_cache *cache, struct folio *folio, void *object)
{
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	bool accepted = true;
	LIST_HEAD(emptied);

	if (!cache->direct && cifslab_array_claim(array)) {
		cifslab_array_put(array, &cache->pool, folio, object, &emptied);
		cifslab_array_release(array);
	} else {
		accepted = cifslab_pool_put(&cache->pool, &object, 1, &emptied);
	}
	put_cpu_ptr(cache->arrays);

	if (!list_empty(&emptied))
		cifslab_slab_release_list(&cache->pool.class, &emptied);
	return accepted;
}
