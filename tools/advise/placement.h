/* SPDX-License-Identifier: GPL-2.0 */
/* Where a fresh cache's objects land under SLUB and under cifslab, and what L1 makes of it. */
#ifndef TOOLS_ADVISE_PLACEMENT_H
#define TOOLS_ADVISE_PLACEMENT_H

#include <cifslab/own/layout/color.h>

#include "lib/geometry.h"

/* KMALLOC_MAX_SIZE with 4 KiB pages. */
#define MAX_OBJECT_SIZE	(4U << 20)

struct question {
	struct geometry cache;
	const char *cache_source;
	enum cifslab_layout_kind kind;
	u32 size;
	u32 align;
	u32 count;
	u32 hot_bytes;			/* at the start of each object */
	u32 l2_bytes;			/* 0 if it is not known */
	u32 cpus;
	u32 page_shift;
	bool from_kmalloc;		/* else from a cache of its own */
	bool is_safe_level;
	bool start_small;		/* as the size classes do */
};

/* A shape lists a heap's slabs until they are full-sized, and then so many that repeat. */
#define SHAPE_PERIOD	256
#define SHAPE_SLABS	(SHAPE_PERIOD + 128)

/*
 * The slabs of one heap, in the order in which it makes them. SLUB's are a
 * layout too: one without header, spacers or colors.
 */
struct shape {
	struct cifslab_layout layout;
	u64 slab_bytes;			/* of a full-sized slab */
	u32 objects;			/* in a full-sized slab */
	u32 colors;
	u32 strides;			/* of a safe class, whose slabs differ; else 0 */
	u32 slabs;			/* the last SHAPE_PERIOD of them repeat */
	struct {
		u64 objects_before;
		u64 bytes_before;
		u32 color;
		u32 stride;		/* if @strides is not 0 */
	} slab[SHAPE_SLABS + 1];
};

struct prediction {
	u32 sets_used;			/* by the objects' first bytes */
	u32 fullest_set;
	u32 fit;			/* the most objects that overflow no set */
	double ring_miss_rate;		/* of hot lines, visited in a fixed order under LRU */
	double random_miss_rate;	/* ... visited at random */
	u64 bytes;
};

void shape_add_slab(struct shape *shape, u32 objects, u64 bytes, u32 color);
struct shape shape_of_slub(const struct question *question);
struct shape shape_of_array(u32 stride, u32 objects, u64 slab_bytes);
struct shape shape_of_cifslab(const struct question *question);
u64 shape_address(const struct shape *shape, u32 index);
u64 shape_bytes(const struct shape *shape, u32 count);
double shape_bytes_per_object(const struct shape *shape);
u32 shape_fit(const struct shape *shape, const struct question *question);
struct prediction predict(const struct shape *shape, const struct question *question, u64 *starts);

#endif /* TOOLS_ADVISE_PLACEMENT_H */
