// SPDX-License-Identifier: GPL-2.0
/*
 * Predicts the safe level, with the module's own choice of strides. Charged
 * objects get the same classes at every level, and --all the same large tables.
 */
#include <cifslab/safe/strides.h>

#include "advise/safe.h"
#include "lib/kmalloc.h"

#define GOLDEN_RATIO_32	0x61c88647U

static u64 slab_bytes_of(const struct question *question, u32 stride)
{
	return cifslab_layout_slub_bytes(stride, question->cpus, question->page_shift);
}

/* Add the slabs of a class that grows on one CPU, which uses its @count @strides in turns. */
static void add_turns(struct shape *shape, const struct question *question, const u32 *strides,
		      u32 count)
{
	u32 turn;

	for (turn = 0; shape->slabs < SHAPE_SLABS; turn++) {
		u32 open = min(count, 1 + 2 * turn / CIFSLAB_SLABS_PER_STRIDE);
		u32 stride = strides[(u64)(turn * GOLDEN_RATIO_32) * open >> 32];
		u64 bytes = slab_bytes_of(question, stride);
		u32 objects = bytes / stride;
		u32 slabs = max_t(u32, DIV_ROUND_UP(CIFSLAB_TURN_OBJECTS, objects), 2);

		for (; slabs && shape->slabs < SHAPE_SLABS; slabs--) {
			shape->slab[shape->slabs].stride = stride;
			shape_add_slab(shape, objects, bytes, 0);
		}
		if (bytes > shape->slab_bytes) {
			shape->slab_bytes = bytes;
			shape->objects = objects;
		}
	}
}

/* Fill @shape for kmalloc(@question->size). Return false if that stays with kmalloc(). */
bool shape_of_safe_class(struct shape *shape, const struct question *question)
{
	const struct cifslab_slub_machine machine = {
		.cpus = question->cpus, .page_shift = question->page_shift,
		.line = question->cache.line, .min_align = sizeof(u64),
	};
	u32 strides[CIFSLAB_CLASS_STRIDES], bucket = kmalloc_bucket(question->size), count = 0;
	struct cifslab_stride_range range;
	struct question plain = *question;

	if (question->size <= CIFSLAB_CLASS_MAX_SIZE &&
	    cifslab_stride_range_of(&machine, question->size, bucket, &range))
		count = cifslab_plan_strides(&machine, &range, 0, strides);
	if (!count) {
		plain.size = bucket;
		plain.align = sizeof(u64);
		*shape = shape_of_slub(&plain);
		return false;
	}
	*shape = (struct shape) { .layout.stride = strides[0], .colors = 1, .strides = count };
	add_turns(shape, question, strides, count);
	return true;
}

/* Fill @shape for a module's own cache. Return false if that gets no padding. */
bool shape_of_safe_cache(struct shape *shape, const struct question *question)
{
	const struct geometry *cache = &question->cache;
	const struct cifslab_layout_request request = {
		.align = question->align, .line = cache->line, .cpus = question->cpus,
		.span = cifslab_layout_span(cache->line, cache->sets, question->page_shift),
		.page_shift = question->page_shift,
	};
	struct question padded = *question;

	if (question->size > cache->line)
		padded.size = cifslab_padded_object_size(&request, question->size, false);
	*shape = shape_of_slub(&padded);
	return padded.size != question->size;
}

/* The memory that the kernel's kvmalloc() takes for more than two pages. */
u64 kernel_table_bytes(const struct question *question)
{
	return BIT_ULL(order_base_2(question->size));
}

/* The same at the safe level. vmalloc() also keeps a pointer to each page. */
double safe_table_bytes(const struct question *question)
{
	u64 page = BIT_ULL(question->page_shift), slab_table = CIFSLAB_SLAB_TABLE_BYTES(page);
	u64 slab = slab_bytes_of(question, slab_table);

	if (!cifslab_table_is_dear(question->size, kernel_table_bytes(question)))
		return kernel_table_bytes(question);
	if (question->size <= slab_table)
		return ratio(slab, slab / slab_table);
	return DIV_ROUND_UP(question->size, page) * (page + sizeof(void *));
}
