/* SPDX-License-Identifier: GPL-2.0 */
/* Finding the object around an address. */
#ifndef CIFSLAB_KMALLOC_KFREE_H
#define CIFSLAB_KMALLOC_KFREE_H

#include "../cache/cache.h"

/* Return the start of the object of @cache that contains @address, or NULL if none does. */
static inline void *cifslab_object_start(struct cifslab_cache *cache, const void *address)
{
	struct cifslab_class *class = &cache->pool.class;
	struct cifslab_slab *slab = cifslab_slab_header(class, virt_to_folio(address));
	unsigned long offset = address - slab->first;
	void *object;
	u32 index;

	if (address < slab->first)
		return NULL;
	/* From inside an object, the estimate may be a later one. */
	index = min_t(u32, cifslab_layout_index(&class->layout, offset), slab->objects - 1);
	while (cifslab_layout_offset(&class->layout, index) > offset)
		index--;
	object = cifslab_slab_object(class, slab, index);
	return address < object + class->size ? object : NULL;
}

#endif /* CIFSLAB_KMALLOC_KFREE_H */
