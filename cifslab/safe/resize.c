// SPDX-License-Identifier: GPL-2.0
/* The reallocations that move an object of SLUB's. */
#include "resize.h"

static void *copy_and_free(const void *object, void *to, size_t bytes)
{
	if (to) {
		memcpy(to, object, bytes);
		kfree(object);
	}
	return to;
}

/* Do a reallocation for which cifslab_slub_misaligns() is true. NULL if memory runs out. */
void *cifslab_slub_realign(const void *object, size_t size, gfp_t gfp, int node)
{
	void *to = CIFSLAB_NOPROF(kmalloc_node)(size, gfp, node);
	/* This lets the checkers allow the copy. It comes last, since it may shrink @object. */
	const void *resized = to ? krealloc(object, size, gfp & ~__GFP_THISNODE) : NULL;

	if (resized)
		return copy_and_free(resized, to, size);
	kfree(to);
	return NULL;
}

/*
 * Move @object, of which @old_size bytes count, to the class of the larger @size.
 * Returns NULL to leave it to the kernel.
 *
 * An object that grows by up to a quarter is likely to grow again, so it is best
 * off with the next power of two, which the kernel gives it.
 */
void *cifslab_slub_try_grow(const void *object, size_t old_size, size_t size, gfp_t gfp,
			    struct cifslab_site site)
{
	if (size <= old_size + old_size / 4)
		return NULL;
	return copy_and_free(object, cifslab_class_try_alloc(size, gfp, NUMA_NO_NODE, site),
			     old_size);
}
