// SPDX-License-Identifier: GPL-2.0
#include <linux/mutex.h>

#include "kmem_cache_map.h"

struct cifslab_handle_entry cifslab_handles[1 << CIFSLAB_HANDLE_BITS] __read_mostly;
static DEFINE_MUTEX(writer_mutex);

/* An entry has @handle already if code without the drop-in destroyed a handle at that address. */
static struct cifslab_handle_entry *entry_for(const struct kmem_cache *handle)
{
	struct cifslab_handle_entry *bucket = cifslab_handle_bucket(handle);
	struct cifslab_handle_entry *entry, *unused = NULL;

	for (entry = bucket; entry; entry = entry->next) {
		if (entry->handle == handle)
			return entry;
		if (!entry->handle && !unused)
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

/* May sleep. */
int cifslab_handle_add(struct kmem_cache *handle, struct cifslab_cache *cache)
{
	struct cifslab_handle_entry *entry;

	mutex_lock(&writer_mutex);
	entry = entry_for(handle);
	if (entry) {
		WRITE_ONCE(entry->cache, cache);
		/* Pairs with the load in cifslab_handle_find(). */
		smp_store_release(&entry->handle, handle);
	}
	mutex_unlock(&writer_mutex);
	return entry ? 0 : -ENOMEM;
}

/* May sleep. */
void cifslab_handle_remove(const struct kmem_cache *handle, const struct cifslab_cache *cache)
{
	struct cifslab_handle_entry *entry;

	mutex_lock(&writer_mutex);
	for (entry = cifslab_handle_bucket(handle); entry; entry = entry->next) {
		if (entry->cache == cache) {
			WRITE_ONCE(entry->handle, NULL);
			WRITE_ONCE(entry->cache, NULL);
		}
	}
	mutex_unlock(&writer_mutex);
}

void cifslab_handles_exit(void)
{
	struct cifslab_handle_entry *entry, *next;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cifslab_handles); i++) {
		for (entry = cifslab_handles[i].next; entry; entry = next) {
			next = entry->next;
			kfree(entry);
		}
	}
}
