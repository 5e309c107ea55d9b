/* SPDX-License-Identifier: GPL-2.0 */
/* The size classes for objects that are charged to a memory cgroup. */
#ifndef CIFSLAB_KMALLOC_ACCOUNTED_H
#define CIFSLAB_KMALLOC_ACCOUNTED_H

#include "../cifslab.h"

void *cifslab_accounted_alloc(struct cifslab_cache *plain, unsigned int class, size_t size,
			      gfp_t gfp, int node);
bool cifslab_is_accounted_object(const void *object);
void cifslab_accounted_exit(void);

#endif /* CIFSLAB_KMALLOC_ACCOUNTED_H */
