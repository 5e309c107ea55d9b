/* SPDX-License-Identifier: GPL-2.0 */
/* The sizes that can move on this machine. They are fixed once the module has loaded. */
#ifndef CIFSLAB_SAFE_SIZES_H
#define CIFSLAB_SAFE_SIZES_H

#include "strides.h"

extern u8 cifslab_size_numbers[CIFSLAB_CLASS_MAX_SIZE + 1];
extern struct cifslab_size cifslab_sizes[CIFSLAB_SIZES];
/* For each number, the index of its bucket in kmalloc_caches. */
extern u8 cifslab_size_indexes[CIFSLAB_SIZES];
/* For each number, its bucket for a call without special flags, unless there are partitions. */
extern struct kmem_cache *cifslab_plain_buckets[CIFSLAB_SIZES];
extern struct cifslab_slub_machine cifslab_machine;
/* Whether slab_debug covers any of kmalloc()'s caches. */
extern bool cifslab_kmalloc_is_checked;

void cifslab_sizes_init(void);

#endif /* CIFSLAB_SAFE_SIZES_H */
