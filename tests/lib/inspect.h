/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A look inside a cache. The invariants are stated here a second time, apart
 * from the code that keeps them.
 */
#ifndef CIFSLAB_TESTS_INSPECT_H
#define CIFSLAB_TESTS_INSPECT_H

#include <cifslab/cache/cache.h>

/* Heaps by number: the CPUs', the shared ones, the cluster heaps. NULL for one that is absent. */
static inline struct cifslab_heap *heap_at(struct cifslab_cache *cache, unsigned int number)
{
	if (number >= nr_cpu_ids + CIFSLAB_SHARED_HEAPS) {
		number -= nr_cpu_ids + CIFSLAB_SHARED_HEAPS;
		if (!cpu_possible(number))
			return NULL;
		return per_cpu_ptr(cache->arrays, number)->heap.clusters;
	}
	if (number >= nr_cpu_ids)
		return cache->pool.shared[number - nr_cpu_ids];
	return cpu_possible(number) ? &per_cpu_ptr(cache->arrays, number)->heap : NULL;
}

#define HEAPS (2 * nr_cpu_ids + CIFSLAB_SHARED_HEAPS)

static inline bool slab_is_valid(const struct cifslab_class *class, struct folio *folio,
				 unsigned int group)
{
	struct cifslab_slab *slab = cifslab_slab_header(class, folio);
	void *start = folio_address(folio), *slot = slab->first - class->lead;
	unsigned int capacity = slab->objects - slab->barred, used = capacity - slab->free;

	return cifslab_is_slab(folio) && cifslab_slab_is_intact(class, slab) &&
	       slab->free == bitmap_weight(slab->bitmap, slab->objects) &&
	       slab->group == group && group == (used ? 1 + used * 8 / capacity : 0) &&
	       slot >= start &&
	       slot + cifslab_layout_extent(&class->layout, slab->objects) <=
	       start + folio_size(folio);
}

static inline void add_to_tally(struct cifslab_tally *tally, struct folio *folio, u32 objects)
{
	tally->slabs++;
	tally->pages += folio_nr_pages(folio);
	tally->objects += objects;
}

/* Hoard's emptiness invariant, over the slabs that hold a live object. */
static inline bool heap_is_full_enough(const struct cifslab_heap *heap)
{
	unsigned long free = heap->free - heap->empty.objects;

	if (heap->role == CIFSLAB_HEAP_CLUSTERS)
		return free <= heap->owner.class->layout.objects +
			       max(heap->all.objects - heap->free,
				   (unsigned long)SZ_1M / heap->owner.class->layout.stride);
	return heap->role != CIFSLAB_HEAP_CPU || free <= heap->owner.class->layout.objects ||
	       free <= (heap->all.objects - heap->empty.objects) / 8;
}

static inline bool heap_is_valid(struct cifslab_heap *heap)
{
	const struct cifslab_class *class = heap->owner.class;
	struct cifslab_tally all = {}, empty = {};
	unsigned long flags, free = 0, turns = 0;
	struct folio *folio;
	bool valid = true;
	unsigned int i;

	if (heap->role == CIFSLAB_HEAP_QUARANTINE)
		return true;

	raw_spin_lock_irqsave(&heap->lock, flags);
	for (i = 0; i <= CIFSLAB_GROUP_FULL; i++) {
		list_for_each_entry(folio, &heap->groups[i], lru) {
			struct cifslab_slab *slab = cifslab_slab_header(class, folio);

			valid &= slab_is_valid(class, folio, i) &&
				 cifslab_slab_owner(folio) == &heap->owner;
			free += slab->free;
			turns += slab->turn + 1;
			add_to_tally(&all, folio, slab->objects - slab->barred);
			if (i == CIFSLAB_GROUP_EMPTY)
				add_to_tally(&empty, folio, slab->objects - slab->barred);
		}
	}
	for (i = 0; i < class->layout.colors; i++)
		turns -= (i + 1UL) * heap->palette.uses[i];

	valid &= free == heap->free && !turns && !memcmp(&all, &heap->all, sizeof(all)) &&
		 !memcmp(&empty, &heap->empty, sizeof(empty)) &&
		 empty.pages <= heap->max_empty_pages && heap_is_full_enough(heap);
	raw_spin_unlock_irqrestore(&heap->lock, flags);
	return valid;
}

static inline bool cache_is_valid(struct cifslab_cache *cache)
{
	unsigned int i;

	for (i = 0; i < HEAPS; i++)
		if (heap_at(cache, i) && !heap_is_valid(heap_at(cache, i)))
			return false;
	return true;
}

static inline long cache_pages(struct cifslab_cache *cache)
{
	unsigned int i;
	long pages = 0;

	for (i = 0; i < HEAPS; i++)
		if (heap_at(cache, i))
			pages += heap_at(cache, i)->all.pages;
	return pages;
}

/* The objects that callers hold, while nobody uses the cache. SLUB's are left out. */
static inline long cache_live(struct cifslab_cache *cache)
{
	long live = -(long)cache->reserve.count;
	unsigned int i;

	for (i = 0; i < HEAPS; i++)
		if (heap_at(cache, i))
			live += heap_at(cache, i)->all.objects - heap_at(cache, i)->free;
	for_each_possible_cpu(i)
		live -= cifslab_array_parked(per_cpu_ptr(cache->arrays, i));
	return live;
}

static inline long cache_misuses(struct cifslab_cache *cache, enum cifslab_misuse misuse)
{
	return atomic_long_read(&cache->pool.class.reporter.counts[misuse]);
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
