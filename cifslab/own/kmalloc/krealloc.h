/* SPDX-License-Identifier: GPL-2.0 */
/* Reallocating an object that may be cifslab's or the kernel's. */
#ifndef CIFSLAB_KMALLOC_KREALLOC_H
#define CIFSLAB_KMALLOC_KREALLOC_H

#include "../../safe/resize.h"
#include "../slub/fallback.h"

void *cifslab_resize_in_place(struct cifslab_cache *cache, const void *object,
			      const struct cifslab_resize *resize);
void *cifslab_copy_and_free(struct cifslab_cache *cache, const void *object, void *to,
			    const struct cifslab_resize *resize, unsigned long caller);

/*
 * Reallocate @object for @caller, as the struct cifslab_resize @resize asks, and return where it
 * now is. An object of cifslab's that must move is copied to the memory that the expression
 * @allocate returns. Any other object is left to the expression @by_kernel, unless that would
 * break its alignment. This is a macro because the kernel's functions have other arguments in
 * each version.
 */
#define cifslab_reallocate(object, resize, caller, allocate, by_kernel) ({		\
	const struct cifslab_resize *resize__ = &(resize);				\
	const void *object__ = (object);						\
	struct cifslab_cache *cache__ = cifslab_cache_to_free(object__);		\
	void *new__;									\
											\
	if (cache__)									\
		new__ = cifslab_resize_in_place(cache__, object__, resize__) ?:		\
			cifslab_copy_and_free(cache__, object__, allocate, resize__, caller); \
	else if (cifslab_slub_misaligns(object__, resize__->size))			\
		new__ = cifslab_slub_realign(object__, resize__->size, resize__->gfp,	\
					     resize__->node);				\
	else										\
		new__ = (by_kernel);							\
	new__;										\
})

#endif /* CIFSLAB_KMALLOC_KREALLOC_H */
