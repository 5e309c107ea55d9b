/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation and free with every feature. The fast paths are shortcuts through these. */
#ifndef CIFSLAB_CACHE_SLOWPATH_H
#define CIFSLAB_CACHE_SLOWPATH_H

#include "cache.h"

void *cifslab_alloc_slow(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller);
void cifslab_free_slow(struct cifslab_cache *cache, void *object, unsigned long caller);

/* The parts of those two, for callers that pick a slot themselves. */
bool cifslab_charge_limit(struct cifslab_cache *cache, gfp_t gfp);
void cifslab_uncharge_limit(struct cifslab_cache *cache);
void *cifslab_post_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp,
			 unsigned long caller);
bool cifslab_pre_free(struct cifslab_cache *cache, void *object, unsigned long caller);

#endif /* CIFSLAB_CACHE_SLOWPATH_H */
