/* SPDX-License-Identifier: GPL-2.0 */
/* Asking SLUB about its caches. All calls but cifslab_kmem_cache_of() may sleep. */
#ifndef CIFSLAB_COMMON_SLUB_SYSFS_H
#define CIFSLAB_COMMON_SLUB_SYSFS_H

#include <linux/slab.h>

int cifslab_sysfs_init(void);
void cifslab_sysfs_exit(void);
bool cifslab_sysfs_works(void);
struct kmem_cache *cifslab_kmem_cache_of(const void *object);
struct kmem_cache *cifslab_sysfs_find_cache(const char *name);
struct kmem_cache **cifslab_sysfs_list_caches(const char *prefix);
const char *cifslab_sysfs_cache_name(struct kmem_cache *cache);
void cifslab_sysfs_write(struct kmem_cache *cache, const char *attribute, unsigned int value);
long cifslab_sysfs_read(struct kmem_cache *cache, const char *attribute);
slab_flags_t cifslab_sysfs_debug_flags(struct kmem_cache *cache);

/* Whether slab_debug, or the cache's creator, has turned on any of SLUB's checks for @cache. */
static inline bool cifslab_sysfs_is_debugged(struct kmem_cache *cache)
{
	return !!cifslab_sysfs_debug_flags(cache);
}

#endif /* CIFSLAB_COMMON_SLUB_SYSFS_H */
