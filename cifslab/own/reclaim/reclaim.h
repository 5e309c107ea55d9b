/* SPDX-License-Identifier: GPL-2.0 */
/* Giving free memory back: on request, under pressure, and periodically. */
#ifndef CIFSLAB_RECLAIM_RECLAIM_H
#define CIFSLAB_RECLAIM_RECLAIM_H

#include "../heap/cache.h"

unsigned long cifslab_reclaim_heaps(struct cifslab_cache *cache, int node, bool clusters);
void cifslab_reclaim_unused(struct cifslab_cache *cache);
int cifslab_hotplug_init(void);
void cifslab_hotplug_exit(void);
int cifslab_shrinker_init(void);
void cifslab_shrinker_exit(void);
int cifslab_idle_init(void);
void cifslab_idle_exit(void);

#endif /* CIFSLAB_RECLAIM_RECLAIM_H */
