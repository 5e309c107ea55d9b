/* SPDX-License-Identifier: GPL-2.0 */
/* Which page frames a slab gets. */
#ifndef CIFSLAB_SLAB_PAGES_H
#define CIFSLAB_SLAB_PAGES_H

#include "../compat/compat.h"
#include "../layout/layout.h"

/*
 * A frame's color is its number modulo @colors, which says what part of L2 it
 * falls into. @uses counts a cache's slab pages of each color. @colors is a
 * power of two, or 0 if the cache takes frames as they come.
 */
struct cifslab_frames {
	u32 colors;
	atomic_t *uses;
};

struct folio *cifslab_frames_alloc(const struct cifslab_frames *frames,
				   const struct cifslab_layout *layout, gfp_t gfp, int node);
void cifslab_frames_count(struct cifslab_frames *frames, struct folio *folio, int sign);

#endif /* CIFSLAB_SLAB_PAGES_H */
