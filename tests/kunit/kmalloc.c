// SPDX-License-Identifier: GPL-2.0
/*
 * The size classes.
 *
 * guest: --cpus 2
 */
#include <linux/delay.h>
#include <linux/workqueue.h>

#include <cifslab/kmalloc.h>

#include "../lib/suite.h"

static bool is_slubs(const void *object)
{
	return PageSlab(virt_to_head_page(object));
}

/* First, while no class exists. */
static void atomic_first_use_is_served_and_makes_the_class(struct kunit *test)
{
	void *object = cifslab_kmalloc(3000, GFP_ATOMIC);
	int tries;

	KUNIT_ASSERT_NOT_NULL(test, object);
	for (tries = 0; is_slubs(object) && tries < 3000; tries++) {
		cifslab_kfree(object);
		msleep(20);
		object = cifslab_kmalloc(3000, GFP_ATOMIC);
		KUNIT_ASSERT_NOT_NULL(test, object);
	}
	KUNIT_EXPECT_EQ(test, cifslab_ksize(object), 3072);
	cifslab_kfree(object);
}

static atomic_t left_to_slub;

static void use_every_class(struct work_struct *unused)
{
	size_t size;

	for (size = 8; size <= KMALLOC_MAX_CACHE_SIZE; size += 8) {
		void *object = cifslab_kmalloc(size, GFP_KERNEL);

		atomic_add(!object || is_slubs(object), &left_to_slub);
		cifslab_kfree(object);
	}
}

/* Second, while most classes do not exist. */
static void racing_first_uses_all_get_their_class(struct kunit *test)
{
	static DECLARE_WORK(rival, use_every_class);

	schedule_work_on(1, &rival);
	use_every_class(NULL);
	flush_work(&rival);
	KUNIT_EXPECT_EQ(test, atomic_read(&left_to_slub), 0);
}

static void every_size_has_a_close_and_aligned_class(struct kunit *test)
{
	size_t size, previous = 0;

	for (size = 1; size <= KMALLOC_MAX_CACHE_SIZE; size++) {
		void *object = cifslab_kmalloc(size, GFP_KERNEL);
		size_t room = cifslab_ksize(object), align = clamp_t(size_t, size & -size, 8, LINE);

		KUNIT_ASSERT_GE(test, room, size);
		KUNIT_ASSERT_FALSE(test, is_slubs(object));
		KUNIT_ASSERT_EQ(test, (unsigned long)object % align, 0);
		if (room != previous) {
			KUNIT_ASSERT_EQ(test, size, previous + 1);
			KUNIT_ASSERT_LE(test, room, max(previous + 8, previous * 6 / 5));
			memset(object, 1, room);
		}
		previous = room;
		cifslab_kfree(object);
	}
}

static void every_class_spreads(struct kunit *test)
{
	void **objects = pointers(test, 4 * SETS);
	size_t size, room, i;

	for (size = LINE; size <= KMALLOC_MAX_CACHE_SIZE; size = room + 1) {
		u8 load[SETS] = {};

		for (i = 0; i < 4 * SETS; i++) {
			objects[i] = cifslab_kmalloc(size, GFP_KERNEL);
			KUNIT_ASSERT_NOT_NULL(test, objects[i]);
			load[set_of(objects[i])]++;
		}
		for (i = 0; i < SETS; i++)
			KUNIT_EXPECT_TRUE_MSG(test, load[i] && load[i] <= 8,
					      "size %zu: %u on set %zu", size, load[i], i);
		room = cifslab_ksize(objects[0]);
		expect_disjoint(test, objects, 4 * SETS, room);
		for (i = 0; i < 4 * SETS; i++)
			cifslab_kfree(objects[i]);
	}
}

static void sizes_at_the_edges(struct kunit *test)
{
	void *large = cifslab_kmalloc(KMALLOC_MAX_CACHE_SIZE + 1, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, large);
	KUNIT_EXPECT_PTR_EQ(test, large, folio_address(virt_to_folio(large)));
	KUNIT_EXPECT_EQ(test, cifslab_ksize(large), 2 * KMALLOC_MAX_CACHE_SIZE);
	KUNIT_EXPECT_NULL(test, cifslab_krealloc(large, SIZE_MAX, GFP_KERNEL));
	cifslab_kfree(large);

	KUNIT_EXPECT_PTR_EQ(test, cifslab_kmalloc(0, GFP_KERNEL), ZERO_SIZE_PTR);
	KUNIT_EXPECT_EQ(test, cifslab_ksize(ZERO_SIZE_PTR) + cifslab_ksize(NULL), 0);
	cifslab_kfree(ZERO_SIZE_PTR);
	cifslab_kfree(NULL);

	KUNIT_EXPECT_NULL(test, cifslab_kmalloc(KMALLOC_MAX_SIZE + 1, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, cifslab_kmalloc(BIT(32) + 8, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, cifslab_kzalloc(SIZE_MAX, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, cifslab_kcalloc(BIT(63) + 4, 2, GFP_KERNEL));
}

static void special_flags_go_to_kmalloc(struct kunit *test)
{
	static const gfp_t flags[] = { __GFP_ACCOUNT, __GFP_DMA, __GFP_RECLAIMABLE };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(flags); i++) {
		bool moved = false;
		void *object, *held = NULL;

		/* Charged objects go to a class of SLUB caches, once there are enough of them. */
		for (unsigned int call = 1; call <= 600; call++) {
			object = cifslab_kmalloc(1232, GFP_KERNEL | flags[i]);
			KUNIT_ASSERT_NOT_NULL(test, object);
			KUNIT_EXPECT_TRUE(test, is_slubs(object));
			moved |= cifslab_ksize(object) < 2048;
			*(void **)object = held;
			held = object;
			if (call % 100 == 0)
				msleep(100);
		}
		for (; held; held = object) {
			object = *(void **)held;
			cifslab_kfree(held);
		}
		KUNIT_EXPECT_EQ(test, moved, flags[i] == __GFP_ACCOUNT);
	}
}

/* Each step fills the object with ones, so the next finds dirty memory. */
static void krealloc_keeps_contents_and_zeroes_the_rest(struct kunit *test)
{
	struct rnd_state random = seeded(test);
	size_t size = 0, step;
	char *object = NULL;

	for (step = 0; step < 2000; step++) {
		size_t next = random_below(&random, 8 << random_below(&random, 11));
		size_t kept = min(size, next);

		object = cifslab_krealloc(object, next, GFP_KERNEL | __GFP_ZERO);
		KUNIT_ASSERT_NOT_NULL(test, object);
		KUNIT_ASSERT_EQ(test, object == ZERO_SIZE_PTR, !next);
		KUNIT_ASSERT_NULL(test, memchr_inv(object, 1, kept));
		KUNIT_ASSERT_NULL(test, memchr_inv(object + kept, 0, next - kept));
		memset(object, 1, next);
		size = next;
	}

	object = cifslab_krealloc(object, SZ_64K, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, object);
	KUNIT_EXPECT_NULL(test, memchr_inv(object, 1, size));
	cifslab_kfree(object);

	object = cifslab_kcalloc(100, 7, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, object);
	KUNIT_EXPECT_NULL(test, memchr_inv(object, 0, cifslab_ksize(object)));
	cifslab_kfree(object);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(atomic_first_use_is_served_and_makes_the_class),
	KUNIT_CASE(racing_first_uses_all_get_their_class),
	KUNIT_CASE(every_size_has_a_close_and_aligned_class),
	KUNIT_CASE(every_class_spreads),
	KUNIT_CASE(sizes_at_the_edges),
	KUNIT_CASE(special_flags_go_to_kmalloc),
	KUNIT_CASE(krealloc_keeps_contents_and_zeroes_the_rest),
	{}
};

CIFSLAB_SUITE(kmalloc, cases);
