/* SPDX-License-Identifier: GPL-2.0 */
/* What the layout code needs of the kernel's header. */
#ifndef TOOLS_LINUX_BITMAP_H
#define TOOLS_LINUX_BITMAP_H

#include <linux/kernel.h>
#include <linux/string.h>

#define BITS_PER_LONG			(8 * sizeof(long))
#define BITS_TO_LONGS(bits)		DIV_ROUND_UP(bits, BITS_PER_LONG)
#define DECLARE_BITMAP(name, bits)	unsigned long name[BITS_TO_LONGS(bits)]

static inline void __set_bit(unsigned long bit, unsigned long *map)
{
	map[bit / BITS_PER_LONG] |= 1UL << bit % BITS_PER_LONG;
}

static inline void bitmap_zero(unsigned long *map, unsigned int bits)
{
	memset(map, 0, BITS_TO_LONGS(bits) * sizeof(*map));
}

static inline void bitmap_or(unsigned long *to, const unsigned long *one,
			     const unsigned long *other, unsigned int bits)
{
	for (size_t i = 0; i < BITS_TO_LONGS(bits); i++)
		to[i] = one[i] | other[i];
}

static inline void bitmap_andnot(unsigned long *to, const unsigned long *one,
				 const unsigned long *other, unsigned int bits)
{
	for (size_t i = 0; i < BITS_TO_LONGS(bits); i++)
		to[i] = one[i] & ~other[i];
}

static inline unsigned int bitmap_weight(const unsigned long *map, unsigned int bits)
{
	unsigned int weight = 0;

	for (unsigned int bit = 0; bit < bits; bit++)
		weight += map[bit / BITS_PER_LONG] >> bit % BITS_PER_LONG & 1;
	return weight;
}

#endif /* TOOLS_LINUX_BITMAP_H */
