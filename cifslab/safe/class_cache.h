/* SPDX-License-Identifier: GPL-2.0 */
/* The SLUB caches that stand in for kmalloc()'s. They can outlast cifslab. */
#ifndef CIFSLAB_SLUB_CLASS_CACHE_H
#define CIFSLAB_SLUB_CLASS_CACHE_H

#include <linux/rculist.h>

#include "../common/defer.h"
#include "../compat/slab.h"

/* /proc/slabinfo shows a class cache's name behind this. */
#define CIFSLAB_SLUB_PREFIX	"cifslab-"

struct cifslab_class_cache {
	struct list_head link;
	struct kmem_cache *slub;
	u32 bucket;		/* what kmalloc() would take for each of the objects */
	u32 stride;
	u32 slab_objects;
	bool used;		/* it has served an object, so debugfs shows it */
	struct dentry *debugfs;
	char name[32];		/* kmalloc-[cg-]BUCKET-STRIDE */
};

/* Entries stay until cifslab unloads, so readers need no lock. */
extern struct list_head cifslab_class_caches;
#define cifslab_for_each_class_cache(cache) \
	list_for_each_entry_lockless(cache, &cifslab_class_caches, link)

/* Deferred when a cache's @used is set. Its function belongs to debugfs. */
extern struct cifslab_deferred cifslab_class_cache_first_use;

/* Note that @cache is about to serve an object. Any context. */
static inline void cifslab_class_cache_use(struct cifslab_class_cache *cache)
{
	if (unlikely(!READ_ONCE(cache->used))) {
		WRITE_ONCE(cache->used, true);
		cifslab_defer(&cifslab_class_cache_first_use);
	}
}

struct cifslab_class_cache *cifslab_class_cache_get(u32 bucket, u32 stride, bool charged,
						    bool create);
void cifslab_class_caches_init(bool (*is_opted_out)(const char *name));
void cifslab_class_caches_exit(void);

#endif /* CIFSLAB_SLUB_CLASS_CACHE_H */
