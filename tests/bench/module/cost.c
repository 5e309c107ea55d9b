// SPDX-License-Identifier: GPL-2.0
/* The cost of a call. Each figure is for one object's allocation and its free. */
#include <linux/ktime.h>

#include "../../lib/fragment.h"
#include "bench.h"

#define BULK		16
#define CONSTRUCTED	0x636f6e7374727563UL

/* Takes the rest of a case: its count and threads. */
#define SIZES(...)									\
	BENCH_CASES({ 16, __VA_ARGS__ }, { 64, __VA_ARGS__ }, { 256, __VA_ARGS__ },	\
		    { 1024, __VA_ARGS__ }, { 2048, __VA_ARGS__ }, { 4096, __VA_ARGS__ },	\
		    { 8192, __VA_ARGS__ })

/* Objects that are live together must not overlap. Also warms the cache up. */
static int check_distinct(struct bench_run *run)
{
	unsigned int last = run->size / sizeof(long) - 1, i;
	unsigned long **objects = (unsigned long **)run->objects;

	if (!bench_alloc_each(bench_handle(&run->cache), run->count, run->objects))
		return -ENOMEM;
	for (i = 0; i < run->count; i++) {
		objects[i][0] = ~i;
		objects[i][last] = ~i;
	}
	for (i = 0; i < run->count; i++)
		bench_check(run, objects[i][0] == ~i && objects[i][last] == ~i);
	bench_free_each(bench_handle(&run->cache), run->count, run->objects);
	return 0;
}

static __always_inline int pairs(struct bench_run *run, struct bench_handle cache, bool zero)
{
	unsigned int count = run->count, i;

	bench_start(run);
#pragma GCC unroll 8
	for (i = 0; i < count; i++) {
		void *object = zero ? bench_zalloc(cache) : bench_alloc(cache);

		if (unlikely(!object))
			return -ENOMEM;
		bench_free(cache, object);
	}
	bench_stop(run, "object", count);
	return 0;
}

static __always_inline int pair_with(struct bench_run *run, struct bench_handle cache)
{
	return pairs(run, cache, false);
}

BENCH_SPECIALIZE(pair)

static __always_inline int zeroed_with(struct bench_run *run, struct bench_handle cache)
{
	void *object = bench_zalloc(cache);

	if (!object)
		return -ENOMEM;
	bench_check(run, !memchr_inv(object, 0, run->size));
	memset(object, 0xff, run->size);
	bench_free(cache, object);
	return pairs(run, cache, true);
}

BENCH_SPECIALIZE(zeroed)

static __always_inline int batch_with(struct bench_run *run, struct bench_handle cache)
{
	bench_start(run);
	if (!bench_alloc_each(cache, run->count, run->objects))
		return -ENOMEM;
	bench_free_each(cache, run->count, run->objects);
	bench_stop(run, "object", run->count);
	return 0;
}

BENCH_SPECIALIZE(batch)

/* Batches that are freed in random order, which no allocator can guess. */
static __always_inline int shuffled_with(struct bench_run *run, struct bench_handle cache)
{
	unsigned int passes = bench_passes(run, 1000, run->count), pass;
	u64 spent = 0;

	for (pass = 0; pass < passes; pass++) {
		u64 start = ktime_get_ns(), paused, resumed, again;

		if (!bench_alloc_each(cache, run->count, run->objects))
			return -ENOMEM;
		paused = ktime_get_ns();
		bench_shuffle(run, run->objects, run->count);
		again = ktime_get_ns();
		resumed = ktime_get_ns();
		bench_free_each(cache, run->count, run->objects);
		spent += ktime_get_ns() - resumed + paused - start;
		/* Reading the clock costs as much as a few objects, and was timed twice. */
		spent -= min(2 * (resumed - again), spent);
	}
	bench_record(run, "object", "ns", spent, (u64)passes * run->count);
	return 0;
}

BENCH_SPECIALIZE(shuffled)

/* A queue of @count objects: free the oldest, allocate a new one. */
static __always_inline int queue_with(struct bench_run *run, struct bench_handle cache)
{
	unsigned int count = run->count, passes = bench_passes(run, 1000, count), pass, i;
	void **objects = run->objects;

	bench_start(run);
	for (pass = 0; pass < passes; pass++) {
#pragma GCC unroll 8
		for (i = 0; i < count; i++) {
			void *object = bench_alloc(cache);

			if (unlikely(!object))
				return -ENOMEM;
			bench_free(cache, objects[i]);
			objects[i] = object;
		}
	}
	bench_stop(run, "object", (u64)passes * count);
	return 0;
}

BENCH_SPECIALIZE(queue)

static __always_inline int bulk_with(struct bench_run *run, struct bench_handle cache)
{
	unsigned int count = run->count, passes = bench_passes(run, 4000, count), pass;
	void **objects = run->objects;

	bench_start(run);
	for (pass = 0; pass < passes; pass++) {
		if (unlikely(!bench_alloc_bulk(cache, count, objects)))
			return -ENOMEM;
		bench_free_bulk(cache, count, objects);
	}
	bench_stop(run, "object", (u64)passes * count);
	return 0;
}

BENCH_SPECIALIZE(bulk)

static void construct(void *object)
{
	*(unsigned long *)object = CONSTRUCTED;
}

static int check_constructed(struct bench_run *run)
{
	unsigned int i;

	if (!bench_alloc_each(bench_handle(&run->cache), run->count, run->objects))
		return -ENOMEM;
	for (i = 0; i < run->count; i++)
		bench_check(run, *(unsigned long *)run->objects[i] == CONSTRUCTED);
	bench_free_each(bench_handle(&run->cache), run->count, run->objects);
	return 0;
}

/* Only the allocations, from a cache that has never had a slab. */
static __always_inline int cold_with(struct bench_run *run, struct bench_handle unused)
{
	struct bench_handle handle;
	struct bench_cache cache;
	int error = bench_cache_create(&cache, run->contestant, run->size, NULL);

	if (error)
		return error;
	handle = bench_handle_as(&cache, unused.slub);
	bench_start(run);
	if (bench_alloc_each(handle, run->count, run->objects)) {
		bench_stop(run, "object", run->count);
		bench_free_each(handle, run->count, run->objects);
	} else {
		error = -ENOMEM;
	}
	bench_cache_destroy(&cache);
	return error;
}

BENCH_SPECIALIZE(cold)

/* Allocate on one CPU and free on the last of @threads. The moves are not timed. */
static __always_inline int cross_cpu_with(struct bench_run *run, struct bench_handle cache)
{
	u64 start = ktime_get_ns(), spent;
	int error;

	if (!bench_alloc_each(cache, run->count, run->objects))
		return -ENOMEM;
	spent = ktime_get_ns() - start;

	error = bench_move_to(run->threads - 1);
	start = ktime_get_ns();
	bench_free_each(cache, run->count, run->objects);
	spent += ktime_get_ns() - start;
	bench_record(run, "object", "ns", spent, run->count);
	return error ?: bench_move_to(0);
}

BENCH_SPECIALIZE(cross_cpu)

/* Leave only single pages free. The tests skip that, as it takes a second. */
static int fragment(struct bench_run *run)
{
	struct list_head *held = kmalloc(sizeof(*held), GFP_KERNEL);

	run->data = held;
	if (!held)
		return -ENOMEM;
	INIT_LIST_HEAD(held);
	if (!run->tiny)
		fragment_memory(held, 0);
	return check_distinct(run);
}

static void heal(struct bench_run *run)
{
	if (run->data)
		heal_memory(run->data);
}

static const struct benchmark benchmarks[] = {
	{
		.name = "pair",
		.cases = SIZES(1000, 1),
		.tiny = { 256, 40 },
		.setup = check_distinct,
		.measure = pair,
	}, {
		.name = "batch",
		.cases = SIZES(1000, 1),
		.tiny = { 256, 300 },
		.setup = check_distinct,
		.measure = batch,
	}, {
		.name = "bulk",
		.cases = SIZES(BULK, 1),
		.tiny = { 256, BULK },
		.setup = check_distinct,
		.measure = bulk,
	}, {
		.name = "queue",
		.cases = SIZES(1000, 1),
		.tiny = { 256, 40 },
		.setup = bench_fill,
		.measure = queue,
	}, {
		.name = "shuffled",
		.cases = BENCH_CASES({ 256, 16 }, { 16, 1000 }, { 64, 1000 }, { 256, 1000 },
				     { 1024, 1000 }, { 2048, 1000 }, { 4096, 1000 },
				     { 8192, 1000 }),
		.tiny = { 256, 300 },
		.setup = check_distinct,
		.measure = shuffled,
	}, {
		.name = "zeroed",
		.cases = SIZES(250, 1),
		.tiny = { 256, 40 },
		.setup = check_distinct,
		.measure = zeroed,
	}, {
		.name = "constructor",
		.cases = SIZES(1000, 1),
		.tiny = { 256, 300 },
		.ctor = construct,
		.setup = check_constructed,
		.measure = batch,
	}, {
		.name = "cold",
		.cases = SIZES(1000, 1),
		.tiny = { 256, 300 },
		.measure = cold,
	}, {
		.name = "single-pages",
		.contestants = bench_two_sides,
		.cases = BENCH_CASES({ 64, 1000 }, { 256, 1000 }, { 1024, 1000 }),
		.tiny = { 256, 300 },
		.trials = 1,
		.one_at_a_time = true,
		.setup = fragment,
		.measure = batch,
		.teardown = heal,
	}, {
		.name = "cross-cpu",
		.cases = SIZES(1000, 2),
		.tiny = { 256, 300, 2 },
		.rounds = 8,
		.setup = check_distinct,
		.measure = cross_cpu,
	},
};

BENCH_SUITE(cost, benchmarks);
