/* SPDX-License-Identifier: GPL-2.0 */
/* Giving memory back: on request, under pressure, and when a CPU dies. */
#ifndef CIFSLAB_CACHE_RECLAIM_H
#define CIFSLAB_CACHE_RECLAIM_H

#include "cache.h"

int cifslab_reclaim_init(void);
void cifslab_reclaim_exit(void);
void cifslab_reclaim_unused(struct cifslab_cache *cache);

#endif /* CIFSLAB_CACHE_RECLAIM_H */
