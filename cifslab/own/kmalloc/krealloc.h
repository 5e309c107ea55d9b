/* SPDX-License-Identifier: GPL-2.0 */
/* The two steps of every reallocation of a cache's object: try in place, else move. */
#ifndef CIFSLAB_KMALLOC_KREALLOC_H
#define CIFSLAB_KMALLOC_KREALLOC_H

#include "../../cifslab.h"
#include "../../compat/slab.h"

void *cifslab_resize_in_place(struct cifslab_cache *cache, const void *object,
			      const struct cifslab_resize *resize);
void *cifslab_copy_and_free(struct cifslab_cache *cache, const void *object, void *to,
			    const struct cifslab_resize *resize, unsigned long caller);

#endif /* CIFSLAB_KMALLOC_KREALLOC_H */
