/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A handle is what a client of the drop-in holds in a cache's place: a real
 * SLUB cache. Code that knows nothing of cifslab may be given one, and gets
 * SLUB's objects from it. This table leads from a handle to its cache.
 *
 * Entries are reused but never unlinked, so a lookup needs no lock and no RCU.
 */
#ifndef CIFSLAB_CACHE_KMEM_CACHE_MAP_H
#define CIFSLAB_CACHE_KMEM_CACHE_MAP_H

#include <linux/hash.h>

#include "../cifslab.h"

#define CIFSLAB_HANDLE_BITS	9

struct cifslab_handle_entry {
	struct kmem_cache *handle;	/* NULL if the entry is free */
	struct cifslab_cache *cache;
	struct cifslab_handle_entry *next;
} __aligned(32);

extern struct cifslab_handle_entry cifslab_handles[1 << CIFSLAB_HANDLE_BITS];

int cifslab_handle_add(struct kmem_cache *handle, struct cifslab_cache *cache);
void cifslab_handle_remove(const struct kmem_cache *handle, const struct cifslab_cache *cache);
void cifslab_handles_exit(void);

static __always_inline struct cifslab_handle_entry *
cifslab_handle_bucket(const struct kmem_cache *handle)
{
	return &cifslab_handles[hash_ptr(handle, CIFSLAB_HANDLE_BITS)];
}

/* The cache behind @handle, which is not NULL; NULL for a cache of the kernel's. Any context. */
static __always_inline struct cifslab_cache *cifslab_handle_find(const struct kmem_cache *handle)
{
	const struct cifslab_handle_entry *entry = cifslab_handle_bucket(handle);

	do {
		/* Pairs with the store in cifslab_handle_add(). */
		if (likely(smp_load_acquire(&entry->handle) == handle))
			return entry->cache;
		entry = READ_ONCE(entry->next);
	} while (entry);
	return NULL;
}

#endif /* CIFSLAB_CACHE_KMEM_CACHE_MAP_H */
