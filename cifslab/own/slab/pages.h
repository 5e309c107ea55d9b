/* SPDX-License-Identifier: GPL-2.0 */
/* Getting a slab's pages from the page allocator. */
#ifndef CIFSLAB_SLAB_PAGES_H
#define CIFSLAB_SLAB_PAGES_H

#include "../../compat/compat.h"
#include "../layout/layout.h"

/*
 * A page's color is its frame number modulo @count, which says what part of L2
 * the page falls into. @usage counts a cache's slab pages of each color. @count
 * is a power of two, or 0 if the cache takes pages as they come.
 */
struct cifslab_page_colors {
	u32 count;
	atomic_t *usage;
};

struct folio *cifslab_folio_alloc(gfp_t gfp, unsigned int order, int node);
struct folio *cifslab_pages_alloc(const struct cifslab_page_colors *colors,
				  const struct cifslab_layout *layout, unsigned int order,
				  gfp_t gfp, int node);
void cifslab_pages_free(struct folio *folio);
void cifslab_pages_count(struct cifslab_page_colors *colors, struct folio *folio, int sign);

#endif /* CIFSLAB_SLAB_PAGES_H */
