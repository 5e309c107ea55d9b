/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where a slab's header and objects go. Pure arithmetic: user space compiles
 * this too.
 *
 *   | color | header | [0] [1] [2] [3] |sp| [4] [5] [6] [7] |sp| [8] | slack |
 *                     <---- a run ---->
 */
#ifndef CIFSLAB_LAYOUT_LAYOUT_H
#define CIFSLAB_LAYOUT_LAYOUT_H

#include <linux/types.h>

#include "../options.h"

/* The most sets that a layout tells apart, and so the most colors. */
#define CIFSLAB_MAX_SPREAD_SETS	256
/* A slab hands out objects in address order, give or take this many. */
#define CIFSLAB_WINDOW		32
/* A header's size without its bitmap. */
#define CIFSLAB_HEADER_FIXED	32
#define CIFSLAB_RECIPROCAL_BITS	40
/* Larger slabs are seldom to be had. */
#define CIFSLAB_MAX_SLAB_SHIFT	17

/**
 * struct cifslab_layout_request - the inputs of a layout
 * @kind: which layout; not CIFSLAB_LAYOUT_DEFAULT
 * @size: bytes that each object needs; at most the largest slab
 * @align: a power of two, from sizeof(void *) to the largest slab
 * @line: bytes in a cache line, a power of two
 * @span: the address range to spread over, from cifslab_layout_span()
 * @page_shift: log2 of the memory page size
 * @outer_span: a cache page beyond @span that each slab is to cover, up to the
 *	largest slab; 0 for none
 */
struct cifslab_layout_request {
	enum cifslab_layout_kind kind;
	u32 size;
	u32 align;
	u32 line;
	u32 span;
	u32 page_shift;
	u32 outer_span;
};

/* How well a layout spreads, or what keeps it from doing better. */
enum cifslab_spread {
	CIFSLAB_SPREAD_EVEN,
	CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT,
	CIFSLAB_SPREAD_LIMITED_BY_SIZE,
	CIFSLAB_SPREAD_OFF,
};

/**
 * struct cifslab_layout - the shape of a cache's slabs
 * @reciprocal: 2^CIFSLAB_RECIPROCAL_BITS over the mean distance of objects
 * @stride: bytes from one object to the next within a run
 * @spacer: bytes left out after each run; may be 0
 * @run_shift: log2 of the objects in a run
 * @objects: objects in a slab of @order
 * @header: bytes from the header to the first object; 0 if it lies elsewhere
 * @order: page order of a slab
 * @min_order: the smallest order that holds one object
 * @colors: how many colors there are, at least 1
 * @color_bytes: distance between adjacent colors
 * @color_step: colors take turns in steps of this; coprime to @colors
 * @spread: the result
 */
struct cifslab_layout {
	u64 reciprocal;
	u32 stride;
	u32 spacer;
	u32 run_shift;
	u32 objects;
	u32 header;
	u32 order;
	u32 min_order;
	u32 colors;
	u32 color_bytes;
	u32 color_step;
	enum cifslab_spread spread;
};

u32 cifslab_layout_span(u32 line, u32 sets, u32 page_shift);
u32 cifslab_layout_friendly_stride(const struct cifslab_layout_request *request);
void cifslab_layout_plan(struct cifslab_layout *layout,
			 const struct cifslab_layout_request *request);
u32 cifslab_layout_fit(const struct cifslab_layout *layout, u32 bytes);
const char *cifslab_layout_name(enum cifslab_layout_kind kind);
const char *cifslab_spread_name(enum cifslab_spread spread);

/* Bytes from a slab's first object to object @index. */
static inline unsigned long cifslab_layout_offset(const struct cifslab_layout *layout, u32 index)
{
	return index * layout->stride + (index >> layout->run_shift) * layout->spacer;
}

/* Bytes from the first object's start to the end of @objects of them. */
static inline u32 cifslab_layout_extent(const struct cifslab_layout *layout, u32 objects)
{
	return cifslab_layout_offset(layout, objects - 1) + layout->stride;
}

/*
 * The inverse of cifslab_layout_offset(); meaningless for other offsets. An
 * object lies less than a spacer before its index times the mean distance,
 * and a spacer is at most a stride, so one multiplication finds the index.
 */
static inline u32 cifslab_layout_index(const struct cifslab_layout *layout, unsigned long offset)
{
	return ((offset + layout->spacer) * layout->reciprocal) >> CIFSLAB_RECIPROCAL_BITS;
}

/* How many objects start before @offset, which is within a slab's size, if they never ended. */
static inline u32 cifslab_layout_before(const struct cifslab_layout *layout, unsigned long offset)
{
	u32 index = cifslab_layout_index(layout, offset);

	while (index && cifslab_layout_offset(layout, index - 1) >= offset)
		index--;
	while (cifslab_layout_offset(layout, index) < offset)
		index++;
	return index;
}

/* Whether one of the first @objects objects starts at @offset, which may be anything. */
static inline bool cifslab_layout_is_start(const struct cifslab_layout *layout,
					   unsigned long offset, u32 objects)
{
	u32 index = cifslab_layout_index(layout, offset);

	return index < objects && cifslab_layout_offset(layout, index) == offset;
}

/* Bytes before the header of a slab that has the color at place @turn in the cycle. */
static inline u32 cifslab_layout_color(const struct cifslab_layout *layout, u32 turn)
{
	return turn * layout->color_step % layout->colors * layout->color_bytes;
}

#endif /* CIFSLAB_LAYOUT_LAYOUT_H */
