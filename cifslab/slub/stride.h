/* SPDX-License-Identifier: GPL-2.0 */
/* Choosing the stride at which SLUB's own slabs spread their objects best. */
#ifndef CIFSLAB_SLUB_STRIDE_H
#define CIFSLAB_SLUB_STRIDE_H

#include "../layout/layout.h"

u32 cifslab_slub_best_stride(const struct cifslab_layout_request *request, u32 stride,
			     u32 min_sets);

/* The most strides of one class, and the largest size that has a class. */
#define CIFSLAB_CLASS_STRIDES	8
#define CIFSLAB_CLASS_MAX_SIZE	8192

/* The strides that could serve a size. Sizes that agree in all of this share a class. */
struct cifslab_stride_range {
	u32 bucket;	/* what kmalloc() takes */
	u32 least;
	u32 step;
};

bool cifslab_stride_range_of(u32 size, struct cifslab_stride_range *range);
unsigned int cifslab_plan_strides(const struct cifslab_stride_range *range, u32 forbidden,
				  u32 strides[CIFSLAB_CLASS_STRIDES]);
u32 cifslab_padded_object_size(u32 size, u32 align, bool has_free_pointer);

#endif /* CIFSLAB_SLUB_STRIDE_H */
