/* SPDX-License-Identifier: GPL-2.0 */
/* Where a new slab's slots must begin, so that one of them falls into certain L1 sets. */
#ifndef CIFSLAB_PLACEMENT_START_OFFSET_H
#define CIFSLAB_PLACEMENT_START_OFFSET_H

#include "../heap/cache.h"

/* A constraint for one new slab: a usable slot of it must start in @set. */
struct cifslab_set_constraint {
	struct cifslab_constraint constraint;
	const struct cifslab_cache *cache;
	u32 set;
};

struct cifslab_set_constraint cifslab_constrain_to_set(const struct cifslab_cache *cache, u32 set);
void cifslab_constrain_to_range(struct cifslab_cache *cache);
bool cifslab_set_is_reachable(const struct cifslab_cache *cache, u32 set);
int cifslab_order_for_set(const struct cifslab_cache *cache, u32 set);

/* Whether an object at the physical @address lies wholly within the cache's range of sets. */
static inline bool cifslab_range_holds(const struct cifslab_cache *cache, phys_addr_t address)
{
	const struct cifslab_placement *placement = &cache->placement;
	/* A range needs a cache page that is a power of two. */
	u32 page_mask = cifslab_l1->sets * cifslab_l1->line - 1;

	return !placement->range_bytes || placement->range_bytes >=
	       ((address - placement->range_start) & page_mask) + cache->spec.size;
}

#endif /* CIFSLAB_PLACEMENT_START_OFFSET_H */
