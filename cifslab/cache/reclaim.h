/* SPDX-License-Identifier: GPL-2.0 */
/* Giving a cache's free memory back. shrinker.c and idle.c decide when. */
#ifndef CIFSLAB_CACHE_RECLAIM_H
#define CIFSLAB_CACHE_RECLAIM_H

#include "cache.h"

int cifslab_hotplug_init(void);
void cifslab_hotplug_exit(void);
bool cifslab_heap_draws_on(const struct cifslab_heap *heap, int node);
unsigned long cifslab_reclaim_heaps(struct cifslab_cache *cache, int node);
unsigned long cifslab_reclaim_arrays(struct cifslab_cache *only, int cpu);
void cifslab_reclaim_unused(struct cifslab_cache *cache);

#endif /* CIFSLAB_CACHE_RECLAIM_H */
