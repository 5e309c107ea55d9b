/* SPDX-License-Identifier: GPL-2.0 */
/* Choosing the strides at which SLUB's own slabs spread their objects best. */
#ifndef CIFSLAB_LAYOUT_STRIDES_H
#define CIFSLAB_LAYOUT_STRIDES_H

#include "../own/layout/layout.h"

/* The most strides of one class, and the largest size that has a class. */
#define CIFSLAB_CLASS_STRIDES	8
#define CIFSLAB_CLASS_MAX_SIZE	8192

/* A turn has at least this many objects, which keeps its two probes below a tenth of its cost. */
#define CIFSLAB_TURN_OBJECTS	32
/* A class's first objects stay with kmalloc() while they take less than the smallest slab. */
#define CIFSLAB_FIRST_BYTES	4096
/*
 * A class uses one stride more for each so many slabs that it has noted, two in a
 * turn. That is more than a turn touches, so taking turns alone opens no stride.
 */
#define CIFSLAB_SLABS_PER_STRIDE	6

/* Three tables of this size fill one of SLUB's largest slabs. Three pages each would be dearer. */
#define CIFSLAB_SLAB_TABLE_BYTES(page_bytes)	(5 * (page_bytes) / 2)

struct cifslab_slub_machine {
	u32 cpus;
	u32 page_shift;
	u32 line;
	u32 min_align;	/* of all that kmalloc() returns, which includes what DMA needs */
};

/* The strides that could serve a size. Sizes that agree in all of this share a class. */
struct cifslab_stride_range {
	u32 bucket;	/* what kmalloc() takes */
	u32 least;
	u32 step;
};

u32 cifslab_slub_best_stride(const struct cifslab_layout_request *request, u32 stride,
			     u32 min_sets);
u32 cifslab_padded_object_size(const struct cifslab_layout_request *request, u32 size,
			       bool has_free_pointer);
bool cifslab_stride_range_of(const struct cifslab_slub_machine *machine, u32 size, u32 bucket,
			     struct cifslab_stride_range *range);
unsigned int cifslab_plan_strides(const struct cifslab_slub_machine *machine,
				  const struct cifslab_stride_range *range, u32 forbidden,
				  u32 strides[CIFSLAB_CLASS_STRIDES]);
bool cifslab_table_is_dear(u64 size, u64 taken);

#endif /* CIFSLAB_LAYOUT_STRIDES_H */
