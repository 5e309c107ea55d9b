// SPDX-License-Identifier: GPL-2.0
/*
 * The page allocator has single pages only.
 *
 * guest: --env FAIL_ORDER=1 --append kmemleak=off
 */
#include "../lib/suite.h"

static void single_pages_serve_all_that_fits_one(struct kunit *test)
{
	/* KASAN adds 16 bytes, so the last leaves no room for a header. */
	static const unsigned int sizes[] = { 8, 192, 1008, 2500, PAGE_SIZE - 16 };
	void **objects = pointers(test, 600);
	int i, j;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct cifslab_cache *cache = new_cache(test, sizes[i], 0);
		size_t count;

		fail_pages(true);
		count = alloc_many(cache, i % 2 ? GFP_KERNEL : GFP_ATOMIC, 300, objects);
		fail_pages(false);
		KUNIT_ASSERT_EQ(test, count, 300);
		for (j = 0; j < 300; j++) {
			KUNIT_ASSERT_EQ(test, folio_order(virt_to_folio(objects[j])), 0);
			memset(objects[j], 0xaa, sizes[i]);
		}

		/* Large slabs come back once a heap has grown, and live beside the small ones. */
		KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 300, objects + 300), 300);
		KUNIT_EXPECT_GT(test, (int)folio_order(virt_to_folio(objects[599])),
				sizes[i] == 8 ? -1 : 0);
		expect_disjoint(test, objects, 600, sizes[i]);
		free_many(cache, 600, objects);
		finish(test, cache);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(single_pages_serve_all_that_fits_one),
	{}
};

CIFSLAB_SUITE(fragmented, cases);
