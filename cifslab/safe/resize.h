/* SPDX-License-Identifier: GPL-2.0 */
/* Reallocating an object that is SLUB's, and may be from a class. */
#ifndef CIFSLAB_SAFE_RESIZE_H
#define CIFSLAB_SAFE_RESIZE_H

#include "../common/slub_sysfs.h"
#include "classes.h"

void *cifslab_slub_realign(const void *object, size_t size, gfp_t gfp, int node);
void *cifslab_slub_try_grow(const void *object, size_t old_size, size_t size, gfp_t gfp,
			    struct cifslab_site site);

/*
 * Whether the kernel's krealloc() would leave @object, which is not in a slab of
 * cifslab's, at an address that lacks the alignment promised for @size. That
 * cannot happen in a power-of-two cache, so the kernel does not check.
 */
static __always_inline bool cifslab_slub_misaligns(const void *object, size_t size)
{
	return unlikely(!IS_ALIGNED((unsigned long)object, size & -size)) && size &&
	       !is_vmalloc_addr(object) && size <= ksize(object);
}

/* Whether the kernel's krealloc() would not keep all of the @room that ksize() gave for @object. */
static inline bool cifslab_has_padding(const void *object, size_t room)
{
	struct kmem_cache *slub;

	if (!CIFSLAB_KREALLOC_IGNORES_PADDING)
		return false;
	slub = cifslab_kmem_cache_of(object);
	return slub && kmem_cache_size(slub) != room;
}

/*
 * Reallocate @object, which is NULL or from a slab or kmalloc(). Returns where it
 * now is; an error pointer if memory ran out; or NULL to leave the work to the kernel.
 */
static __always_inline void *cifslab_try_resize(const void *object, struct cifslab_resize resize,
						struct cifslab_site site)
{
	bool is_plain = resize.align <= 1 && resize.node == NUMA_NO_NODE;
	size_t size = resize.size, room;

	if (unlikely(!size))
		return NULL;
	if (unlikely(ZERO_OR_NULL_PTR(object)))
		return is_plain ? cifslab_class_try_alloc(size, resize.gfp, NUMA_NO_NODE, site) :
				  NULL;
	if (resize.old_size < size)
		return cifslab_slub_try_grow(object, resize.old_size, size, resize.gfp, site);
	if (cifslab_slub_misaligns(object, size))
		return cifslab_slub_realign(object, size, resize.gfp, resize.node) ?:
		       ERR_PTR(-ENOMEM);
	if (resize.old_size != SIZE_MAX || !is_plain)
		return NULL;
	/* The checkers record how much of an object is in use. */
	if (IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_KMSAN) || cifslab_kmalloc_is_checked)
		return NULL;

	room = ksize(object);
	if (cifslab_has_padding(object, room))
		return NULL;
	if (unlikely(size > room))
		return cifslab_slub_try_grow(object, room, size, resize.gfp, site);
	/* This is all that the kernel would do, after a second ksize(). */
	if (want_init_on_alloc(resize.gfp))
		memset((void *)object + size, 0, room - size);
	return (void *)object;
}

#endif /* CIFSLAB_SAFE_RESIZE_H */
