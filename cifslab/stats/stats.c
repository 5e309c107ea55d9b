// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>
#include <linux/sort.h>

#include "../cache/reserve.h"
#include "../slab/debug.h"
#include "stats.h"

/* A walk over live objects: those that neither a slab nor @parked has. */
struct census {
	struct cifslab_class *class;
	void **parked;			/* sorted */
	unsigned int parked_count;
	void (*on_slab)(struct census *census, struct cifslab_slab *slab);
	void (*on_object)(struct census *census, void *object);

	const struct cifslab_level *level;
	struct cifslab_set_count *sets;
	unsigned long next_line;	/* lines below it are counted, in this slab */
	struct cifslab_call_site *sites;
};

int cifslab_compare_addresses(const void *left, const void *right)
{
	const void *a = *(void * const *)left, *b = *(void * const *)right;

	return (a > b) - (a < b);
}

static void **first_parked_from(const struct census *census, const void *address)
{
	unsigned int low = 0, high = census->parked_count;

	while (low < high) {
		unsigned int middle = low + (high - low) / 2;

		if (census->parked[middle] < address)
			low = middle + 1;
		else
			high = middle;
	}
	return &census->parked[low];
}

static void visit_live(struct folio *folio, struct cifslab_slab *slab, void *data)
{
	struct census *census = data;
	void **parked = first_parked_from(census, slab->first);
	void **end = census->parked + census->parked_count;
	unsigned long index;

	if (census->on_slab)
		census->on_slab(census, slab);

	for_each_clear_bit(index, slab->bitmap, slab->objects) {
		void *object = cifslab_slab_object(census->class, slab, index);

		while (parked < end && *parked < object)
			parked++;
		if ((parked == end || *parked != object) &&
		    cifslab_class_admits(census->class, object))
			census->on_object(census, object);
	}
}

static int walk_live(struct cifslab_cache *cache, struct census *census)
{
	size_t most = num_possible_cpus() * (CIFSLAB_ARRAY_SLOTS + CIFSLAB_OUTBOX_SLOTS) +
		      (size_t)cache->reserve.target;
	int cpu;

	census->class = &cache->pool.class;
	census->parked = kvmalloc_array(most, sizeof(void *), GFP_KERNEL);
	if (!census->parked)
		return -ENOMEM;

	census->parked_count = cifslab_reserve_snapshot(cache, census->parked);
	for_each_possible_cpu(cpu)
		census->parked_count += cifslab_array_snapshot(per_cpu_ptr(cache->arrays, cpu),
							       census->parked +
							       census->parked_count);
	sort(census->parked, census->parked_count, sizeof(void *), cifslab_compare_addresses, NULL);

	cifslab_cache_walk(cache, visit_live, census);
	kvfree(census->parked);
	return 0;
}

static void count_header(struct census *census, struct cifslab_slab *slab)
{
	census->sets[cifslab_set_of(census->level, slab)].headers++;
	census->next_line = 0;
}

/*
 * An object adds a line to a range of sets. Only the range's two ends are
 * marked here, so that a large object costs no more; sum_lines() does the rest.
 */
static void count_object(struct census *census, void *object)
{
	const struct cifslab_level *level = census->level;
	unsigned long line = cifslab_line_of(level, object);
	unsigned long end = cifslab_line_of(level, object + census->class->size - 1) + 1;

	census->sets[line % level->sets].objects++;

	line = max(line, census->next_line);
	census->next_line = end;
	census->sets[0].lines += end / level->sets - line / level->sets;
	census->sets[line % level->sets].lines++;
	census->sets[end % level->sets].lines--;
}

static void sum_lines(struct cifslab_set_count *sets, u32 count)
{
	u32 set;

	for (set = 1; set < count; set++)
		sets[set].lines += sets[set - 1].lines;
}

/* An entry for each set of @level, or NULL. Free with kvfree(). */
struct cifslab_set_count *cifslab_census_sets(struct cifslab_cache *cache,
					      const struct cifslab_level *level)
{
	struct census census = {
		.on_slab = count_header,
		.on_object = count_object,
		.level = level,
		.sets = kvcalloc(level->sets, sizeof(*census.sets), GFP_KERNEL),
	};

	if (!census.sets || walk_live(cache, &census)) {
		kvfree(census.sets);
		return NULL;
	}
	sum_lines(census.sets, level->sets);
	return census.sets;
}

/* An open hash table; its last entry takes the overflow. */
static void count_call_site(struct census *census, void *object)
{
	unsigned long caller = cifslab_debug_allocator(census->class, object);
	u32 start = hash_long(caller, 16), slots = CIFSLAB_CALL_SITES - 1, i;
	struct cifslab_call_site *site = &census->sites[slots];

	for (i = 0; caller && i < slots; i++) {
		struct cifslab_call_site *probe = &census->sites[(start + i) % slots];

		if (!probe->caller || probe->caller == caller) {
			site = probe;
			site->caller = caller;
			break;
		}
	}
	site->objects++;
}

static int most_objects_first(const void *left, const void *right)
{
	const struct cifslab_call_site *a = left, *b = right;

	return (a->objects < b->objects) - (a->objects > b->objects);
}

/* CIFSLAB_CALL_SITES entries, largest first, or NULL. Needs SLAB_STORE_USER. Free with kvfree(). */
struct cifslab_call_site *cifslab_census_call_sites(struct cifslab_cache *cache)
{
	struct census census = {
		.on_object = count_call_site,
		.sites = kvcalloc(CIFSLAB_CALL_SITES, sizeof(*census.sites), GFP_KERNEL),
	};

	if (!census.sites || walk_live(cache, &census)) {
		kvfree(census.sites);
		return NULL;
	}
	sort(census.sites, CIFSLAB_CALL_SITES, sizeof(*census.sites), most_objects_first, NULL);
	return census.sites;
}

static void add_overhead(struct folio *folio, struct cifslab_slab *slab, void *data)
{
	const struct cifslab_class *class = cifslab_slab_class(folio);
	bool detached = cifslab_slab_is_detached(folio);
	u32 extent = cifslab_layout_extent(&class->layout, slab->objects);
	u32 before = slab->first - class->lead - folio_address(folio);
	u32 header = detached ? 0 : class->layout.header;
	struct cifslab_overhead *overhead = data;

	overhead->spacers += extent - slab->objects * class->layout.stride;
	overhead->colors += before - header;
	overhead->headers += detached ? ksize(slab) : header;
	overhead->slack += folio_size(folio) - before - extent;
	overhead->barred += slab->barred * class->layout.stride;
	overhead->detached_slabs += detached;
}

void cifslab_census_overhead(struct cifslab_cache *cache, struct cifslab_overhead *overhead)
{
	memset(overhead, 0, sizeof(*overhead));
	cifslab_cache_walk(cache, add_overhead, overhead);
}
