/* SPDX-License-Identifier: GPL-2.0 */
/* What the forms of kfree() and krealloc() share. */
#ifndef CIFSLAB_KMALLOC_KFREE_H
#define CIFSLAB_KMALLOC_KFREE_H

#include "../core/core.h"

size_t cifslab_usable_size(struct cifslab_cache *cache, const void *object);

/* Free @object for the code at @caller. @cache is from cifslab_cache_to_free(), and not NULL. */
static __always_inline void cifslab_free_for(struct cifslab_cache *cache, const void *object,
					     unsigned long caller)
{
	if (IS_ERR(cache))
		return;
	/* The fast path would take its own caller for the client. */
	if (unlikely(trace_kfree_enabled() || cache->bypass_arrays))
		cifslab_free_slow(cache, (void *)object, caller);
	else
		cifslab_cache_free(cache, (void *)object);
}

#endif /* CIFSLAB_KMALLOC_KFREE_H */
