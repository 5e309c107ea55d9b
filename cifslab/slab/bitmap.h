/* SPDX-License-Identifier: GPL-2.0 */
/* Taking objects out of a slab's bitmap, and putting them back. The slab's heap is locked. */
#ifndef CIFSLAB_SLAB_BITMAP_H
#define CIFSLAB_SLAB_BITMAP_H

#include "slab.h"

unsigned int cifslab_slab_take(const struct cifslab_slab_spec *spec, struct cifslab_slab *slab,
			       void **objects, unsigned int wanted);
void *cifslab_slab_take_one(const struct cifslab_slab_spec *spec, struct cifslab_slab *slab,
			    unsigned int skip);
void **cifslab_slab_put(struct cifslab_slab_spec *spec, struct cifslab_slab *slab, void **objects,
			void **end);

#endif /* CIFSLAB_SLAB_BITMAP_H */
