/* SPDX-License-Identifier: GPL-2.0 */
/* Work on an object whose cache the caller does not name, and that may be the kernel's. */
#ifndef CIFSLAB_KMALLOC_KFREE_H
#define CIFSLAB_KMALLOC_KFREE_H

#include "../cache/cache.h"

void *cifslab_resize_in_place(struct cifslab_cache *cache, const void *object, size_t size,
			      gfp_t gfp);
void *cifslab_move(struct cifslab_cache *cache, const void *object, void *to, size_t size);

/* cifslab_cache_of() without a call: every kfree() of a drop-in client pays for this. */
static __always_inline struct cifslab_cache *cifslab_owner_of(const void *address)
{
	struct folio *folio = cifslab_direct_map_folio(address);
	struct cifslab_owner *owner;

	if (!folio || !cifslab_is_slab(folio))
		return NULL;
	owner = cifslab_slab_owner(folio);
	return owner ? container_of(owner->class, struct cifslab_cache, pool.class) : NULL;
}

#endif /* CIFSLAB_KMALLOC_KFREE_H */
