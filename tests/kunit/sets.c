// SPDX-License-Identifier: GPL-2.0
/*
 * cifslab_cache_alloc_set(), ranges of sets, and the spread over L2.
 *
 * guest: --cpus 2 --env PARAMETERS=l2_sets=1024 --append kmemleak=off
 * guest: --expect "WARNING:.* cifslab_report"
 */
#include "../lib/placement.h"

#define L2_SETS	1024

static void *in_set(struct kunit *test, struct cifslab_cache *cache, unsigned int set)
{
	void *object = cifslab_cache_alloc_set(cache, GFP_KERNEL, set);

	KUNIT_ASSERT_NOT_NULL_MSG(test, object, "stride %u, set %u", stride_of(cache), set);
	KUNIT_ASSERT_EQ(test, set_among(object, cifslab_nr_sets()), set);
	KUNIT_ASSERT_EQ(test, cifslab_object_set(object), set);
	return object;
}

static void every_set_for_every_size_and_layout(struct kunit *test)
{
	static const unsigned int strides[] = { 24, 64, 192, 1024, 4096, 20000 };
	unsigned int sets = cifslab_nr_sets(), i, set;
	void **objects = pointers(test, sets);
	struct cifslab_cache_args args = {};

	for (args.layout = CIFSLAB_LAYOUT_SPACED; args.layout <= CIFSLAB_LAYOUT_FLAT; args.layout++)
		for (i = 0; i < ARRAY_SIZE(strides); i++) {
			unsigned int size = size_for(strides[i]);
			struct cifslab_cache *cache = new_cache_args(test, size, &args, 0);

			for (set = 0; set < sets; set++)
				objects[set] = in_set(test, cache, set);
			expect_disjoint(test, objects, sets, size);
			free_many(cache, sets, objects);
			finish(test, cache);
		}
}

static void impossible_sets_are_refused(struct kunit *test)
{
	struct cifslab_cache_args args = { .align = 4 * LINE, .first_set = 8, .nr_sets = 16 };
	struct cifslab_cache *cache = new_cache_args(test, 5 * LINE, &args, 0);
	unsigned int sets = cifslab_nr_sets(), set;

	for (set = 0; set <= sets; set++)
		if (set == 8 || set == 12 || set == 16)
			cifslab_cache_free(cache, in_set(test, cache, set));
		else
			KUNIT_EXPECT_NULL(test, cifslab_cache_alloc_set(cache, GFP_KERNEL, set));
	KUNIT_EXPECT_NULL(test, cifslab_cache_alloc_set(cache, GFP_KERNEL, UINT_MAX));
	KUNIT_EXPECT_EQ(test, atomic_long_read(&cache->placement.set_refusals), sets - 1);
	KUNIT_EXPECT_EQ(test, hweight_long(cache->placement.warned), 3);
	finish(test, cache);
}

/* More slabs than one round of search sees, so this takes the cursors. */
static void slots_passed_over_serve_others(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE), 0);
	unsigned int sets = cifslab_nr_sets(), each = 8192 / sets, count = 0, set, i;
	void **objects = pointers(test, each * sets);
	long pages = 0;

	for (set = 0; set < sets / 2; set++) {
		for (i = 0; i < each; i++)
			objects[count++] = in_set(test, cache, set);
		pages = pages ?: cache_pages(cache);
	}
	KUNIT_EXPECT_EQ(test, atomic_long_read(&cache->placement.set_pages), cache_pages(cache));
	/* Where a slab is smaller than the cache page, some take twice the pages. */
	KUNIT_EXPECT_LE(test, cache_pages(cache) * PAGE_SIZE,
			each * sets * LINE * (sets > SETS ? 9 : 6) / 4);

	pages = cache_pages(cache);
	count += alloc_many(cache, GFP_KERNEL, count * 9 / 10, objects + count);
	KUNIT_EXPECT_EQ(test, cache_pages(cache), pages);
	free_many(cache, count, objects);
	finish(test, cache);
}

static void freed_slots_are_found_again(struct kunit *test)
{
	/* With a limit, a free goes straight to its slab. */
	struct cifslab_cache_args args = { .limit = 200 };
	struct cifslab_cache *cache = new_cache_args(test, size_for(LINE), &args, 0);
	struct rnd_state random = seeded(test);
	void **objects = pointers(test, args.limit);
	unsigned int i, victim;
	long pages;

	for (i = 0; i < args.limit; i++)
		objects[i] = in_set(test, cache, 5);
	KUNIT_EXPECT_NULL(test, cifslab_cache_alloc_set(cache, GFP_KERNEL, 5));
	pages = cache_pages(cache);
	for (i = 0; i < 1000; i++) {
		victim = random_below(&random, args.limit);
		cifslab_cache_free(cache, objects[victim]);
		objects[victim] = in_set(test, cache, 5);
	}
	KUNIT_EXPECT_LE(test, cache_pages(cache), pages);
	free_many(cache, args.limit, objects);
	finish(test, cache);
}

static void without_pages_every_heap_is_searched(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE), 0);
	void *objects[2] = { cifslab_cache_alloc_near(cache, GFP_KERNEL, NULL) };
	unsigned int set = cifslab_object_set(objects[0] + LINE * 3);

	fail_pages(true);
	objects[1] = cifslab_cache_alloc_set(cache, GFP_KERNEL | __GFP_NOWARN, set);
	fail_pages(false);
	KUNIT_EXPECT_PTR_EQ(test, objects[1], objects[0] + LINE * 3);
	free_many(cache, 2, objects);
	finish(test, cache);
}

static void a_range_holds_every_byte(struct kunit *test)
{
	static const struct { unsigned int size, first, sets, most_pages; } shapes[] = {
		{ 8, 63, 1, 200 }, { 48, 0, 8, 60 }, { 200, 16, 32, 60 }, { 496, 56, 8, 410 },
		{ 1000, 3, 17, 410 }, { 3000, 1, 60, 610 },
	};
	const unsigned int count = 300, sets = cifslab_nr_sets();
	void **objects = pointers(test, count);
	unsigned int shape, i;

	for (shape = 0; shape < ARRAY_SIZE(shapes); shape++) {
		unsigned int size = shapes[shape].size, first = shapes[shape].first;
		unsigned int width = shapes[shape].sets;
		struct cifslab_cache_args args = { .first_set = first, .nr_sets = width };
		struct cifslab_cache *cache = new_cache_args(test, size, &args, 0);

		for (i = 0; i < count; i++) {
			objects[i] = i % 8 ? cifslab_cache_alloc(cache, GFP_KERNEL) :
				     cifslab_cache_alloc_near(cache, GFP_KERNEL,
							      i ? objects[i - 8] : NULL);
			KUNIT_ASSERT_NOT_NULL(test, objects[i]);
			KUNIT_ASSERT_GE(test, set_among(objects[i], sets), first);
			KUNIT_ASSERT_LE(test, set_among(objects[i], sets) +
					DIV_ROUND_UP((unsigned long)objects[i] % LINE + size, LINE),
					first + args.nr_sets);
		}
		KUNIT_EXPECT_EQ(test, cache_live(cache), count);
		KUNIT_EXPECT_LE_MSG(test, cache_pages(cache), shapes[shape].most_pages * sets / 64,
				    "size %u", size);
		expect_disjoint(test, objects, count, size);
		free_many(cache, count, objects);
		finish(test, cache);
	}
}

static void bad_options_are_refused(struct kunit *test)
{
	const struct cifslab_cache_args bad[] = {
		{ .first_set = 1 },
		{ .first_set = cifslab_nr_sets() - 3, .nr_sets = 4 },
		{ .first_set = UINT_MAX, .nr_sets = 4 },
		{ .nr_sets = 1 },
		{ .first_set = 1, .nr_sets = 4, .align = 4 * LINE },
		{ .nr_sets = 4, .backend = CIFSLAB_BACKEND_SLUB },
		{ .near = CIFSLAB_NEAR_FIRST_FIT + 1 },
		{ .level = CIFSLAB_LEVEL_L2 + 1 },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(bad); i++)
		KUNIT_EXPECT_NULL_MSG(test, cifslab_cache_create_args("bad", 2 * LINE, &bad[i], 0),
				      "case %u", i);
}

static void a_slot_out_of_range_cannot_be_freed(struct kunit *test)
{
	struct cifslab_cache_args args = { .nr_sets = 8, .limit = 9 };
	struct cifslab_cache *cache = new_cache_args(test, size_for(LINE), &args, 0);
	void *object = in_set(test, cache, 7);

	cifslab_cache_free(cache, object + LINE);
	KUNIT_EXPECT_EQ(test, cache_live(cache), 1);
	cifslab_cache_free(cache, object);
	finish_with_errors(test, cache, 1);
}

static void the_l2_option_spreads_over_l2(struct kunit *test)
{
	static const unsigned int strides[] = { 64, 256, 1024, 2048 };
	const unsigned int count = 4 * L2_SETS;
	struct cifslab_cache_args args = { .level = CIFSLAB_LEVEL_L2 };
	u8 *load = kunit_kmalloc(test, L2_SETS, GFP_KERNEL);
	unsigned int i, j, most, unused;

	KUNIT_ASSERT_NOT_NULL(test, load);
	for (i = 0; i < ARRAY_SIZE(strides); i++) {
		struct cifslab_cache *cache = new_cache_args(test, size_for(strides[i]), &args, 0);
		void **objects = allocate(test, cache, count);

		memset(load, 0, L2_SETS);
		for (j = 0; j < count; j++)
			load[set_among(objects[j], L2_SETS)]++;
		for (j = most = unused = 0; j < L2_SETS; j++) {
			most = max_t(u32, most, load[j]);
			unused += !load[j];
		}
		KUNIT_EXPECT_LE_MSG(test, most, 6, "stride %u", strides[i]);
		/* No object starts in a slab's slack. */
		KUNIT_EXPECT_LE_MSG(test, unused, L2_SETS / 16, "stride %u", strides[i]);
		free_many(cache, count, objects);
		finish(test, cache);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(every_set_for_every_size_and_layout),
	KUNIT_CASE(impossible_sets_are_refused),
	KUNIT_CASE(slots_passed_over_serve_others),
	KUNIT_CASE(freed_slots_are_found_again),
	KUNIT_CASE(without_pages_every_heap_is_searched),
	KUNIT_CASE(a_range_holds_every_byte),
	KUNIT_CASE(bad_options_are_refused),
	KUNIT_CASE(a_slot_out_of_range_cannot_be_freed),
	KUNIT_CASE(the_l2_option_spreads_over_l2),
	{}
};

CIFSLAB_SUITE(sets, cases);
