/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation near a hint, for the other parts of cifslab. Clients use cifslab.h. */
#ifndef CIFSLAB_PLACEMENT_NEAR_H
#define CIFSLAB_PLACEMENT_NEAR_H

#include "../heap/cache.h"

void *cifslab_near_get(struct cifslab_cache *cache, gfp_t gfp, const void *hint,
		       enum cifslab_near_strategy strategy);

#endif /* CIFSLAB_PLACEMENT_NEAR_H */
