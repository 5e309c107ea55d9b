// SPDX-License-Identifier: GPL-2.0
/* Freeing and measuring an object whose cache is not named, and that may be the kernel's. */
#include <linux/export.h>

#include "../cache/slub_fallback.h"

void cifslab_kfree(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(object);

	if (cache)
		cifslab_cache_free(cache, (void *)object);
	else
		kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_kfree);

size_t cifslab_ksize(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(object);

	return cache ? cifslab_cache_size(cache) : ksize(object);
}
EXPORT_SYMBOL_GPL(cifslab_ksize);
