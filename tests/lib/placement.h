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
	return cache->pool.class.layout.stride;
}

static inline unsigned int per_slab(struct cifslab_cache *cache)
{
	return cache->pool.class.layout.objects;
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
