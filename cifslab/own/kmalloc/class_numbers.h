/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How the size classes are numbered.
 *
 *   small     8 to 64 bytes, in steps of 8
 *   graded    9, 10, 12, 14 and 16 eighths of each power of two from 64 on
 *   exact     each multiple of two lines, up to CIFSLAB_ALIGNING_MAX_SIZE
 *   ordered   all of these again, for the modules that want their objects in order
 *
 * From 40 bytes on, the small and graded classes are at most 1.2 apart. Each is
 * aligned to the largest power of two that divides it, but to a line at most,
 * so that it can use every set. A multiple of a power of two gets a class that
 * is one too, so these classes keep kmalloc()'s promise of alignment up to a line.
 *
 * An exact class keeps that promise above a line, and spreads over the sets
 * that are left. Only CIFSLAB_DROPIN_ALL uses them.
 */
#ifndef CIFSLAB_KMALLOC_CLASS_NUMBERS_H
#define CIFSLAB_KMALLOC_CLASS_NUMBERS_H

#include <linux/slab.h>

#include "../layout/class_sizes.h"

#define CIFSLAB_EXACT_STEP		(2 * L1_CACHE_BYTES)
/* The largest size that CIFSLAB_DROPIN_ALL moves. */
#define CIFSLAB_ALIGNING_MAX_SIZE	8192

enum {
	CIFSLAB_NO_CLASS,
	CIFSLAB_FIRST_SMALL,
	CIFSLAB_FIRST_GRADED = CIFSLAB_FIRST_SMALL + CIFSLAB_SMALL_CLASSES,
	CIFSLAB_FIRST_EXACT = CIFSLAB_FIRST_GRADED + CIFSLAB_CLASSES_PER_DOUBLING *
			      (KMALLOC_SHIFT_HIGH - CIFSLAB_SMALL_SHIFT),
	CIFSLAB_ORDERED = CIFSLAB_FIRST_EXACT + CIFSLAB_ALIGNING_MAX_SIZE / CIFSLAB_EXACT_STEP,
	CIFSLAB_CLASSES = 2 * CIFSLAB_ORDERED
};

static_assert(CIFSLAB_ORDERED <= U8_MAX);
static_assert(CIFSLAB_ALIGNING_MAX_SIZE <= KMALLOC_MAX_CACHE_SIZE);

#endif /* CIFSLAB_KMALLOC_CLASS_NUMBERS_H */
