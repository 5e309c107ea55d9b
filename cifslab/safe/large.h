/* SPDX-License-Identifier: GPL-2.0 */
/* kvmalloc() of more than two pages, without rounding to a power of two. */
#ifndef CIFSLAB_SLUB_LARGE_H
#define CIFSLAB_SLUB_LARGE_H

#include "../compat/slab.h"

/* The name by which the parameter "slub" leaves large tables to the kernel. */
#define CIFSLAB_LARGE_NAME	"kmalloc-large"

void *cifslab_large_try_alloc(size_t size, unsigned long align, gfp_t gfp, int node);
void *cifslab_large_regrown(const void *old, void *new, const struct cifslab_resize *resize);
void cifslab_large_enable(void);

#endif /* CIFSLAB_SLUB_LARGE_H */
