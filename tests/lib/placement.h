/* SPDX-License-Identifier: GPL-2.0 */
/* What the suites for placement share. */
#ifndef CIFSLAB_TESTS_PLACEMENT_H
#define CIFSLAB_TESTS_PLACEMENT_H

#include "suite.h"

static inline bool share(const void *a, const void *b, unsigned long bytes)
{
	return ((unsigned long)a ^ (unsigned long)b) < bytes;
}

/* With KASAN's red zone, more than the size. */
static inline unsigned int stride_of(struct cifslab_cache *cache)
{
	return cache->spec.layout.stride;
}

/* The objects that the slab of @object holds. */
static inline unsigned int per_slab(struct cifslab_cache *cache, const void *object)
{
	return header_of(cache, object)->capacity;
}

/* Allocate all objects of the first slab of a new cache. Their number goes to *@count. */
static inline void **fill_first_slab(struct kunit *test, struct cifslab_cache *cache,
				     unsigned int *count)
{
	void **objects = pointers(test, cache->spec.layout.objects);

	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 1, objects), 1);
	*count = per_slab(cache, objects[0]);
	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, *count - 1, objects + 1), *count - 1);
	return objects;
}

/* The size of objects that take @stride bytes in this kernel. */
static inline unsigned int size_for(unsigned int stride)
{
	return stride - (IS_ENABLED(CONFIG_KASAN_GENERIC) ? 16 : 0);
}

/* For any number of sets, and without the code under test. */
static inline unsigned int set_among(const void *address, unsigned int sets)
{
	return virt_to_phys((void *)address) / LINE % sets;
}

#endif /* CIFSLAB_TESTS_PLACEMENT_H */
