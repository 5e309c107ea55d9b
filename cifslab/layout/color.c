// SPDX-License-Identifier: GPL-2.0
/* Picking the order and the color of a heap's next slab, by the plan from color_plan.c. */
#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/kernel.h>
#include <linux/minmax.h>

#include "color.h"

#define ANY_ORDER	CIFSLAB_ORDERS
/* Above CIFSLAB_MAX_SPREAD_SETS, so steps of this size visit each of any number of colors. */
#define LARGE_PRIME	263

static bool suits(const struct cifslab_color_plan *plan, u32 slab, u32 order)
{
	return order == ANY_ORDER || order == plan->orders[slab];
}

/*
 * The first slab of the opening that a heap lacks and that has @order, or
 * CIFSLAB_OPENING_SLABS. So a small heap that has lost slabs gets exactly those
 * again, and is as even as a fresh one.
 */
static u32 first_missing(const struct cifslab_color_plan *plan,
			 const struct cifslab_color_usage *usage, u32 order)
{
	u64 missing = ~READ_ONCE(usage->opening) & (BIT_ULL(plan->slabs) - 1);
	u32 slab;

	/* Among the rotating slabs, begin at this heap's own. */
	if (missing & (BIT_ULL(plan->rotating) - 1) && suits(plan, 0, order)) {
		for (slab = usage->seed % plan->rotating; !(missing & BIT_ULL(slab));)
			slab = (slab + 1) % plan->rotating;
		return slab;
	}
	for (; missing; missing &= missing - 1)
		if (suits(plan, __ffs64(missing), order))
			return __ffs64(missing);
	return CIFSLAB_OPENING_SLABS;
}

/* The order that the next slab should have, in a heap that has @usage and @held_pages. */
u32 cifslab_color_next_order(const struct cifslab_layout *layout,
			     const struct cifslab_color_plan *plan,
			     const struct cifslab_color_usage *usage, unsigned long held_pages)
{
	u32 slab = held_pages < plan->pages ? first_missing(plan, usage, ANY_ORDER) :
					      CIFSLAB_OPENING_SLABS;

	return slab < CIFSLAB_OPENING_SLABS ? plan->orders[slab] :
					      cifslab_layout_next_order(layout, held_pages);
}

/* The color that puts the header on the set or line number @steps, if that costs few slots. */
static u32 shifted(const struct cifslab_layout *layout, u32 order, u32 steps)
{
	u32 color = layout->header + (steps << layout->set_shift), least = layout->least[order];

	/* A slab of many slots may lose one more than it has to. */
	if (cifslab_layout_misleads_ksize(layout, order, color) ||
	    cifslab_layout_slots(layout, order, color) < least - (least >= 8))
		return layout->header;
	return color;
}

/*
 * Choose the color of a heap's next slab, which has @order. *@opening becomes
 * the slab's number in the opening, or CIFSLAB_OPENING_SLABS.
 */
u32 cifslab_color_pick(const struct cifslab_layout *layout, const struct cifslab_color_plan *plan,
		       struct cifslab_color_usage *usage, u32 order, u32 *opening)
{
	u32 turn = READ_ONCE(usage->turn), mask = layout->sets - 1, choices, step;

	*opening = first_missing(plan, usage, order);
	if (*opening < CIFSLAB_OPENING_SLABS)
		return plan->opening[*opening] << layout->set_shift;
	if (layout->coloring == CIFSLAB_COLOR_FIXED || !cifslab_layout_has_colors(layout, order))
		return cifslab_layout_plain_color(layout, order);

	WRITE_ONCE(usage->turn, turn + 1);
	turn += usage->seed;
	if (layout->coloring == CIFSLAB_COLOR_HEADERS)
		return shifted(layout, order, turn * CIFSLAB_SET_STEP & mask);
	if (layout->coloring == CIFSLAB_COLOR_SWEEP)
		return shifted(layout, order,
			       turn % DIV_ROUND_UP(layout->stride, 1U << layout->set_shift));
	if (order == layout->order && cifslab_color_has_cycle(layout))
		return plan->cycle[turn % CIFSLAB_CYCLE_SLABS] << layout->set_shift;
	/* A small slab has few spacers, so using each color equally often is even. */
	choices = cifslab_color_choices(layout, order);
	if (choices < layout->sets)
		return layout->header + ((u64)turn * LARGE_PRIME % choices << layout->set_shift);

	/* These slots can move anywhere: go on where the last slab ended, in odd steps. */
	step = cifslab_layout_set(layout, cifslab_layout_offset(layout, layout->least[order])) | 1;
	return layout->header + ((turn * step & mask) << layout->set_shift);
}
