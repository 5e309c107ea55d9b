// SPDX-License-Identifier: GPL-2.0
/* The shrinker. It counts in pages, and only those that a scan can be expected to free. */
#include <linux/sched/isolation.h>

#include "../../compat/shrinker.h"
#include "../core/core.h"
#include "reclaim.h"

static struct shrinker *shrinker;

static bool memory_is_scarce(void)
{
	return si_mem_available() < totalram_pages() / CIFSLAB_SCARCE_FRACTION;
}

/* Whether a scan for @node may interrupt @cpu. An isolated CPU is left alone unless @scarce. */
static bool may_interrupt(int cpu, int node, bool scarce)
{
	if (scarce)
		return true;
	if (node_state(node, N_CPU) && cpu_to_mem(cpu) != node)
		return false;
	return housekeeping_test_cpu(cpu, HK_TYPE_DOMAIN) &&
	       housekeeping_test_cpu(cpu, HK_TYPE_TICK);
}

/*
 * The pages of @cache that a scan for @node would free.
 *
 * Empty slabs are certain. Of the others, each object that stays out keeps at
 * most one, so any beyond that number are certain too. Depots count by their
 * size. Arrays do not, unless memory is @scarce: a busy cache always has objects
 * there, and draining them would seldom empty a slab.
 */
static unsigned long count_cache(struct cifslab_cache *cache, int node, bool scarce)
{
	const struct cifslab_layout *layout = &cache->spec.layout;
	long empty = 0, slabs = 0, pages = 0, out = 0, stock = 0, parked = 0;
	struct cifslab_heap *heap;
	int cpu;

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (!cifslab_heap_draws_on(heap, node) || !cifslab_heap_serves_anyone(heap))
			continue;
		empty += READ_ONCE(heap->empty.pages);
		slabs += READ_ONCE(heap->all.slabs) - READ_ONCE(heap->empty.slabs);
		pages += READ_ONCE(heap->all.pages) - READ_ONCE(heap->empty.pages);
		out += READ_ONCE(heap->all.objects) - READ_ONCE(heap->free) -
		       READ_ONCE(heap->depot.objects);
		stock += READ_ONCE(heap->depot.objects);
		if (heap->role == CIFSLAB_HEAP_CLUSTERS)
			stock += cifslab_heap_room(heap);
	}
	if (slabs <= 0 || pages <= 0)
		return empty;

	for_each_online_cpu(cpu)
		if (may_interrupt(cpu, node, scarce))
			parked += cifslab_array_parked(per_cpu_ptr(cache->arrays, cpu));
	if (scarce)
		stock += parked;
	return empty + max(clamp(slabs - (out - parked), 0L, slabs) * pages / slabs,
			   stock / layout->objects << layout->order);
}

static unsigned long count_reclaimable(struct shrinker *unused, struct shrink_control *control)
{
	bool scarce = memory_is_scarce();
	struct cifslab_cache *cache;
	unsigned long pages = 0;

	if (!down_read_trylock(&cifslab_caches_lock))
		return 0;
	list_for_each_entry(cache, &cifslab_caches, link)
		pages += count_cache(cache, control->nid, scarce);
	up_read(&cifslab_caches_lock);
	return pages ?: SHRINK_EMPTY;
}

/* cifslab_reclaim_heaps() for one cache after another, until @wanted pages are released. */
static unsigned long reclaim_heaps(int node, unsigned long wanted)
{
	struct cifslab_cache *cache;
	unsigned long pages = 0;

	list_for_each_entry(cache, &cifslab_caches, link)
		if (pages < wanted)
			pages += cifslab_reclaim_heaps(cache, node, true);
	return pages;
}

/* Depots and empty slabs go first. CPUs are interrupted only if that was not enough. */
static unsigned long scan_reclaimable(struct shrinker *unused, struct shrink_control *control)
{
	bool scarce = memory_is_scarce();
	unsigned long pages;
	int cpu;

	if (!down_read_trylock(&cifslab_caches_lock))
		return SHRINK_STOP;
	pages = reclaim_heaps(control->nid, control->nr_to_scan);
	if (pages < control->nr_to_scan) {
		for_each_online_cpu(cpu)
			if (may_interrupt(cpu, control->nid, scarce))
				pages += cifslab_drain_cpu(NULL, cpu);
		pages += reclaim_heaps(control->nid, ULONG_MAX);
	}
	up_read(&cifslab_caches_lock);
	return pages ?: SHRINK_STOP;
}

int cifslab_shrinker_init(void)
{
	shrinker = cifslab_shrinker_start("cifslab", count_reclaimable, scan_reclaimable);
	return shrinker ? 0 : -ENOMEM;
}

void cifslab_shrinker_exit(void)
{
	cifslab_shrinker_stop(shrinker);
}
