// SPDX-License-Identifier: GPL-2.0
/* Predicting where objects land, with the layout code of the module itself. */
#include <linux/align.h>

#include "advise/placement.h"

#define FRAME_BITS	16

void shape_add_slab(struct shape *shape, u32 objects, u64 bytes, u32 color)
{
	u32 i = shape->slabs++;

	shape->slab[i].color = color;
	shape->slab[i + 1].objects_before = shape->slab[i].objects_before + objects;
	shape->slab[i + 1].bytes_before = shape->slab[i].bytes_before + bytes;
}

struct shape shape_of_array(u32 stride, u32 objects, u64 slab_bytes)
{
	struct shape shape = {
		.layout.stride = stride, .slab_bytes = slab_bytes, .objects = objects, .colors = 1,
	};

	while (shape.slabs < SHAPE_PERIOD)
		shape_add_slab(&shape, objects, slab_bytes, 0);
	return shape;
}

/* Of a cache without constructor, RCU or debugging, each of which lengthens the stride. */
struct shape shape_of_slub(const struct question *question)
{
	u32 stride = ALIGN(question->size, question->align);
	u64 bytes = cifslab_layout_slub_bytes(stride, question->cpus, question->page_shift);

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
		.cpus = question->cpus,
		.start_small = question->start_small,
	};
	struct cifslab_color_usage usage = {};
	struct cifslab_color_plan plan;
	struct shape shape = {};
	struct cifslab_layout *layout = &shape.layout;
	u32 repeating = 0, order, color, planned;

	cifslab_layout_plan(layout, &request);
	if (!cifslab_color_plan(&plan, layout) && layout->spread == CIFSLAB_SPREAD_EVEN)
		layout->spread = CIFSLAB_SPREAD_LIMITED_BY_SIZE;
	shape.slab_bytes = cifslab_layout_bytes(layout, layout->order);
	shape.objects = layout->least[layout->order];
	shape.colors = layout->coloring == CIFSLAB_COLOR_HEADERS ? layout->sets : layout->colors;

	/* What the module does for a heap that gets every slab it asks for. */
	while (repeating < SHAPE_PERIOD && shape.slabs < SHAPE_SLABS) {
		order = cifslab_color_next_order(layout, &plan, &usage,
						 shape.slab[shape.slabs].bytes_before >>
						 layout->page_shift);
		color = cifslab_color_pick(layout, &plan, &usage, order, &planned);
		cifslab_color_count(&usage, planned, true);
		shape_add_slab(&shape, cifslab_layout_slots(layout, order, color),
			       cifslab_layout_bytes(layout, order), color);
		repeating += order == layout->order && planned == CIFSLAB_PLANNED_SLABS;
	}
	return shape;
}

/*
 * Return the entry of @shape->slab that holds object *@index. That becomes the
 * object's number in its slab, and *@rounds how often the period has repeated.
 */
static u32 locate(const struct shape *shape, u32 *index, u64 *rounds)
{
	u64 start = shape->slab[shape->slabs - SHAPE_PERIOD].objects_before;
	u64 period = shape->slab[shape->slabs].objects_before - start;
	u32 low = 0, high = shape->slabs;

	*rounds = *index < start ? 0 : (*index - start) / period;
	*index -= *rounds * period;
	while (high - low > 1) {
		u32 middle = (low + high) / 2;

		if (shape->slab[middle].objects_before <= *index)
			low = middle;
		else
			high = middle;
	}
	*index -= shape->slab[low].objects_before;
	return low;
}

static u64 period_bytes(const struct shape *shape)
{
	return shape->slab[shape->slabs].bytes_before -
	       shape->slab[shape->slabs - SHAPE_PERIOD].bytes_before;
}

/* In full slabs. */
double shape_bytes_per_object(const struct shape *shape)
{
	if (!shape->strides)
		return ratio(shape->slab_bytes, shape->objects);
	return ratio(period_bytes(shape), shape->slab[shape->slabs].objects_before -
					  shape->slab[shape->slabs - SHAPE_PERIOD].objects_before);
}

/* The memory that the slabs of the first @count objects take. */
u64 shape_bytes(const struct shape *shape, u32 count)
{
	u32 last = count - 1, entry;
	u64 rounds;

	if (!count)
		return 0;
	entry = locate(shape, &last, &rounds);
	return shape->slab[entry + 1].bytes_before + rounds * period_bytes(shape);
}

/* Slabs lie at random addresses, which matters if a way of the cache is larger than a slab. */
u64 shape_address(const struct shape *shape, u32 index)
{
	u64 rounds, slab, state, frame, start;
	u32 entry = locate(shape, &index, &rounds), color = shape->slab[entry].color;
	u32 slots = shape->slab[entry + 1].objects_before - shape->slab[entry].objects_before;
	u64 bytes = shape->slab[entry + 1].bytes_before - shape->slab[entry].bytes_before;
	u32 split = cifslab_layout_split(&shape->layout, color);

	slab = entry + rounds * SHAPE_PERIOD;
	state = hash_u64(slab, 32) * (slab + 1);
	frame = random_below(&state, 1 << FRAME_BITS);
	start = (slab << FRAME_BITS) * shape->slab_bytes + frame * bytes;
	if (shape->strides)
		return start + (u64)index * shape->slab[entry].stride;
	return start + color +
	       cifslab_layout_position(&shape->layout, split, (split + index) % slots);
}

/* Add the hot lines of an object that the one before it lacks. Returns the largest new load. */
static u64 load_object(u64 *loads, const struct question *question, u64 address, u64 *next_line)
{
	const struct geometry *cache = &question->cache;
	u64 line = address / cache->line, most = 0;

	line += line + 1 == *next_line;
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
		.bytes = shape_bytes(shape, question->count),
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
