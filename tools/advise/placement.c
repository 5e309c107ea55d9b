// SPDX-License-Identifier: GPL-2.0
#include <linux/align.h>

#include "advise/placement.h"

#define SLUB_MAX_ORDER	3
#define FRAME_BITS	16

struct shape shape_of_array(u32 stride, u32 objects, u64 slab_bytes)
{
	return (struct shape) {
		.layout = { .stride = stride, .objects = objects, .colors = 1 },
		.slab_bytes = slab_bytes,
	};
}

/*
 * SLUB wants more objects to a slab on more CPUs. From the slab that holds
 * those up to its largest, it takes the first that wastes at most a sixteenth;
 * failing that an eighth, and so on.
 */
static u64 slub_slab_bytes(u32 stride, u32 cpus, u64 page)
{
	u64 largest = page << SLUB_MAX_ORDER, bytes;
	u64 wanted = clamp_t(u64, largest / stride, 1, 4 * (ilog2(cpus) + 2));
	u64 smallest = max(page, BIT_ULL(order_base_2(wanted * stride)));
	u32 shift;

	for (shift = 4; shift; shift--)
		for (bytes = smallest; bytes <= largest; bytes *= 2)
			if (bytes % stride <= bytes >> shift)
				return bytes;
	return smallest;
}

/* Of a cache without constructor, RCU or debugging, each of which lengthens the stride. */
struct shape shape_of_slub(const struct question *question)
{
	u32 stride = ALIGN(question->size, question->align);
	u64 bytes = slub_slab_bytes(stride, question->cpus, BIT_ULL(question->page_shift));

	return shape_of_array(stride, bytes / stride, bytes);
}

struct shape shape_of_cifslab(const struct question *question)
{
	const struct geometry *cache = &question->cache;
	struct cifslab_layout_request request = {
		.kind = question->kind,
		.size = ALIGN(question->size, sizeof(u64)),
		.align = question->align,
		.line = cache->line,
		.span = cifslab_layout_span(cache->line, cache->sets, question->page_shift),
		.page_shift = question->page_shift,
	};
	struct shape shape;

	cifslab_layout_plan(&shape.layout, &request);
	shape.slab_bytes = BIT_ULL(question->page_shift + shape.layout.order);
	return shape;
}

/* Slabs lie at scattered page frames, which matters if the cache page is larger than one. */
u64 shape_address(const struct shape *shape, u32 index)
{
	const struct cifslab_layout *layout = &shape->layout;
	u32 slab = index / layout->objects;
	u64 state = hash_u64(slab, 32) * (slab + 1);
	u64 frame = (u64)slab << FRAME_BITS | random_below(&state, 1 << FRAME_BITS);
	u64 slack = shape->slab_bytes - layout->header -
		    cifslab_layout_extent(layout, layout->objects);
	u64 color = cifslab_layout_color(layout, slab % layout->colors);

	/* A slab without a header has as many colors as its slack allows. */
	if (color > slack)
		color %= rounddown(slack, layout->color_bytes) + layout->color_bytes;
	return frame * shape->slab_bytes + color + layout->header +
	       cifslab_layout_offset(layout, index % layout->objects);
}

/* Add the hot lines of an object that the one before it lacks. Returns the largest new load. */
static u64 load_object(u64 *loads, const struct question *question, u64 address, u64 *next_line)
{
	const struct geometry *cache = &question->cache;
	u64 line = max(address / cache->line, *next_line), most = 0;

	*next_line = (address + question->hot_bytes - 1) / cache->line + 1;
	for (; line < *next_line; line++) {
		u64 load = ++loads[line % cache->sets];

		most = max(most, load);
	}
	return most;
}

u32 shape_fit(const struct shape *shape, const struct question *question)
{
	u64 *loads = xcalloc(question->cache.sets, sizeof(*loads)), next_line = 0;
	u32 count = 0;

	while (load_object(loads, question, shape_address(shape, count), &next_line) <=
	       question->cache.ways)
		count++;
	free(loads);
	return count;
}

/* @starts, zeroed, gets the objects that start on each set. */
struct prediction predict(const struct shape *shape, const struct question *question, u64 *starts)
{
	const struct geometry *cache = &question->cache;
	u64 *loads = xcalloc(cache->sets, sizeof(*loads));
	u64 next_line = 0, lines = 0, overflowing = 0, excess = 0;
	struct prediction prediction = {
		.fit = shape_fit(shape, question),
		.bytes = DIV_ROUND_UP(question->count, shape->layout.objects) * shape->slab_bytes,
	};
	u32 i;

	for (i = 0; i < question->count; i++) {
		u64 address = shape_address(shape, i);

		starts[address / cache->line % cache->sets]++;
		load_object(loads, question, address, &next_line);
	}
	for (i = 0; i < cache->sets; i++) {
		prediction.sets_used += !!starts[i];
		prediction.fullest_set = max_t(u64, prediction.fullest_set, starts[i]);
		lines += loads[i];
		if (loads[i] > cache->ways) {
			overflowing += loads[i];
			excess += loads[i] - cache->ways;
		}
	}
	prediction.ring_miss_rate = ratio(overflowing, lines);
	prediction.random_miss_rate = ratio(excess, lines);
	free(loads);
	return prediction;
}
