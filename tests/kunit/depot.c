// SPDX-License-Identifier: GPL-2.0
/*
 * Depots, and what a CPU gets only once it uses a cache.
 *
 * guest: --cpus 4 --append kmemleak=off
 */
#include "../lib/placement.h"

#define SWING	1000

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

static void an_unused_cpu_costs_little(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);

	KUNIT_EXPECT_LE(test, sizeof(*cache->arrays), 128);
	swing(test, cache, 4, 1, 0, 0);
	KUNIT_EXPECT_LE(test, ksize(per_cpu_ptr(cache->arrays, 0)->ready.batch), 128);
	KUNIT_EXPECT_NULL(test, heap_of_cpu(cache, 1));
	KUNIT_EXPECT_FALSE(test, cifslab_array_has_memory(per_cpu_ptr(cache->arrays, 1)));
	finish(test, cache);
}

static void one_wave_of_frees_passes_the_depot_by(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(256), 0);

	swing(test, cache, 5 * SWING, 1, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_in_depots(cache), 0);
	finish(test, cache);
}

static void a_repeated_swing_stays_in_the_cpus_depot(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(256), 0);
	long pages;

	swing(test, cache, SWING, 3, 0, 0);
	KUNIT_EXPECT_GE(test, heap_of_cpu(cache, 0)->depot.objects, SWING - 2 * CIFSLAB_MAX_BATCH);
	KUNIT_EXPECT_EQ(test, cache->heaps.nodes[0]->depot.batches, 0);
	pages = cache_pages(cache);
	swing(test, cache, SWING, 3, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_pages(cache), pages);
	KUNIT_EXPECT_EQ(test, cache_live(cache), 0);
	finish(test, cache);
}

static void a_swing_that_fits_the_array_settles_there(struct kunit *test)
{
	unsigned int count;

	for (count = CIFSLAB_MAX_BATCH + 9; count < 2 * CIFSLAB_MAX_BATCH - 4; count += 15) {
		struct cifslab_cache *cache = new_cache(test, size_for(64), 0);
		struct cifslab_array *array = per_cpu_ptr(cache->arrays, 0);

		swing(test, cache, count, CIFSLAB_MAX_BATCH + 5, 0, 0);
		KUNIT_EXPECT_GE(test, cifslab_stack_count(&array->ready), count);
		finish(test, cache);
	}
}

static void a_depot_is_bounded(struct kunit *test)
{
	struct cifslab_cache *small = new_cache(test, 16, 0);
	struct cifslab_cache *large = new_cache(test, size_for(4096), 0);

	swing(test, small, 6 * SWING, 3, 0, 0);
	swing(test, large, SWING / 2, 3, 0, 0);
	KUNIT_EXPECT_GE(test, cache_in_depots(small), 4096);
	KUNIT_EXPECT_LE(test, cache_in_depots(small), 4096 + CIFSLAB_MAX_BATCH);
	KUNIT_EXPECT_LE(test, cache_in_depots(large) * 4096, SZ_1M + SZ_64K);
	finish(test, small);
	finish(test, large);
}

static void a_far_larger_swing_leaves_the_depot_empty(struct kunit *test)
{
	unsigned int consumer;

	/* The CPU's own depot, then the node's. */
	for (consumer = 0; consumer < 2; consumer++) {
		struct cifslab_cache *cache = new_cache(test, size_for(256), 0);

		swing(test, cache, SWING, 3, 0, consumer);
		KUNIT_EXPECT_GE(test, cache_in_depots(cache), SWING / 2);
		swing(test, cache, 4 * SWING, 2, 0, consumer);
		KUNIT_EXPECT_EQ(test, cache_in_depots(cache), 0);
		swing(test, cache, SWING, 1, 0, consumer);
		KUNIT_EXPECT_GE(test, cache_in_depots(cache), SWING / 2);
		finish(test, cache);
	}
}

static void a_cache_that_starts_small_keeps_nothing_at_first(struct kunit *test)
{
	struct cifslab_cache_args args = { .start_small = true };
	struct cifslab_cache *cache = new_cache_args(test, size_for(1536), &args, 0);
	struct cifslab_array *array = per_cpu_ptr(cache->arrays, 0);

	swing(test, cache, 3, 2, 0, 0);
	KUNIT_EXPECT_EQ(test, cache_pages(cache), 0);
	KUNIT_EXPECT_FALSE(test, cifslab_array_has_memory(array));
	swing(test, cache, 3, 2, 0, 0);
	KUNIT_EXPECT_GE(test, cifslab_stack_count(&array->ready), 3);
	finish(test, cache);
}

static void whole_lines_pass_through_the_nodes_depot(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE), 0);

	swing(test, cache, SWING, 3, 0, 1);
	KUNIT_EXPECT_GE(test, cache->heaps.nodes[0]->depot.objects, SWING / 2);
	KUNIT_EXPECT_NULL(test, heap_of_cpu(cache, 1));
	finish(test, cache);
}

static void parts_of_lines_go_back_to_their_cpu(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE / 2), 0);

	swing(test, cache, SWING, 3, 0, 1);
	KUNIT_EXPECT_GE(test, heap_of_cpu(cache, 0)->depot.objects, SWING / 2);
	KUNIT_EXPECT_EQ(test, cache_in_depots(cache), heap_of_cpu(cache, 0)->depot.objects);
	KUNIT_EXPECT_EQ(test, cifslab_stack_count(&per_cpu_ptr(cache->arrays, 1)->ready), 0);
	finish(test, cache);
}

static void other_cpus_strand_little_in_a_depot(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(1000), 0);

	swing(test, cache, SWING, 3, 0, 1);
	KUNIT_EXPECT_LE(test, cache_in_depots(cache) * 1000, SZ_128K);
	finish(test, cache);
}

/* CPU 2 frees the objects of CPUs 0 and 1 in turn. Neither may get one of the other's. */
static void a_mixed_outbox_goes_to_each_owner(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(LINE / 2), 0);
	const struct cifslab_batch *batch;
	void **objects[2];
	int cpu, i;

	for (cpu = 0; cpu < 2; cpu++) {
		swing(test, cache, SWING, 3, cpu, 2);
		move_to_cpu(cpu);
		objects[cpu] = allocate(test, cache, SWING);
	}
	move_to_cpu(2);
	for (i = 0; i < 2 * SWING; i++)
		cifslab_cache_free(cache, objects[i % 2][i / 2]);

	/* The outbox still held objects of CPU 1 alone, which may have gone to its depot. */
	for (cpu = 0; cpu < 2; cpu++)
		for (batch = heap_of_cpu(cache, cpu)->depot.stocked; batch; batch = batch->next)
			KUNIT_EXPECT_EQ(test, cpu, 1);
	KUNIT_EXPECT_LE(test, cache_in_depots(cache), 2 * CIFSLAB_MAX_BATCH);
	finish(test, cache);
}

static void without_pages_any_depot_serves(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(256), 0);
	void **objects = pointers(test, SWING / 2);
	size_t count;

	swing(test, cache, SWING, 3, 0, 0);
	move_to_cpu(1);
	fail_pages(true);
	count = alloc_many(cache, GFP_NOWAIT | __GFP_NOWARN, SWING / 2, objects);
	fail_pages(false);
	KUNIT_EXPECT_EQ(test, count, SWING / 2);
	free_many(cache, count, objects);
	finish(test, cache);
}

/* The shortcut of a free depends on this, also in a kernel with kmemleak. */
static void a_slot_keeps_its_pointer(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	struct cifslab_array *array = per_cpu_ptr(cache->arrays, 0);
	void *object;

	swing(test, cache, 1, 2, 0, 0);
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

	swing(test, cache, 1, 2, 0, 0);
	object = cifslab_cache_alloc(cache, GFP_KERNEL);
	/* Slabs are released, with no interrupt that would wipe CPU 0's slots. */
	swing(test, cache, SWING, 1, 1, 1);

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
	KUNIT_CASE(an_unused_cpu_costs_little),
	KUNIT_CASE(one_wave_of_frees_passes_the_depot_by),
	KUNIT_CASE(a_repeated_swing_stays_in_the_cpus_depot),
	KUNIT_CASE(a_swing_that_fits_the_array_settles_there),
	KUNIT_CASE(a_depot_is_bounded),
	KUNIT_CASE(a_far_larger_swing_leaves_the_depot_empty),
	KUNIT_CASE(a_cache_that_starts_small_keeps_nothing_at_first),
	KUNIT_CASE(whole_lines_pass_through_the_nodes_depot),
	KUNIT_CASE(parts_of_lines_go_back_to_their_cpu),
	KUNIT_CASE(other_cpus_strand_little_in_a_depot),
	KUNIT_CASE(a_mixed_outbox_goes_to_each_owner),
	KUNIT_CASE(without_pages_any_depot_serves),
	KUNIT_CASE(a_slot_keeps_its_pointer),
	KUNIT_CASE(a_stale_slot_captures_nothing),
	KUNIT_CASE(slubs_object_at_an_old_address_stays_slubs),
	{}
};

CIFSLAB_SUITE(depot, cases);
