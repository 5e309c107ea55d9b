/* SPDX-License-Identifier: GPL-2.0 */
/* Objects that a cache sets aside for callers that may not sleep. */
#ifndef CIFSLAB_CACHE_RESERVE_H
#define CIFSLAB_CACHE_RESERVE_H

#include "cache.h"

int cifslab_reserve_init(struct cifslab_cache *cache, unsigned int target);
void cifslab_reserve_exit(struct cifslab_cache *cache);
void *cifslab_reserve_get(struct cifslab_cache *cache);
bool cifslab_reserve_put(struct cifslab_cache *cache, void *object);

static inline bool cifslab_reserve_is_short(const struct cifslab_reserve *reserve)
{
	return READ_ONCE(reserve->count) < reserve->target;
}

#endif /* CIFSLAB_CACHE_RESERVE_H */
