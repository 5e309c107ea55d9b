// SPDX-License-Identifier: GPL-2.0
#include <linux/cpuhotplug.h>
#include <linux/export.h>

#include "../compat/shrinker.h"
#include "reclaim.h"

static struct shrinker *shrinker;
static enum cpuhp_state hotplug_state;

/* Whether @cpu's array and heap draw on @node. Every CPU draws on NUMA_NO_NODE. */
static bool draws_on(const struct cifslab_array *array, int cpu, int node)
{
	return node == NUMA_NO_NODE || cpu_to_mem(cpu) == node ||
	       READ_ONCE(array->heap.grown_on) == node;
}

/* Release the empty slabs of @node, and return their pages. */
static unsigned long release_empty(struct cifslab_cache *cache, int node, struct list_head *emptied)
{
	int cpu, other;

	for_each_possible_cpu(cpu) {
		struct cifslab_array *array = per_cpu_ptr(cache->arrays, cpu);
		struct cifslab_heap *clusters = READ_ONCE(array->heap.clusters);

		if (!draws_on(array, cpu, node))
			continue;
		cifslab_heap_take_empty(&array->heap, emptied);
		/* Room for neighbours is given up: plain allocations may now fill it. */
		if (clusters && READ_ONCE(clusters->all.slabs))
			cifslab_heap_evacuate(clusters, emptied);
	}
	for_each_node(other)
		if (node == NUMA_NO_NODE || node == other)
			cifslab_heap_take_empty(cache->pool.shared[other], emptied);
	return cifslab_slab_release_list(&cache->pool.class, emptied);
}

/* With @drain, parked objects go back to their slabs first, which interrupts their CPUs. */
static unsigned long shrink(struct cifslab_cache *cache, int node, bool drain)
{
	LIST_HEAD(emptied);
	int cpu;

	if (drain)
		for_each_online_cpu(cpu)
			if (draws_on(per_cpu_ptr(cache->arrays, cpu), cpu, node))
				cifslab_array_drain_cpu(cache->arrays, cpu, &cache->pool, &emptied);
	return release_empty(cache, node, &emptied);
}

int cifslab_cache_shrink(struct cifslab_cache *cache)
{
	struct kmem_cache *slub = READ_ONCE(cache->slub.cache);
	struct cifslab_totals totals;

	might_sleep();
	shrink(cache, NUMA_NO_NODE, true);
	cifslab_cache_walk(cache, NULL, NULL);

	cifslab_cache_totals(cache, &totals);
	return (slub && kmem_cache_shrink(slub)) || totals.slabs;
}
EXPORT_SYMBOL_GPL(cifslab_cache_shrink);

/* Like a shrink, for a cache that is unlisted and that nobody uses. */
void cifslab_reclaim_unused(struct cifslab_cache *cache)
{
	LIST_HEAD(emptied);
	int cpu;

	for_each_possible_cpu(cpu)
		cifslab_array_drain(per_cpu_ptr(cache->arrays, cpu), &cache->pool, &emptied);
	release_empty(cache, NUMA_NO_NODE, &emptied);
}

/* In pages. A parked object may be all that keeps a slab, so an array counts as one at least. */
static unsigned long count_reclaimable(struct shrinker *unused, struct shrink_control *control)
{
	struct cifslab_cache *cache;
	unsigned long pages = 0;
	int cpu;

	if (!down_read_trylock(&cifslab_caches_lock))
		return 0;
	list_for_each_entry(cache, &cifslab_caches, link) {
		const struct cifslab_layout *layout = &cache->pool.class.layout;

		pages += READ_ONCE(cache->pool.shared[control->nid]->empty.pages);
		for_each_online_cpu(cpu) {
			struct cifslab_array *array = per_cpu_ptr(cache->arrays, cpu);
			struct cifslab_heap *clusters = READ_ONCE(array->heap.clusters);

			if (!draws_on(array, cpu, control->nid))
				continue;
			if (clusters)
				pages += READ_ONCE(clusters->free) * layout->stride >> PAGE_SHIFT;
			pages += READ_ONCE(array->heap.empty.pages);
			pages += DIV_ROUND_UP(cifslab_array_parked(array), layout->objects) <<
				 layout->order;
		}
	}
	up_read(&cifslab_caches_lock);
	return pages ?: SHRINK_EMPTY;
}

/* Empty slabs go first. Arrays are drained only if that was not enough. */
static unsigned long scan_reclaimable(struct shrinker *unused, struct shrink_control *control)
{
	struct cifslab_cache *cache;
	unsigned long pages = 0;
	int drain;

	if (!down_read_trylock(&cifslab_caches_lock))
		return SHRINK_STOP;
	for (drain = 0; drain <= 1; drain++) {
		list_for_each_entry(cache, &cifslab_caches, link) {
			if (pages >= control->nr_to_scan)
				break;
			pages += shrink(cache, control->nid, drain);
		}
	}
	up_read(&cifslab_caches_lock);
	return pages ?: SHRINK_STOP;
}

static int cpu_dead(unsigned int cpu)
{
	struct cifslab_cache *cache;

	down_read(&cifslab_caches_lock);
	list_for_each_entry(cache, &cifslab_caches, link) {
		struct cifslab_array *array = per_cpu_ptr(cache->arrays, cpu);
		LIST_HEAD(emptied);

		cifslab_array_drain(array, &cache->pool, &emptied);
		cifslab_heap_evacuate(&array->heap, &emptied);
		if (READ_ONCE(array->heap.clusters))
			cifslab_heap_evacuate(array->heap.clusters, &emptied);
		cifslab_slab_release_list(&cache->pool.class, &emptied);
	}
	up_read(&cifslab_caches_lock);
	return 0;
}

int __init cifslab_reclaim_init(void)
{
	int state = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "cifslab:dead", NULL, cpu_dead);

	if (state < 0)
		return state;
	hotplug_state = state;

	shrinker = cifslab_shrinker_start(count_reclaimable, scan_reclaimable);
	if (!shrinker) {
		cpuhp_remove_state_nocalls(hotplug_state);
		return -ENOMEM;
	}
	return 0;
}

void cifslab_reclaim_exit(void)
{
	cifslab_shrinker_stop(shrinker);
	cpuhp_remove_state_nocalls(hotplug_state);
}
