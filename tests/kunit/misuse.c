// SPDX-License-Identifier: GPL-2.0
/*
 * Each misuse gives exactly one report of its kind, and the cache stays sound.
 *
 * guest: --cpus 4 --append kmemleak=off --expect "WARNING:.* cifslab_report"
 */
#include <linux/vmalloc.h>

#include <cifslab/compat/kasan.h>

#include "../lib/suite.h"

/* Write where a bug would, past KASAN, which has a test of its own. */
static void scribble(void *address, size_t size)
{
	void *start = PTR_ALIGN_DOWN(address, CIFSLAB_KASAN_GRANULE);

	cifslab_kasan_mark(start, ALIGN(address + size - start, CIFSLAB_KASAN_GRANULE),
			   CIFSLAB_SHADOW_USABLE);
	memset(address, 0x41, size);
}

/* The cache saw only @count reports of @misuse, and hands no object out twice. */
static void expect_only(struct kunit *test, struct cifslab_cache *cache, enum cifslab_misuse misuse,
			long count)
{
	void **objects;

	KUNIT_EXPECT_EQ(test, cache_misuses(cache, misuse), count);
	objects = allocate(test, cache, 400);
	expect_disjoint(test, objects, 400, cifslab_cache_size(cache));
	free_many(cache, 400, objects);
	finish_with_errors(test, cache, count);
}

/* At every fill of the array and the outbox, so also right after a flush. */
static void immediate_double_free(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 2000, 0);
	int cpu, i;

	for (cpu = 0; cpu < 2; cpu++) {
		void **objects;

		move_to_cpu(0);
		objects = allocate(test, cache, 100);
		move_to_cpu(cpu);
		for (i = 0; i < 100; i++) {
			void *twice[] = { objects[i], objects[i] };

			if (i % 2)
				cifslab_cache_free_bulk(cache, 2, twice);
			else
				free_many(cache, 2, twice);
		}
	}
	expect_only(test, cache, CIFSLAB_DOUBLE_FREE, 200);
}

static void construct(void *object)
{
}

/* Free an object, then @between others, then the first again on @cpu. Twice, for the depot. */
static void free_twice_apart(struct kunit *test, struct cifslab_cache *cache, size_t between,
			     unsigned int cpu)
{
	void **objects = pointers(test, between + 2);
	int round, i;

	for (round = 0; round < 2; round++) {
		long before = cache_misuses(cache, CIFSLAB_DOUBLE_FREE);
		void *keeper = NULL;

		move_to_cpu(0);
		KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, between + 2, objects),
				between + 2);
		/* A live neighbour keeps the slab, so that the report is of this kind. */
		for (i = 1; i < between + 2 && !keeper; i++)
			if (virt_to_folio(objects[i]) == virt_to_folio(objects[0]))
				swap(keeper, objects[i]);
		free_many(cache, between + 2, objects);
		move_to_cpu(cpu);
		cifslab_cache_free(cache, objects[0]);
		KUNIT_EXPECT_EQ_MSG(test, cache_misuses(cache, CIFSLAB_DOUBLE_FREE), before + 1,
				    "size %u, %zu between", cifslab_cache_size(cache), between);
		KUNIT_EXPECT_EQ(test, cache_live(cache), !!keeper);
		cifslab_cache_free(cache, keeper);
	}
}

/* Wherever the object waits by then: in an array, an outbox, a depot or its slab. */
static void every_delayed_double_free_is_refused(struct kunit *test)
{
	static const unsigned int sizes[] = { 24, 256 - 16, 1536 }, delays[] = { 1, 10, 100, 1000 };
	int size, kind, delay;

	for (size = 0; size < ARRAY_SIZE(sizes); size++) {
		for (kind = 0; kind < 3; kind++) {
			struct cifslab_cache_args args = { .ctor = kind == 1 ? construct : NULL };
			slab_flags_t flags = kind == 2 ? SLAB_TYPESAFE_BY_RCU : 0;
			struct cifslab_cache *cache;

			cache = new_cache_args(test, sizes[size], &args, flags);
			for (delay = 0; delay < 2 * ARRAY_SIZE(delays); delay++)
				free_twice_apart(test, cache, delays[delay / 2], delay % 2);
			expect_only(test, cache, CIFSLAB_DOUBLE_FREE, 4 * ARRAY_SIZE(delays));
		}
	}
}

/* CPU 0's array still has the pointer in the slot that the object left. */
static void double_free_through_the_shortcut(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void *object;
	int bulk;

	warm_up(test, cache);
	cifslab_cache_free(cache, cifslab_cache_alloc(cache, GFP_KERNEL));
	for (bulk = 0; bulk < 2; bulk++) {
		object = cifslab_cache_alloc(cache, GFP_KERNEL);
		move_to_cpu(1);
		cifslab_cache_free(cache, object);
		move_to_cpu(0);
		if (bulk)
			cifslab_cache_free_bulk(cache, 1, &object);
		else
			cifslab_cache_free(cache, object);
	}
	expect_only(test, cache, CIFSLAB_DOUBLE_FREE, 2);
}

/* Where the header lies among the slots is random, so try several slabs. */
static void free_of_slots_that_were_never_handed_out(struct kunit *test)
{
	unsigned int size, i;

	for (size = 64; size <= 512; size += 64) {
		struct cifslab_cache *cache = new_cache(test, size, 0);
		void *object = cifslab_cache_alloc(cache, GFP_KERNEL), *slot;
		struct cifslab_slab *slab = header_of(cache, object);
		long refused = 0;

		for (i = 0; i < slab->slots; i++) {
			slot = cifslab_slab_object(&cache->spec, slab, i);
			if (slot == object)
				continue;
			cifslab_cache_free(cache, slot);
			KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_DOUBLE_FREE), ++refused);
		}
		cifslab_cache_free(cache, object);
		expect_only(test, cache, CIFSLAB_DOUBLE_FREE, refused);
	}
}

/* Free the first of @objects, then @between others, then wipe the first and free it on @cpu. */
static void free_wipe_free(struct cifslab_cache *cache, void **objects, size_t between,
			   unsigned int cpu)
{
	free_many(cache, 1 + between, objects);
	scribble(objects[0], cifslab_cache_size(cache));
	move_to_cpu(cpu);
	cifslab_cache_free(cache, objects[0]);
	move_to_cpu(0);
}

/* A destructor that runs twice: with or without an array, and at every fill of one. */
static void a_wiped_objects_second_free_is_refused(struct kunit *test)
{
	const struct cifslab_cache_args args = { .start_small = true };
	struct cifslab_cache *cache = new_cache_args(test, 200, &args, 0);
	void **objects = allocate(test, cache, 1), **others;
	long refused = 0;
	int i;

	free_wipe_free(cache, objects, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_DOUBLE_FREE), ++refused);
	objects = allocate(test, cache, 300);
	for (i = 0; i < 300; i++) {
		free_wipe_free(cache, objects + i, 0, 0);
		KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_DOUBLE_FREE), ++refused);
	}
	/* The slot above the one that the first object goes to still holds its pointer. */
	others = allocate(test, cache, 2);
	free_wipe_free(cache, others, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_DOUBLE_FREE), ++refused);
	cifslab_cache_free(cache, others[1]);
	expect_only(test, cache, CIFSLAB_DOUBLE_FREE, refused);
}

/* With other frees between, the second is reported before the object can go to two owners. */
static void a_wiped_object_never_has_two_owners(struct kunit *test)
{
	static const unsigned int delays[] = { 1, 10, 100, 1000, 3000 };
	void **objects = pointers(test, 3500);
	int delay, cpu;

	for (delay = 0; delay < 2 * ARRAY_SIZE(delays); delay++) {
		struct cifslab_cache *cache = new_cache(test, delay % 4 < 2 ? 240 : 24, 0);
		size_t count = 2 + delays[delay / 2];

		warm_up(test, cache);
		KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, count, objects), count);
		free_wipe_free(cache, objects, count - 1, delay % 2);
		for (cpu = 0; cpu < 2; cpu++) {
			move_to_cpu(cpu);
			alloc_many(cache, GFP_KERNEL, 1750, objects + cpu * 1750);
		}
		expect_disjoint(test, objects, 3500, cifslab_cache_size(cache));
		move_to_cpu(0);
		free_many(cache, 3500, objects);
		cifslab_cache_shrink(cache);
		KUNIT_EXPECT_GE_MSG(test, cache_errors(cache), 1, "case %d", delay);
		cifslab_cache_destroy(cache);
	}
}

static void delayed_double_free_shows_at_once_when_debugging(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, SLAB_CONSISTENCY_CHECKS);
	void **objects = allocate(test, cache, 3);

	free_many(cache, 3, objects);
	move_to_cpu(1);
	cifslab_cache_free(cache, objects[0]);
	expect_only(test, cache, CIFSLAB_DOUBLE_FREE, 1);
}

static void free_after_the_slab_has_gone(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void *object = cifslab_cache_alloc(cache, GFP_KERNEL);

	cifslab_cache_free(cache, object);
	cifslab_cache_shrink(cache);
	cifslab_cache_free(cache, object);
	expect_only(test, cache, CIFSLAB_FOREIGN_POINTER, 1);
}

static void free_to_the_wrong_cache(struct kunit *test)
{
	struct cifslab_cache *right = new_cache(test, 256, 0), *wrong = new_cache(test, 256, 0);
	void *object = cifslab_cache_alloc(right, GFP_KERNEL);

	cifslab_cache_free(wrong, object);
	cifslab_cache_free_bulk(wrong, 1, &object);
	expect_only(test, wrong, CIFSLAB_WRONG_CACHE, 2);

	KUNIT_EXPECT_EQ(test, cache_live(right), 1);
	cifslab_cache_free(right, object);
	finish(test, right);
}

/* Every 8 bytes of a slab but its slots: objects' insides, spacers, the header and the slack. */
static void free_of_anything_but_a_slot(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 1024 - 16, 0);
	void *object = cifslab_cache_alloc(cache, GFP_KERNEL);
	struct cifslab_slab *slab = header_of(cache, object);
	struct folio *folio = virt_to_folio(object);
	unsigned int offset, next = 0;

	KUNIT_ASSERT_EQ(test, cache->spec.layout.spacer, LINE);
	for (offset = 0; offset < folio_size(folio); offset += 8) {
		void *pointer = folio_address(folio) + offset;

		if (next < slab->slots && pointer == cifslab_slab_object(&cache->spec, slab, next))
			next++;
		else
			cifslab_cache_free(cache, pointer);
	}
	cifslab_cache_free(cache, object);
	expect_only(test, cache, CIFSLAB_INTERIOR_POINTER, offset / 8 - next);
}

static void free_of_the_middle_of_a_detached_slab(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, SZ_128K - 16, 0);
	void *object = cifslab_cache_alloc(cache, GFP_KERNEL);

	KUNIT_ASSERT_TRUE(test, !!cifslab_slab_detached(virt_to_folio(object)));
	cifslab_cache_free(cache, object + PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_INTERIOR_POINTER), 1);
	cifslab_cache_free(cache, object);
	finish_with_errors(test, cache, 1);
}

static void free_of_foreign_pointers(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void *foreign[] = {
		kmalloc(256, GFP_KERNEL), vmalloc(256), (void *)__get_free_page(GFP_KERNEL),
		&seed, &cache, ZERO_SIZE_PTR, ERR_PTR(-ENOMEM), LIST_POISON1,
	};

	free_many(cache, ARRAY_SIZE(foreign), foreign);
	expect_only(test, cache, CIFSLAB_FOREIGN_POINTER, ARRAY_SIZE(foreign));
	kfree(foreign[0]);
	vfree(foreign[1]);
	free_page((unsigned long)foreign[2]);
}

static void smash_header(struct kunit *test, bool from_behind)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void **objects = allocate(test, cache, 300);
	struct folio *folio = virt_to_folio(objects[0]);
	struct cifslab_slab *slab = cifslab_slab_header(&cache->spec, folio);
	u32 header = cache->spec.layout.header;
	int i;

	scribble((void *)slab + (from_behind ? 24 : 0), from_behind ? header - 24 : 4);
	free_many(cache, 300, objects);
	cifslab_cache_shrink(cache);

	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 300, objects), 300);
	for (i = 0; i < 300; i++)
		KUNIT_ASSERT_PTR_NE(test, virt_to_folio(objects[i]), folio);
	free_many(cache, 300, objects);
	cifslab_cache_shrink(cache);

	KUNIT_EXPECT_TRUE(test, cache_is_valid(cache));
	KUNIT_EXPECT_EQ(test, cache_pages(cache), folio_nr_pages(folio));
	KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_SMASHED_HEADER), 1);
	KUNIT_EXPECT_EQ(test, cache_errors(cache), 1);
	cifslab_cache_destroy(cache);
}

static void overflow_into_a_header(struct kunit *test)
{
	smash_header(test, false);
}

static void underflow_into_a_header(struct kunit *test)
{
	smash_header(test, true);
}

static void writes_into_red_zones(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 101, SLAB_RED_ZONE | SLAB_STORE_USER);
	void **objects = allocate(test, cache, 3);

	scribble(objects[0] + 101, 1);
	scribble(objects[1] - 1, 1);
	scribble(objects[2] + 101, cache->spec.layout.stride - 101 - cache->spec.left_red_zone);
	free_many(cache, 3, objects);
	expect_only(test, cache, CIFSLAB_RED_ZONE, 3);
}

static void write_after_free(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 100, SLAB_POISON);
	void *object = cifslab_cache_alloc(cache, GFP_KERNEL);

	cifslab_cache_free(cache, object);
	scribble(object + 99, 1);
	free_many(cache, 400, allocate(test, cache, 400));
	expect_only(test, cache, CIFSLAB_USE_AFTER_FREE, 1);
}

/* Each object that has lost its mark is reported, and set aside. */
static void write_after_free_cannot_steer_the_allocator(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 128, 0);
	void **objects = allocate(test, cache, 200);
	int i;

	free_many(cache, 199, objects);
	for (i = 0; i < 199; i++)
		scribble(objects[i], 128);
	cifslab_cache_free(cache, objects[199]);

	objects = allocate(test, cache, 400);
	for (i = 0; i < 400; i++)
		KUNIT_ASSERT_PTR_EQ(test, cifslab_cache_of(objects[i]), cache);
	expect_disjoint(test, objects, 400, 128);
	KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_DOUBLE_FREE), 199);
	free_many(cache, 400, objects);
	cifslab_cache_destroy(cache);
}

/* An object that is not free, or not intact, must keep its pages from the page allocator. */
static void a_slab_with_a_lost_mark_is_not_released(struct kunit *test)
{
	const struct cifslab_cache_args args = { .start_small = true };
	struct cifslab_cache *cache = new_cache_args(test, 256, &args, 0);
	void *object = cifslab_cache_alloc(cache, GFP_KERNEL);
	struct folio *folio = virt_to_folio(object);

	/* Without an array, the object goes straight to its slab. */
	cifslab_cache_free(cache, object);
	scribble(object, 256);
	cifslab_cache_shrink(cache);
	KUNIT_EXPECT_TRUE(test, cifslab_is_slab(folio));
	expect_only(test, cache, CIFSLAB_DOUBLE_FREE, 1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(immediate_double_free),
	KUNIT_CASE_SLOW(every_delayed_double_free_is_refused),
	KUNIT_CASE(double_free_through_the_shortcut),
	KUNIT_CASE(free_of_slots_that_were_never_handed_out),
	KUNIT_CASE(a_wiped_objects_second_free_is_refused),
	KUNIT_CASE_SLOW(a_wiped_object_never_has_two_owners),
	KUNIT_CASE(delayed_double_free_shows_at_once_when_debugging),
	KUNIT_CASE(free_after_the_slab_has_gone),
	KUNIT_CASE(free_to_the_wrong_cache),
	KUNIT_CASE(free_of_anything_but_a_slot),
	KUNIT_CASE(free_of_the_middle_of_a_detached_slab),
	KUNIT_CASE(free_of_foreign_pointers),
	KUNIT_CASE(overflow_into_a_header),
	KUNIT_CASE(underflow_into_a_header),
	KUNIT_CASE(writes_into_red_zones),
	KUNIT_CASE(write_after_free),
	KUNIT_CASE(write_after_free_cannot_steer_the_allocator),
	KUNIT_CASE(a_slab_with_a_lost_mark_is_not_released),
	{}
};

CIFSLAB_SUITE(misuse, cases);
