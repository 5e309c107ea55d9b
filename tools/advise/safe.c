// SPDX-License-Identifier: GPL-2.0
/*
 * Predicts the safe level, with the module's own choice of strides. Charged
 * objects get the same classes at every level, and --tables works at two.
 */
#include <cifslab/safe/strides.h>

#include "advise/safe.h"
#include "lib/kmalloc.h"

static u64 slab_bytes_of(const struct question *question, u32 stride)
{
	return cifslab_layout_slub_bytes(stride, question->cpus, question->page_shift);
}

/* Add the slabs of a class that grows on one CPU, which uses the first @count strides in turns. */
static void add_turns(struct shape *shape, const struct question *question,
		      const struct cifslab_size *size, u32 count)
{
	u32 turn;

	for (turn = 0; shape->slabs < SHAPE_SLABS; turn++) {
		u32 stride = size->strides[cifslab_share_of_turn(turn, count)];
		u64 bytes = slab_bytes_of(question, stride);
		u32 objects = bytes / stride, slabs = cifslab_turn_objects(objects) / objects;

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
		.l2_bytes = question->l2_bytes ?: CIFSLAB_DEFAULT_L2_BYTES,
	};
	u32 bucket = kmalloc_bucket(question->size), count = 0;
	struct cifslab_stride_range range;
	struct question plain = *question;
	struct cifslab_size size;
	u64 first;

	if (question->size <= CIFSLAB_CLASS_MAX_SIZE &&
	    cifslab_stride_range_of(&machine, question->size, bucket, &range) &&
	    cifslab_plan_size(&machine, &range, 0, &size)) {
		first = cifslab_objects_to_start(&machine, &size, 0);
		if (question->count > first)
			count = cifslab_caches_paid_by(&machine, &size, question->count - first,
						       CIFSLAB_CACHE_BYTES + size.slab_bytes) ?: 1;
	}
	if (!count) {
		plain.size = bucket;
		plain.align = sizeof(u64);
		*shape = shape_of_slub(&plain);
		return false;
	}
	*shape = (struct shape) { .layout.stride = size.strides[0], .colors = 1, .strides = count };
	add_turns(shape, question, &size, count);
	return true;
}

/* The memory that the kernel's kvmalloc() takes for more than two pages. */
u64 kernel_table_bytes(const struct question *question)
{
	return BIT_ULL(order_base_2(question->size));
}

/* The same with --tables. vmalloc() also keeps a pointer to each page. */
double safe_table_bytes(const struct question *question)
{
	u64 page = BIT_ULL(question->page_shift), slab_table = CIFSLAB_SLAB_TABLE_BYTES(page);
	u64 slab = slab_bytes_of(question, slab_table);

	if (!cifslab_table_is_worth_mapping(question->size, kernel_table_bytes(question)))
		return kernel_table_bytes(question);
	if (question->size <= slab_table)
		return ratio(slab, slab / slab_table);
	return DIV_ROUND_UP(question->size, page) * (page + sizeof(void *));
}
