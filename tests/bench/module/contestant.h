/* SPDX-License-Identifier: GPL-2.0 */
/* One face for SLUB and cifslab, so that a benchmark has one source for both. */
#ifndef BENCH_CONTESTANT_H
#define BENCH_CONTESTANT_H

#include <cifslab/cifslab.h>

struct bench_contestant {
	const char *name;		/* NULL ends a table */
	bool slub;
	struct cifslab_cache_args args;	/* SLUB takes only the alignment */
	unsigned long variant;		/* for the benchmark's own use */
};

/* SLUB and the three layouts; SLUB and the default layout; the default layout. */
extern const struct bench_contestant bench_all_layouts[], bench_two_sides[], bench_cifslab_only[];

struct bench_cache {
	union {
		struct kmem_cache *kmem;
		struct cifslab_cache *cifslab;
	};
	bool slub;
	char name[32];
};

int bench_cache_create(struct bench_cache *cache, const struct bench_contestant *contestant,
		       unsigned int size, void (*ctor)(void *));
void bench_cache_destroy(struct bench_cache *cache);

/*
 * What the calls below need, passed by value. Where @slub is a constant, as
 * under BENCH_SPECIALIZE(), each is one direct call and nothing else.
 */
struct bench_handle {
	void *cache;
	bool slub;
};

static __always_inline struct bench_handle bench_handle_as(const struct bench_cache *cache,
							   bool slub)
{
	return (struct bench_handle) { cache->kmem, slub };
}

static __always_inline struct bench_handle bench_handle(const struct bench_cache *cache)
{
	return bench_handle_as(cache, cache->slub);
}

static __always_inline void *bench_alloc(struct bench_handle from)
{
	return from.slub ? kmem_cache_alloc(from.cache, GFP_KERNEL) :
			   cifslab_cache_alloc(from.cache, GFP_KERNEL);
}

static __always_inline void *bench_zalloc(struct bench_handle from)
{
	return from.slub ? kmem_cache_zalloc(from.cache, GFP_KERNEL) :
			   cifslab_cache_zalloc(from.cache, GFP_KERNEL);
}

/* @object is not NULL. */
static __always_inline void bench_free(struct bench_handle to, void *object)
{
	if (to.slub)
		kmem_cache_free(to.cache, object);
	else
		cifslab_cache_free(to.cache, object);
}

static __always_inline bool bench_alloc_bulk(struct bench_handle from, size_t n, void **objects)
{
	return from.slub ? kmem_cache_alloc_bulk(from.cache, GFP_KERNEL, n, objects) :
			   cifslab_cache_alloc_bulk(from.cache, GFP_KERNEL, n, objects);
}

static __always_inline void bench_free_bulk(struct bench_handle to, size_t n, void **objects)
{
	if (to.slub)
		kmem_cache_free_bulk(to.cache, n, objects);
	else
		cifslab_cache_free_bulk(to.cache, n, objects);
}

/* Free @n objects, one call each, in order. */
static __always_inline void bench_free_each(struct bench_handle to, size_t n, void **objects)
{
	size_t i;

#pragma GCC unroll 8
	for (i = 0; i < n; i++)
		bench_free(to, objects[i]);
}

/* Allocate @n objects, one call each; or none. */
static __always_inline bool bench_alloc_each(struct bench_handle from, size_t n, void **objects)
{
	size_t i;

#pragma GCC unroll 8
	for (i = 0; i < n; i++) {
		objects[i] = bench_alloc(from);
		if (unlikely(!objects[i])) {
			while (i--)
				bench_free(from, objects[i]);
			return false;
		}
	}
	return true;
}

#endif /* BENCH_CONTESTANT_H */
