/* SPDX-License-Identifier: GPL-2.0 */
/* Small helpers for every test module. */
#ifndef CIFSLAB_TESTS_COMMON_H
#define CIFSLAB_TESTS_COMMON_H

#include <linux/io.h>
#include <linux/prandom.h>
#include <linux/sched.h>
#include <linux/sizes.h>

#include <cifslab/cifslab.h>

/* The L1 of the guests' default CPU. */
#define LINE	64
#define SETS	64

static inline unsigned int set_of(const void *object)
{
	return virt_to_phys((void *)object) / LINE % SETS;
}

static inline u32 random_below(struct rnd_state *random, u32 ceiling)
{
	return (u64)prandom_u32_state(random) * ceiling >> 32;
}

static inline void move_to_cpu(unsigned int cpu)
{
	WARN_ON(set_cpus_allowed_ptr(current, cpumask_of(cpu)));
}

static inline void move_to_any_cpu(void)
{
	set_cpus_allowed_ptr(current, cpu_possible_mask);
}

/* Returns how many arrived before the first failure. */
static inline size_t alloc_many(struct cifslab_cache *cache, gfp_t gfp, size_t count,
				void **objects)
{
	size_t i;

	for (i = 0; i < count; i++) {
		objects[i] = cifslab_cache_alloc(cache, gfp);
		if (!objects[i])
			break;
	}
	return i;
}

static inline void free_many(struct cifslab_cache *cache, size_t count, void **objects)
{
	size_t i;

	for (i = 0; i < count; i++)
		cifslab_cache_free(cache, objects[i]);
}

#endif /* CIFSLAB_TESTS_COMMON_H */
