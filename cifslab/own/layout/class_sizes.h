/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The sizes of the small and graded classes, which class_numbers.h describes. Here they are
 * counted from 0, in rising order. User space compiles this too.
 */
#ifndef CIFSLAB_LAYOUT_CLASS_SIZES_H
#define CIFSLAB_LAYOUT_CLASS_SIZES_H

#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/types.h>

#define CIFSLAB_SMALL_STEP		8
#define CIFSLAB_SMALL_SHIFT		6
#define CIFSLAB_SMALL_CLASSES		((1U << CIFSLAB_SMALL_SHIFT) / CIFSLAB_SMALL_STEP)
#define CIFSLAB_CLASSES_PER_DOUBLING	5

/* Return the first class whose objects have a byte at the offset @last. */
static __always_inline unsigned int cifslab_class_holding(unsigned long last)
{
	static const u8 class_of_eighth[8] = { 0, 1, 2, 2, 3, 3, 4, 4 };
	unsigned long power;

	if (last < 1U << CIFSLAB_SMALL_SHIFT)
		return last / CIFSLAB_SMALL_STEP;
	power = __fls(last);
	return CIFSLAB_SMALL_CLASSES +
	       (power - CIFSLAB_SMALL_SHIFT) * CIFSLAB_CLASSES_PER_DOUBLING +
	       class_of_eighth[(last >> (power - 3)) % 8];
}

static inline unsigned int cifslab_class_size(unsigned int class)
{
	static const u8 eighths[CIFSLAB_CLASSES_PER_DOUBLING] = { 9, 10, 12, 14, 16 };
	unsigned int graded = class - CIFSLAB_SMALL_CLASSES;

	if (class < CIFSLAB_SMALL_CLASSES)
		return (class + 1) * CIFSLAB_SMALL_STEP;
	return eighths[graded % CIFSLAB_CLASSES_PER_DOUBLING] <<
	       (CIFSLAB_SMALL_SHIFT - 3 + graded / CIFSLAB_CLASSES_PER_DOUBLING);
}

#endif /* CIFSLAB_LAYOUT_CLASS_SIZES_H */
