// SPDX-License-Identifier: GPL-2.0
#include <linux/export.h>

#include "../kmalloc.h"
#include "kfree.h"

void cifslab_kfree(const void *object)
{
	struct cifslab_cache *cache = cifslab_owner_of(object);

	if (cache)
		cifslab_cache_free(cache, (void *)object);
	else
		kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_kfree);

size_t cifslab_ksize(const void *object)
{
	struct cifslab_cache *cache = cifslab_owner_of(object);

	return cache ? cifslab_cache_size(cache) : ksize(object);
}
EXPORT_SYMBOL_GPL(cifslab_ksize);

/* @object if it has room for @size bytes, which are not 0; else NULL. */
void *cifslab_resize_in_place(struct cifslab_cache *cache, const void *object, size_t size,
			      gfp_t gfp)
{
	size_t room = cifslab_cache_size(cache);

	if (!size || size > room)
		return NULL;
	/* If it grows again, what it gains must be zeros. */
	if (gfp & __GFP_ZERO)
		memset((void *)object + size, 0, room - size);
	return (void *)object;
}

/* Copy @object into the @size bytes at @to, and free it; unless @to is NULL. Returns @to. */
void *cifslab_move(struct cifslab_cache *cache, const void *object, void *to, size_t size)
{
	if (to) {
		memcpy(to, object, min_t(size_t, size, cifslab_cache_size(cache)));
		cifslab_cache_free(cache, (void *)object);
	}
	return to;
}

void *cifslab_krealloc(const void *object, size_t size, gfp_t gfp)
{
	struct cifslab_cache *cache = cifslab_owner_of(object);

	if (size > KMALLOC_MAX_SIZE)
		return NULL;
	if (ZERO_OR_NULL_PTR(object))
		return cifslab_kmalloc(size, gfp);
	if (!cache)
		return krealloc(object, size, gfp);
	return cifslab_resize_in_place(cache, object, size, gfp) ?:
	       cifslab_move(cache, object, cifslab_kmalloc(size, gfp), size);
}
EXPORT_SYMBOL_GPL(cifslab_krealloc);
