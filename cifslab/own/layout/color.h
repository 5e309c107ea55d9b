/* SPDX-License-Identifier: GPL-2.0 */
/* Which color a heap's next slab gets. Pure arithmetic: user space compiles this too. */
#ifndef CIFSLAB_LAYOUT_COLOR_H
#define CIFSLAB_LAYOUT_COLOR_H

#include "layout.h"

/* A prime above any number of colors or sets, so steps of this size visit each. */
#define CIFSLAB_COLOR_STEP	1000003U
/* The most slabs in a plan, and the number that stands for none of them. */
#define CIFSLAB_PLANNED_SLABS	48

/**
 * struct cifslab_color_plan - the colors of each heap's first slabs, for CIFSLAB_COLOR_PLANNED
 * @pages: what the planned slabs take together
 * @slabs: how many there are; they are a heap's first slabs
 * @rotating: how many of those may come in any order. Each CPU begins at another.
 * @orders: of the planned slabs
 * @colors: their colors
 *
 * Colors are in units of 1 << set_shift bytes.
 */
struct cifslab_color_plan {
	u16 pages;
	u8 slabs;
	u8 rotating;
	u8 orders[CIFSLAB_PLANNED_SLABS];
	u16 colors[CIFSLAB_PLANNED_SLABS];
};

/**
 * struct cifslab_color_usage - which colors one heap has
 * @planned: a bit for each planned slab that the heap has
 * @seed: differs by one from CPU to CPU
 * @turn: the colors that the heap has taken outside the plan
 *
 * Colors are picked without a lock. A race only costs evenness.
 */
struct cifslab_color_usage {
	u64 planned;
	u32 seed;
	u32 turn;
};

bool cifslab_color_plan(struct cifslab_color_plan *plan, const struct cifslab_layout *layout);
u32 cifslab_color_next_order(const struct cifslab_layout *layout,
			     const struct cifslab_color_plan *plan,
			     const struct cifslab_color_usage *usage, unsigned long held_pages);
u32 cifslab_color_pick(const struct cifslab_layout *layout, const struct cifslab_color_plan *plan,
		       struct cifslab_color_usage *usage, u32 order, u32 *planned);

/* A well-mixed function of @value, the same on every machine. */
static inline u32 cifslab_scramble(u32 value)
{
	value *= 0x9e3779b1U;
	return (value ^ value >> 15) * 0x9e3779b1U;
}

/* Note that a heap has gained or lost the slab that has the number @planned in its plan. */
static inline void cifslab_color_count(struct cifslab_color_usage *usage, u32 planned, bool gained)
{
	usage->planned = (usage->planned & ~(1ULL << planned)) | (u64)gained << planned;
}

#endif /* CIFSLAB_LAYOUT_COLOR_H */
