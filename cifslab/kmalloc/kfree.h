/* SPDX-License-Identifier: GPL-2.0 */
/* The test that comes before anything is written to an object on its way to being freed. */
#ifndef CIFSLAB_KMALLOC_KFREE_H
#define CIFSLAB_KMALLOC_KFREE_H

#include "../heap/cache.h"
#include "../slab/slab.h"

/*
 * Whether @object lies in a slab of cifslab's but is free, or is not the start
 * of an object. Writing to it could erase its free mark or run into the next
 * object, so the caller skips to the free, which reports the misuse.
 */
static inline bool cifslab_is_invalid_object(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_of(object);

	return cache && (!cifslab_slab_of(&cache->spec, object) ||
			 cifslab_is_free(&cache->spec, object));
}

#endif /* CIFSLAB_KMALLOC_KFREE_H */
