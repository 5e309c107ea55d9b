/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where a slab's header and slots go. Pure arithmetic: user space compiles
 * this too.
 *
 *   | slack | [0] |sp| [1] [2] [3] [4] | header | [5] [6] [7] [8] |sp| [9] | slack |
 *                      <--- a run --->           ^
 *   <------------------- color ----------------->'
 *
 * Slots spread outwards from the header, in both directions, until the slab
 * ends. A spacer follows each run. So two numbers describe any slab: its order,
 * and its color, which is the offset of the slot behind the header. If the
 * color leaves no room for the header, the header is detached: it lies in
 * kmalloc() memory.
 */
#ifndef CIFSLAB_LAYOUT_LAYOUT_H
#define CIFSLAB_LAYOUT_LAYOUT_H

#include <linux/types.h>

#include "../../common/slab_size.h"
#include "../../options.h"
#include "../tuning.h"

/* Objects are even if, at this mean number per set, no set is empty or has more than the most. */
#define CIFSLAB_MEAN_LOAD	4
#define CIFSLAB_MAX_LOAD	6
/* A header's size without its bitmap. */
#define CIFSLAB_HEADER_FIXED	32
#define CIFSLAB_RECIPROCAL_BITS	40
/* Page orders are below this. */
#define CIFSLAB_ORDERS		16
/* The largest slab that a cache takes in order to cover an outer span. */
#define CIFSLAB_MAX_OUTER_SHIFT	17

/**
 * struct cifslab_layout_request - the inputs of a layout
 * @kind: which layout; not CIFSLAB_LAYOUT_DEFAULT
 * @size: bytes that each object needs; at most the largest slab
 * @align: a power of two, from sizeof(void *) to the largest slab
 * @line: bytes in a cache line, a power of two
 * @span: the address range to spread over, from cifslab_layout_span()
 * @page_shift: log2 of the memory page size
 * @outer_span: a cache page beyond @span that each slab is to cover; 0 for none
 * @cpus: the CPUs in the machine, by which SLUB sizes its slabs
 * @start_small: a heap's first few objects get the smallest slabs that hold one
 */
struct cifslab_layout_request {
	enum cifslab_layout_kind kind;
	u32 size;
	u32 align;
	u32 line;
	u32 span;
	u32 page_shift;
	u32 outer_span;
	u32 cpus;
	bool start_small;
};

/* How well a layout spreads, or what keeps it from doing better. */
enum cifslab_spread {
	CIFSLAB_SPREAD_EVEN,
	CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT,
	CIFSLAB_SPREAD_LIMITED_BY_SIZE,
	CIFSLAB_SPREAD_OFF,
};

/* How cifslab_color_pick() chooses. */
enum cifslab_coloring {
	CIFSLAB_COLOR_FIXED,		/* the header always comes first */
	CIFSLAB_COLOR_HEADERS,		/* slots cover all sets anyway, so only the header moves */
	CIFSLAB_COLOR_PLANNED,		/* the first slabs follow a plan, and the others sweep */
	CIFSLAB_COLOR_SWEEP,		/* each line of a stride in turn */
};

/**
 * struct cifslab_layout - what all slabs of a cache share, whatever their order
 * @reciprocal: 2^CIFSLAB_RECIPROCAL_BITS over the mean distance of slots
 * @stride: bytes from one slot to the next within a run
 * @spacer: bytes left out after each run; may be 0
 * @run_shift: log2 of the slots in a run
 * @header: bytes that the header takes between the slots
 * @objects: the most slots that a slab can have
 * @order: page order of a full-sized slab
 * @first_order: the smallest order that spreads
 * @start_order: the order until a heap holds half a slab of @first_order
 * @min_order: the smallest order that holds one object
 * @page_shift: as requested
 * @set_shift: log2 of the smallest shift that both the alignment and the CPU
 *	cache notice. Colors are multiples of it.
 * @sets: the number of sets that slots can therefore start on; a power of two
 * @colors: how many colors full-sized slabs take in turn
 * @coloring: how a new slab's color is chosen
 * @spread: the result
 * @least: for each order, the slots that a slab keeps; a full-sized one may give
 *	up one more. 0 for an order that wastes too much to be used.
 */
struct cifslab_layout {
	u64 reciprocal;
	u32 stride;
	u32 spacer;
	u32 run_shift;
	u32 header;
	u32 objects;
	u32 order;
	u32 first_order;
	u32 start_order;
	u32 min_order;
	u32 page_shift;
	u32 set_shift;
	u32 sets;
	u32 colors;
	enum cifslab_coloring coloring;
	enum cifslab_spread spread;
	u16 least[CIFSLAB_ORDERS];
};

u32 cifslab_layout_friendly_stride(const struct cifslab_layout_request *request);
u32 cifslab_slub_best_stride(const struct cifslab_layout_request *request, u32 stride,
			     u32 min_sets);
void cifslab_layout_plan(struct cifslab_layout *layout,
			 const struct cifslab_layout_request *request);
u32 cifslab_layout_next_order(const struct cifslab_layout *layout, unsigned long held_pages);
u32 cifslab_layout_slots(const struct cifslab_layout *layout, u32 order, u32 color);
bool cifslab_layout_misleads_ksize(const struct cifslab_layout *layout, u32 order, u32 color);
bool cifslab_layout_allows(const struct cifslab_layout *layout, u32 order, u32 color);
u32 cifslab_layout_plain_color(const struct cifslab_layout *layout, u32 order);
const char *cifslab_layout_name(enum cifslab_layout_kind kind);
const char *cifslab_spread_name(enum cifslab_spread spread);

static inline u32 cifslab_layout_bytes(const struct cifslab_layout *layout, u32 order)
{
	return 1U << (layout->page_shift + order);
}

/* Which of the layout's sets the byte at @offset in a slab falls into. */
static inline u32 cifslab_layout_set(const struct cifslab_layout *layout, u32 offset)
{
	return (offset >> layout->set_shift) & (layout->sets - 1);
}

/* Bytes from the slot beside the header to the one @steps further out, on either side. */
static inline u32 cifslab_layout_offset(const struct cifslab_layout *layout, u32 steps)
{
	return steps * layout->stride + (steps >> layout->run_shift) * layout->spacer;
}

/* Bytes that @slots take on one side of the header, spacers included. */
static inline u32 cifslab_layout_extent(const struct cifslab_layout *layout, u32 slots)
{
	return slots ? cifslab_layout_offset(layout, slots - 1) + layout->stride : 0;
}

/* Whether a slab of @order has room to move its slots by even one set. */
static inline bool cifslab_layout_has_colors(const struct cifslab_layout *layout, u32 order)
{
	return cifslab_layout_extent(layout, layout->least[order]) + layout->header <=
	       cifslab_layout_bytes(layout, order);
}

/*
 * How many colors leave a slab of @order its slots, with the header before them
 * all. cifslab_layout_has_colors() is true.
 */
static inline u32 cifslab_layout_choices(const struct cifslab_layout *layout, u32 order)
{
	u32 slack = cifslab_layout_bytes(layout, order) - layout->header -
		    cifslab_layout_extent(layout, layout->least[order]);

	/* A whole stride before the header would be another slot. */
	return ((slack < layout->stride ? slack : layout->stride - 1) >> layout->set_shift) + 1;
}

/* The inverse of cifslab_layout_extent(): how many slots fit into @bytes. */
static inline u32 cifslab_layout_fit(const struct cifslab_layout *layout, u32 bytes)
{
	u32 run_bytes = (layout->stride << layout->run_shift) + layout->spacer;
	u32 rest = bytes % run_bytes / layout->stride, run = 1U << layout->run_shift;

	return bytes / run_bytes * run + (rest < run ? rest : run);
}

/* The number of slots before the header in a slab of @color. */
static inline u32 cifslab_layout_split(const struct cifslab_layout *layout, u32 color)
{
	return color > layout->header ? cifslab_layout_fit(layout, color - layout->header) : 0;
}

/* Bytes from the slot behind the header to slot @index, if @split slots lie before the header. */
static inline long cifslab_layout_position(const struct cifslab_layout *layout, u32 split,
					   u32 index)
{
	if (index >= split)
		return cifslab_layout_offset(layout, index - split);
	return -(long)(layout->header + cifslab_layout_extent(layout, split - index));
}

/*
 * The inverse of cifslab_layout_offset(); meaningless for other offsets. A slot
 * lies less than one spacer before its number times the mean distance of slots,
 * and a spacer is at most a stride. So one multiplication finds the number.
 */
static inline u32 cifslab_layout_steps(const struct cifslab_layout *layout, unsigned long offset)
{
	return ((offset + layout->spacer) * layout->reciprocal) >> CIFSLAB_RECIPROCAL_BITS;
}

/*
 * Turn a result of cifslab_layout_position() into one of cifslab_layout_offset().
 * A position in the header, or inside the slot before it, gives a huge value.
 */
static inline unsigned long cifslab_layout_fold(const struct cifslab_layout *layout, long position)
{
	return position < 0 ? -position - (layout->header + layout->stride) : position;
}

/* Whether a slot would start at @position in a slab without ends. @position may be anything. */
static inline bool cifslab_layout_is_start(const struct cifslab_layout *layout, long position)
{
	unsigned long offset = cifslab_layout_fold(layout, position);

	return cifslab_layout_offset(layout, cifslab_layout_steps(layout, offset)) == offset;
}

/* The number of slots that start below @position. Not clamped to the slab's last slot. */
static inline u32 cifslab_layout_before(const struct cifslab_layout *layout, u32 split,
					long position)
{
	u32 skipped;

	if (position > 0)
		return split + cifslab_layout_fit(layout, position + layout->stride - 1);
	skipped = cifslab_layout_split(layout, -position);
	return skipped < split ? split - skipped : 0;
}

#endif /* CIFSLAB_LAYOUT_LAYOUT_H */
