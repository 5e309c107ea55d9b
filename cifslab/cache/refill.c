// SPDX-License-Identifier: GPL-2.0
/*
 * Where a free object comes from when the fast path has none, and where it goes
 * when the fast path has no room.
 *
 *   cifslab_get_object()
 *     prepare_cpu()            gives a CPU its heap, array and depot as it needs them
 *     take_local()             the array, refilled from a depot or the heap's slabs
 *       or take_on_node()      a node's heap, if the caller names a node
 *     cifslab_heap_grow()      a new slab
 *     scavenge()               other heaps, if there is no page
 */
#include <linux/oom.h>
#include <linux/sched/mm.h>

#include "../heap/depot.h"
#include "../heap/heap_set.h"
#include "../heap/put.h"
#include "../heap/take.h"
#include "refill.h"

/* Whether the page allocator would let this caller use its reserves. It does not export that. */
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

/*
 * An array has run empty. If so has a depot that refused objects before, those
 * objects were needed after all, so the depot grows. A CPU that refused them
 * itself grows its own depot, and the node's is not needed for them.
 */
static void grow_depots(struct cifslab_heap *own, int node, gfp_t gfp)
{
	struct cifslab_heap *shared = node == NUMA_NO_NODE ? NULL : own->set->nodes[node];
	bool shared_refused = shared && READ_ONCE(shared->depot.refused);

	if (cifslab_depot_objects(own))
		return;
	if (unlikely(READ_ONCE(own->depot.refused))) {
		cifslab_depot_grow(own, gfp);
		if (shared_refused)
			WRITE_ONCE(shared->depot.refused, 0);
	} else if (shared_refused && !cifslab_depot_objects(shared)) {
		cifslab_depot_grow(shared, gfp);
	}
}

/*
 * Allocate what this CPU lacks to serve @cache quickly, and return its heap, or
 * NULL. All of it is optional, so the task may move to another CPU meanwhile.
 */
static struct cifslab_heap *prepare_cpu(struct cifslab_cache *cache, gfp_t gfp)
{
	int cpu = raw_smp_processor_id();
	struct cifslab_array *array = per_cpu_ptr(cache->arrays, cpu);
	struct cifslab_heap *heap;
	unsigned int capacity;

	heap = cifslab_heap_for_cpu(&cache->heaps, &array->heap, CIFSLAB_HEAP_CPU, cpu, gfp);
	if (!heap || cache->bypass_arrays || cifslab_stack_count(&array->ready))
		return heap;

	capacity = cifslab_array_wants(array, &array->ready, &cache->heaps);
	if (unlikely(capacity))
		cifslab_array_enlarge(cache->arrays, false, &cache->heaps, capacity, gfp);
	grow_depots(heap, READ_ONCE(array->node), gfp);
	return heap;
}

/* Of a CPU's first batch, move to the top an object on a set that no other CPU began on. */
static void choose_first(struct cifslab_cache *cache, struct cifslab_stack *ready)
{
	void **slot;

	for (slot = ready->top; *slot; slot--) {
		u32 set = cifslab_set_of(cifslab_l1, *slot);

		if (!test_and_set_bit(set % CIFSLAB_MAX_SPREAD_SETS, cache->first_sets)) {
			swap(*slot, *ready->top);
			return;
		}
	}
}

/* Take an object through the claimed @array, which has memory. Its heap gains @fresh if given. */
static void *take_from_array(struct cifslab_cache *cache, struct cifslab_array *array,
			     struct folio *fresh)
{
	struct cifslab_stack *ready = &array->ready;

	/* An interrupt, or another task, may have filled the array while @fresh was made. */
	if (*ready->top)
		return fresh ? cifslab_heap_take_one(array->heap, fresh) : *ready->top--;

	cifslab_array_refill(array, fresh);
	if (!*ready->top)
		return NULL;
	if (unlikely(!array->served)) {
		array->served = true;
		choose_first(cache, ready);
	}
	return *ready->top--;
}

/* Take an object on whichever CPU this runs now: making the new slab @fresh may have slept. */
static void *take_local(struct cifslab_cache *cache, struct folio *fresh)
{
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	struct cifslab_heap *heap = READ_ONCE(array->heap);
	void *object;

	if (unlikely(!heap)) {
		heap = cache->heaps.nodes[fresh ? folio_nid(fresh) : numa_mem_id()];
		object = cifslab_heap_take_one(heap, fresh);
	} else if (cifslab_array_claim_slow(array)) {
		object = array->ready.batch ? take_from_array(cache, array, fresh) :
					      cifslab_heap_take_one(heap, fresh);
		cifslab_array_release(array);
	} else {
		object = cifslab_heap_take_one(heap, fresh);
	}
	put_cpu_ptr(cache->arrays);
	return object;
}

/* Take an object from the heap of @node, or from the node that stood in for it. */
static void *take_on_node(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_heap *heap = cache->heaps.nodes[node];
	void *object = cifslab_heap_take_one(heap, NULL);

	if (object || gfp & __GFP_THISNODE)
		return object;
	heap = cifslab_heap_stand_in(heap, node);
	return heap ? cifslab_heap_take_one(heap, NULL) : NULL;
}

/* No page is to be had. Look in the heaps that no other CPU allocates from, and in all depots. */
static void *scavenge(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	void *object = NULL;

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (cifslab_depot_get(heap, &object, 1))
			break;
		if (heap->role == CIFSLAB_HEAP_NODE || heap->role == CIFSLAB_HEAP_CLUSTERS)
			object = cifslab_heap_take_one(heap, NULL);
		if (object)
			break;
	}
	return object;
}

/* Take a free object from @heap, which is this CPU's or that of @node. */
static __always_inline void *take(struct cifslab_cache *cache, struct cifslab_heap *heap, gfp_t gfp,
				  int node)
{
	if (heap->cpu >= 0 || node == NUMA_NO_NODE)
		return take_local(cache, NULL);
	return take_on_node(cache, gfp, node);
}

/* take(), and if that fails make a slab, on @node unless that is NUMA_NO_NODE. */
static __always_inline void *get_from(struct cifslab_cache *cache, struct cifslab_heap *heap,
				      gfp_t gfp, int node)
{
	bool any_node = cifslab_required_node(gfp) == NUMA_NO_NODE;
	void *object = take(cache, heap, gfp, node);
	struct cifslab_heap *home;
	struct folio *fresh;

	if (!object && unlikely(READ_ONCE(cache->heaps.emergency->free)) && any_node &&
	    cifslab_may_use_emergency(gfp))
		object = cifslab_heap_take_one(cache->heaps.emergency, NULL);
	if (object)
		return object;

	fresh = cifslab_heap_grow(heap, gfp, node, NULL, &home);
	if (likely(fresh))
		return home->cpu >= 0 ? take_local(cache, fresh) :
					cifslab_heap_take_one(home, fresh);

	/* The reclaim that failed to find a page may have freed objects of this cache. */
	object = take(cache, heap, gfp, node);
	return object || !any_node ? object : scavenge(cache);
}

/*
 * Return a free object, from @node unless that is NUMA_NO_NODE; or NULL.
 * Sleeps only if @gfp allows it.
 */
void *cifslab_get_object(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_heap *heap = NULL;
	int local = numa_mem_id();
	void *object;

	if (node == NUMA_NO_NODE || (node == local && cifslab_required_node(gfp) == NUMA_NO_NODE))
		heap = prepare_cpu(cache, gfp);
	if (heap) {
		object = get_from(cache, heap, gfp, node);
		if (likely(node == NUMA_NO_NODE) || !object || cifslab_object_node(object) == node)
			return object;
		/* A CPU's heap holds another node's slabs if a memory policy asked for them. */
		cifslab_put_object(cache, virt_to_folio(object), object);
	}
	return get_from(cache, cache->heaps.nodes[node == NUMA_NO_NODE ? local : node], gfp, node);
}

/*
 * Take back the free @object, which lies in @folio. Any context.
 *
 * An array that needs memory gets it here, after the object has been dealt
 * with. That allocation wakes no kswapd, so it is safe wherever kfree() is.
 */
void cifslab_put_object(struct cifslab_cache *cache, struct folio *folio, void *object)
{
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	struct cifslab_stack *full = NULL;
	unsigned int capacity = 0;
	bool parked = false;
	LIST_HEAD(emptied);

	if (!cache->bypass_arrays && cifslab_array_claim_slow(array)) {
		full = cifslab_array_push(array, folio, object);
		if (full) {
			cifslab_array_flush(array, full, &cache->heaps, &emptied);
			capacity = cifslab_array_wants(array, full, &cache->heaps);
		}
		parked = !full || !cifslab_array_push(array, folio, object);
		cifslab_array_release(array);
	}
	if (!parked) {
		cifslab_put_to_slabs(&cache->heaps, &object, 1, &emptied);
		if (full && array->heap && cifslab_array_is_cold(array, &cache->heaps))
			cifslab_heap_take_empty(array->heap, &emptied);
	}
	put_cpu_ptr(cache->arrays);

	if (!list_empty(&emptied))
		cifslab_slab_release_list(&emptied);
	if (unlikely(capacity))
		cifslab_array_enlarge(cache->arrays, full == &array->outbox, &cache->heaps,
				      capacity, (__force gfp_t)0);
}
