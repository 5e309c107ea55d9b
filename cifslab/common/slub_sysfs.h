/* SPDX-License-Identifier: GPL-2.0 */
/* Asking SLUB about its caches. All calls may sleep. */
#ifndef CIFSLAB_SLUB_SYSFS_H
#define CIFSLAB_SLUB_SYSFS_H

#include <linux/slab.h>

void cifslab_sysfs_init(void);
bool cifslab_sysfs_works(void);
struct kmem_cache *cifslab_sysfs_find_cache(const char *name);
unsigned long cifslab_sysfs_read(struct kmem_cache *cache, const char *attribute);
slab_flags_t cifslab_sysfs_debug_flags(struct kmem_cache *cache);
slab_flags_t cifslab_sysfs_probe_debug_flags(const char *name, slab_flags_t flags);

/* Whether slab_debug, or the cache's creator, has turned on any of SLUB's checks for @cache. */
static inline bool cifslab_sysfs_is_debugged(struct kmem_cache *cache)
{
	return !!cifslab_sysfs_debug_flags(cache);
}

#endif /* CIFSLAB_SLUB_SYSFS_H */
