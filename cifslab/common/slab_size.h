/* SPDX-License-Identifier: GPL-2.0 */
/* The size of SLUB's slabs, and the sets that a slab controls. User space compiles this too. */
#ifndef CIFSLAB_COMMON_SLAB_SIZE_H
#define CIFSLAB_COMMON_SLAB_SIZE_H

#include <linux/types.h>

/* The most sets that a layout tells apart. */
#define CIFSLAB_MAX_SPREAD_SETS	256
#define CIFSLAB_SLUB_MAX_ORDER	3

u32 cifslab_layout_span(u32 line, u32 sets, u32 page_shift);
u32 cifslab_layout_slub_bytes(u32 stride, u32 cpus, u32 page_shift);
u32 cifslab_slub_start_sets(unsigned long *starts, u32 sets, u32 line, u32 stride, u32 slab_bytes);

#endif /* CIFSLAB_COMMON_SLAB_SIZE_H */
