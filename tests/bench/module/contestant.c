// SPDX-License-Identifier: GPL-2.0
/* The tables of contestants, and making a cache of either allocator's. */
#include "contestant.h"

/* A merged cache would start warm, and share its slabs with strangers. */
#ifdef SLAB_NO_MERGE
#define UNMERGED	SLAB_NO_MERGE
#else
#define UNMERGED	SLAB_NOLEAKTRACE
#endif

const struct bench_contestant bench_all_layouts[] = {
	{ "slub", .slub = true },
	{ "spaced", .args.layout = CIFSLAB_LAYOUT_SPACED },
	{ "strided", .args.layout = CIFSLAB_LAYOUT_STRIDED },
	{ "flat", .args.layout = CIFSLAB_LAYOUT_FLAT },
	{}
};

const struct bench_contestant bench_two_sides[] = {
	{ "slub", .slub = true },
	{ "spaced", .args.layout = CIFSLAB_LAYOUT_SPACED },
	{}
};

const struct bench_contestant bench_cifslab_only[] = {
	{ "spaced", .args.layout = CIFSLAB_LAYOUT_SPACED },
	{}
};

/* @cache->name becomes the cache's name in debugfs or sysfs. */
int bench_cache_create(struct bench_cache *cache, const struct bench_contestant *contestant,
		       unsigned int size, void (*ctor)(void *))
{
	struct cifslab_cache_args args = contestant->args;
	static atomic_t serial;

	snprintf(cache->name, sizeof(cache->name), "bench-%u", atomic_inc_return(&serial));
	cache->slub = contestant->slub;
	args.ctor = ctor ?: args.ctor;
	if (cache->slub)
		cache->kmem = kmem_cache_create(cache->name, size, args.align, UNMERGED, args.ctor);
	else
		cache->cifslab = cifslab_cache_create_args(cache->name, size, &args, 0);
	return cache->kmem ? 0 : -ENOMEM;
}

/* Also takes a zeroed @cache, or one whose creation failed. */
void bench_cache_destroy(struct bench_cache *cache)
{
	if (cache->slub)
		kmem_cache_destroy(cache->kmem);
	else
		cifslab_cache_destroy(cache->cifslab);
	cache->kmem = NULL;
}
