// SPDX-License-Identifier: GPL-2.0
/*
 * Planning the colors of a heap's first slabs.
 *
 * Taking colors in turn makes a large heap even, but not a small one, and L1
 * holds only a small one. So when a cache is made, the plan counts the slots that
 * start on each set. For each slab it tries a few colors, and takes the one whose
 * slots meet the least load. The result is checked, and planned again if need be.
 */
#include <linux/align.h>
#include <linux/compiler.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "color.h"

/* A range of colors; empty if @lowest is above @highest. */
struct colors {
	u32 lowest;
	u32 highest;
};

/* The colors that put @split slots before the header, and keep the slots that @order must have. */
static struct colors colors_for(const struct cifslab_layout *layout, u32 order, u32 split)
{
	u32 before = cifslab_layout_extent(layout, split) + layout->header;
	u32 behind = cifslab_layout_extent(layout, layout->least[order] - split);
	u32 step = 1U << layout->set_shift;

	/* Above order 1, no slot may begin the slab; see cifslab_layout_misleads_ksize(). */
	return (struct colors) {
		.lowest = ALIGN(before + (split && order > 1), step),
		.highest = (cifslab_layout_bytes(layout, order) - behind) & -step,
	};
}

/*
 * The sum of the squares of the loads, above @floor, that @slots on one side of
 * the header meet: from @offset upwards if @direction is 1, downwards if -1.
 */
static __always_inline u64 side_load(const struct cifslab_layout *layout, const u16 *load,
				     u32 offset, u32 slots, int direction, u32 floor)
{
	u32 run = layout->spacer ? 1U << layout->run_shift : slots, left, excess;
	u64 sum = 0;

	for (; slots; offset += direction * layout->spacer) {
		left = min(run, slots);
		for (slots -= left; left; left--, offset += direction * layout->stride) {
			excess = load[cifslab_layout_set(layout, offset)] - floor;
			sum += excess * excess;
		}
	}
	return sum;
}

/* side_load() for a whole slab, as the mean for its slots, times 16. */
static u64 load_met(const struct cifslab_layout *layout, u32 order, u32 color, const u16 *load,
		    u32 floor)
{
	u32 before = cifslab_layout_split(layout, color);
	u32 behind = cifslab_layout_fit(layout, cifslab_layout_bytes(layout, order) - color);
	u32 downwards = color - layout->header - layout->stride;
	u64 sum = side_load(layout, load, color, behind, 1, floor) +
		  side_load(layout, load, downwards, before, -1, floor);

	return 16 * sum / (before + behind);
}

/* The set with the least load, which goes to *@least. Ties go to the first from @start on. */
static u32 emptiest_set(const struct cifslab_layout *layout, const u16 *load, u32 start, u32 *least)
{
	u32 mask = layout->sets - 1, best = 0, fewest = U32_MAX, set;

	for (set = start; set != start + layout->sets; set++) {
		u32 count = load[set & mask];

		if (count < fewest) {
			fewest = count;
			best = set;
		}
	}
	*least = fewest;
	return best & mask;
}

/* A color in @range that puts the slot @steps behind the header on @set, or near it. */
static u32 aim(const struct cifslab_layout *layout, struct colors range, u32 steps, u32 set)
{
	u32 now = cifslab_layout_set(layout, range.lowest + cifslab_layout_offset(layout, steps));
	u32 shift = ((set - now) & (layout->sets - 1)) << layout->set_shift;

	/* If that slot cannot get so far, a later one may. */
	if (shift > range.highest - range.lowest)
		shift = shift % layout->stride & -(1U << layout->set_shift);
	return min(range.lowest + shift, range.highest);
}

/*
 * The color to try as number @try, or 0 for none. Some leave all slack at one
 * end of the slab, and so reach the sets that no other color does. The others
 * aim a slot at @emptiest, or at any set. Most put the header among the slots.
 */
static u32 candidate(const struct cifslab_layout *layout, u32 order, u32 try, u32 random,
		     u32 emptiest)
{
	u32 slots = layout->least[order];
	struct colors range = colors_for(layout, order,
					 try < 3 || try % 4 == 0 ? 0 : (random >> 8) % slots);

	if (range.lowest > range.highest)
		return 0;
	if (try == 2)
		return aim(layout, range, 0, emptiest);
	if (try < 2 || random % 4 == 0)
		return try % 2 ? range.highest : range.lowest;
	return aim(layout, range, random & 4 ? (random >> 20) % slots : 0,
		   random % 4 == 1 ? random >> 16 : emptiest);
}

/* The best of a few colors for a slab of @order. @turn varies the choice. */
static u32 fill_emptiest(const struct cifslab_layout *layout, u32 order, u16 *load, u32 turn)
{
	u32 best = 0, least, try;
	u32 emptiest = emptiest_set(layout, load, turn * CIFSLAB_COLOR_STEP, &least);
	u64 best_load = U64_MAX;

	for (try = 0; try < CIFSLAB_COLORS_TRIED && best_load; try++) {
		u32 color = candidate(layout, order, try,
				      cifslab_scramble(turn * CIFSLAB_COLORS_TRIED + try),
				      emptiest);
		u64 met = color ? load_met(layout, order, color, load, least) : U64_MAX;

		if (met < best_load && cifslab_layout_allows(layout, order, color)) {
			best_load = met;
			best = color;
		}
	}
	return best ?: cifslab_layout_plain_color(layout, order);
}

/*
 * Add to @load the slots that a slab hands out from number @start up to @end.
 * A slab begins behind its header, and wraps around. False if a set then has too many.
 */
static bool add_slots(const struct cifslab_layout *layout, u32 color, u32 slots, u32 start, u32 end,
		      u16 *load)
{
	u32 split = cifslab_layout_split(layout, color);
	bool fits = true;

	for (; start < end; start++) {
		u32 offset =
			color + cifslab_layout_position(layout, split, (split + start) % slots);

		fits &= ++load[cifslab_layout_set(layout, offset)] <= CIFSLAB_MAX_LOAD;
	}
	return fits;
}

/* Fill in @plan, by attempt number @attempt. Returns whether its slabs are even. */
static bool try_plan(struct cifslab_color_plan *plan, const struct cifslab_layout *layout,
		     u32 attempt)
{
	u32 missing = CIFSLAB_MEAN_LOAD * layout->sets, slots, color, surely, least;
	u16 load[CIFSLAB_MAX_SPREAD_SETS] = {};
	bool even = true;

	plan->pages = 0;
	plan->slabs = 0;
	plan->rotating = 0;
	for (;; missing -= slots) {
		u32 order = cifslab_layout_next_order(layout, plan->pages);

		color = fill_emptiest(layout, order, load, cifslab_scramble(attempt) + plan->slabs);
		slots = cifslab_layout_slots(layout, order, color);
		plan->pages += 1U << order;
		plan->colors[plan->slabs] = color >> layout->set_shift;
		plan->orders[plan->slabs++] = order;
		if (slots >= missing)
			break;

		if (order == plan->orders[0] && plan->rotating == plan->slabs - 1)
			plan->rotating++;
		even &= add_slots(layout, color, slots, 0, slots, load);
		if (plan->slabs == CIFSLAB_PLANNED_SLABS)
			return even;
	}

	/* Of the last slab, the shuffle decides which slots are among the first objects. */
	surely = slots == missing ? slots : missing - min_t(u32, missing, CIFSLAB_SHUFFLE_WINDOW);
	even &= add_slots(layout, color, slots, 0, surely, load);
	emptiest_set(layout, load, 0, &least);
	return even && least && add_slots(layout, color, slots, surely,
					  min(missing + CIFSLAB_SHUFFLE_WINDOW, slots), load);
}

/*
 * Fill in @plan. Returns whether a heap's first CIFSLAB_MEAN_LOAD objects per
 * set leave no set empty and put at most CIFSLAB_MAX_LOAD on any. @plan is
 * usable even if not.
 */
bool cifslab_color_plan(struct cifslab_color_plan *plan, const struct cifslab_layout *layout)
{
	u32 attempt;

	memset(plan, 0, sizeof(*plan));
	if (layout->coloring != CIFSLAB_COLOR_PLANNED || layout->objects == 1)
		return true;
	for (attempt = 0; attempt < CIFSLAB_PLANS_TRIED; attempt++)
		if (try_plan(plan, layout, attempt))
			/* A plan that ran out of slabs has not placed all objects. */
			return plan->slabs < CIFSLAB_PLANNED_SLABS;
	return false;
}
