/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A look inside a cache. The invariants are stated here a second time, apart
 * from the code that keeps them.
 */
#ifndef CIFSLAB_TESTS_INSPECT_H
#define CIFSLAB_TESTS_INSPECT_H

#include <cifslab/own/heap/cache.h>
#include <cifslab/own/heap/heap.h>
#include <cifslab/own/slab/slab.h>

/* NULL until @cpu has allocated. */
static inline struct cifslab_heap *heap_of_cpu(struct cifslab_cache *cache, unsigned int cpu)
{
	return per_cpu_ptr(cache->arrays, cpu)->heap;
}

static inline struct cifslab_slab *header_of(struct cifslab_cache *cache, const void *object)
{
	return cifslab_slab_header(&cache->spec, virt_to_folio(object));
}

static inline bool slab_is_valid(const struct cifslab_slab_spec *spec, struct folio *folio,
				 unsigned int group)
{
	struct cifslab_slab *slab = cifslab_slab_header(spec, folio);
	void *lowest = cifslab_slab_object(spec, slab, 0) - spec->left_red_zone;
	void *highest = cifslab_slab_object(spec, slab, slab->slots - 1) - spec->left_red_zone;
	unsigned int used = slab->capacity - slab->free, eighths = used * 8 / slab->capacity;
	unsigned int step = cifslab_heap_of(folio)->role == CIFSLAB_HEAP_CPU ? 4 : 1;

	return cifslab_is_slab(folio) && cifslab_slab_is_intact(spec, slab) &&
	       slab->free == bitmap_weight(slab->bitmap, slab->slots) &&
	       slab->group == group && group == (used ? 1 + rounddown(eighths, step) : 0) &&
	       lowest >= folio_address(folio) &&
	       highest + spec->layout.stride <= folio_address(folio) + folio_size(folio);
}

static inline void add_to_tally(struct cifslab_tally *tally, struct folio *folio, u32 objects)
{
	tally->slabs++;
	tally->pages += folio_nr_pages(folio);
	tally->objects += objects;
}

/* Its count is right, it is within its bound, and it holds free objects only. */
static inline bool depot_is_valid(const struct cifslab_heap *heap)
{
	const struct cifslab_slab_spec *spec = heap->owner.spec;
	const struct cifslab_batch *batch;
	unsigned long objects = 0;
	bool valid = true;

	list_for_each_entry(batch, &heap->depot.batches, link) {
		objects += batch->count;
		valid &= batch->count && cifslab_is_free(spec, batch->objects[batch->count - 1]);
	}
	return valid && objects == heap->depot.objects && objects <= 4000 &&
	       objects * spec->layout.stride <= max(1200U * SZ_1K, 9 * spec->layout.stride);
}

static inline bool heap_is_valid(struct cifslab_heap *heap)
{
	const struct cifslab_slab_spec *spec = heap->owner.spec;
	struct cifslab_tally all = {}, empty = {};
	unsigned long flags, free = 0;
	struct folio *folio;
	bool valid = true;
	unsigned int i;

	if (heap->role == CIFSLAB_HEAP_QUARANTINE)
		return true;

	raw_spin_lock_irqsave(&heap->lock, flags);
	for (i = 0; i <= CIFSLAB_GROUP_FULL; i++) {
		list_for_each_entry(folio, &heap->groups[i], lru) {
			struct cifslab_slab *slab = cifslab_slab_header(spec, folio);

			valid &= slab_is_valid(spec, folio, i) && cifslab_heap_of(folio) == heap;
			free += slab->free;
			add_to_tally(&all, folio, slab->capacity);
			if (i == CIFSLAB_GROUP_EMPTY)
				add_to_tally(&empty, folio, slab->capacity);
		}
	}
	valid &= free == heap->free && !memcmp(&all, &heap->all, sizeof(all)) &&
		 !memcmp(&empty, &heap->empty, sizeof(empty)) && depot_is_valid(heap) &&
		 empty.slabs <= 1;
	raw_spin_unlock_irqrestore(&heap->lock, flags);
	return valid;
}

static inline bool cache_is_valid(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;

	cifslab_for_each_heap(heap, &cache->heaps)
		if (!heap_is_valid(heap))
			return false;
	return true;
}

static inline long cache_pages(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	long pages = 0;

	cifslab_for_each_heap(heap, &cache->heaps)
		pages += heap->all.pages;
	return pages;
}

static inline long cache_in_depots(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	long objects = 0;

	cifslab_for_each_heap(heap, &cache->heaps)
		objects += heap->depot.objects;
	return objects;
}

/* The objects that callers hold, while nobody uses the cache. SLUB's are left out. May sleep. */
static inline long cache_live(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	unsigned int cpu;
	long live;

	mutex_lock(&cache->heaps.walk_mutex);
	live = -(long)cache->reserve.count - cache_in_depots(cache);
	cifslab_for_each_heap(heap, &cache->heaps)
		live += heap->all.objects - heap->free;
	for_each_possible_cpu(cpu)
		live -= cifslab_array_parked(per_cpu_ptr(cache->arrays, cpu));
	mutex_unlock(&cache->heaps.walk_mutex);
	return live;
}

static inline long cache_misuses(struct cifslab_cache *cache, enum cifslab_misuse misuse)
{
	return atomic_long_read(&cache->spec.reporter.counts[misuse]);
}

static inline long cache_errors(struct cifslab_cache *cache)
{
	long errors = 0;
	int misuse;

	for (misuse = 0; misuse < CIFSLAB_MISUSES; misuse++)
		errors += cache_misuses(cache, misuse);
	return errors;
}

#endif /* CIFSLAB_TESTS_INSPECT_H */
