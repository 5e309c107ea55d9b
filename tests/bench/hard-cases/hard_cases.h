/* SPDX-License-Identifier: GPL-2.0 */
/* What the cases share. Each does the same work on SLUB and on cifslab, and logs the ratio. */
#ifndef CIFSLAB_TESTS_HARD_CASES_H
#define CIFSLAB_TESTS_HARD_CASES_H

#include <cifslab/own/dropin/exports.h>

#include "../../lib/cases.h"
#include "../../lib/common.h"

#define GFP		(GFP_KERNEL | __GFP_NOWARN)
#define MOST_OBJECTS	(SZ_128M / 128)

extern const struct test_case instruction_cases[], memory_cases[];
extern void **objects;
extern struct rnd_state dice;

__printf(5, 6)
void judge_goal(unsigned long slub, unsigned long ours, unsigned int goal, unsigned int bound,
		const char *format, ...);
#define judge(slub, ours, bound, ...)	judge_goal(slub, ours, UINT_MAX, bound, __VA_ARGS__)
void shuffle(size_t count);

/* From 16 to 8192 bytes: any size as often as any other, or with @by_doubling any doubling. */
static inline size_t mixed_size(bool by_doubling)
{
	size_t floor = 16 << random_below(&dice, 9);

	return by_doubling ? floor + random_below(&dice, floor + 1) :
			     16 + 8 * random_below(&dice, (SZ_8K - 16) / 8 + 1);
}

/* A cache of SLUB's, or with @ours one of the drop-in's. */
static inline struct kmem_cache *create(bool ours, unsigned int size)
{
	return ours ? cifslab_dropin_create("hard", size, 0, SLAB_PANIC, NULL) :
		      kmem_cache_create("hard", size, 0, SLAB_PANIC, NULL);
}

static __always_inline void *alloc_from(bool ours, struct kmem_cache *cache, gfp_t gfp)
{
	return ours ? cifslab_dropin_alloc(cache, gfp) : kmem_cache_alloc(cache, gfp);
}

static __always_inline void free_to(bool ours, struct kmem_cache *cache, void *object)
{
	if (ours)
		cifslab_dropin_free(cache, object);
	else
		kmem_cache_free(cache, object);
}

static __always_inline void *alloc_bytes(bool ours, size_t size, gfp_t gfp)
{
	OPTIMIZER_HIDE_VAR(size);
	return ours ? cifslab_dropin_all_kmalloc(size, gfp) : kmalloc(size, gfp);
}

static __always_inline void free_bytes(bool ours, void *object)
{
	if (ours)
		cifslab_kfree(object);
	else
		kfree(object);
}

#endif /* CIFSLAB_TESTS_HARD_CASES_H */
