// SPDX-License-Identifier: GPL-2.0
/* The list of all caches, and the counts of one. */

#include "cache.h"

DECLARE_RWSEM(cifslab_caches_lock);
LIST_HEAD(cifslab_caches);

static bool name_is_taken(const char *name)
{
	struct cifslab_cache *other;

	list_for_each_entry(other, &cifslab_caches, link)
		if (!strcmp(cifslab_cache_name(other), name))
			return true;
	return false;
}

/* List a complete cache. Its name, from cifslab_safe_name(), gets a suffix if another has it. */
void cifslab_cache_register(struct cifslab_cache *cache)
{
	char *name = cache->spec.reporter.name;
	static unsigned int twins = 1;

	down_write(&cifslab_caches_lock);
	if (name_is_taken(name))
		sprintf(name + strlen(name), "~%u", ++twins);
	list_add_tail(&cache->link, &cifslab_caches);
	up_write(&cifslab_caches_lock);
}

void cifslab_cache_unregister(struct cifslab_cache *cache)
{
	down_write(&cifslab_caches_lock);
	list_del(&cache->link);
	up_write(&cifslab_caches_lock);
}

/*
 * Set @cache->slow_free from the state that it depends on. The caller holds the
 * reserve's lock, or is the only user of the cache.
 */
void cifslab_update_slow_free(struct cifslab_cache *cache)
{
	bool slow = cache->bypass_arrays || cache->wipe_on_free ||
		    cache->reserve.count < cache->reserve.target;

	if (slow == cache->slow_free)
		return;
	WRITE_ONCE(cache->slow_free, slow);
	/* The shortest path of a free tests the epoch, and not @slow_free. */
	cifslab_spec_end_epoch(&cache->spec);
}

/* Check every slab for misuse, show it to @visit if given, and log what is due. May sleep. */
void cifslab_cache_walk(struct cifslab_cache *cache, cifslab_visit_fn visit, void *data)
{
	mutex_lock(&cache->heaps.walk_mutex);
	cifslab_walk_all(&cache->heaps, visit, data);
	cifslab_log_notices(&cache->spec.reporter);
	mutex_unlock(&cache->heaps.walk_mutex);
}

/* The result is exact while no client uses the cache and no shrinker scans it. May sleep. */
void cifslab_cache_totals(struct cifslab_cache *cache, struct cifslab_totals *totals)
{
	long free = 0, slub_objects = 0;
	struct cifslab_heap *heap;
	int cpu;

	mutex_lock(&cache->heaps.walk_mutex);
	*totals = (struct cifslab_totals) { .parked = READ_ONCE(cache->reserve.count) };
	cifslab_for_each_heap(heap, &cache->heaps) {
		totals->slabs += READ_ONCE(heap->all.slabs);
		totals->pages += READ_ONCE(heap->all.pages);
		totals->capacity += READ_ONCE(heap->all.objects);
		totals->empty_slabs += READ_ONCE(heap->empty.slabs);
		totals->shared_locks += READ_ONCE(heap->shared_locks);
		totals->in_depots += READ_ONCE(heap->depot.objects);
		free += READ_ONCE(heap->free);
		if (heap->role == CIFSLAB_HEAP_CLUSTERS)
			totals->near_room += cifslab_heap_room(heap);
	}
	for_each_possible_cpu(cpu) {
		struct cifslab_array *array = per_cpu_ptr(cache->arrays, cpu);

		totals->parked += cifslab_array_parked(array);
		slub_objects += READ_ONCE(array->slub_objects);
	}
	mutex_unlock(&cache->heaps.walk_mutex);

	totals->parked += totals->in_depots;
	totals->slub_objects = max(slub_objects, 0L);
	totals->live = max_t(long, totals->capacity - free - totals->parked, 0) +
		       totals->slub_objects;
}

unsigned int cifslab_cache_size(struct cifslab_cache *cache)
{
	return cache->spec.size;
}
