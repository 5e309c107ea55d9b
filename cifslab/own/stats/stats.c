// SPDX-License-Identifier: GPL-2.0
/* Counting a cache's live objects by set and by call site, and the bytes that hold none. */
#include <linux/hash.h>
#include <linux/sort.h>

#include "../slab/debug.h"
#include "../slab/slab.h"
#include "stats.h"

/* A walk over the live objects of a cache, and what it has counted so far. */
struct scan {
	struct cifslab_slab_spec *spec;
	void (*on_slab)(struct scan *scan, struct cifslab_slab *slab);
	void (*on_object)(struct scan *scan, void *object);

	const struct cifslab_level *level;
	struct cifslab_set_count *sets;
	unsigned long next_line;	/* lines below it are counted, in this slab */
	struct cifslab_call_site *sites;
	bool by_stack;
};

/* An object is live if its slab does not have it, and it has no free mark. */
static void visit_live(struct folio *folio, struct cifslab_slab *slab, void *data)
{
	struct scan *scan = data;
	unsigned long index;

	if (scan->on_slab)
		scan->on_slab(scan, slab);

	for_each_clear_bit(index, slab->bitmap, slab->slots) {
		void *object = cifslab_slab_object(scan->spec, slab, index);

		if (!cifslab_is_free(scan->spec, object))
			scan->on_object(scan, object);
	}
}

static void count_header(struct scan *scan, struct cifslab_slab *slab)
{
	scan->sets[cifslab_set_of(scan->level, slab)].headers++;
	scan->next_line = 0;
}

/*
 * Count @object on its first set, and its lines on theirs. For the lines, only the
 * two ends of the range of sets are marked here, so that a large object costs no
 * more than a small one. sum_lines() turns those marks into counts.
 */
static void count_object(struct scan *scan, void *object)
{
	const struct cifslab_level *level = scan->level;
	unsigned long line = cifslab_line_of(level, object);
	unsigned long end = cifslab_line_of(level, object + scan->spec->size - 1) + 1;

	scan->sets[line % level->sets].objects++;

	line = max(line, scan->next_line);
	scan->next_line = end;
	scan->sets[0].lines += end / level->sets - line / level->sets;
	scan->sets[line % level->sets].lines++;
	scan->sets[end % level->sets].lines--;
}

static void sum_lines(struct cifslab_set_count *sets, u32 count)
{
	u32 set;

	for (set = 1; set < count; set++)
		sets[set].lines += sets[set - 1].lines;
}

/* Return the counts of each set of @level, or NULL. Free them with kvfree(). */
struct cifslab_set_count *cifslab_stats_sets(struct cifslab_cache *cache,
					     const struct cifslab_level *level)
{
	struct scan scan = {
		.spec = &cache->spec,
		.on_slab = count_header,
		.on_object = count_object,
		.level = level,
		.sets = kvcalloc(level->sets, sizeof(*scan.sets), GFP_KERNEL),
	};

	if (!scan.sets)
		return NULL;
	cifslab_cache_walk(cache, visit_live, &scan);
	sum_lines(scan.sets, level->sets);
	return scan.sets;
}

/* Count @object in @scan->sites, an open hash table whose last entry takes any overflow. */
static void count_call_site(struct scan *scan, void *object)
{
	struct cifslab_track track = cifslab_debug_allocator(scan->spec, object);
	depot_stack_handle_t stack = scan->by_stack ? track.stack : 0;
	unsigned long caller = track.caller;
	u32 start = hash_long(caller + stack, 16), slots = CIFSLAB_CALL_SITES - 1, i;
	struct cifslab_call_site *site = &scan->sites[slots];

	for (i = 0; caller && i < slots; i++) {
		struct cifslab_call_site *probe = &scan->sites[(start + i) % slots];

		if (!probe->caller || (probe->caller == caller && probe->stack == stack)) {
			site = probe;
			site->caller = caller;
			site->stack = stack;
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
struct cifslab_call_site *cifslab_stats_call_sites(struct cifslab_cache *cache, bool by_stack)
{
	struct scan scan = {
		.spec = &cache->spec,
		.on_object = count_call_site,
		.by_stack = by_stack,
		.sites = kvcalloc(CIFSLAB_CALL_SITES, sizeof(*scan.sites), GFP_KERNEL),
	};

	if (!scan.sites)
		return NULL;
	cifslab_cache_walk(cache, visit_live, &scan);
	sort(scan.sites, CIFSLAB_CALL_SITES, sizeof(*scan.sites), most_objects_first, NULL);
	return scan.sites;
}

/* Whether @site, or a frame of its stack, lies in @module. */
static bool is_site_of(const struct cifslab_call_site *site, const struct module *module)
{
	unsigned long *frames;
	unsigned int count = 0;

	if (IS_ENABLED(CONFIG_STACKDEPOT) && site->stack)
		count = stack_depot_fetch(site->stack, &frames);
	while (count--)
		if (within_module(frames[count], module))
			return true;
	return within_module(site->caller, module);
}

/*
 * Log the stacks that allocated the live objects of @cache, if it records them,
 * with a count for each: all of them, or if @module is given, those through it.
 */
void cifslab_log_leaks(struct cifslab_cache *cache, const struct module *module)
{
	struct cifslab_call_site *sites = NULL, *site;

	if (cache->spec.flags & SLAB_STORE_USER)
		sites = cifslab_stats_call_sites(cache, true);
	for (site = sites; site && site < sites + CIFSLAB_CALL_SITES && site->objects; site++) {
		if (module && !is_site_of(site, module))
			continue;
		pr_err("cache %s: %lu live objects were allocated by %pS\n",
		       cifslab_cache_name(cache), site->objects, (void *)site->caller);
		if (IS_ENABLED(CONFIG_STACKDEPOT) && site->stack)
			stack_depot_print(site->stack);
	}
	kvfree(sites);
}

static void add_overhead(struct folio *folio, struct cifslab_slab *slab, void *data)
{
	const struct cifslab_slab_spec *spec = cifslab_slab_spec(folio);
	const struct cifslab_layout *layout = &spec->layout;
	struct cifslab_detached *detached = cifslab_slab_detached(folio);
	u32 extent = cifslab_layout_extent(layout, slab->split) +
		     cifslab_layout_extent(layout, slab->slots - slab->split);
	u32 color = cifslab_slab_color(spec, folio), header = detached ? 0 : layout->header;
	u32 unused_before = color - cifslab_layout_extent(layout, slab->split) - header;
	u32 skipped = cifslab_layout_misleads_ksize(layout, folio_order(folio), color);
	struct cifslab_overhead *overhead = data;

	overhead->spacers += extent - slab->slots * layout->stride;
	overhead->colors += unused_before;
	overhead->headers += detached ? ksize(detached) : header;
	overhead->slack += folio_size(folio) - unused_before - header - extent;
	overhead->slack += skipped * layout->stride;
	overhead->out_of_range += (slab->slots - slab->capacity - skipped) * layout->stride;
	overhead->detached_slabs += !!detached;
	overhead->unspread_slabs += layout->coloring >= CIFSLAB_COLOR_PLANNED &&
				    !cifslab_layout_has_colors(layout, folio_order(folio));
}

void cifslab_stats_overhead(struct cifslab_cache *cache, struct cifslab_overhead *overhead)
{
	memset(overhead, 0, sizeof(*overhead));
	cifslab_cache_walk(cache, add_overhead, overhead);
}
