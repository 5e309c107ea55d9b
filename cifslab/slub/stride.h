/* SPDX-License-Identifier: GPL-2.0 */
/* Choosing the stride at which SLUB's own slabs spread their objects best. */
#ifndef CIFSLAB_SLUB_STRIDE_H
#define CIFSLAB_SLUB_STRIDE_H

#include "../layout/layout.h"

u32 cifslab_slub_best_stride(const struct cifslab_layout_request *request, u32 stride,
			     u32 min_sets);
bool cifslab_slub_stride_gains(const struct cifslab_layout_request *request, u32 stride,
			       u32 other);

#endif /* CIFSLAB_SLUB_STRIDE_H */
