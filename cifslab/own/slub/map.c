// SPDX-License-Identifier: GPL-2.0
/* Adding and removing entries of the table from kmem_caches to cifslab's caches. */
#include <linux/mutex.h>

#include "../heap/cache.h"
#include "map.h"

struct cifslab_map_entry cifslab_map[1 << CIFSLAB_MAP_BITS] __read_mostly;
static DEFINE_MUTEX(writer_mutex);

/*
 * Find an unused entry in the chain of @key, or add one; NULL if memory is short.
 *
 * The chain may hold @key already: code without the drop-in can destroy a
 * handle, and SLUB can then reuse its address. That stale entry is returned.
 */
static struct cifslab_map_entry *entry_for(const struct kmem_cache *key)
{
	struct cifslab_map_entry *bucket = cifslab_map_bucket(key);
	struct cifslab_map_entry *entry, *unused = NULL;

	lockdep_assert_held(&writer_mutex);
	for (entry = bucket; entry; entry = entry->next) {
		if (entry->key == key)
			return entry;
		if (!entry->key && !unused)
			unused = entry;
	}
	if (unused)
		return unused;

	entry = kzalloc(sizeof(*entry), GFP_KERNEL);
	if (entry) {
		entry->next = bucket->next;
		/* Readers follow the link without a lock. */
		smp_store_release(&bucket->next, entry);
	}
	return entry;
}

/* Make @key lead to @cache. Returns 0 or -ENOMEM. May sleep. */
int cifslab_map_add(struct kmem_cache *key, struct cifslab_cache *cache)
{
	struct cifslab_map_entry *entry;

	mutex_lock(&writer_mutex);
	entry = entry_for(key);
	if (entry) {
		WRITE_ONCE(entry->cache, cache);
		entry->slub_objects = &cache->arrays->slub_objects;
		WRITE_ONCE(entry->if_cifslab, cache->bypass_arrays ? NULL : key);
		WRITE_ONCE(entry->if_both, NULL);
		WRITE_ONCE(entry->if_slub, cache->slub_serves_all ? key : NULL);
		/* Pairs with the load in cifslab_map_entry(). */
		smp_store_release(&entry->key, key);
	}
	mutex_unlock(&writer_mutex);
	return entry ? 0 : -ENOMEM;
}

/* Forget @key, unless it has come to lead to another cache than @cache. May sleep. */
void cifslab_map_remove(const struct kmem_cache *key, const struct cifslab_cache *cache)
{
	struct cifslab_map_entry *entry;

	mutex_lock(&writer_mutex);
	entry = cifslab_map_entry(key);
	if (entry && entry->cache == cache) {
		WRITE_ONCE(entry->key, NULL);
		WRITE_ONCE(entry->if_cifslab, NULL);
		WRITE_ONCE(entry->if_slub, NULL);
		WRITE_ONCE(entry->if_both, NULL);
		WRITE_ONCE(entry->cache, NULL);
	}
	mutex_unlock(&writer_mutex);
}

void cifslab_map_exit(void)
{
	struct cifslab_map_entry *entry, *next;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cifslab_map); i++) {
		for (entry = cifslab_map[i].next; entry; entry = next) {
			next = entry->next;
			kfree(entry);
		}
	}
}
