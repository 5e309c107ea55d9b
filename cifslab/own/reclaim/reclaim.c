// SPDX-License-Identifier: GPL-2.0
/* Giving a cache's free memory back: on request, when a CPU dies, and for the shrinker. */
#include <linux/cpuhotplug.h>

#include "../core/core.h"
#include "reclaim.h"

static enum cpuhp_state hotplug_state;

/*
 * Empty the depots of @cache and release its empty slabs, as far as they draw on
 * @node. With @clusters, cluster heaps give up the room that they keep, so that
 * plain allocations fill it. Returns the pages released. May sleep.
 */
unsigned long cifslab_reclaim_heaps(struct cifslab_cache *cache, int node, bool clusters)
{
	struct cifslab_heap *heap;
	unsigned long pages;
	LIST_HEAD(batches);
	LIST_HEAD(emptied);

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (!cifslab_heap_draws_on(heap, node))
			continue;
		WRITE_ONCE(heap->depot.floods, 0);
		cifslab_depot_detach(heap, &batches);
	}
	pages = cifslab_batches_release(&batches);

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (!cifslab_heap_draws_on(heap, node))
			continue;
		if (clusters && heap->role == CIFSLAB_HEAP_CLUSTERS)
			cifslab_heap_evacuate(heap, &emptied);
		cifslab_heap_take_empty(heap, &emptied);
	}
	return pages + cifslab_slab_release_list(&emptied);
}

int cifslab_cache_shrink(struct cifslab_cache *cache)
{
	struct kmem_cache *slub = READ_ONCE(cache->slub.cache);
	struct cifslab_totals totals;
	int cpu;

	mutex_lock(&cache->heaps.walk_mutex);
	for_each_online_cpu(cpu)
		cifslab_drain_cpu(cache, cpu);
	cifslab_reclaim_heaps(cache, NUMA_NO_NODE, true);
	mutex_unlock(&cache->heaps.walk_mutex);

	cifslab_cache_walk(cache, NULL, NULL);
	cifslab_cache_totals(cache, &totals);
	return (slub && kmem_cache_shrink(slub)) || totals.slabs;
}

/* Return the objects of @array to their slabs. Neither its CPU nor the idle check can use it. */
static void drain_unused(struct cifslab_cache *cache, struct cifslab_array *array)
{
	LIST_HEAD(batches);

	cifslab_array_detach(array, &cache->heaps, &batches);
	cifslab_batches_release(&batches);
}

/* cifslab_cache_shrink() without interrupts, for a cache that is unlisted and that nobody uses. */
void cifslab_reclaim_unused(struct cifslab_cache *cache)
{
	int cpu;

	for_each_possible_cpu(cpu)
		drain_unused(cache, per_cpu_ptr(cache->arrays, cpu));
	cifslab_reclaim_heaps(cache, NUMA_NO_NODE, true);
}

/* Move all that the dead CPU of @array holds to the node heaps. */
static void evacuate(struct cifslab_cache *cache, struct cifslab_array *array)
{
	struct cifslab_heap *heap = READ_ONCE(array->heap);
	LIST_HEAD(emptied);

	drain_unused(cache, array);
	if (!heap)
		return;
	cifslab_heap_evacuate(heap, &emptied);
	if (READ_ONCE(heap->clusters))
		cifslab_heap_evacuate(heap->clusters, &emptied);
	cifslab_slab_release_list(&emptied);
}

static int cpu_dead(unsigned int cpu)
{
	struct cifslab_cache *cache;

	down_read(&cifslab_caches_lock);
	list_for_each_entry(cache, &cifslab_caches, link) {
		mutex_lock(&cache->heaps.walk_mutex);
		evacuate(cache, per_cpu_ptr(cache->arrays, cpu));
		mutex_unlock(&cache->heaps.walk_mutex);
	}
	up_read(&cifslab_caches_lock);
	return 0;
}

int cifslab_hotplug_init(void)
{
	int state = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "cifslab:dead", NULL, cpu_dead);

	if (state < 0)
		return state;
	hotplug_state = state;
	return 0;
}

void cifslab_hotplug_exit(void)
{
	cpuhp_remove_state_nocalls(hotplug_state);
}
