// SPDX-License-Identifier: GPL-2.0
/* The size of SLUB's slabs, and the sets that a slab controls. User space compiles this too. */
#include <linux/bitmap.h>
#include <linux/gcd.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/minmax.h>

#include "slab_size.h"

/*
 * The part of an address that a slab controls: the largest power of two that
 * divides both the cache page and the memory page. Page frame numbers decide
 * the rest of the set index.
 */
u32 cifslab_layout_span(u32 line, u32 sets, u32 page_shift)
{
	return gcd(line * gcd(sets, CIFSLAB_MAX_SPREAD_SETS), 1U << page_shift);
}

/*
 * The size of SLUB's slabs for @stride. SLUB wants more objects to a slab on
 * more CPUs. From the slab that holds those up to its largest, it takes the
 * first that wastes at most a sixteenth; failing that an eighth, and so on.
 */
u32 cifslab_layout_slub_bytes(u32 stride, u32 cpus, u32 page_shift)
{
	u32 largest = 1U << (page_shift + CIFSLAB_SLUB_MAX_ORDER), bytes, shift;
	u32 wanted = clamp_t(u32, largest / stride, 1, 4 * (ilog2(cpus) + 2));
	u32 smallest = 1U << max_t(u32, order_base_2(wanted * stride), page_shift);

	for (shift = 4; shift; shift--)
		for (bytes = smallest; bytes <= largest; bytes *= 2)
			if (bytes % stride <= bytes >> shift)
				return bytes;
	return smallest;
}

/*
 * Fill the bitmap @starts with those of @sets on which SLUB starts objects of @stride, if slabs
 * of @slab_bytes lie end to end. Returns how many those are.
 */
u32 cifslab_slub_start_sets(unsigned long *starts, u32 sets, u32 line, u32 stride, u32 slab_bytes)
{
	u32 slab, offset;

	bitmap_zero(starts, sets);
	for (slab = 0; slab < sets * line; slab += slab_bytes)
		for (offset = 0; offset + stride <= slab_bytes; offset += stride)
			__set_bit((slab + offset) / line % sets, starts);
	return bitmap_weight(starts, sets);
}
