// SPDX-License-Identifier: GPL-2.0
/*
 * Reallocating an object of a cache. One that has to move goes to the kernel's
 * kmalloc(): it is likely to grow again, and a power of two leaves room for that.
 */
#include <linux/export.h>

#include "kfree.h"
#include "krealloc.h"

/* Return how many bytes of an object with @room bytes the reallocation must keep. */
static size_t bytes_to_keep(size_t room, const struct cifslab_resize *resize)
{
	return min3(resize->size, resize->old_size, room);
}

/* Return @object if it has the room, alignment and node that @resize asks for; else NULL. */
void *cifslab_resize_in_place(struct cifslab_cache *cache, const void *object,
			      const struct cifslab_resize *resize)
{
	size_t room = cifslab_usable_size(cache, object), kept = bytes_to_keep(room, resize);
	unsigned long align = max(resize->align, 1UL);

	if (IS_ERR(cache) || !room)
		return NULL;
	/* The size classes promise this alignment for every size. */
	if (cache->slub.size_class)
		align = max(align, min_t(size_t, resize->size & -resize->size, L1_CACHE_BYTES));
	if (resize->size > room || !IS_ALIGNED((unsigned long)object, align))
		return NULL;
	if (resize->gfp & __GFP_THISNODE && resize->node != NUMA_NO_NODE &&
	    resize->node != folio_nid(virt_to_folio(object)))
		return NULL;

	/* A kvrealloc() that is told the old size does nothing unless the object grows. */
	if (resize->old_size != SIZE_MAX && resize->size <= resize->old_size)
		return (void *)object;
	if (!resize->size)
		return NULL;

	/* What the object gains, now or when it grows again, must be zeros. */
	if (want_init_on_alloc(resize->gfp))
		memset((void *)object + kept, 0, room - kept);
	return (void *)object;
}

/* Copy @object to the new memory at @to and free it, unless @to is NULL. Returns @to. */
void *cifslab_copy_and_free(struct cifslab_cache *cache, const void *object, void *to,
			    const struct cifslab_resize *resize, unsigned long caller)
{
	if (to) {
		memcpy(to, object, bytes_to_keep(cifslab_usable_size(cache, object), resize));
		cifslab_free_for(cache, object, caller);
	}
	return to;
}

void *cifslab_krealloc(const void *object, size_t size, gfp_t gfp)
{
	const struct cifslab_resize resize = { size, gfp, 1, NUMA_NO_NODE, SIZE_MAX };

	if (size > KMALLOC_MAX_SIZE)
		return NULL;
	if (ZERO_OR_NULL_PTR(object))
		return cifslab_kmalloc(size, gfp);
	return cifslab_reallocate(object, resize, _RET_IP_, kmalloc(size, gfp),
				  krealloc(object, size, gfp));
}
EXPORT_SYMBOL_GPL(cifslab_krealloc);
