/* SPDX-License-Identifier: GPL-2.0 */
/* Where a free object comes from when this CPU's array has none, and where it goes back. */
#ifndef CIFSLAB_CACHE_REFILL_H
#define CIFSLAB_CACHE_REFILL_H

#include "cache.h"

bool cifslab_may_use_emergency(gfp_t gfp);
void *cifslab_supply_get(struct cifslab_cache *cache, gfp_t gfp, int node);
bool cifslab_supply_put(struct cifslab_cache *cache, struct folio *folio, void *object);

#endif /* CIFSLAB_CACHE_REFILL_H */
