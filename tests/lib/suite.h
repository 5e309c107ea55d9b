/* SPDX-License-Identifier: GPL-2.0 */
/* What the KUnit suites share. A suite is one file, which ends with CIFSLAB_SUITE(). */
#ifndef CIFSLAB_TESTS_SUITE_H
#define CIFSLAB_TESTS_SUITE_H

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/sort.h>

#include "common.h"
#include "inspect.h"

#define CIFSLAB_SUITE(suite_name, cases)					\
	static struct kunit_suite suite = {					\
		.name = "cifslab_" #suite_name,					\
		.init = start_on_cpu_0,						\
		.test_cases = cases,						\
	};									\
	kunit_test_suite(suite);						\
	MODULE_DESCRIPTION("cifslab tests: " #suite_name);			\
	MODULE_LICENSE("GPL")

static unsigned int seed = 1;
module_param(seed, uint, 0444);

static inline struct rnd_state seeded(struct kunit *test)
{
	struct rnd_state random;

	kunit_info(test, "seed %u\n", seed);
	prandom_seed_state(&random, seed);
	return random;
}

static inline struct cifslab_cache *new_cache_args(struct kunit *test, unsigned int size,
						   const struct cifslab_cache_args *args,
						   slab_flags_t flags)
{
	struct cifslab_cache *cache = cifslab_cache_create_args(test->name, size, args, flags);

	KUNIT_ASSERT_NOT_NULL_MSG(test, cache, "size %u", size);
	return cache;
}

static inline struct cifslab_cache *new_cache(struct kunit *test, unsigned int size,
					      slab_flags_t flags)
{
	return new_cache_args(test, size, NULL, flags);
}

/* Destroy a cache that must be sound, have no object left, and have reported @errors. */
static inline void finish_with_errors(struct kunit *test, struct cifslab_cache *cache, long errors)
{
	KUNIT_EXPECT_TRUE(test, cache_is_valid(cache));
	cifslab_cache_shrink(cache);
	KUNIT_EXPECT_EQ(test, cache_live(cache), 0);
	if (!cache->reserve.target)
		KUNIT_EXPECT_EQ(test, cache_pages(cache), 0);
	KUNIT_EXPECT_EQ(test, cache_errors(cache), errors);
	cifslab_cache_destroy(cache);
}

static inline void finish(struct kunit *test, struct cifslab_cache *cache)
{
	finish_with_errors(test, cache, 0);
}

/* Room for @count pointers, until the test ends. */
static inline void **pointers(struct kunit *test, size_t count)
{
	void **objects = kunit_kcalloc(test, count, sizeof(void *), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, objects);
	return objects;
}

static inline void **allocate(struct kunit *test, struct cifslab_cache *cache, size_t count)
{
	void **objects = pointers(test, count);

	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, count, objects), count);
	return objects;
}

/* Give this CPU's ready stack its full capacity, by calls that leave no object live. */
static inline void warm_up(struct kunit *test, struct cifslab_cache *cache)
{
	size_t count = 3 * cache->heaps.max_parked;

	free_many(cache, count, allocate(test, cache, count));
}

static inline int by_address(const void *left, const void *right)
{
	const void *a = *(void * const *)left, *b = *(void * const *)right;

	return a < b ? -1 : a > b;
}

/* Sorts @objects. */
static inline void expect_disjoint(struct kunit *test, void **objects, size_t count, size_t size)
{
	size_t i;

	sort(objects, count, sizeof(*objects), by_address, NULL);
	for (i = 1; i < count; i++)
		KUNIT_ASSERT_GE(test, objects[i] - objects[i - 1], size);
}

/* While on, this task gets no page of $FAIL_ORDER or more; kunit.sh sets that up. */
static inline void fail_pages(bool on)
{
#ifdef CONFIG_FAULT_INJECTION
	current->make_it_fail = on;
#endif
}

/* Each test begins on CPU 0, and stays there unless it moves. */
static inline int start_on_cpu_0(struct kunit *test)
{
	move_to_cpu(0);
	return 0;
}

#endif /* CIFSLAB_TESTS_SUITE_H */
