// SPDX-License-Identifier: GPL-2.0
/*
 * cifslab_cache_alloc_near().
 *
 * guest: --cpus 2 --append kmemleak=off
 */
#include <linux/vmalloc.h>

#include "../lib/placement.h"

#define LISTS	64

static void *near(struct kunit *test, struct cifslab_cache *cache, const void *hint)
{
	void *object = cifslab_cache_alloc_near(cache, GFP_KERNEL, hint);

	KUNIT_ASSERT_NOT_NULL(test, object);
	return object;
}

static struct cifslab_cache *with_strategy(struct kunit *test, unsigned int stride,
					   enum cifslab_near_strategy strategy)
{
	struct cifslab_cache_args args = { .near = strategy };

	return new_cache_args(test, size_for(stride), &args, 0);
}

/* Plain allocations come between, and must leave the room alone. */
static void lists_grown_in_turn_fill_their_lines(struct kunit *test)
{
	const unsigned int count = LISTS * 64;
	struct cifslab_cache *cache = new_cache(test, 16, 0);
	void **nodes = pointers(test, count), **plain = pointers(test, count);
	unsigned int i, together = 0, per_line = LINE / stride_of(cache);

	for (i = 0; i < count; i++) {
		nodes[i] = near(test, cache, i < LISTS ? NULL : nodes[i - LISTS]);
		together += i >= LISTS && share(nodes[i], nodes[i - LISTS], LINE);
		plain[i] = cifslab_cache_alloc(cache, GFP_KERNEL);
	}
	KUNIT_EXPECT_EQ(test, together, count - count / per_line);
	free_many(cache, count, nodes);
	free_many(cache, count, plain);
	finish(test, cache);
}

static void line_then_page_then_slab(struct kunit *test)
{
	enum cifslab_near_strategy strategy;

	for (strategy = CIFSLAB_NEAR_CLOSEST; strategy <= CIFSLAB_NEAR_FIRST_FIT; strategy++) {
		struct cifslab_cache *cache = with_strategy(test, 32, strategy);
		/* Enough to make the heap take slabs of two pages. */
		void **objects = pointers(test, 2000), **others = pointers(test, 2000);
		unsigned int count, filler = 0, i, distance, last = 0;

		for (;;) {
			objects[0] = near(test, cache, NULL);
			if (folio_order(virt_to_folio(objects[0])))
				break;
			others[filler++] = objects[0];
		}
		count = per_slab(cache, objects[0]);
		for (i = 1; i < count; i++) {
			objects[i] = near(test, cache, objects[0]);
			KUNIT_ASSERT_PTR_EQ(test, virt_to_folio(objects[i]),
					    virt_to_folio(objects[0]));
			distance = !share(objects[i], objects[0], LINE) +
				   !share(objects[i], objects[0], PAGE_SIZE);
			KUNIT_ASSERT_GE(test, distance, last);
			last = distance;
		}
		KUNIT_EXPECT_TRUE(test, share(objects[0], objects[1], LINE));
		KUNIT_EXPECT_EQ(test, last, 2);
		free_many(cache, count, objects);
		free_many(cache, filler, others);
		finish(test, cache);
	}
}

/* One page has a half-used line first, an unused line, and a half-used line beside the hint's. */
static void strategies_differ_when_the_line_is_full(struct kunit *test)
{
	static const unsigned int holes[] = { 3, 10, 11, 39 }, expected[] = {
		[CIFSLAB_NEAR_DEFAULT] = 10, [CIFSLAB_NEAR_NEW_BLOCK] = 10,
		[CIFSLAB_NEAR_CLOSEST] = 39, [CIFSLAB_NEAR_FIRST_FIT] = 3,
	};
	unsigned int strategy, i;

	for (strategy = 0; strategy < ARRAY_SIZE(expected); strategy++) {
		struct cifslab_cache *cache = with_strategy(test, 32, strategy);
		unsigned int count;
		void **objects = fill_first_slab(test, cache, &count), **page, *wanted, *got;

		sort(objects, count, sizeof(void *), by_address, NULL);
		/* The slots on the larger side of the header. */
		page = objects + header_of(cache, *objects)->split;
		if (page - objects > count / 2)
			page = objects;
		wanted = page[expected[strategy]];
		for (i = 0; i < ARRAY_SIZE(holes); i++) {
			cifslab_cache_free(cache, page[holes[i]]);
			page[holes[i]] = NULL;
		}
		cifslab_cache_shrink(cache);

		got = near(test, cache, page[40]);
		KUNIT_EXPECT_PTR_EQ_MSG(test, got, wanted, "strategy %u", strategy);
		cifslab_cache_free(cache, got);
		free_many(cache, count, objects);
		finish(test, cache);
	}
}

static void parked_neighbours_count_as_room(struct kunit *test)
{
	struct cifslab_cache *cache = with_strategy(test, 32, CIFSLAB_NEAR_DEFAULT);
	void *objects[4] = { cifslab_cache_alloc(cache, GFP_KERNEL) };

	objects[1] = near(test, cache, objects[0]);
	KUNIT_EXPECT_TRUE(test, share(objects[0], objects[1], LINE));

	objects[2] = near(test, cache, NULL);
	cifslab_cache_free(cache, near(test, cache, objects[2]));
	objects[3] = near(test, cache, objects[2]);
	KUNIT_EXPECT_TRUE(test, share(objects[2], objects[3], LINE));
	free_many(cache, 4, objects);
	finish(test, cache);
}

static void a_hint_holds_on_another_cpu(struct kunit *test)
{
	struct cifslab_cache *cache = with_strategy(test, 32, CIFSLAB_NEAR_DEFAULT);
	void *objects[2] = { near(test, cache, NULL) };

	move_to_cpu(1);
	objects[1] = near(test, cache, objects[0]);
	KUNIT_EXPECT_TRUE(test, share(objects[0], objects[1], LINE));
	free_many(cache, 2, objects);
	finish(test, cache);
}

static void bad_hints_do_no_harm(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 40, SLAB_TYPESAFE_BY_RCU);
	struct cifslab_cache *other = new_cache(test, 40, 0);
	void *stale = near(test, cache, NULL), *foreign = near(test, other, NULL);
	void *mapped = vmalloc(1), *object;
	const void *hints[] = { NULL, ZERO_SIZE_PTR, ERR_PTR(-EIO), LIST_POISON1, &seed, &object,
				test, mapped, foreign, stale, stale + 1, high_memory - 1 };
	unsigned int i;

	/* The slab is on its way out, and waits for a grace period. */
	cifslab_cache_free(cache, stale);
	cifslab_cache_shrink(cache);
	for (i = 0; i < ARRAY_SIZE(hints); i++) {
		object = near(test, cache, hints[ARRAY_SIZE(hints) - 1 - i]);
		KUNIT_EXPECT_FALSE(test, share(object, foreign, PAGE_SIZE));
		KUNIT_EXPECT_EQ(test, cache_live(cache), 1);
		KUNIT_ASSERT_TRUE(test, cache_is_valid(cache));
		cifslab_cache_free(cache, object);
	}
	vfree(mapped);
	cifslab_cache_free(other, foreign);
	finish(test, other);
	finish(test, cache);
}

/* Objects that never get a neighbour would each take a line, were there no bound. */
static void room_is_bounded(struct kunit *test)
{
	struct cifslab_cache *cache = with_strategy(test, 24, CIFSLAB_NEAR_DEFAULT);
	unsigned int count = 2 * SZ_1M / 24, i;
	void **objects = pointers(test, count);

	for (i = 0; i < count; i++)
		objects[i] = near(test, cache, NULL);
	KUNIT_EXPECT_LE(test, cache_pages(cache) * PAGE_SIZE, count * 24 * 21 / 10);
	free_many(cache, count, objects);
	finish(test, cache);
}

static void room_is_given_up_under_pressure(struct kunit *test)
{
	const gfp_t quiet = GFP_KERNEL | __GFP_NOWARN;
	unsigned int shrink, i;

	for (shrink = 0; shrink < 2; shrink++) {
		struct cifslab_cache *cache = with_strategy(test, 32, CIFSLAB_NEAR_DEFAULT);
		unsigned int count = 2 * cache->spec.layout.objects;
		void **objects = pointers(test, count);
		long pages;

		for (i = 0; i < count / 2; i++)
			objects[i] = near(test, cache, NULL);
		pages = cache_pages(cache);
		if (shrink)
			cifslab_cache_shrink(cache);
		fail_pages(!shrink);
		for (; i < count; i++)
			objects[i] = i % 2 || shrink ? cifslab_cache_alloc(cache, quiet) :
						       cifslab_cache_alloc_near(cache, quiet, NULL);
		fail_pages(false);
		KUNIT_EXPECT_EQ(test, cache_live(cache), count);
		KUNIT_EXPECT_EQ(test, cache_pages(cache), pages);
		free_many(cache, count, objects);
		finish(test, cache);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(lists_grown_in_turn_fill_their_lines),
	KUNIT_CASE(line_then_page_then_slab),
	KUNIT_CASE(strategies_differ_when_the_line_is_full),
	KUNIT_CASE(parked_neighbours_count_as_room),
	KUNIT_CASE(a_hint_holds_on_another_cpu),
	KUNIT_CASE(bad_hints_do_no_harm),
	KUNIT_CASE(room_is_bounded),
	KUNIT_CASE(room_is_given_up_under_pressure),
	{}
};

CIFSLAB_SUITE(near, cases);
