// SPDX-License-Identifier: GPL-2.0
/*
 * Arrays and depots: how many free objects wait there, and for whom.
 *
 * guest: --cpus 4 --append kmemleak=off
 */
#include <linux/delay.h>

#include <cifslab/kmalloc.h>

#include "../lib/placement.h"

/* Objects of 256 bytes that a depot holds, and that flood it. */
#define SWING	3000
#define FLOOD	8000

/* Allocate @count objects on one CPU and free them on another, @rounds times. */
static void swing(struct kunit *test, struct cifslab_cache *cache, size_t count, int rounds,
		  unsigned int producer, unsigned int consumer)
{
	void **objects = pointers(test, count);

	while (rounds--) {
		move_to_cpu(producer);
		KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, count, objects), count);
		expect_disjoint(test, objects, count, cifslab_cache_size(cache));
		move_to_cpu(consumer);
		free_many(cache, count, objects);
	}
}

static struct cifslab_array *array_of(struct cifslab_cache *cache, unsigned int cpu)
{
	return per_cpu_ptr(cache->arrays, cpu);
}

static void an_array_grows_with_the_calls(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);

	KUNIT_EXPECT_LE(test, sizeof(*cache->arrays), 128);
	swing(test, cache, 1, 100, 0, 0);
	KUNIT_EXPECT_EQ(test, cifslab_stack_capacity(&array_of(cache, 0)->ready), 2);
	swing(test, cache, 300, 1, 0, 0);
	KUNIT_EXPECT_EQ(test, cifslab_stack_capacity(&array_of(cache, 0)->ready),
			2 * CIFSLAB_MAX_BATCH);
	KUNIT_EXPECT_NULL(test, heap_of_cpu(cache, 1));
	KUNIT_EXPECT_FALSE(test, cifslab_array_has_memory(array_of(cache, 1)));
	finish(test, cache);
}

static void a_watched_array_begins_again(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);

	warm_up(test, cache);
	array_of(cache, 0)->state = CIFSLAB_ARRAY_WATCHED;
	swing(test, cache, 1, 1, 0, 0);
	KUNIT_EXPECT_EQ(test, cifslab_stack_capacity(&array_of(cache, 0)->ready), 2);
	KUNIT_EXPECT_EQ(test, array_of(cache, 0)->state, CIFSLAB_ARRAY_UNCLAIMED);
	finish(test, cache);
}

/* Replace random ones of 64 buffers of up to @sizes sizes. Returns how many end up SLUB's. */
static unsigned int replace_buffers(struct kunit *test, unsigned int sizes)
{
	void **objects = pointers(test, 64);
	unsigned int slubs = 0, i;
	struct rnd_state random;

	prandom_seed_state(&random, 1);
	memset(objects, 0, 64 * sizeof(*objects));
	for (i = 0; i < 2000; i++) {
		void **buffer = objects + random_below(&random, 64);

		cifslab_kfree(*buffer);
		*buffer = cifslab_kmalloc(4100 + 1000 * random_below(&random, sizes), GFP_KERNEL);
	}
	for (i = 0; i < 64; i++) {
		slubs += !cifslab_cache_of(objects[i]);
		cifslab_kfree(objects[i]);
	}
	return slubs;
}

static void a_few_buffers_go_to_kmalloc_for_a_period(struct kunit *test)
{
	void **objects = pointers(test, 300);
	unsigned int i;

	move_to_cpu(0);
	KUNIT_EXPECT_GE(test, replace_buffers(test, 4), 16);
	msleep(CIFSLAB_IDLE_MS + 100);
	/* Neither pairs nor a table that grows are buffers, whatever their arrays take. */
	for (i = 0; i < 300; i++)
		cifslab_kfree(cifslab_kmalloc(300 + 25 * i, GFP_KERNEL));
	for (i = 0; i < 300; i++) {
		objects[i] = cifslab_kmalloc(4100 + 1000 * (i % 4), GFP_KERNEL);
		KUNIT_EXPECT_NOT_NULL(test, cifslab_cache_of(objects[i]));
	}
	cifslab_cache_free_bulk(NULL, 300, objects);
}

static void a_depot_grows_when_floods_keep_coming(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(4096), 0);

	swing(test, cache, 1000, CIFSLAB_FLOODS_TO_GROW, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_in_depots(cache), 0);
	swing(test, cache, 1000, 2, 0, 0);
	KUNIT_EXPECT_GE(test, cache_in_depots(cache), 900);
	cifslab_cache_shrink(cache);
	swing(test, cache, 1000, 1, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_in_depots(cache), 0);
	finish(test, cache);
}

static void a_swing_stays_in_the_depot(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(256), 0);
	long pages;

	swing(test, cache, SWING, 2, 0, 0);
	KUNIT_EXPECT_GE(test, cache_in_depots(cache), SWING - 2 * CIFSLAB_MAX_BATCH);
	pages = cache_pages(cache);
	swing(test, cache, SWING, 3, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_pages(cache), pages);
	KUNIT_EXPECT_EQ(test, cache_live(cache), 0);
	finish(test, cache);
}

static void a_depot_is_bounded_for_all_cpus(struct kunit *test)
{
	struct cifslab_cache *small = new_cache(test, 24, 0);
	struct cifslab_cache *large = new_cache(test, size_for(4096), 0);
	int cpu;

	for (cpu = 0; cpu < 4; cpu++) {
		swing(test, small, SWING, 2, cpu, cpu);
		swing(test, large, 300, 2, cpu, cpu);
	}
	KUNIT_EXPECT_GE(test, cache_in_depots(small), SWING - 2 * CIFSLAB_MAX_BATCH);
	KUNIT_EXPECT_LE(test, cache_in_depots(small), 4000);
	KUNIT_EXPECT_LE(test, cache_in_depots(large), 300);
	finish(test, small);
	finish(test, large);
}

static void a_flood_of_frees_leaves_little_parked(struct kunit *test)
{
	unsigned int consumer;

	for (consumer = 0; consumer < 2; consumer++) {
		struct cifslab_cache *cache = new_cache(test, size_for(256), 0);

		swing(test, cache, FLOOD, 2, 0, consumer);
		KUNIT_EXPECT_EQ(test, cache_in_depots(cache), 0);
		KUNIT_EXPECT_LE(test, cifslab_array_parked(array_of(cache, consumer)), 32);
		swing(test, cache, SWING, 1, 0, consumer);
		KUNIT_EXPECT_GE(test, cache_in_depots(cache), SWING / 2);
		finish(test, cache);
	}
}

static void cpus_share_a_heap_while_a_cache_is_small(struct kunit *test)
{
	struct cifslab_cache_args args = { .start_small = true };
	struct cifslab_cache *cache = new_cache_args(test, size_for(1536), &args, 0);

	swing(test, cache, 1, 3, 0, 0);
	KUNIT_EXPECT_FALSE(test, cifslab_array_has_memory(array_of(cache, 0)));
	swing(test, cache, 20, 2, 0, 0);
	swing(test, cache, 20, 2, 1, 1);
	KUNIT_EXPECT_NULL(test, heap_of_cpu(cache, 0));
	swing(test, cache, SWING, 1, 0, 0);
	KUNIT_EXPECT_NOT_NULL(test, heap_of_cpu(cache, 0));
	finish(test, cache);
}

static void whole_lines_pass_from_cpu_to_cpu(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE), 0);

	swing(test, cache, SWING, 3, 0, 1);
	KUNIT_EXPECT_GE(test, cache_in_depots(cache), SWING / 2);
	KUNIT_EXPECT_NULL(test, heap_of_cpu(cache, 1));
	finish(test, cache);
}

static void a_cpu_gets_its_own_batches_first(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE), 0);
	void **own = allocate(test, cache, 1000), **others, **again;
	int i, foreign = 0;

	move_to_cpu(1);
	others = allocate(test, cache, 1000);
	move_to_cpu(0);
	free_many(cache, 1000, own);
	move_to_cpu(1);
	free_many(cache, 1000, others);

	move_to_cpu(0);
	again = allocate(test, cache, 600);
	for (i = 0; i < 600; i++)
		foreign += cifslab_heap_of(virt_to_folio(again[i])) != heap_of_cpu(cache, 0);
	KUNIT_EXPECT_EQ(test, foreign, 0);
	free_many(cache, 600, again);
	finish(test, cache);
}

static void parts_of_lines_stay_with_their_cpu(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE / 2), 0);
	void **objects;
	int i;

	swing(test, cache, SWING, 2, 0, 1);
	KUNIT_EXPECT_EQ(test, cifslab_stack_count(&array_of(cache, 1)->ready), 0);
	swing(test, cache, SWING, 2, 0, 0);
	/* CPU 1 may use CPU 0's batches only once it has taken their slabs over. */
	move_to_cpu(1);
	objects = allocate(test, cache, 200);
	for (i = 0; i < 200; i++)
		KUNIT_EXPECT_PTR_EQ(test, cifslab_heap_of(virt_to_folio(objects[i])),
				    heap_of_cpu(cache, 1));
	free_many(cache, 200, objects);
	finish(test, cache);
}

/* An atomic caller reaches the depot and the heaps. One that may sleep reaches the arrays too. */
static void without_pages_every_free_slot_serves(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE * 3 / 2), 0);
	void **held = allocate(test, cache, 2 * SWING), **objects = pointers(test, 2 * SWING);
	long free, parked;
	size_t count, i;

	for (i = 0; i < 2 * SWING; i += 2)
		cifslab_cache_free(cache, xchg(&held[i], NULL));
	free = heap_of_cpu(cache, 0)->all.objects - SWING;
	parked = cifslab_array_parked(array_of(cache, 0));
	move_to_cpu(1);
	fail_pages(true);
	count = alloc_many(cache, GFP_NOWAIT | __GFP_NOWARN, 2 * SWING, objects);
	KUNIT_EXPECT_EQ(test, count, free - parked);
	count += alloc_many(cache, GFP_KERNEL | __GFP_NOWARN, SWING / 2, objects + count);
	fail_pages(false);
	KUNIT_EXPECT_EQ(test, count, free);
	free_many(cache, count, objects);
	free_many(cache, 2 * SWING, held);
	finish(test, cache);
}

/* The shortcut of a free depends on this, also in a kernel with kmemleak. */
static void a_slot_keeps_its_pointer(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	struct cifslab_array *array = per_cpu_ptr(cache->arrays, 0);
	void *object;

	swing(test, cache, 1, 10, 0, 0);
	object = cifslab_cache_alloc(cache, GFP_KERNEL);
	KUNIT_EXPECT_PTR_EQ(test, array->ready.top[1], object);
	KUNIT_EXPECT_EQ(test, array->epoch, atomic_read(&cache->spec.epoch));
	cifslab_cache_free(cache, object);
	KUNIT_EXPECT_PTR_EQ(test, array->ready.top[0], object);
	finish(test, cache);
}

/* CPU 0 remembers an address whose slab has gone, and that SLUB then hands out. */
static void a_stale_slot_captures_nothing(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	struct cifslab_array *array = per_cpu_ptr(cache->arrays, 0);
	void *charged = cifslab_cache_alloc(cache, GFP_KERNEL_ACCOUNT), *object;

	swing(test, cache, 1, 10, 0, 0);
	object = cifslab_cache_alloc(cache, GFP_KERNEL);
	/* Slabs are released, with no interrupt that would wipe CPU 0's slots. */
	swing(test, cache, FLOOD, 1, 1, 1);

	move_to_cpu(0);
	array->ready.top[1] = charged;
	cifslab_cache_free(cache, charged);
	KUNIT_EXPECT_PTR_NE(test, array->ready.top[0], charged);
	KUNIT_EXPECT_PTR_NE(test, array->ready.top[1], charged);
	cifslab_cache_free(cache, object);
	finish(test, cache);
}

/* The same without a planted pointer: here the page allocator hands the same block to SLUB. */
static void slubs_object_at_an_old_address_stays_slubs(struct kunit *test)
{
	struct cifslab_cache_args args = { .align = PAGE_SIZE };
	struct cifslab_cache *cache = new_cache_args(test, size_for(SZ_32K), &args, 0);
	void *objects[12];
	int round, i;

	for (round = 0; round < 4; round++) {
		swing(test, cache, ARRAY_SIZE(objects), 1, 0, 1);
		for (i = 0; i < ARRAY_SIZE(objects); i++)
			objects[i] = cifslab_cache_alloc(cache, GFP_KERNEL_ACCOUNT);
		move_to_cpu(0);
		free_many(cache, ARRAY_SIZE(objects), objects);
		objects[0] = cifslab_cache_alloc(cache, GFP_KERNEL);
		KUNIT_EXPECT_PTR_EQ(test, cifslab_cache_of(objects[0]), cache);
		cifslab_cache_free(cache, objects[0]);
	}
	finish(test, cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(an_array_grows_with_the_calls),
	KUNIT_CASE(a_watched_array_begins_again),
	KUNIT_CASE(a_few_buffers_go_to_kmalloc_for_a_period),
	KUNIT_CASE(a_depot_grows_when_floods_keep_coming),
	KUNIT_CASE(a_swing_stays_in_the_depot),
	KUNIT_CASE(a_depot_is_bounded_for_all_cpus),
	KUNIT_CASE(a_flood_of_frees_leaves_little_parked),
	KUNIT_CASE(cpus_share_a_heap_while_a_cache_is_small),
	KUNIT_CASE(whole_lines_pass_from_cpu_to_cpu),
	KUNIT_CASE(a_cpu_gets_its_own_batches_first),
	KUNIT_CASE(parts_of_lines_stay_with_their_cpu),
	KUNIT_CASE(without_pages_every_free_slot_serves),
	KUNIT_CASE(a_slot_keeps_its_pointer),
	KUNIT_CASE(a_stale_slot_captures_nothing),
	KUNIT_CASE(slubs_object_at_an_old_address_stays_slubs),
	{}
};

CIFSLAB_SUITE(parking, cases);
