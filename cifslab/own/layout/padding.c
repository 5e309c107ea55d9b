// SPDX-License-Identifier: GPL-2.0
/*
 * Padding the objects of a cache that SLUB serves in cifslab's place.
 *
 * SLUB has no spacers and no colors: the first object of every slab starts in
 * set 0. A cache therefore uses only the sets that one slab uses, and padding
 * the objects is the only way to change those.
 */
#include <linux/bitmap.h>
#include <linux/gcd.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/minmax.h>

#include "layout.h"

/* Padding may cost this much memory, in percent. */
#define MAX_MEMORY	107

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
	u32 sets = clamp_t(u32, request->span / request->line, 1, CIFSLAB_MAX_SPREAD_SETS);
	DECLARE_BITMAP(used, CIFSLAB_MAX_SPREAD_SETS);

	shape.objects = shape.bytes / stride;
	shape.sets = cifslab_slub_start_sets(used, sets, request->line, stride, shape.bytes);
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
 * has. When memory is fragmented, SLUB falls back to the smallest slab that holds
 * one object, so the result fits into that slab as often as @stride does.
 */
u32 cifslab_slub_best_stride(const struct cifslab_layout_request *request, u32 stride, u32 min_sets)
{
	u32 step = max_t(u32, gcd(stride, request->line), request->align);
	u32 best = stride, sets_to_reach, padded, longest, smallest;
	struct slab_shape plain, shape;

	if (stride > 2U << request->page_shift)
		return stride;

	plain = shape_of(request, stride);
	sets_to_reach = DIV_ROUND_UP(plain.sets * min_sets, 100);
	smallest = 1U << max_t(u32, order_base_2(stride), request->page_shift);
	longest = min(stride + stride / 8, smallest / (smallest / stride));
	for (padded = stride + step; padded <= longest; padded += step) {
		shape = shape_of(request, padded);
		if (shape.sets >= sets_to_reach && takes_less(&shape, &plain, MAX_MEMORY)) {
			best = padded;
			sets_to_reach = shape.sets + 1;
		}
	}
	return best;
}
