// SPDX-License-Identifier: GPL-2.0
/*
 * The search for a slab shape.
 *
 * A shape is even if, whichever color a CPU starts with, its first four
 * objects per set leave no set empty and put at most six on any. The search
 * tries shapes from the smallest and tightest on, and keeps the first even one.
 */
#include <linux/align.h>
#include <linux/gcd.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "layout.h"

#define MEAN_LOAD		4
#define MAX_LOAD		6

/* Smaller slabs have no room for colors. */
#define MIN_SLAB_SHIFT		14
/* So many colors keep the headers themselves from crowding a set. */
#define MIN_COLORS		8

/* A footprint is the slab bytes per 1000 bytes of objects. */
#define SMALL_OBJECT		1024
#define FOOTPRINT_SMALL		1038
#define FOOTPRINT_LARGE		1070
#define FOOTPRINT_MAX		1145

#define COUNTS_TRIED		3
#define STEPS_TRIED		2
/* Objects that one search may place, which bounds the time to create a cache. */
#define SEARCH_BUDGET		40000

/*
 * @grain is the finest shift that both the alignment and the cache notice,
 * and @sets the number of sets that objects can therefore start on. @best is
 * the shape that got through the most checks, which is @best_score.
 */
struct search {
	const struct cifslab_layout_request *request;
	u32 grain;
	u32 sets;
	int budget;
	u32 score;
	u32 best_score;
	struct cifslab_layout best;
};

/*
 * The part of an address that a slab controls: the largest power of two that
 * divides both the cache page and the memory page. Page frame numbers decide
 * the rest of the set index.
 */
u32 cifslab_layout_span(u32 line, u32 sets, u32 page_shift)
{
	return gcd(line * gcd(sets, CIFSLAB_MAX_SPREAD_SETS), 1U << page_shift);
}

/* How many objects fit into @bytes. */
u32 cifslab_layout_fit(const struct cifslab_layout *layout, u32 bytes)
{
	u32 run = 1U << layout->run_shift;
	u32 run_bytes = run * layout->stride + layout->spacer;

	return bytes / run_bytes * run + min(bytes % run_bytes / layout->stride, run);
}

static struct search new_search(const struct cifslab_layout_request *request)
{
	u32 grain = max(request->line, request->align);

	return (struct search) {
		.request = request,
		.grain = grain,
		.sets = max(request->span / grain, 1U),
		.budget = SEARCH_BUDGET,
	};
}

static u32 slab_bytes(const struct search *search, const struct cifslab_layout *layout)
{
	return 1U << (search->request->page_shift + layout->order);
}

static u32 order_for(const struct search *search, u32 bytes)
{
	u32 page_shift = search->request->page_shift;

	return max_t(u32, order_base_2(bytes), page_shift) - page_shift;
}

/* The least order that holds @bytes and an object, and covers what it can of the outer span. */
static u32 first_order(const struct search *search, const struct cifslab_layout *layout, u32 bytes)
{
	u32 outer = min(search->request->outer_span, 1U << CIFSLAB_MAX_SLAB_SHIFT);

	return max(order_for(search, max(bytes, outer)), layout->min_order);
}

static u32 footprint(const struct search *search, const struct cifslab_layout *layout)
{
	return div_u64(1000ULL * slab_bytes(search, layout), layout->objects * layout->stride);
}

static bool is_even_from(struct search *search, const struct cifslab_layout *layout, u32 turn)
{
	u32 total = MEAN_LOAD * search->sets, shift = ilog2(search->grain);
	u32 last_slab = total - total % layout->objects;
	u32 window = min_t(u32, CIFSLAB_WINDOW, search->sets / 2);
	/* Hand-out is shuffled, so these bound which objects are the first. */
	u32 surely = max(last_slab, total - window);
	u32 maybe = min(last_slab + layout->objects, total + window);
	u32 placed = 0, covered = 0, mask = search->sets - 1;
	u8 load[CIFSLAB_MAX_SPREAD_SETS];

	if (last_slab == total)
		maybe = total;
	memset(load, 0, search->sets);

	for (; placed < maybe; turn++) {
		u32 color = cifslab_layout_color(layout, turn);
		u32 count = min(layout->objects, maybe - placed), i;

		search->budget -= count;
		search->score += count;
		for (i = 0; i < count; i++) {
			u32 set = ((color + cifslab_layout_offset(layout, i)) >> shift) & mask;

			if (!load[set] && placed + i < surely)
				covered++;
			if (++load[set] > MAX_LOAD)
				return false;
		}
		placed += count;
	}
	search->score += covered;
	return covered == search->sets;
}

static bool is_even(struct search *search, const struct cifslab_layout *layout)
{
	u32 turn, turns = layout->colors;

	/* Objects smaller than a line start on every line that they fill. */
	if (layout->stride < search->grain)
		return true;

	/* If colors wrap around the span, all starts differ by a mere shift. */
	if (layout->colors * layout->color_bytes == search->request->span)
		turns = 1;

	search->score = 0;
	for (turn = 0; turn < turns; turn++)
		if (search->budget <= 0 || !is_even_from(search, layout, turn))
			break;

	if (search->score > search->best_score) {
		search->best_score = search->score;
		search->best = *layout;
	}
	return turn == turns;
}

/* Give a slab of @objects its header and colors. False if they do not fit. */
static bool furnish(const struct search *search, struct cifslab_layout *layout, u32 objects)
{
	u32 bitmap = DIV_ROUND_UP(objects, 64) * sizeof(u64);
	u32 header = ALIGN(CIFSLAB_HEADER_FIXED + bitmap, search->grain);
	u32 used = header + cifslab_layout_extent(layout, objects);
	u32 bytes = slab_bytes(search, layout);
	/* Colors this far apart look alike, so whole rounds of them are the most even. */
	u32 round = gcd(layout->stride, search->request->span) / layout->color_bytes;

	if (used > bytes)
		return false;

	layout->objects = objects;
	layout->header = header;
	layout->colors = min((bytes - used) / layout->color_bytes + 1, search->sets);
	if (round && layout->colors > round)
		layout->colors = rounddown(layout->colors, round);
	layout->color_step = 1;
	return true;
}

static bool try_color_steps(struct search *search, struct cifslab_layout *layout)
{
	/* First go on where the last slab's objects ended, then try steps far from that. */
	u32 step = cifslab_layout_offset(layout, layout->objects) % search->request->span /
		   layout->color_bytes;
	u32 i;

	for (i = 0; i < STEPS_TRIED; i++) {
		while (gcd(step, layout->colors) != 1)
			step++;
		layout->color_step = step % layout->colors;
		if (is_even(search, layout))
			return true;
		step += max(layout->colors * 3 / 8, 1U);
	}
	return false;
}

/* Trade objects for colors, one at a time, up to a footprint of @limit. */
static bool try_counts(struct search *search, struct cifslab_layout *layout, u32 limit)
{
	u32 objects = cifslab_layout_fit(layout, slab_bytes(search, layout));
	u32 wanted = clamp_t(u32, search->sets / 8, 1, MIN_COLORS), tried = 0;

	/* To reach every line of the outer span, colors must sweep a whole stride. */
	if (search->request->outer_span > search->request->span)
		wanted = clamp(layout->stride / layout->color_bytes, wanted, search->sets);

	for (; objects; objects--) {
		if (!furnish(search, layout, objects))
			continue;
		if (footprint(search, layout) > limit)
			break;
		if (layout->colors < wanted)
			continue;
		if (try_color_steps(search, layout))
			return true;
		if (++tried == COUNTS_TRIED)
			break;
	}
	return false;
}

static bool try_spacers(struct search *search, struct cifslab_layout *layout, u32 limit)
{
	u32 span = search->request->span, stride = layout->stride;
	/* A flat array comes back to its first set after this many objects. */
	u32 period = span / gcd(stride, span);

	layout->spacer = 0;
	layout->run_shift = 0;
	if ((period >= search->sets || search->request->kind != CIFSLAB_LAYOUT_SPACED) &&
	    try_counts(search, layout, limit))
		return true;
	if (search->request->kind != CIFSLAB_LAYOUT_SPACED || stride <= search->grain)
		return false;

	layout->spacer = search->grain;
	layout->run_shift = order_base_2(DIV_ROUND_UP(span, stride));
	if (period < search->sets)
		layout->run_shift = ilog2(period);
	if (try_counts(search, layout, limit))
		return true;

	/* The spacer may cancel a run's own drift. Then try half as much, and twice. */
	layout->run_shift++;
	if (try_counts(search, layout, limit))
		return true;
	layout->run_shift--;
	layout->spacer *= 2;
	return layout->spacer <= stride && try_counts(search, layout, limit);
}

static bool try_orders(struct search *search, struct cifslab_layout *layout, u32 limit)
{
	u32 last = max(order_for(search, 1U << CIFSLAB_MAX_SLAB_SHIFT), layout->min_order);

	layout->order = first_order(search, layout, 1U << MIN_SLAB_SHIFT);
	for (; layout->order <= last; layout->order++)
		if (try_spacers(search, layout, limit))
			return true;
	return false;
}

/* As many objects as fit, without spacers, and whatever colors the slack allows. */
static void pack(const struct search *search, struct cifslab_layout *layout)
{
	u32 last = max(order_for(search, 1U << CIFSLAB_MAX_SLAB_SHIFT), layout->min_order);
	u32 objects;

	layout->spacer = 0;
	layout->run_shift = 0;
	layout->order = first_order(search, layout, 1U << MIN_SLAB_SHIFT);
	for (; layout->order <= last; layout->order++) {
		objects = cifslab_layout_fit(layout, slab_bytes(search, layout));
		while (objects && !furnish(search, layout, objects))
			objects--;
		if (objects && footprint(search, layout) <= FOOTPRINT_LARGE)
			return;
	}

	/* A header would cost too large a share, so it goes elsewhere. */
	for (layout->order = first_order(search, layout, 1); ; layout->order++) {
		layout->objects = cifslab_layout_fit(layout, slab_bytes(search, layout));
		if (layout->order == last || footprint(search, layout) <= FOOTPRINT_MAX)
			break;
	}
	layout->header = 0;
	layout->colors = search->sets;
	layout->color_step = 1;
}

/* The least stride at which a plain array is even. Whole lines stay whole lines. */
u32 cifslab_layout_friendly_stride(const struct cifslab_layout_request *request)
{
	struct search search = new_search(request);
	struct cifslab_layout array = {
		.stride = ALIGN(request->size, request->align),
		.objects = MEAN_LOAD * search.sets,
		.colors = 1,
	};
	u32 step = gcd(array.stride, search.grain);

	/* This ends at an odd number of grains, if not before. */
	while (array.stride > search.grain && !is_even_from(&search, &array, 0))
		array.stride += step;
	return array.stride;
}

/* Never fails: where no shape is even, @layout->spread says why. */
void cifslab_layout_plan(struct cifslab_layout *layout,
			 const struct cifslab_layout_request *request)
{
	struct search search = new_search(request);
	u32 stride = ALIGN(request->size, request->align), run;
	u32 tight = stride <= SMALL_OBJECT ? FOOTPRINT_SMALL : FOOTPRINT_LARGE;

	*layout = (struct cifslab_layout) {
		.stride = stride,
		.min_order = order_for(&search, stride),
		.color_bytes = search.grain,
	};
	if (request->kind == CIFSLAB_LAYOUT_STRIDED && stride < 1U << MIN_SLAB_SHIFT) {
		layout->stride = cifslab_layout_friendly_stride(request);
		layout->min_order = order_for(&search, layout->stride);
	}

	if (request->kind == CIFSLAB_LAYOUT_FLAT) {
		pack(&search, layout);
		layout->colors = 1;
		layout->spread = CIFSLAB_SPREAD_OFF;
	} else if (search.sets == 1 || (!try_orders(&search, layout, tight) &&
					!try_orders(&search, layout, FOOTPRINT_MAX))) {
		if (search.best_score)
			*layout = search.best;
		else
			pack(&search, layout);
		layout->spread = CIFSLAB_SPREAD_LIMITED_BY_SIZE;
	}
	if (request->kind != CIFSLAB_LAYOUT_FLAT && request->align > request->line)
		layout->spread = CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT;

	run = 1U << layout->run_shift;
	layout->reciprocal = div_u64((u64)run << CIFSLAB_RECIPROCAL_BITS,
				     run * layout->stride + layout->spacer) + 1;
}

const char *cifslab_layout_name(enum cifslab_layout_kind kind)
{
	static const char * const names[] = {
		[CIFSLAB_LAYOUT_DEFAULT] = "default",
		[CIFSLAB_LAYOUT_SPACED] = "spaced",
		[CIFSLAB_LAYOUT_STRIDED] = "strided",
		[CIFSLAB_LAYOUT_FLAT] = "flat",
	};

	return names[kind];
}

const char *cifslab_spread_name(enum cifslab_spread spread)
{
	static const char * const names[] = {
		[CIFSLAB_SPREAD_EVEN] = "even",
		[CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT] = "limited-by-alignment",
		[CIFSLAB_SPREAD_LIMITED_BY_SIZE] = "limited-by-size",
		[CIFSLAB_SPREAD_OFF] = "off",
	};

	return names[spread];
}
