// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing the stride at which SLUB's own slabs spread their objects best.
 *
 * SLUB has no spacers and no colors: the first object of every slab starts in
 * set 0. A cache therefore uses only the sets that one slab uses, and padding
 * the objects is the only way to change those. Caches of different strides use
 * different sets, so a class of several caches reaches the sum of theirs.
 */
#include <linux/align.h>
#include <linux/bitmap.h>
#include <linux/gcd.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/minmax.h>

#include "strides.h"

/* Padding may cost this much memory, in percent. */
#define MAX_MEMORY	107

/*
 * SLUB's slabs are aligned to their size, and have at most 32 KiB of 4 KiB pages.
 * So whatever the size of L2, objects start on the same share of its sets as of
 * the lines of such a window. A class takes strides until it has WINDOW_GOAL lines.
 */
#define WINDOW_LINES	512
#define WINDOW_GOAL	(WINDOW_LINES * 3 / 8)

/* What devices and their drivers take for a sector and a page, whatever the CPU's pages. */
#define SECTOR_BYTES	512
#define IO_PAGE_BYTES	4096

/* The kernel keeps a table for which it takes at most this, in percent. */
#define SMALL_TABLE_BYTES	40000
#define SMALL_TABLE_PERCENT	140
#define LARGE_TABLE_PERCENT	110

/* The size of the smallest slab that holds @bytes. */
static u32 least_slab_bytes(u32 bytes, u32 page_shift)
{
	return 1U << max_t(u32, order_base_2(bytes), page_shift);
}

/* One slab of SLUB's. */
struct slab_shape {
	u32 bytes;
	u32 objects;
	u32 sets;	/* on which its objects start */
};

static struct slab_shape shape_of(const struct cifslab_layout_request *request, u32 stride)
{
	/* Boot parameters can change SLUB's slabs; the padding is then merely less apt. */
	struct slab_shape shape = {
		.bytes = cifslab_layout_slub_bytes(stride, request->cpus, request->page_shift),
	};
	u32 sets = clamp_t(u32, request->span / request->line, 1, CIFSLAB_MAX_SPREAD_SETS), i;
	DECLARE_BITMAP(used, CIFSLAB_MAX_SPREAD_SETS);

	bitmap_zero(used, CIFSLAB_MAX_SPREAD_SETS);
	shape.objects = shape.bytes / stride;
	for (i = 0; i < shape.objects; i++)
		__set_bit(i * stride / request->line % sets, used);
	shape.sets = bitmap_weight(used, sets);
	return shape;
}

/* Whether an object in @shape takes less than @percent of the memory of one in @other. */
static bool takes_less(const struct slab_shape *shape, const struct slab_shape *other, u32 percent)
{
	return (u64)shape->bytes * other->objects * 100 <
	       (u64)other->bytes * shape->objects * percent;
}

/*
 * Return the stride, from @stride up, that puts SLUB's objects on the most
 * sets; @stride itself unless another reaches @min_sets percent of its sets.
 *
 * The result keeps @request->align, and whatever alignment up to a line @stride
 * has. It never needs a higher page order than @stride, since SLUB falls back
 * to slabs of that order when memory is fragmented.
 */
u32 cifslab_slub_best_stride(const struct cifslab_layout_request *request, u32 stride, u32 min_sets)
{
	u32 step = max_t(u32, gcd(stride, request->line), request->align);
	u32 best = stride, sets_to_reach, padded, longest;
	struct slab_shape plain, shape;

	if (stride > 2U << request->page_shift)
		return stride;

	plain = shape_of(request, stride);
	sets_to_reach = DIV_ROUND_UP(plain.sets * min_sets, 100);
	longest = min(stride + stride / 8, least_slab_bytes(stride, request->page_shift));
	for (padded = stride + step; padded <= longest; padded += step) {
		shape = shape_of(request, padded);
		if (shape.sets >= sets_to_reach && takes_less(&shape, &plain, MAX_MEMORY)) {
			best = padded;
			sets_to_reach = shape.sets + 1;
		}
	}
	return best;
}

/* Whether callers may take an object of @size for whole pages, the CPU's or a device's. */
static bool is_nearly_pages(u32 size)
{
	u32 power = 1U << order_base_2(size);

	return power >= IO_PAGE_BYTES && size >= power - power / 8;
}

/*
 * Return the size to ask of SLUB for a client's cache whose objects have @size,
 * so that it spreads. @has_free_pointer says that SLUB puts its free pointer
 * behind the object. A size that may be that of an I/O buffer stays, and with it
 * the alignment that SLUB happens to give.
 */
u32 cifslab_padded_object_size(const struct cifslab_layout_request *request, u32 size,
			       bool has_free_pointer)
{
	u32 extra = has_free_pointer ? sizeof(void *) : 0, stride, padded;

	if (size > CIFSLAB_CLASS_MAX_SIZE || size % SECTOR_BYTES == 0 || is_nearly_pages(size))
		return size;
	stride = ALIGN(size, sizeof(void *)) + extra;
	stride = ALIGN(stride, request->align);
	/* On SLUB the cache would have no padding, so it must at least double the sets. */
	padded = cifslab_slub_best_stride(request, stride, 200);
	return padded == stride ? size : padded - extra;
}

/*
 * Whether @bucket is one to three whole lines, of which @stride would save at most
 * an eighth. kmalloc() starts such objects on a line, and on at least half the sets.
 * At @stride many would have their first fields on two lines, which costs a walk
 * more than the tighter slabs save.
 */
static bool is_nearly_lines(u32 stride, u32 bucket, u32 line)
{
	return bucket % line == 0 && bucket <= 3 * line && stride >= bucket - bucket / 8;
}

/*
 * Fill in @range for @size, which is at most CIFSLAB_CLASS_MAX_SIZE, and for
 * which kmalloc() takes @bucket bytes. Returns false if the size is to stay there.
 *
 * The strides of a bucket are about its square root apart, which keeps the
 * caches few, and large objects close to the start of a line. They also have
 * the alignment that kmalloc() promises: the largest power of two that divides
 * the size, and what DMA needs.
 */
bool cifslab_stride_range_of(const struct cifslab_slub_machine *machine, u32 size, u32 bucket,
			     struct cifslab_stride_range *range)
{
	u32 step = bucket > IO_PAGE_BYTES ? bucket / 32 : 1U << ilog2(bucket) / 2;

	if (size == bucket || is_nearly_pages(size))
		return false;
	step = max(step, max(size & -size, machine->min_align));
	*range = (struct cifslab_stride_range) { bucket, ALIGN(size, step), step };
	return !is_nearly_lines(range->least, bucket, machine->line);
}

/* Mark in @lines where the objects of @stride start, in a window full of slabs of @slab_bytes. */
static void mark_starts(unsigned long *lines, u32 line, u32 stride, u32 slab_bytes)
{
	u32 slab, offset;

	bitmap_zero(lines, WINDOW_LINES);
	for (slab = 0; slab < WINDOW_LINES * line; slab += slab_bytes)
		for (offset = 0; offset + stride <= slab_bytes; offset += stride)
			__set_bit((slab + offset) / line % WINDOW_LINES, lines);
}

/*
 * Put the strides of the class for @range into @strides, the least first, and
 * return their number; 0 if kmalloc() does as well. None is @forbidden.
 *
 * With its share of the slab's unused tail, a stride takes less than a third
 * more than @range->least. It is left out if most of its lines are taken already.
 */
unsigned int cifslab_plan_strides(const struct cifslab_slub_machine *machine,
				  const struct cifslab_stride_range *range, u32 forbidden,
				  u32 strides[CIFSLAB_CLASS_STRIDES])
{
	u32 too_much = range->least + range->least / 3, stride, slab_bytes, before;
	u32 longest = least_slab_bytes(range->least, machine->page_shift);
	DECLARE_BITMAP(taken, WINDOW_LINES);
	DECLARE_BITMAP(lines, WINDOW_LINES);
	unsigned int count = 0;

	/* A small bucket reaches a quarter of the sets by itself, so it is not worth exceeding. */
	if (range->bucket <= 4 * machine->line)
		longest = range->bucket - 1;

	bitmap_zero(taken, WINDOW_LINES);
	for (stride = range->least; stride < too_much && stride <= longest; stride += range->step) {
		slab_bytes = cifslab_layout_slub_bytes(stride, machine->cpus, machine->page_shift);
		if (stride == forbidden || slab_bytes / (slab_bytes / stride) >= too_much)
			continue;
		mark_starts(lines, machine->line, stride, slab_bytes);
		before = bitmap_weight(lines, WINDOW_LINES);
		bitmap_andnot(lines, lines, taken, WINDOW_LINES);
		if (2 * bitmap_weight(lines, WINDOW_LINES) < before)
			continue;
		bitmap_or(taken, taken, lines, WINDOW_LINES);
		strides[count++] = stride;
		if (count == CIFSLAB_CLASS_STRIDES ||
		    bitmap_weight(taken, WINDOW_LINES) >= WINDOW_GOAL)
			break;
	}
	return count == 1 && strides[0] == range->bucket ? 0 : count;
}

/* Whether a table of @size bytes is worth its own pages, if the kernel would take @taken bytes. */
bool cifslab_table_is_dear(u64 size, u64 taken)
{
	u32 percent = size < SMALL_TABLE_BYTES ? SMALL_TABLE_PERCENT : LARGE_TABLE_PERCENT;

	return taken * 100 > size * percent;
}
