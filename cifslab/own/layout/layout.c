// SPDX-License-Identifier: GPL-2.0
/*
 * Planning a cache's layout: its stride, its spacers, and the slab orders that
 * it may use.
 *
 * Spacers spread the slots of one slab, and colors spread the slabs. Both need
 * room, so a slab gives up one slot for them, unless it has fewer than
 * CIFSLAB_MIN_SLOTS. For objects up to a page, a full-sized slab is at most twice as
 * large as SLUB's on two CPUs or more. That bounds the memory that a survivor pins.
 */
#include <linux/align.h>
#include <linux/gcd.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "layout.h"

/* The number of slots in a slab of @order and @color; 0 if none fits behind the header. */
u32 cifslab_layout_slots(const struct cifslab_layout *layout, u32 order, u32 color)
{
	u32 bytes = cifslab_layout_bytes(layout, order);

	if (color > bytes - layout->stride)
		return 0;
	return cifslab_layout_split(layout, color) + cifslab_layout_fit(layout, bytes - color);
}

/*
 * Whether a slot that has neighbours begins a slab of more than two pages. Such
 * a slot must not be used. The kernel's ksize() would take its object for the
 * whole slab, and a stray kfree_sensitive() would then wipe the neighbours.
 */
bool cifslab_layout_misleads_ksize(const struct cifslab_layout *layout, u32 order, u32 color)
{
	u32 split;

	if (order <= 1)
		return false;
	split = cifslab_layout_split(layout, color);
	return color + cifslab_layout_position(layout, split, 0) == 0 &&
	       (split || cifslab_layout_slots(layout, order, color) > 1);
}

/* Whether a slab of @order may have @color: the header is attached, and enough slots are left. */
bool cifslab_layout_allows(const struct cifslab_layout *layout, u32 order, u32 color)
{
	return color >= layout->header && !cifslab_layout_misleads_ksize(layout, order, color) &&
	       cifslab_layout_slots(layout, order, color) >= layout->least[order];
}

/* The color that puts the header first, or if that costs a slot too many, detaches it. */
u32 cifslab_layout_plain_color(const struct cifslab_layout *layout, u32 order)
{
	return cifslab_layout_has_colors(layout, order) ? layout->header : 0;
}

/* The order for a heap that holds @held_pages. Slabs grow with it, so a small cache stays small. */
u32 cifslab_layout_next_order(const struct cifslab_layout *layout, unsigned long held_pages)
{
	u32 order = layout->first_order;

	if (2 * held_pages < 1UL << order)
		order = layout->start_order;
	/* A slot that starts in the last set crosses the end of a single page. */
	if (!order && layout->order && layout->coloring == CIFSLAB_COLOR_PLANNED &&
	    held_pages << layout->page_shift >= layout->stride * layout->sets * 3 / 2)
		order++;
	while (order < layout->order && 2UL << order <= held_pages / CIFSLAB_GROWTH_FRACTION)
		order++;
	while (!layout->least[order])
		order--;
	return order;
}

static u32 order_for(const struct cifslab_layout *layout, u32 bytes)
{
	return max_t(u32, order_base_2(bytes), layout->page_shift) - layout->page_shift;
}

/* Count in @load the sets of @slots that follow a header, the first of them at @color. */
static void load_sets(const struct cifslab_layout *layout, u32 color, u32 slots, u16 *load)
{
	while (slots--)
		load[cifslab_layout_set(layout, color + cifslab_layout_offset(layout, slots))]++;
}

static bool is_even_array(const struct cifslab_layout *layout)
{
	u16 load[CIFSLAB_MAX_SPREAD_SETS] = {};
	u32 set;

	load_sets(layout, 0, CIFSLAB_MEAN_LOAD * layout->sets, load);
	for (set = 0; set < layout->sets; set++)
		if (!load[set] || load[set] > CIFSLAB_MAX_LOAD)
			return false;
	return true;
}

static void start_layout(struct cifslab_layout *layout,
			 const struct cifslab_layout_request *request)
{
	u32 set_shift = ilog2(max(request->line, request->align));

	*layout = (struct cifslab_layout) {
		.stride = ALIGN(request->size, request->align),
		.page_shift = request->page_shift,
		.set_shift = set_shift,
		.sets = max(request->span >> set_shift, 1U),
	};
}

/* The least stride at which a plain array is even. Whole lines stay whole lines. */
u32 cifslab_layout_friendly_stride(const struct cifslab_layout_request *request)
{
	struct cifslab_layout array;
	u32 step;

	start_layout(&array, request);
	step = gcd(array.stride, 1U << array.set_shift);
	/* This ends at an odd number of lines, if not before. */
	while (array.stride > 1U << array.set_shift && !is_even_array(&array))
		array.stride += step;
	return array.stride;
}

/* Size the header for a slab of @order. */
static void size_header(struct cifslab_layout *layout, u32 order)
{
	layout->objects = cifslab_layout_bytes(layout, order) / layout->stride;
	layout->header = ALIGN(CIFSLAB_HEADER_FIXED + DIV_ROUND_UP(layout->objects, 64) * 8,
			       1U << layout->set_shift);
}

/* The slots that a slab of @order keeps when it gives up one, if it can afford to. */
static u32 least_slots(const struct cifslab_layout *layout, u32 order)
{
	u32 plain = cifslab_layout_bytes(layout, order) / layout->stride;
	u32 attached = cifslab_layout_slots(layout, order, layout->header);

	if (plain < CIFSLAB_MIN_SLOTS && cifslab_layout_misleads_ksize(layout, order, 0))
		return attached;
	if (plain < CIFSLAB_MIN_SLOTS)
		return cifslab_layout_slots(layout, order, 0);
	return layout->coloring == CIFSLAB_COLOR_FIXED ? attached : min(attached, plain - 1);
}

/*
 * Choose the order of a full-sized slab: twice SLUB's slab of @slub_bytes, or the
 * smallest from CIFSLAB_SLUB_MAX_ORDER on that has CIFSLAB_MIN_SLOTS and is about as dense.
 */
static void choose_order(struct cifslab_layout *layout, u32 slub_bytes)
{
	u64 slub_objects = slub_bytes / layout->stride;
	u32 order = layout->min_order, ceiling = 0;

	/* Huge objects share a slab only if that spreads them. */
	if (layout->stride <= (1U << CIFSLAB_MAX_SLAB_SHIFT) / CIFSLAB_MIN_SLOTS &&
	    (layout->coloring != CIFSLAB_COLOR_FIXED || slub_objects >= CIFSLAB_MIN_SLOTS))
		order = order_for(layout, CIFSLAB_MIN_SLOTS * layout->stride);
	layout->first_order = order;
	/*
	 * If SLUB's slab holds 4 to 7 objects, allow four times its size. At twice its
	 * size, the slot that is lost to coloring still costs up to a seventh.
	 */
	if (slub_objects < CIFSLAB_MIN_SLOTS && slub_objects >= CIFSLAB_MIN_SLOTS / 2)
		ceiling = 2 * slub_bytes;

	/*
	 * A slab costs more to make and to release than one of SLUB's, so take twice that
	 * size while the order is cheap. In order 0, a slot that starts in the last set
	 * would also cross the end of the page.
	 */
	if (layout->page_shift == 12)
		order = max(order, min_t(u32, order_for(layout, 2 * slub_bytes),
					 CIFSLAB_SLUB_MAX_ORDER));
	if (layout->coloring == CIFSLAB_COLOR_PLANNED)
		order = max(order, 1U);
	for (;; order++) {
		u64 bytes = cifslab_layout_bytes(layout, order);

		size_header(layout, order);
		if (bytes > max(slub_bytes, ceiling) || 1000 * bytes * slub_objects <=
		    (1000ULL + CIFSLAB_TOLERANCE_SMALL) * slub_bytes * least_slots(layout, order))
			break;
	}
	layout->order = order;
}

/*
 * How crowded the sets are under two full-sized slabs, one with all its slack
 * at each end. 100 means that the slots could not lie on more sets.
 */
static u32 crowding(const struct cifslab_layout *layout)
{
	u32 slots = least_slots(layout, layout->order), set;
	u32 highest = cifslab_layout_bytes(layout, layout->order) -
		      cifslab_layout_extent(layout, slots);
	u16 load[CIFSLAB_MAX_SPREAD_SETS] = {};
	u64 squares = 0;

	load_sets(layout, layout->header, slots, load);
	/* With a cache page of slack, the second slab can go wherever it must. */
	if (highest < layout->sets << layout->set_shift) {
		load_sets(layout, highest & -(1U << layout->set_shift), slots, load);
		slots *= 2;
	}
	for (set = 0; set < layout->sets; set++)
		squares += load[set] * load[set];
	return div_u64(100 * squares * min(slots, layout->sets), slots * slots);
}

/*
 * Give @layout a spacer after each cache page of slots, unless the slots spread
 * about as well without. One line may just cancel the drift of the stride, so
 * twice the run and twice the spacer are tried as well.
 */
static void choose_spacer(struct cifslab_layout *layout, u32 span)
{
	u32 period = span / gcd(layout->stride, span), best = crowding(layout), i, score;
	/* A plain array comes back to its first set after @period slots. */
	u32 run_shift = period < layout->sets ? ilog2(period) :
						order_base_2(DIV_ROUND_UP(span, layout->stride));
	u32 slots = least_slots(layout, layout->order);
	struct cifslab_layout trial = *layout;

	for (i = 0; i < 3; i++) {
		trial.run_shift = run_shift + (i == 1);
		trial.spacer = (1 + (i == 2)) << layout->set_shift;
		if (trial.spacer > layout->stride / 2 || least_slots(&trial, trial.order) < slots)
			continue;
		score = crowding(&trial);
		if (score < best) {
			best = score;
			*layout = trial;
		}
	}
}

/* Fill in @layout->least. An order is left out if a smaller one is over a seventh denser. */
static void list_orders(struct cifslab_layout *layout)
{
	u32 order, slots, densest = 0;

	for (order = layout->min_order; order <= layout->order; order++) {
		slots = least_slots(layout, order);
		densest = max(2 * densest, slots);
		if (slots * CIFSLAB_MIN_SLOTS >= densest * (CIFSLAB_MIN_SLOTS - 1) ||
		    order == layout->order)
			layout->least[order] = slots;
	}
}

/*
 * Choose the colors of full-sized slabs. A slab is aligned to its size, so to
 * reach every line of L2, the colors must sweep a whole stride. Those beyond the
 * slack cost a slot each, and are added only while the memory stays near that of
 * SLUB's slab of @slub_bytes.
 */
static void choose_colors(struct cifslab_layout *layout, u32 slub_bytes)
{
	u32 wanted = DIV_ROUND_UP(layout->stride, 1U << layout->set_shift), lossless, colors;
	u64 tolerance = layout->stride <= CIFSLAB_SMALL_OBJECT ? CIFSLAB_TOLERANCE_SMALL :
							       CIFSLAB_TOLERANCE_LARGE;
	u64 bytes = cifslab_layout_bytes(layout, layout->order);
	u64 slots = layout->least[layout->order], slub_objects = slub_bytes / layout->stride;

	layout->colors = 1;
	if (layout->coloring < CIFSLAB_COLOR_PLANNED ||
	    !cifslab_layout_has_colors(layout, layout->order))
		return;

	lossless = cifslab_layout_choices(layout, layout->order);
	for (colors = slots < CIFSLAB_MIN_SLOTS ? lossless : wanted; colors > lossless; colors--) {
		u64 round = (slots - 1) * colors + lossless;

		/* If spacers have used up the slack, one color would leave a set without slots. */
		if (colors == 2 && layout->spacer)
			break;
		if (1000 * bytes * colors * slub_objects <= (1000 + tolerance) * slub_bytes * round)
			break;
	}
	layout->colors = colors;
}

static enum cifslab_coloring coloring_for(const struct cifslab_layout *layout,
					  const struct cifslab_layout_request *request)
{
	if (request->kind == CIFSLAB_LAYOUT_FLAT || layout->sets == 1)
		return CIFSLAB_COLOR_FIXED;
	if (layout->stride <= 1U << layout->set_shift)
		return CIFSLAB_COLOR_HEADERS;
	return request->outer_span > request->span ? CIFSLAB_COLOR_SWEEP : CIFSLAB_COLOR_PLANNED;
}

/* A heap's first few objects are not spread if that would take a larger slab than any of SLUB's. */
static u32 start_order(const struct cifslab_layout *layout,
		       const struct cifslab_layout_request *request)
{
	if (request->start_small)
		return layout->min_order;
	if (layout->coloring != CIFSLAB_COLOR_PLANNED)
		return layout->first_order;
	return min(layout->first_order, max_t(u32, CIFSLAB_SLUB_MAX_ORDER, layout->min_order));
}

static enum cifslab_spread spread_of(const struct cifslab_layout *layout,
				     const struct cifslab_layout_request *request)
{
	u32 slack = cifslab_layout_bytes(layout, layout->order) -
		    cifslab_layout_extent(layout, layout->least[layout->order]);

	if (request->kind == CIFSLAB_LAYOUT_FLAT)
		return CIFSLAB_SPREAD_OFF;
	if (request->align > request->line)
		return CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT;
	if (layout->objects < CIFSLAB_MIN_SLOTS && slack < request->span)
		return CIFSLAB_SPREAD_LIMITED_BY_SIZE;
	return CIFSLAB_SPREAD_EVEN;
}

/* Never fails: where the objects cannot be spread evenly, @layout->spread says why. */
void cifslab_layout_plan(struct cifslab_layout *layout,
			 const struct cifslab_layout_request *request)
{
	u32 outer = min(request->outer_span, 1U << CIFSLAB_MAX_OUTER_SHIFT), slub_bytes, run;

	start_layout(layout, request);
	if (request->kind == CIFSLAB_LAYOUT_STRIDED && layout->stride < 4 * request->span)
		layout->stride = cifslab_layout_friendly_stride(request);
	layout->min_order = order_for(layout, layout->stride);
	layout->coloring = coloring_for(layout, request);

	/* On one CPU, SLUB's slabs are so small that twice their size is still not dense. */
	slub_bytes = cifslab_layout_slub_bytes(layout->stride, max(request->cpus, 2U),
					       layout->page_shift);
	choose_order(layout, slub_bytes);
	if (outer) {
		layout->order = max(layout->order, order_for(layout, outer));
		layout->first_order = layout->order;
		size_header(layout, layout->order);
	}
	if (request->kind == CIFSLAB_LAYOUT_SPACED && layout->coloring >= CIFSLAB_COLOR_PLANNED)
		choose_spacer(layout, request->span);
	layout->start_order = start_order(layout, request);
	list_orders(layout);
	choose_colors(layout, slub_bytes);
	layout->spread = spread_of(layout, request);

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
