// SPDX-License-Identifier: GPL-2.0
/*
 * Which sizes share a class, and which strides its caches have.
 *
 * The first object of every SLUB slab starts in set 0, so one cache uses only
 * the sets that one slab uses. Caches of different strides use different sets,
 * and a class of several caches reaches the sum of theirs.
 */
#include <linux/align.h>
#include <linux/bitmap.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/minmax.h>

#include "strides.h"

/*
 * SLUB's slabs are aligned to their size, and have at most 32 KiB of 4 KiB pages.
 * So whatever the size of L2, objects start on the same share of its sets as of
 * the lines of such a window. A class takes strides until it has WINDOW_GOAL lines.
 */
#define WINDOW_LINES	512
#define WINDOW_GOAL	(WINDOW_LINES * 3 / 8)

/* What devices and their drivers take for a page, whatever the CPU's pages. */
#define IO_PAGE_BYTES	4096

/* Whether callers may take an object of @size for whole pages, the CPU's or a device's. */
static bool is_nearly_pages(u32 size)
{
	u32 power = 1U << order_base_2(size);

	return power >= IO_PAGE_BYTES && size >= power - power / 8;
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

static u32 slab_bytes_at(const struct cifslab_slub_machine *machine, u32 stride)
{
	return cifslab_layout_slub_bytes(stride, machine->cpus, machine->page_shift);
}

/* Return the bytes that an object of @stride takes, with its share of the slab's unused tail. */
u32 cifslab_bytes_at(const struct cifslab_slub_machine *machine, u32 stride)
{
	u32 slab_bytes = slab_bytes_at(machine, stride);

	return slab_bytes / (slab_bytes / stride);
}

/*
 * Return how many of 1000 objects of @stride lie in another page than the one that was
 * allocated before, if SLUB shuffles each slab.
 */
static u32 page_changes(const struct cifslab_slub_machine *machine, u32 stride)
{
	u32 slab_bytes = slab_bytes_at(machine, stride);

	return min(1000 - 1000 / (slab_bytes >> machine->page_shift) + 1000 / (slab_bytes / stride),
		   1000U);
}

/* Fill in the rest of @size, which has its @count strides. */
static void complete(const struct cifslab_slub_machine *machine, u32 bucket, unsigned int count,
		     struct cifslab_size *size)
{
	size->count = count;
	size->bucket = bucket;
	size->saving = bucket - min(bucket, cifslab_bytes_at(machine, size->strides[0]));
	size->only_in_order = size->strides[0] == bucket && count == 1;
	size->sample_calls = max_t(u32, CIFSLAB_SAMPLE_CALLS,
				   slab_bytes_at(machine, bucket) / bucket);
	size->slab_bytes = slab_bytes_at(machine, size->strides[0]);
}

/*
 * Fill in all of @size but its largest for the class of @range, with the least stride
 * first. None is @forbidden. Returns false if kmalloc() does as well as any stride.
 *
 * The first stride never takes more than @range->bucket. The others may, but need no
 * higher page order. A small bucket reaches a quarter of the sets, so there none does.
 *
 * With its share of the slab's unused tail, a stride takes less than a third
 * more than @range->least. It is left out if most of its lines are taken already, or if
 * SLUB would shuffle its objects over more pages than it does the bucket's.
 */
bool cifslab_plan_size(const struct cifslab_slub_machine *machine,
		       const struct cifslab_stride_range *range, u32 forbidden,
		       struct cifslab_size *size)
{
	u32 too_much = range->least + range->least / 3, stride, before;
	u32 longest = 1U << max_t(u32, order_base_2(range->least), machine->page_shift);
	DECLARE_BITMAP(taken, WINDOW_LINES);
	DECLARE_BITMAP(lines, WINDOW_LINES);
	unsigned int count = 0;

	if (range->bucket <= 4 * machine->line)
		longest = range->bucket - 1;

	bitmap_zero(taken, WINDOW_LINES);
	for (stride = range->least; stride < too_much && stride <= longest; stride += range->step) {
		if (stride == forbidden || cifslab_bytes_at(machine, stride) >= too_much ||
		    100 * page_changes(machine, stride) >
		    CIFSLAB_SCATTER_PERCENT * page_changes(machine, range->bucket))
			continue;
		before = cifslab_slub_start_sets(lines, WINDOW_LINES, machine->line, stride,
						 slab_bytes_at(machine, stride));
		bitmap_andnot(lines, lines, taken, WINDOW_LINES);
		if (2 * bitmap_weight(lines, WINDOW_LINES) < before)
			continue;
		bitmap_or(taken, taken, lines, WINDOW_LINES);
		size->strides[count++] = stride;
		if (count == CIFSLAB_CLASS_STRIDES ||
		    bitmap_weight(taken, WINDOW_LINES) >= WINDOW_GOAL)
			break;
	}
	if (!count)
		return false;
	/* A single stride spreads nothing, so it must save at least a byte. */
	if (cifslab_bytes_at(machine, size->strides[0]) > range->bucket - (count == 1 ? 1 : 0))
		return false;
	complete(machine, range->bucket, count, size);
	return true;
}

/* The same for the sizes of @bucket that have no other class, for clients that want order. */
void cifslab_plan_in_order(const struct cifslab_slub_machine *machine, u32 bucket,
			   struct cifslab_size *size)
{
	size->strides[0] = bucket;
	complete(machine, bucket, 1, size);
}

/* Return the bytes that spread or order is worth for each object of @size, once they crowd L2. */
static u32 spread_worth(const struct cifslab_size *size)
{
	return size->count > 1 || size->only_in_order ? size->bucket / CIFSLAB_SPREAD_FRACTION : 0;
}

static u32 objects_to_crowd(const struct cifslab_slub_machine *machine,
			    const struct cifslab_size *size)
{
	return machine->l2_bytes / CIFSLAB_CROWDED_FRACTION / size->bucket;
}

/*
 * Return how many objects of @size one CPU must allocate before they get a class. They
 * must pay for its first cache, and for the @debt that their module's classes have run up:
 * by the memory that they save, or with their spread as well if they are enough to crowd L2.
 */
u64 cifslab_objects_to_start(const struct cifslab_slub_machine *machine,
			     const struct cifslab_size *size, u64 debt)
{
	u64 cost = CIFSLAB_START_FACTOR * (CIFSLAB_CACHE_BYTES + size->slab_bytes + debt);
	u64 objects = max_t(u64, cost / (size->saving + spread_worth(size)),
			    objects_to_crowd(machine, size));

	return size->saving ? min_t(u64, cost / size->saving, objects) : objects;
}

/*
 * Return how many caches the @objects of a class for @size pay for, if each costs @cost
 * bytes. Spread counts from half the usual number, as the first objects are kmalloc()'s.
 */
unsigned int cifslab_caches_paid_by(const struct cifslab_slub_machine *machine,
				    const struct cifslab_size *size, u64 objects, u64 cost)
{
	u64 worth = size->bucket, taken = 0;
	unsigned int caches;

	if (2 * objects >= objects_to_crowd(machine, size))
		worth += spread_worth(size);
	for (caches = 1; caches <= size->count; caches++) {
		taken += cifslab_bytes_at(machine, size->strides[caches - 1]);
		if (objects * worth < objects * taken / caches + caches * cost)
			break;
	}
	return caches - 1;
}

/*
 * Return into how many shares to deal the turns of a class that has @objects and @caches. Each
 * cache gets one share. L2 holds as many of one cache's objects as would fill it, and more would
 * miss however they lie. So the further shares go to the first cache, which is the tightest.
 */
u32 cifslab_shares_of(const struct cifslab_slub_machine *machine, const struct cifslab_size *size,
		      u64 objects, u32 caches)
{
	return max_t(u64, caches, objects * size->strides[0] / machine->l2_bytes);
}

/*
 * Return the position of the cache that is to get all turns of a class with @objects and @caches,
 * or 0 if the caches are to share them. That is a cache whose objects start on a line and take no
 * more memory than the first cache's, once L2 is too small for the spread to be of use.
 */
u32 cifslab_sole_cache(const struct cifslab_slub_machine *machine, const struct cifslab_size *size,
		       u64 objects, u32 caches)
{
	u32 least = cifslab_bytes_at(machine, size->strides[0]), position;

	if (objects * CIFSLAB_L2_LINES_PER_OBJECT * machine->line < machine->l2_bytes)
		return 0;
	for (position = 0; position < caches; position++)
		if (size->strides[position] % machine->line == 0 &&
		    cifslab_bytes_at(machine, size->strides[position]) <= least)
			return position;
	return 0;
}

/*
 * Return which of @shares the turn with the number @turn belongs to. Steps of the golden ratio
 * deal the turns out evenly and have no period. With a period, a cache could get its slabs in
 * the same part of L2 every time.
 */
u32 cifslab_share_of_turn(u32 turn, u32 shares)
{
	return (u64)(turn * GOLDEN_RATIO_32) * shares >> 32;
}

/* Return the objects of one turn. It is whole slabs, so a growing class leaves none half empty. */
u32 cifslab_turn_objects(u32 slab_objects)
{
	return max_t(u32, DIV_ROUND_UP(CIFSLAB_TURN_OBJECTS, slab_objects), CIFSLAB_TURN_SLABS) *
	       slab_objects;
}

/* Whether a table of @size bytes is worth its own pages, if the kernel would take @taken bytes. */
bool cifslab_table_is_worth_mapping(u64 size, u64 taken)
{
	return taken * 100 > size * (size < CIFSLAB_SMALL_TABLE_BYTES ?
				     CIFSLAB_SMALL_TABLE_PERCENT : CIFSLAB_LARGE_TABLE_PERCENT);
}
