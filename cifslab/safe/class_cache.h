/* SPDX-License-Identifier: GPL-2.0 */
/* The SLUB caches that stand in for kmalloc()'s. They can outlast cifslab. */
#ifndef CIFSLAB_SAFE_CLASS_CACHE_H
#define CIFSLAB_SAFE_CLASS_CACHE_H

#include "client.h"

struct cifslab_class_cache {
	struct list_head link;
	struct kmem_cache *slub;
	struct cifslab_client *client;	/* NULL if cifslab 0.3.0 has left the cache behind */
	u32 bucket;			/* what kmalloc() would take for each of the objects */
	u32 stride;
	u32 slot_bytes;			/* the stride with what SLUB's checks add */
	u32 slab_objects;
	u32 slab_bytes;
	struct dentry *debugfs;
	char name[32];			/* kmalloc-[cg-|rnd-NN-]BUCKET-STRIDE */
};

/* What SLUB says of a cache. The slabs that a CPU holds count as full. */
struct cifslab_cache_counts {
	unsigned long objects;
	unsigned long capacity;
	unsigned long slabs;
	unsigned long bytes;
};

/* Entries stay until cifslab unloads, so readers need no lock. */
extern struct list_head cifslab_class_caches;
#define cifslab_for_each_class_cache(cache) \
	list_for_each_entry_lockless(cache, &cifslab_class_caches, link)

const char *cifslab_class_caches_obstacle(void);
struct cifslab_class_cache *cifslab_class_cache_get(struct cifslab_client *client, int type,
						    u32 bucket, u32 stride, u32 largest);
int cifslab_class_cache_count(const struct cifslab_class_cache *cache, bool with_objects,
			      struct cifslab_cache_counts *counts);
void cifslab_class_caches_init(void);
void cifslab_class_caches_exit(void);

#endif /* CIFSLAB_SAFE_CLASS_CACHE_H */
