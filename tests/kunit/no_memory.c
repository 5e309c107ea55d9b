// SPDX-License-Identifier: GPL-2.0
/*
 * The page allocator has nothing at all.
 *
 * guest: --cpus 4 --append kmemleak=off
 */
#include "../lib/suite.h"

#define QUIET		(GFP_KERNEL | __GFP_NOWARN)
#define RESERVE		200

static void null_comes_after_the_last_free_object(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 512, 0);
	void **objects = pointers(test, 1000);
	size_t more;

	alloc_many(cache, GFP_KERNEL, 1, objects);
	fail_pages(true);
	more = alloc_many(cache, QUIET, 999, objects + 1);
	fail_pages(false);

	KUNIT_EXPECT_EQ(test, 1 + more, header_of(cache, objects[0])->capacity);
	free_many(cache, 1 + more, objects);
	finish(test, cache);
}

static void bulk_is_all_or_nothing(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 512, 0);
	void **objects = pointers(test, 1000);
	int result;

	cifslab_cache_free(cache, cifslab_cache_alloc(cache, GFP_KERNEL));
	fail_pages(true);
	result = cifslab_cache_alloc_bulk(cache, QUIET, 1000, objects);
	fail_pages(false);

	KUNIT_EXPECT_EQ(test, result, 0);
	finish(test, cache);
}

static void nofail_does_not_fail(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 1024, 0);
	void **objects = pointers(test, 100);
	size_t count;

	fail_pages(true);
	count = alloc_many(cache, GFP_KERNEL | __GFP_NOFAIL, 100, objects);
	fail_pages(false);

	KUNIT_EXPECT_EQ(test, count, 100);
	free_many(cache, count, objects);
	finish(test, cache);
}

/* On a CPU with no slab, and so that the refill worker cannot run meanwhile. */
static size_t take_reserve(struct cifslab_cache *cache, unsigned int cpu, void **objects)
{
	size_t count;

	move_to_cpu(cpu);
	fail_pages(true);
	preempt_disable();
	count = alloc_many(cache, GFP_ATOMIC, 2 * RESERVE, objects);
	preempt_enable();
	fail_pages(false);
	return count;
}

static void the_reserve_serves_atomic_callers_alone(struct kunit *test)
{
	struct cifslab_cache_args args = { .reserve = RESERVE };
	struct cifslab_cache *cache = new_cache_args(test, 512, &args, 0);
	void **objects = pointers(test, 2 * RESERVE), **rest = pointers(test, RESERVE);
	size_t count;

	/* A caller that may sleep gets only the slots that filling the reserve left over. */
	move_to_cpu(1);
	fail_pages(true);
	count = alloc_many(cache, QUIET, RESERVE, rest);
	fail_pages(false);
	KUNIT_EXPECT_LT(test, count, RESERVE);
	KUNIT_EXPECT_EQ(test, cache->reserve.count, RESERVE);

	KUNIT_ASSERT_EQ(test, take_reserve(cache, 1, objects), RESERVE);
	irq_work_sync(&cache->reserve.refill.kick);
	flush_work(&cache->reserve.refill.work);
	KUNIT_EXPECT_EQ(test, cache->reserve.count, RESERVE);
	expect_disjoint(test, objects, RESERVE, 512);
	free_many(cache, count, rest);
	free_many(cache, RESERVE, objects);
	finish(test, cache);
}

static void frees_refill_the_reserve(struct kunit *test)
{
	struct cifslab_cache_args args = { .reserve = RESERVE };
	struct cifslab_cache *cache = new_cache_args(test, 512, &args, 0);
	void **objects = pointers(test, 2 * RESERVE);
	int cpu;

	disable_work_sync(&cache->reserve.refill.work);
	for (cpu = 1; cpu < 4; cpu++) {
		KUNIT_ASSERT_EQ(test, take_reserve(cache, cpu, objects), RESERVE);
		free_many(cache, RESERVE, objects);
	}
	KUNIT_EXPECT_FALSE(test, cache->slow_free);
	finish(test, cache);
}

/* Make a cache whose @nth allocation fails. True if creation was refused. */
static bool is_refused_at(struct kunit *test, unsigned int nth, bool *injected)
{
	struct cifslab_cache_args args = { .reserve = 40 };
	struct cifslab_cache *cache;

	WRITE_ONCE(current->fail_nth, nth);
	cache = cifslab_cache_create_args("fragile", 3000, &args, 0);
	*injected = !xchg(&current->fail_nth, 0);
	if (!cache)
		return true;

	KUNIT_EXPECT_STREQ(test, cifslab_cache_name(cache), "fragile");
	free_many(cache, 50, allocate(test, cache, 50));
	finish(test, cache);
	return false;
}

/* A descriptor that leaked would make SLUB complain when cifslab is unloaded. */
static void creation_survives_each_failure(struct kunit *test)
{
	unsigned int nth, try, refusals = 0;
	bool injected = true;

	/* When SLUB happens to grow, its own request takes the failure. So try again. */
	for (nth = 1; injected; nth++) {
		for (try = 0; try < 4; try++) {
			if (is_refused_at(test, nth, &injected)) {
				refusals++;
				break;
			}
		}
	}
	/* The descriptor, the name, the node table, three heaps and the reserve's table. */
	KUNIT_EXPECT_GE(test, refusals, 7);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(null_comes_after_the_last_free_object),
	KUNIT_CASE(bulk_is_all_or_nothing),
	KUNIT_CASE(nofail_does_not_fail),
	KUNIT_CASE(the_reserve_serves_atomic_callers_alone),
	KUNIT_CASE(frees_refill_the_reserve),
	KUNIT_CASE(creation_survives_each_failure),
	{}
};

CIFSLAB_SUITE(no_memory, cases);
