// SPDX-License-Identifier: GPL-2.0
/*
 * The public calls and flags, used as they are meant to be.
 *
 * kernels: debug [rt] debug-rt [arm64] arm64-4k arm64-64k
 * guest: --cpus 4 --append kmemleak=off
 */
#include <linux/net.h>
#include <linux/scatterlist.h>

#include "../lib/suite.h"

#define CONSTRUCTED 0xc0ffee

static atomic_t constructed, destructed;

static void construct(void *object)
{
	*(u32 *)object = CONSTRUCTED;
	atomic_inc(&constructed);
}

static void destruct(void *object)
{
	if (*(u32 *)object == CONSTRUCTED)
		atomic_inc(&destructed);
}

static void use_cache(struct kunit *test, unsigned int size, const struct cifslab_cache_args *args,
		      slab_flags_t flags)
{
	size_t count = clamp_t(size_t, SZ_256K / max(size, args->align), 2, 300), i;
	struct cifslab_cache *cache = new_cache_args(test, size, args, flags);
	void **objects;

	KUNIT_EXPECT_EQ(test, cifslab_cache_size(cache), size);
	KUNIT_EXPECT_EQ(test, cache_pages(cache), 0);

	objects = allocate(test, cache, count);
	for (i = 0; i < count; i++) {
		KUNIT_ASSERT_EQ(test, (unsigned long)objects[i] % max(args->align, 8U), 0);
		KUNIT_ASSERT_TRUE(test, virt_addr_valid(objects[i]));
		KUNIT_ASSERT_PTR_EQ(test, virt_to_folio(objects[i]),
				    virt_to_folio(objects[i] + size - 1));
		memset(objects[i], 0xaa, size);
	}
	expect_disjoint(test, objects, count, size);
	free_many(cache, count, objects);
	finish(test, cache);
}

static void random_sizes_and_alignments_work(struct kunit *test)
{
	struct rnd_state random = seeded(test);
	int i;

	for (i = 0; i < 60; i++) {
		struct cifslab_cache_args args = {
			.align = i % 2 ? 1 << random_below(&random, 15) : 0,
			.layout = random_below(&random, CIFSLAB_LAYOUT_FLAT + 1),
		};

		use_cache(test, 1 + random_below(&random, 2 << random_below(&random, 18)), &args,
			  i % 5 ? 0 : SLAB_RED_ZONE | SLAB_POISON);
	}
}

static void the_smallest_and_largest_sizes_work(struct kunit *test)
{
	struct cifslab_cache_args args = {};

	use_cache(test, 1, &args, 0);
	use_cache(test, SZ_4M, &args, 0);
	args.align = SZ_4M;
	use_cache(test, 1, &args, 0);
	if (KMALLOC_MAX_SIZE > SZ_4M) {
		args.align = 0;
		use_cache(test, SZ_32M + 8, &args, 0);
	}
}

static void hwcache_align_is_slubs(struct kunit *test)
{
	static const unsigned int sizes[] = { 1, 9, 24, 33, 65, 200, 1000 };
	int i, j;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct cifslab_cache *cache = new_cache(test, sizes[i], SLAB_HWCACHE_ALIGN);
		unsigned long align = min_t(long, roundup_pow_of_two(sizes[i]), cache_line_size());
		void **objects = allocate(test, cache, 100);

		for (j = 0; j < 100; j++)
			KUNIT_ASSERT_EQ(test, (unsigned long)objects[j] % align, 0);
		free_many(cache, 100, objects);
		finish(test, cache);
	}
}

static void bad_arguments_are_refused(struct kunit *test)
{
	static const struct cifslab_cache_args bad[] = {
		{ .align = 24 }, { .align = 1U << 31 }, { .layout = 9 }, { .backend = 9 },
		{ .reserve = 2, .limit = 1 }, { .reserve = UINT_MAX }, { .limit = ULONG_MAX },
		{ .backend = CIFSLAB_BACKEND_SLUB, .dtor = destruct },
		{ .usersize = 65 }, { .useroffset = 60, .usersize = 5 },
	};
	int i;

	KUNIT_EXPECT_NULL(test, cifslab_cache_create("zero", 0, 0, 0, NULL));
	KUNIT_EXPECT_NULL(test, cifslab_cache_create("huge", KMALLOC_MAX_SIZE + 1, 0, 0, NULL));
	KUNIT_EXPECT_NULL(test, cifslab_cache_create("huge", UINT_MAX, 0, 0, NULL));
	KUNIT_EXPECT_NULL(test, cifslab_cache_create("zone", KMALLOC_MAX_SIZE, 0, SLAB_RED_ZONE,
						     NULL));
	KUNIT_EXPECT_NULL(test, cifslab_cache_create("flag", 64, 0, SLAB_TRACE, NULL));
	KUNIT_EXPECT_NULL(test, cifslab_cache_create(NULL, 64, 0, 0, NULL));
	for (i = 0; i < ARRAY_SIZE(bad); i++)
		KUNIT_EXPECT_NULL_MSG(test, cifslab_cache_create_args("bad", 64, &bad[i], 0),
				      "case %d", i);
}

static void null_is_ignored(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 64, 0);
	void *objects[3] = { NULL, cifslab_cache_alloc(cache, GFP_KERNEL), NULL };

	cifslab_cache_destroy(NULL);
	cifslab_cache_free(NULL, NULL);
	cifslab_cache_free(cache, NULL);
	cifslab_cache_free_bulk(cache, 3, objects);
	finish(test, cache);
}

static void zeroing_covers_every_call(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 203, 0);
	void **objects = allocate(test, cache, 300);
	const gfp_t gfp = GFP_KERNEL | __GFP_ZERO;
	int i;

	for (i = 0; i < 300; i++)
		memset(objects[i], 0xff, 203);
	free_many(cache, 300, objects);

	KUNIT_ASSERT_EQ(test, cifslab_cache_alloc_bulk(cache, gfp, 60, objects), 60);
	for (i = 60; i < 300; i += 3) {
		objects[i] = cifslab_cache_zalloc(cache, GFP_KERNEL);
		objects[i + 1] = cifslab_cache_alloc(cache, gfp);
		objects[i + 2] = cifslab_cache_alloc_node(cache, gfp | __GFP_THISNODE, 0);
	}
	for (i = 0; i < 300; i++)
		KUNIT_ASSERT_NULL_MSG(test, memchr_inv(objects[i], 0, 203), "object %d", i);
	free_many(cache, 300, objects);
	finish(test, cache);
}

static void bulk_calls_of_any_length_work(struct kunit *test)
{
	static const size_t lengths[] = { 0, 1, 16, 129, 1000 };
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void **objects = pointers(test, 1000);
	int i;

	for (i = 0; i < ARRAY_SIZE(lengths); i++) {
		size_t n = lengths[i];

		KUNIT_ASSERT_EQ(test, cifslab_cache_alloc_bulk(cache, GFP_KERNEL, n, objects), n);
		KUNIT_EXPECT_EQ(test, cache_live(cache), n);
		expect_disjoint(test, objects, n, 256);
		cifslab_cache_free_bulk(i % 2 ? NULL : cache, n, objects);
	}
	finish(test, cache);
}

static void constructed_state_lasts_until_the_destructor(struct kunit *test)
{
	struct cifslab_cache_args args = { .ctor = construct, .dtor = destruct };
	struct cifslab_cache *cache = new_cache_args(test, 256, &args, SLAB_POISON);
	int round, i, made = 0;

	atomic_set(&constructed, 0);
	atomic_set(&destructed, 0);
	for (round = 0; round < 2; round++) {
		void **objects = allocate(test, cache, 10);

		for (i = 0; i < 10; i++)
			KUNIT_ASSERT_EQ(test, *(u32 *)objects[i], CONSTRUCTED);
		free_many(cache, 10, objects);
		made = made ?: atomic_read(&constructed);
	}
	KUNIT_EXPECT_EQ(test, atomic_read(&constructed), made);
	KUNIT_EXPECT_EQ(test, atomic_read(&destructed), 0);

	/* These fill several slabs, which may be released and made again between the rounds. */
	for (round = 0; round < 2; round++) {
		void **objects = allocate(test, cache, 100);

		for (i = 0; i < 100; i++)
			KUNIT_ASSERT_EQ(test, *(u32 *)objects[i], CONSTRUCTED);
		KUNIT_EXPECT_GE(test, atomic_read(&constructed) - atomic_read(&destructed), 100);
		free_many(cache, 100, objects);
	}
	finish(test, cache);
	KUNIT_EXPECT_EQ(test, atomic_read(&destructed), atomic_read(&constructed));
}

static void typesafe_slabs_outlast_a_reader(struct kunit *test)
{
	struct cifslab_cache_args args = { .ctor = construct, .dtor = destruct };
	struct cifslab_cache *cache = new_cache_args(test, 2048, &args, SLAB_TYPESAFE_BY_RCU);
	void **objects = allocate(test, cache, 2000);
	long pages = cache_pages(cache);
	int i, intact = 0, early;

	atomic_set(&destructed, 0);
	rcu_read_lock();
	free_many(cache, 2000, objects);
	for (i = 0; i < 2000; i++)
		intact += cifslab_is_slab(virt_to_folio(objects[i])) &&
			  *(u32 *)objects[i] == CONSTRUCTED;
	early = atomic_read(&destructed);
	rcu_read_unlock();

	KUNIT_EXPECT_LT(test, cache_pages(cache), pages);
	KUNIT_EXPECT_EQ(test, intact, 2000);
	KUNIT_EXPECT_EQ(test, early, 0);
	finish(test, cache);
	KUNIT_EXPECT_GE(test, atomic_read(&destructed), 2000);
}

static void dma_caches_stay_in_the_lowest_zone(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 700, SLAB_CACHE_DMA);
	void **objects = allocate(test, cache, 200);
	struct scatterlist list;
	int i;

	for (i = 0; i < 200; i++) {
		sg_init_one(&list, objects[i], 700);
		KUNIT_ASSERT_PTR_EQ(test, sg_virt(&list), objects[i]);
		KUNIT_ASSERT_LE(test, page_zonenum(sg_page(&list)), gfp_zone(GFP_DMA));
	}
	free_many(cache, 200, objects);
	finish(test, cache);
}

/* A device may write whole lines of an object, so neither a neighbour nor a header shares one. */
static void line_alignment_keeps_lines_private(struct kunit *test)
{
	static const unsigned int sizes[] = { 8, 40, 100, 1024 };
	struct cifslab_cache_args args = { .align = LINE };
	int i, j;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct cifslab_cache *cache = new_cache_args(test, sizes[i], &args, 0);
		void **objects = allocate(test, cache, 300);
		size_t lines = ALIGN(sizes[i], LINE);

		for (j = 0; j < 300; j++) {
			void *header = header_of(cache, objects[j]);

			KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)objects[j], LINE));
			KUNIT_ASSERT_TRUE(test, header >= objects[j] + lines ||
					  header + cache->spec.layout.header <= objects[j]);
		}
		expect_disjoint(test, objects, 300, lines);
		free_many(cache, 300, objects);
		finish(test, cache);
	}
}

/* As for SLUB's pages; else networking would keep a reference to an object after its free. */
static void no_page_may_be_sent_by_reference(struct kunit *test)
{
	unsigned int size, i;

	for (size = 64; size <= SZ_256K; size *= 4) {
		struct cifslab_cache *cache = new_cache(test, size, 0);
		void **objects = allocate(test, cache, 20);

		for (i = 0; i < 20; i++) {
			KUNIT_EXPECT_FALSE(test, sendpage_ok(virt_to_page(objects[i])));
			KUNIT_EXPECT_FALSE(test, sendpage_ok(virt_to_page(objects[i] + size - 1)));
		}
		free_many(cache, 20, objects);
		finish(test, cache);
	}
}

/* The free mark of such an object lies behind it. */
static void a_free_changes_no_byte_that_must_last(struct kunit *test)
{
	const struct cifslab_cache_args args[] = { { .ctor = construct },
						   { .dtor = destruct },
						   {} };
	int i;

	for (i = 0; i < ARRAY_SIZE(args); i++) {
		struct cifslab_cache *cache = new_cache_args(test, 64, &args[i],
							     i == 2 ? SLAB_TYPESAFE_BY_RCU : 0);
		void *object = memset(cifslab_cache_alloc(cache, GFP_KERNEL), 0xab, 64);

		cifslab_cache_free(cache, object);
		KUNIT_ASSERT_PTR_EQ(test, cifslab_cache_alloc(cache, GFP_KERNEL), object);
		KUNIT_EXPECT_NULL(test, memchr_inv(object, 0xab, 64));
		cifslab_cache_free(cache, object);
		finish(test, cache);
	}
}

static void the_limit_is_exact_across_cpus(struct kunit *test)
{
	struct cifslab_cache_args args = { .limit = 100 };
	struct cifslab_cache *cache = new_cache_args(test, 64, &args, 0);
	void **objects = pointers(test, 200);

	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 60, objects), 60);
	move_to_cpu(1);
	KUNIT_EXPECT_EQ(test, cifslab_cache_alloc_bulk(cache, GFP_KERNEL, 41, objects + 60), 0);
	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 100, objects + 60), 40);

	cifslab_cache_free(cache, objects[0]);
	move_to_cpu(2);
	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 1, objects), 1);
	KUNIT_EXPECT_NULL(test, cifslab_cache_alloc(cache, GFP_KERNEL));
	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL | __GFP_NOFAIL, 1, objects + 100), 1);
	free_many(cache, 101, objects);
	finish(test, cache);
}

static void shrink_reaches_every_cpu(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void *kept = cifslab_cache_alloc(cache, GFP_KERNEL);
	int cpu;

	for_each_online_cpu(cpu) {
		move_to_cpu(cpu);
		free_many(cache, 500, allocate(test, cache, 500));
	}
	KUNIT_EXPECT_EQ(test, cifslab_cache_shrink(cache), 1);
	KUNIT_EXPECT_EQ(test, cache_pages(cache), folio_nr_pages(virt_to_folio(kept)));
	cifslab_cache_free(cache, kept);
	KUNIT_EXPECT_EQ(test, cifslab_cache_shrink(cache), 0);
	finish(test, cache);
}

static void destroy_keeps_the_pages_of_live_objects(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void **objects = allocate(test, cache, 500);

	free_many(cache, 499, objects + 1);
	cifslab_cache_destroy(cache);
	KUNIT_EXPECT_TRUE(test, cifslab_is_slab(virt_to_folio(objects[0])));
	KUNIT_EXPECT_EQ(test, cache_pages(cache), folio_nr_pages(virt_to_folio(objects[0])));
	memset(objects[0], 1, 256);
	cifslab_cache_free(cache, objects[0]);
	KUNIT_EXPECT_EQ(test, cache_live(cache), 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(random_sizes_and_alignments_work),
	KUNIT_CASE(the_smallest_and_largest_sizes_work),
	KUNIT_CASE(hwcache_align_is_slubs),
	KUNIT_CASE(bad_arguments_are_refused),
	KUNIT_CASE(null_is_ignored),
	KUNIT_CASE(zeroing_covers_every_call),
	KUNIT_CASE(bulk_calls_of_any_length_work),
	KUNIT_CASE(constructed_state_lasts_until_the_destructor),
	KUNIT_CASE(typesafe_slabs_outlast_a_reader),
	KUNIT_CASE(dma_caches_stay_in_the_lowest_zone),
	KUNIT_CASE(line_alignment_keeps_lines_private),
	KUNIT_CASE(no_page_may_be_sent_by_reference),
	KUNIT_CASE(a_free_changes_no_byte_that_must_last),
	KUNIT_CASE(the_limit_is_exact_across_cpus),
	KUNIT_CASE(shrink_reaches_every_cpu),
	KUNIT_CASE(destroy_keeps_the_pages_of_live_objects),
	{}
};

CIFSLAB_SUITE(api, cases);
