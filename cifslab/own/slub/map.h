/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The hash table that leads from a SLUB kmem_cache to the cifslab cache that
 * owns it.
 *
 * A client of the drop-in holds a real kmem_cache, its "handle", so that it can
 * give the pointer to code that knows nothing of cifslab. Every call of the
 * drop-in begins by looking the handle up here.
 *
 * Entries are reused but never unlinked, so a lookup needs no lock and no RCU.
 */
#ifndef CIFSLAB_SLUB_MAP_H
#define CIFSLAB_SLUB_MAP_H

#include <linux/hash.h>

#include "../../cifslab.h"

#define CIFSLAB_MAP_BITS	8

/*
 * @if_cifslab, @if_slub and @if_both are each a copy of @key, or NULL. One comparison
 * with any of them both finds the entry and tells who serves the cache.
 */
struct cifslab_map_entry {
	struct kmem_cache *if_cifslab;	/* set while only cifslab serves it, without debug checks */
	struct kmem_cache *if_slub;	/* set if SLUB has served it from the start */
	struct kmem_cache *if_both;	/* set, and not @if_cifslab, once both serve it */
	struct cifslab_cache *cache;
	long __percpu *slub_objects;	/* the cache's count of objects that SLUB serves */
	struct kmem_cache *key;		/* NULL if the entry is unused */
	struct cifslab_map_entry *next;
} __aligned(64);

extern struct cifslab_map_entry cifslab_map[1 << CIFSLAB_MAP_BITS];

int cifslab_map_add(struct kmem_cache *key, struct cifslab_cache *cache);
void cifslab_map_remove(const struct kmem_cache *key, const struct cifslab_cache *cache);
void cifslab_map_exit(void);

/* Return the byte offset in cifslab_map of the first entry of the chain that @key hashes to. */
static __always_inline unsigned long cifslab_map_offset(const struct kmem_cache *key)
{
	return hash_32((unsigned long)key, CIFSLAB_MAP_BITS) * sizeof(cifslab_map[0]);
}

/*
 * Read @field of the entry at @offset, for the drop-in's fast paths. The plain
 * load folds into one instruction with the addition and a comparison. It may
 * race with a change of the entry for another key, which cannot make a
 * comparison with the caller's own key true.
 */
#define cifslab_map_peek(offset, field) ({				\
	__auto_type first__ = &cifslab_map[0].field;			\
	/* See above. */						\
	data_race(*(typeof(first__))((void *)first__ + (offset)));	\
})

static __always_inline struct cifslab_map_entry *cifslab_map_bucket(const struct kmem_cache *key)
{
	return (void *)cifslab_map + cifslab_map_offset(key);
}

/* Return the entry of @key, or NULL if @key is not one of cifslab's. Any context. */
static __always_inline struct cifslab_map_entry *cifslab_map_entry(const struct kmem_cache *key)
{
	struct cifslab_map_entry *entry = cifslab_map_bucket(key);

	do {
		/* Pairs with the store in cifslab_map_add(). */
		if (likely(smp_load_acquire(&entry->key) == key))
			return entry;
		entry = READ_ONCE(entry->next);
	} while (entry);
	return NULL;
}

/* Return the cache that owns @key, or NULL if @key is NULL or not cifslab's. Any context. */
static __always_inline struct cifslab_cache *cifslab_map_find(const struct kmem_cache *key)
{
	const struct cifslab_map_entry *entry = key ? cifslab_map_entry(key) : NULL;

	return entry ? entry->cache : NULL;
}

#endif /* CIFSLAB_SLUB_MAP_H */
