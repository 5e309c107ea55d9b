// SPDX-License-Identifier: GPL-2.0
/* Giving a cache's free memory back: on request, when a CPU dies, and for the shrinker. */
#include <linux/cpuhotplug.h>
#include <linux/export.h>
#include <linux/smp.h>

#include "../core/core.h"
#include "reclaim.h"

static enum cpuhp_state hotplug_state;

/* Whether @heap may hold pages of @node. Every heap draws on NUMA_NO_NODE. */
bool cifslab_heap_draws_on(const struct cifslab_heap *heap, int node)
{
	if (node == NUMA_NO_NODE)
		return true;
	if (heap->cpu < 0)
		return heap == heap->set->nodes[node];
	return cpu_to_mem(heap->cpu) == node || READ_ONCE(heap->grown_on) == node;
}

/*
 * Empty the depots of @cache and release its empty slabs, as far as they draw on
 * @node. Cluster heaps give up the room that they keep, so that plain
 * allocations fill it. Returns the pages released. May sleep.
 */
unsigned long cifslab_reclaim_heaps(struct cifslab_cache *cache, int node)
{
	struct cifslab_heap *heap;
	unsigned long pages = 0;
	LIST_HEAD(emptied);

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (!cifslab_heap_draws_on(heap, node))
			continue;
		pages += cifslab_batches_release(cifslab_depot_trim(heap, true));
		if (heap->role == CIFSLAB_HEAP_CLUSTERS && READ_ONCE(heap->all.slabs))
			cifslab_heap_evacuate(heap, &emptied);
	}
	/* The objects of any depot may have emptied a slab of any heap. */
	cifslab_for_each_heap(heap, &cache->heaps)
		if (cifslab_heap_draws_on(heap, node))
			cifslab_heap_take_empty(heap, &emptied);
	return pages + cifslab_slab_release_list(&emptied);
}

/* What an interrupt is to do on one CPU, and what came of it. */
struct drain {
	struct cifslab_cache *only;	/* or NULL for all caches */
	struct cifslab_batch *batches;
	bool missed;			/* an array was in use */
};

static void detach_here(struct drain *drain, struct cifslab_cache *cache)
{
	struct cifslab_array *array = this_cpu_ptr(cache->arrays);

	if (!cifslab_array_has_memory(array))
		return;
	if (cifslab_array_claim_slow(array)) {
		cifslab_array_detach(array, &drain->batches);
		cifslab_array_release(array);
	} else {
		drain->missed = true;
	}
}

/* Runs in an interrupt. It only unhooks the arrays' memory; the sender does the rest. */
static void drain_here(void *data)
{
	struct drain *drain = data;
	struct cifslab_cache *cache;

	if (drain->only)
		detach_here(drain, drain->only);
	else
		list_for_each_entry(cache, &cifslab_caches, link)
			detach_here(drain, cache);
}

static bool has_parked(struct cifslab_cache *only, int cpu)
{
	struct cifslab_cache *cache;

	if (only)
		return cifslab_array_parked(per_cpu_ptr(only->arrays, cpu));
	list_for_each_entry(cache, &cifslab_caches, link)
		if (cifslab_array_parked(per_cpu_ptr(cache->arrays, cpu)))
			return true;
	return false;
}

/*
 * Return the objects that @cpu has parked to their slabs: those of the cache
 * @only, or those of all caches, for which the caller holds cifslab_caches_lock.
 * Returns the pages released. May sleep.
 *
 * An interrupt fetches them rather than a worker, because reclaim must not wait
 * for a worker. For all caches there is one interrupt, which may miss an array
 * that is in use. A CPU that is going offline is left to cpu_dead().
 */
unsigned long cifslab_reclaim_arrays(struct cifslab_cache *only, int cpu)
{
	struct drain drain = { .only = only };

	if (!only)
		lockdep_assert_held(&cifslab_caches_lock);
	while (has_parked(only, cpu)) {
		drain.missed = false;
		if (smp_call_function_single(cpu, drain_here, &drain, true) || !drain.missed ||
		    !only)
			break;
		cond_resched();
	}
	return cifslab_batches_release(drain.batches);
}

int cifslab_cache_shrink(struct cifslab_cache *cache)
{
	struct kmem_cache *slub = READ_ONCE(cache->slub.cache);
	struct cifslab_totals totals;
	int cpu;

	mutex_lock(&cache->heaps.walk_mutex);
	for_each_online_cpu(cpu)
		cifslab_reclaim_arrays(cache, cpu);
	cifslab_reclaim_heaps(cache, NUMA_NO_NODE);
	cifslab_walk_all(&cache->heaps, NULL, NULL);
	mutex_unlock(&cache->heaps.walk_mutex);

	cifslab_cache_totals(cache, &totals);
	return (slub && kmem_cache_shrink(slub)) || totals.slabs;
}
EXPORT_SYMBOL_GPL(cifslab_cache_shrink);

/* Return the objects of @array to their slabs. Neither its CPU nor the idle check can use it. */
static void drain_unused(struct cifslab_array *array)
{
	struct cifslab_batch *batches = NULL;

	cifslab_array_detach(array, &batches);
	cifslab_batches_release(batches);
}

/* cifslab_cache_shrink() without interrupts, for a cache that is unlisted and that nobody uses. */
void cifslab_reclaim_unused(struct cifslab_cache *cache)
{
	int cpu;

	for_each_possible_cpu(cpu)
		drain_unused(per_cpu_ptr(cache->arrays, cpu));
	cifslab_reclaim_heaps(cache, NUMA_NO_NODE);
}

/* Move all that the dead CPU of @array holds to the node heaps. */
static void evacuate(struct cifslab_array *array)
{
	struct cifslab_heap *heap = READ_ONCE(array->heap);
	LIST_HEAD(emptied);

	drain_unused(array);
	if (!heap)
		return;
	cifslab_batches_release(cifslab_depot_trim(heap, true));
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
		evacuate(per_cpu_ptr(cache->arrays, cpu));
		mutex_unlock(&cache->heaps.walk_mutex);
	}
	up_read(&cifslab_caches_lock);
	return 0;
}

int __init cifslab_hotplug_init(void)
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
