/* SPDX-License-Identifier: GPL-2.0 */
/* Asking SLUB about its caches. All calls may sleep. */
#ifndef CIFSLAB_SLUB_SYSFS_H
#define CIFSLAB_SLUB_SYSFS_H

#include <linux/slab.h>

bool cifslab_sysfs_init(void);
struct kmem_cache *cifslab_sysfs_find_cache(const char *name);
unsigned long cifslab_sysfs_read(struct kmem_cache *cache, const char *attribute);
bool cifslab_sysfs_is_debugged(struct kmem_cache *cache);

#endif /* CIFSLAB_SLUB_SYSFS_H */
