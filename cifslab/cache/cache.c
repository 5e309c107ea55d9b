// SPDX-License-Identifier: GPL-2.0
#include <linux/export.h>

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

/* List a complete cache. Its name, from cifslab_safe_name(), gets a suffix if it is a twin. */
void cifslab_cache_register(struct cifslab_cache *cache)
{
	char *name = cache->pool.class.reporter.name;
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

struct cifslab_heap *cifslab_cache_next_heap(struct cifslab_cache *cache, unsigned int *position)
{
	struct cifslab_heap *heap = NULL;
	unsigned int shared;

	while (*position < nr_cpu_ids) {
		unsigned int cpu = (*position)++;

		if (cpu_possible(cpu))
			return &per_cpu_ptr(cache->arrays, cpu)->heap;
	}
	shared = *position - nr_cpu_ids;
	if (shared < CIFSLAB_SHARED_HEAPS) {
		++*position;
		return cache->pool.shared[shared];
	}
	while (!heap && *position < 2 * nr_cpu_ids + CIFSLAB_SHARED_HEAPS) {
		unsigned int cpu = (*position)++ - nr_cpu_ids - CIFSLAB_SHARED_HEAPS;

		if (cpu_possible(cpu))
			heap = READ_ONCE(per_cpu_ptr(cache->arrays, cpu)->heap.clusters);
	}
	return heap;
}

/* Check every slab for misuse, and show it to @visit if given. May sleep. */
void cifslab_cache_walk(struct cifslab_cache *cache, cifslab_visit_fn visit, void *data)
{
	struct cifslab_heap *heap;

	cifslab_for_each_heap(heap, cache)
		cifslab_heap_walk(heap, visit, data);
}

/* Takes no lock. */
void cifslab_cache_totals(struct cifslab_cache *cache, struct cifslab_totals *totals)
{
	long free = 0, slub_objects = 0;
	struct cifslab_heap *heap;
	int cpu;

	*totals = (struct cifslab_totals) { .parked = READ_ONCE(cache->reserve.count) };
	cifslab_for_each_heap(heap, cache) {
		totals->slabs += READ_ONCE(heap->all.slabs);
		totals->pages += READ_ONCE(heap->all.pages);
		totals->capacity += READ_ONCE(heap->all.objects);
		totals->empty_slabs += READ_ONCE(heap->empty.slabs);
		totals->shared_locks += READ_ONCE(heap->shared_locks);
		free += READ_ONCE(heap->free);
		if (heap->role == CIFSLAB_HEAP_CLUSTERS)
			totals->near_room += cifslab_heap_room(heap);
	}
	for_each_possible_cpu(cpu) {
		struct cifslab_array *array = per_cpu_ptr(cache->arrays, cpu);

		totals->parked += cifslab_array_parked(array);
		slub_objects += READ_ONCE(array->slub_objects);
	}
	totals->slub_objects = max(slub_objects, 0L);
	totals->live = max_t(long, totals->capacity - free - totals->parked, 0) +
		       totals->slub_objects;
}

unsigned int cifslab_cache_size(struct cifslab_cache *cache)
{
	return cache->pool.class.size;
}
EXPORT_SYMBOL_GPL(cifslab_cache_size);
