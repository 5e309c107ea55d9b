/* SPDX-License-Identifier: GPL-2.0 */
/* Which color a heap's next slab gets, and which object a CPU hands out first. */
#ifndef CIFSLAB_LAYOUT_COLOR_H
#define CIFSLAB_LAYOUT_COLOR_H

#include <linux/bitmap.h>

#include "layout.h"

/*
 * A heap's colors, by their turn in the layout's cycle. @uses counts the heap's
 * slabs, under its lock. @next is a hint and needs no lock.
 */
struct cifslab_palette {
	u32 *uses;
	u32 next;
};

/* The sets that the CPUs' first objects of one cache have taken. */
struct cifslab_first_sets {
	DECLARE_BITMAP(taken, CIFSLAB_MAX_SPREAD_SETS);
	u32 seed;
};

u32 cifslab_color_pick(struct cifslab_palette *palette, u32 colors);
void cifslab_color_order(void **objects, unsigned int count, u64 *random);
void cifslab_color_first(struct cifslab_first_sets *first, void **objects, unsigned int count);

/* A number below @ceiling: the high bits of a 64-bit linear congruence. */
static inline u32 cifslab_random_below(u64 *random, u32 ceiling)
{
	*random = *random * 6364136223846793005ULL + 1;
	return (*random >> 32) * ceiling >> 32;
}

#endif /* CIFSLAB_LAYOUT_COLOR_H */
