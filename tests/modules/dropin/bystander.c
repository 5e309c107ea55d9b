// SPDX-License-Identifier: GPL-2.0
/* Slab calls that are built without the drop-in, as those of the core kernel are. */
#include "others.h"

struct kmem_cache *bystander_create(const char *name, unsigned int size)
{
	/* The region keeps SLUB from merging it. */
	return kmem_cache_create_usercopy(name, size, 0, SLAB_PANIC, 0, size, NULL);
}

void *bystander_alloc(struct kmem_cache *cache)
{
	return kmem_cache_alloc(cache, GFP_KERNEL);
}

void bystander_free(struct kmem_cache *cache, void *object)
{
	kmem_cache_free(cache, object);
}

void bystander_kfree(void *object)
{
	kfree(object);
}

void bystander_kfree_sensitive(void *object)
{
	kfree_sensitive(object);
}

size_t bystander_ksize(void *object)
{
	return ksize(object);
}

void *bystander_krealloc(void *object, size_t size)
{
	return krealloc(object, size, GFP_KERNEL);
}
