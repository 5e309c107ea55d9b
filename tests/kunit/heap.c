// SPDX-License-Identifier: GPL-2.0
/*
 * Heaps and colors.
 *
 * guest: --cpus 4 --append kmemleak=off
 */
#include "../lib/placement.h"

#define MOST_LIVE	2000
#define MOST_BULK	80

static void random_run(struct kunit *test, struct rnd_state *random, unsigned int size,
		       slab_flags_t flags)
{
	struct cifslab_cache *cache = new_cache(test, size, flags);
	void **objects = pointers(test, MOST_LIVE + MOST_BULK);
	unsigned int live = 0, target = MOST_LIVE, step, n, i;

	for (step = 0; step < 1000; step++) {
		if (!random_below(random, 100))
			target = random_below(random, MOST_LIVE);
		if (!random_below(random, 20))
			move_to_cpu(random_below(random, num_online_cpus()));
		n = random_below(random, 2) ? 1 : 1 + random_below(random, MOST_BULK);

		if (!random_below(random, 300)) {
			cifslab_cache_shrink(cache);
		} else if (live <= target) {
			KUNIT_ASSERT_EQ(test, cifslab_cache_alloc_bulk(cache, GFP_KERNEL, n,
								       objects + live), n);
			for (; n; n--, live++)
				*(void **)objects[live] = objects[live];
		} else {
			for (n = min(n, live); n; n--) {
				i = random_below(random, live--);
				KUNIT_ASSERT_PTR_EQ(test, *(void **)objects[i], objects[i]);
				cifslab_cache_free(cache, objects[i]);
				objects[i] = objects[live];
			}
		}
		KUNIT_ASSERT_TRUE_MSG(test, cache_is_valid(cache), "size %u step %u", size, step);
		KUNIT_ASSERT_EQ(test, cache_live(cache), live);
	}
	expect_disjoint(test, objects, live, size);
	cifslab_cache_free_bulk(cache, live, objects);
	finish(test, cache);
}

static void invariants_hold_after_every_step(struct kunit *test)
{
	struct rnd_state random = seeded(test);

	random_run(test, &random, 16, 0);
	random_run(test, &random, 240 + 16 * random_below(&random, 60), 0);
	random_run(test, &random, 4080, 0);
	random_run(test, &random, 1000, SLAB_CONSISTENCY_CHECKS);
}

static void empty_slabs_go_back_unasked(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 1024, 0);

	free_many(cache, 8000, allocate(test, cache, 8000));
	KUNIT_EXPECT_LE(test, cache_pages(cache) << PAGE_SHIFT, SZ_256K);
	finish(test, cache);
}

static void another_cpu_fills_the_holes(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void **objects = allocate(test, cache, 4000);
	long pages = cache_pages(cache);
	int i;

	for (i = 0; i < 4000; i += 10)
		cifslab_cache_free(cache, objects[i]);
	move_to_cpu(1);
	for (i = 0; i < 4000; i += 10)
		objects[i] = cifslab_cache_alloc(cache, GFP_KERNEL);

	KUNIT_EXPECT_LE(test, cache_pages(cache), pages + 16);
	free_many(cache, 4000, objects);
	finish(test, cache);
}

static void the_fullest_slab_serves_first(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 1024, SLAB_CONSISTENCY_CHECKS);
	unsigned int each;
	void **objects = fill_first_slab(test, cache, &each), *hole = objects[0];
	void *other = cifslab_cache_alloc(cache, GFP_KERNEL);

	cifslab_cache_free(cache, hole);
	objects[0] = cifslab_cache_alloc(cache, GFP_KERNEL);
	KUNIT_EXPECT_PTR_EQ(test, objects[0], hole);

	free_many(cache, each, objects);
	cifslab_cache_free(cache, other);
	finish(test, cache);
}

static void slabs_grow_with_their_heap(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(1024), 0);
	void **objects = allocate(test, cache, 400);

	KUNIT_EXPECT_EQ(test, folio_size(virt_to_folio(objects[0])), SZ_8K);
	KUNIT_EXPECT_EQ(test, folio_size(virt_to_folio(objects[399])), SZ_32K);
	free_many(cache, 400, objects);
	finish(test, cache);
}

static void a_cache_can_start_with_single_pages(struct kunit *test)
{
	struct cifslab_cache_args args = { .start_small = true };
	struct cifslab_cache *cache = new_cache_args(test, size_for(1536), &args, 0);
	void **objects = allocate(test, cache, 5);

	KUNIT_EXPECT_EQ(test, folio_size(virt_to_folio(objects[3])), SZ_4K);
	KUNIT_EXPECT_EQ(test, folio_size(virt_to_folio(objects[4])), SZ_16K);
	free_many(cache, 5, objects);
	finish(test, cache);
}

static unsigned long color_of(struct cifslab_cache *cache, void *object)
{
	return cifslab_slab_color(&cache->spec, virt_to_folio(object));
}

static void a_lost_color_comes_again(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(1024), 0);
	void **objects = allocate(test, cache, 8 * 7), **third = objects + 2 * 7;
	unsigned long freed_color = color_of(cache, *third);

	KUNIT_ASSERT_EQ(test, cache_pages(cache), 8 * 2);
	free_many(cache, 7, third);
	cifslab_cache_shrink(cache);
	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 7, third), 7);
	KUNIT_EXPECT_EQ(test, color_of(cache, *third), freed_color);

	free_many(cache, 8 * 7, objects);
	finish(test, cache);
}

static void cpus_and_caches_begin_on_different_colors(struct kunit *test)
{
	static const unsigned int strides[] = { 64, 1024 };
	int stride, i, cpu;

	for (stride = 0; stride < ARRAY_SIZE(strides); stride++) {
		u64 by_cache = 0;

		for (i = 0; i < 16; i++) {
			struct cifslab_cache *cache = new_cache(test, size_for(strides[stride]), 0);
			u64 by_cpu = 0;

			for (cpu = 0; cpu < 4; cpu++) {
				void *object;

				move_to_cpu(cpu);
				object = cifslab_cache_alloc(cache, GFP_KERNEL);
				by_cpu |= BIT_ULL(set_of(header_of(cache, object)));
				by_cache |= cpu ? 0 : by_cpu;
				cifslab_cache_free(cache, object);
			}
			KUNIT_EXPECT_EQ(test, hweight64(by_cpu), 4);
			finish(test, cache);
		}
		KUNIT_EXPECT_GE(test, hweight64(by_cache), 3);
	}
}

static void hand_out_order_is_shuffled(struct kunit *test)
{
	static const slab_flags_t flags[] = { 0, SLAB_CONSISTENCY_CHECKS };
	int i, j;

	for (i = 0; i < ARRAY_SIZE(flags); i++) {
		struct cifslab_cache *cache = new_cache(test, 64, flags[i]);
		void **objects = allocate(test, cache, 1000);
		int rising = 0;

		for (j = 1; j < 1000; j++)
			rising += objects[j] > objects[j - 1];
		KUNIT_EXPECT_GT(test, rising, 350);
		KUNIT_EXPECT_LT(test, rising, 700);
		free_many(cache, 1000, objects);
		finish(test, cache);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(invariants_hold_after_every_step),
	KUNIT_CASE(empty_slabs_go_back_unasked),
	KUNIT_CASE(another_cpu_fills_the_holes),
	KUNIT_CASE(the_fullest_slab_serves_first),
	KUNIT_CASE(slabs_grow_with_their_heap),
	KUNIT_CASE(a_cache_can_start_with_single_pages),
	KUNIT_CASE(a_lost_color_comes_again),
	KUNIT_CASE(cpus_and_caches_begin_on_different_colors),
	KUNIT_CASE(hand_out_order_is_shuffled),
	{}
};

CIFSLAB_SUITE(heap, cases);
