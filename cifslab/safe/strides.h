/* SPDX-License-Identifier: GPL-2.0 */
/* Which sizes share a class, and which strides its caches have. User space compiles this too. */
#ifndef CIFSLAB_SAFE_STRIDES_H
#define CIFSLAB_SAFE_STRIDES_H

#include "../common/slab_size.h"
#include "tuning.h"

struct cifslab_slub_machine {
	u32 cpus;
	u32 page_shift;
	u32 line;
	u32 l2_bytes;
	u32 min_align;	/* of all that kmalloc() returns, which includes what DMA needs */
};

/* The strides that could serve a size. Sizes that agree in all of this share a class. */
struct cifslab_stride_range {
	u32 bucket;	/* what kmalloc() takes */
	u32 least;
	u32 step;
};

/* Sizes that share a class. */
struct cifslab_size {
	u16 largest;
	u16 bucket;		/* what kmalloc() takes */
	u16 saving;		/* bytes for each object, at the first stride; may be 0 */
	u8 count;		/* of @strides */
	bool only_in_order;	/* the one stride is the bucket's, so only order is gained */
	u16 sample_calls;	/* between two looks at kmalloc()'s slab */
	u32 slab_bytes;		/* at the first stride */
	u16 strides[CIFSLAB_CLASS_STRIDES];
};

bool cifslab_stride_range_of(const struct cifslab_slub_machine *machine, u32 size, u32 bucket,
			     struct cifslab_stride_range *range);
bool cifslab_plan_size(const struct cifslab_slub_machine *machine,
		       const struct cifslab_stride_range *range, u32 forbidden,
		       struct cifslab_size *size);
void cifslab_plan_in_order(const struct cifslab_slub_machine *machine, u32 bucket,
			   struct cifslab_size *size);
u64 cifslab_objects_to_start(const struct cifslab_slub_machine *machine,
			     const struct cifslab_size *size, u64 debt);
unsigned int cifslab_caches_paid_by(const struct cifslab_slub_machine *machine,
				    const struct cifslab_size *size, u64 objects, u64 cost);
u32 cifslab_bytes_at(const struct cifslab_slub_machine *machine, u32 stride);
u32 cifslab_shares_of(const struct cifslab_slub_machine *machine, const struct cifslab_size *size,
		      u64 objects, u32 caches);
u32 cifslab_sole_cache(const struct cifslab_slub_machine *machine, const struct cifslab_size *size,
		       u64 objects, u32 caches);
u32 cifslab_share_of_turn(u32 turn, u32 shares);
u32 cifslab_turn_objects(u32 slab_objects);
bool cifslab_table_is_worth_mapping(u64 size, u64 taken);

#endif /* CIFSLAB_SAFE_STRIDES_H */
