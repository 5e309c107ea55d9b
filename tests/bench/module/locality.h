/* SPDX-License-Identifier: GPL-2.0 */
/* What the benchmarks of placement on request share. */
#ifndef BENCH_LOCALITY_H
#define BENCH_LOCALITY_H

#include <linux/io.h>
#include <linux/mm.h>

#include "bench.h"

/* A contestant's variant. */
enum {
	BENCH_PLAIN,
	BENCH_HINTED,
	BENCH_MORPHED,
	BENCH_UNCOLORED,
	BENCH_DEPTH_FIRST,
	BENCH_CACHED,		/* morphed, and so little of it is used that nothing misses */
	BENCH_SPECIAL,		/* whatever else one benchmark compares */
};

#define BENCH_HINTS(name, strategy) \
	{ name, .args.near = CIFSLAB_NEAR_##strategy, .variant = BENCH_HINTED }

static inline bool bench_is(const struct bench_run *run, unsigned long variant)
{
	return run->contestant->variant == variant;
}

/* Benchmarks fit the memory that the module has checked for, so this does not fail. */
static inline void *bench_alloc_hinted(struct bench_run *run, const void *hint)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_NOFAIL;

	if (run->cache.slub)
		return kmem_cache_alloc(run->cache.kmem, gfp);
	if (bench_is(run, BENCH_HINTED))
		return cifslab_cache_alloc_near(run->cache.cifslab, gfp, hint);
	return cifslab_cache_alloc(run->cache.cifslab, gfp);
}

/* Morph the run's structure, if its contestant is one that does. */
static inline int bench_morph(struct bench_run *run, void *roots, size_t nr_roots,
			      const struct cifslab_shape *shape)
{
	struct cifslab_morph_args args = {};
	int error;

	if (bench_is(run, BENCH_UNCOLORED))
		args.flags = CIFSLAB_MORPH_UNCOLORED;
	else if (bench_is(run, BENCH_DEPTH_FIRST))
		args.flags = CIFSLAB_MORPH_DEPTH_FIRST;
	else if (!bench_is(run, BENCH_MORPHED) && !bench_is(run, BENCH_CACHED))
		return 0;
	error = cifslab_morph(run->cache.cifslab, roots, nr_roots, shape, &args);
	cifslab_cache_shrink(run->cache.cifslab);
	return error;
}

/* @before is from bench_slab_bytes(). */
static inline void bench_record_memory(struct bench_run *run, long before, u64 objects)
{
	bench_record(run, "memory", "bytes", max(bench_slab_bytes() - before, 0L), objects ?: 1);
}

/* Free a tree or list whose nodes begin with @children pointers. Recurses on all but the last. */
static inline void bench_free_tree(struct bench_cache *cache, void *root, unsigned int children)
{
	while (root) {
		void **node = root;
		unsigned int i;

		for (i = 0; i < children - 1; i++)
			bench_free_tree(cache, node[i], children);
		root = node[i];
		bench_free(bench_handle(cache), node);
	}
	cond_resched();
}

#endif /* BENCH_LOCALITY_H */
