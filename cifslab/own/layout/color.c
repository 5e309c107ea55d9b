// SPDX-License-Identifier: GPL-2.0
/*
 * Picking the order and the color of a heap's next slab. The first slabs follow
 * the plan from color_plan.c. All others take the colors of their order in
 * turn, so a cache is even with any mix of orders.
 */
#include <linux/align.h>
#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/kernel.h>

#include "color.h"

#define ANY_ORDER	CIFSLAB_ORDERS

static bool suits(const struct cifslab_color_plan *plan, u32 slab, u32 order)
{
	return order == ANY_ORDER || order == plan->orders[slab];
}

/*
 * The first planned slab that a heap lacks and that has @order, or
 * CIFSLAB_PLANNED_SLABS. So a small heap that has lost slabs gets exactly those
 * again, and is as even as a fresh one.
 */
static u32 first_missing(const struct cifslab_color_plan *plan,
			 const struct cifslab_color_usage *usage, u32 order)
{
	u64 missing = ~READ_ONCE(usage->planned) & (BIT_ULL(plan->slabs) - 1);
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
	return CIFSLAB_PLANNED_SLABS;
}

/* The order that the next slab should have, in a heap that has @usage and @held_pages. */
u32 cifslab_color_next_order(const struct cifslab_layout *layout,
			     const struct cifslab_color_plan *plan,
			     const struct cifslab_color_usage *usage, unsigned long held_pages)
{
	u32 slab = held_pages < plan->pages ? first_missing(plan, usage, ANY_ORDER) :
					      CIFSLAB_PLANNED_SLABS;

	return slab < CIFSLAB_PLANNED_SLABS ? plan->orders[slab] :
					      cifslab_layout_next_order(layout, held_pages);
}

/* The color for slots of at most a line. They cover all sets anyway, so only the header moves. */
static u32 move_header(const struct cifslab_layout *layout, u32 order, u32 turn)
{
	u32 color = layout->header +
		    ((turn * CIFSLAB_COLOR_STEP & (layout->sets - 1)) << layout->set_shift);

	if (color + layout->stride > cifslab_layout_bytes(layout, order) ||
	    cifslab_layout_misleads_ksize(layout, order, color))
		return layout->header;
	return color;
}

/*
 * The color number for @turn, of @colors that follow each other in
 * steps. Slabs often lie in consecutive blocks of pages, so an even number of
 * colors would keep meeting the same L2 sets. Then each round begins a step later.
 */
static u32 in_turn(u32 turn, u32 colors)
{
	return (u64)(turn + (colors % 2 ? 0 : turn / colors)) * CIFSLAB_COLOR_STEP % colors;
}

/*
 * The color of a full-sized slab: each of @layout->colors in turn. With so few of
 * those as small slabs or small slots have, the headers would crowd a few sets. So
 * then each round of colors puts the header behind another number of slots.
 */
static u32 sweep(const struct cifslab_layout *layout, u32 turn)
{
	u32 shift = in_turn(turn, layout->colors), slots = layout->least[layout->order], split = 0;

	if ((layout->order <= 1 || layout->stride < CIFSLAB_FEW_COLORS << layout->set_shift) &&
	    slots >= CIFSLAB_MIN_SLOTS)
		split = cifslab_scramble(turn / layout->colors) % (slots - 2);
	return (shift << layout->set_shift) + layout->header +
	       ALIGN(cifslab_layout_extent(layout, split), 1U << layout->set_shift);
}

/*
 * Choose the color of a heap's next slab, which has @order. *@planned becomes
 * the slab's number in the plan, or CIFSLAB_PLANNED_SLABS.
 */
u32 cifslab_color_pick(const struct cifslab_layout *layout, const struct cifslab_color_plan *plan,
		       struct cifslab_color_usage *usage, u32 order, u32 *planned)
{
	u32 turn = READ_ONCE(usage->turn);

	*planned = first_missing(plan, usage, order);
	if (*planned < CIFSLAB_PLANNED_SLABS)
		return plan->colors[*planned] << layout->set_shift;
	if (layout->coloring == CIFSLAB_COLOR_FIXED || !cifslab_layout_has_colors(layout, order))
		return cifslab_layout_plain_color(layout, order);

	WRITE_ONCE(usage->turn, turn + 1);
	turn += usage->seed;
	if (layout->coloring == CIFSLAB_COLOR_HEADERS)
		return move_header(layout, order, turn);
	if (order == layout->order)
		return sweep(layout, turn);
	/*
	 * A smaller slab cannot afford to lose a slot, and takes in turn the
	 * colors that lose none.
	 */
	turn = in_turn(turn, cifslab_layout_choices(layout, order));
	return layout->header + (turn << layout->set_shift);
}
