// SPDX-License-Identifier: GPL-2.0
/* What happens with many objects or many caches: cost, and memory. */
#include <linux/rcupdate.h>
#include <linux/sizes.h>

#include "bench.h"

/* The objects of a round of "live", and the most of one of "table", which flood a depot. */
#define LIVE_SAMPLE	2000
#define SAMPLE		10000
#define FILL_STEP	1000

/* bench_fill() in bulk, which is quicker and lets others run. */
static int fill_large(struct bench_run *run)
{
	struct bench_handle cache = bench_handle(&run->cache);
	unsigned int done, step;

	for (done = 0; done < run->count; done += step) {
		step = min_t(u32, run->count - done, FILL_STEP);
		if (!bench_alloc_bulk(cache, step, run->objects + done)) {
			bench_free_each(cache, done, run->objects);
			return -ENOMEM;
		}
		cond_resched();
	}
	run->filled = true;
	return 0;
}

struct sample {
	void *objects[SAMPLE];
	u32 places[SAMPLE];
};

static int live_setup(struct bench_run *run)
{
	struct sample *sample = kvmalloc(sizeof(*sample), GFP_KERNEL);

	run->data = sample;
	return sample ? fill_large(run) : -ENOMEM;
}

/* Free @count objects from all over the cache, then replace them, as a round of @metric. */
static __always_inline int churn(struct bench_run *run, struct bench_handle cache,
				 unsigned int count, const char *metric)
{
	struct sample *sample = run->data;
	unsigned int i;

	for (i = 0; i < count; i++) {
		void **place;

		do {
			sample->places[i] = bench_random_below(&run->random, run->count);
			place = &run->objects[sample->places[i]];
		} while (!*place);
		sample->objects[i] = *place;
		*place = NULL;
	}
	bench_start(run);
	bench_free_each(cache, count, sample->objects);
	if (!bench_alloc_each(cache, count, sample->objects))
		return -ENOMEM;
	bench_stop(run, metric, count);
	for (i = 0; i < count; i++)
		run->objects[sample->places[i]] = sample->objects[i];
	return 0;
}

/* With @run->count objects live: a "batch" of new ones, freed again; and "churn". */
static __always_inline int live_with(struct bench_run *run, struct bench_handle cache)
{
	unsigned int count = min_t(u32, run->count / 2, LIVE_SAMPLE);
	struct sample *sample = run->data;

	bench_start(run);
	if (!bench_alloc_each(cache, count, sample->objects))
		return -ENOMEM;
	bench_free_each(cache, count, sample->objects);
	bench_stop(run, "batch", count);
	return churn(run, cache, count, "churn");
}

BENCH_SPECIALIZE(live)

/* A table of @run->count objects, of which a hundredth is replaced at a time. */
static __always_inline int table_with(struct bench_run *run, struct bench_handle cache)
{
	return churn(run, cache, clamp_t(u32, run->count / 100, 1, SAMPLE), "object");
}

BENCH_SPECIALIZE(table)

static int create(struct bench_run *run)
{
	struct bench_cache cache;
	int error;

	bench_start(run);
	error = bench_cache_create(&cache, run->contestant, run->size, NULL);
	bench_stop(run, "cache", 1);
	if (!error && !cache.slub)
		bench_check(run, bench_cache_stat(&cache, "slabs") == 0);
	bench_cache_destroy(&cache);
	return error;
}

/* Slab memory of both kinds, and per-CPU memory. */
static long kernel_bytes(void)
{
	return bench_slab_bytes() + SZ_1K * (bench_read_value("/proc/meminfo", "SReclaimable:") +
					     bench_read_value("/proc/meminfo", "Percpu:"));
}

/* @count caches exist at once. The rival's stay too, so that none reuses the other's memory. */
static int caches_setup(struct bench_run *run)
{
	struct bench_cache *caches = kvcalloc(run->count, sizeof(*caches), GFP_KERNEL);
	long before = kernel_bytes();
	unsigned int i;

	run->data = caches;
	if (!caches)
		return -ENOMEM;
	bench_start(run);
	for (i = 0; i < run->count; i++)
		if (bench_cache_create(&caches[i], run->contestant, run->size, NULL))
			return -ENOMEM;
	bench_stop(run, "create", run->count);
	bench_record(run, "unused", "bytes", max(kernel_bytes() - before, 0L), run->count);

	for (i = 0; i < run->count; i++) {
		void *object = bench_alloc(bench_handle(&caches[i]));

		if (!object)
			return -ENOMEM;
		bench_free(bench_handle(&caches[i]), object);
	}
	bench_record(run, "used-once", "bytes", max(kernel_bytes() - before, 0L), run->count);
	return 0;
}

static __always_inline int caches_with(struct bench_run *run, struct bench_handle own)
{
	struct bench_cache *caches = run->data;
	unsigned int count = run->count, i;

	bench_start(run);
	for (i = 0; i < count; i++) {
		struct bench_handle cache = bench_handle_as(&caches[i], own.slub);
		void *object = bench_alloc(cache);

		if (unlikely(!object))
			return -ENOMEM;
		bench_free(cache, object);
	}
	bench_stop(run, "pair", count);
	return 0;
}

BENCH_SPECIALIZE(caches)

static void caches_teardown(struct bench_run *run)
{
	struct bench_cache *caches = run->data;
	unsigned int i;

	for (i = 0; caches && i < run->count; i++)
		bench_cache_destroy(&caches[i]);
}

static int sets_setup(struct bench_run *run)
{
	run->data = kvmalloc(SZ_256K, GFP_KERNEL);
	return run->data ? fill_large(run) : -ENOMEM;
}

/* Read the "sets" file of a cache that has @count objects. */
static int read_sets(struct bench_run *run)
{
	unsigned long total = 0, objects;
	char path[96], *rest = run->data, *line;
	ssize_t length;

	snprintf(path, sizeof(path), "/sys/kernel/debug/cifslab/caches/%s/sets", run->cache.name);
	bench_start(run);
	length = bench_read_file(path, run->data, SZ_256K);
	bench_stop(run, "object", run->count);
	if (length < 0)
		return length;

	while ((line = strsep(&rest, "\n")))
		if (sscanf(line, "%*u %lu", &objects) == 1)
			total += objects;
	bench_check(run, total == run->count);
	return 0;
}

static int footprint(struct bench_run *run)
{
	long least = (long)run->count * run->size * 7 / 8, before, held;
	int error;

	if (run->filled)
		return 0;
	rcu_barrier();
	before = bench_slab_bytes();
	error = bench_fill(run);
	held = bench_slab_bytes() - before;
	/* KASAN's quarantine releases others' objects at any allocation, which lowers the count. */
	if (!error && bench_check(run, IS_ENABLED(CONFIG_KASAN) || held >= least))
		bench_record(run, "object", "bytes", max(held, 0L), run->count);
	return error;
}

static const struct benchmark benchmarks[] = {
	{
		.name = "live",
		.contestants = bench_two_sides,
		.cases = BENCH_CASES({ 64, 10000 }, { 64, 100000 }, { 64, 1000000 },
				     { 64, 10000000 }),
		.tiny = { 64, 300 },
		.trials = 1,
		.one_at_a_time = true,
		.setup = live_setup,
		.measure = live,
	}, {
		.name = "table",
		.contestants = bench_two_sides,
		.cases = BENCH_CASES({ 64, 100000 }, { 200, 100000 }, { 256, 100000 },
				     { 1024, 100000 }, { 64, 1000000 }),
		.tiny = { 64, 300 },
		.trials = 1,
		.one_at_a_time = true,
		.setup = live_setup,
		.measure = table,
	}, {
		.name = "create",
		.cases = BENCH_CASES({ 16, 2 }, { 256, 2 }, { 1000, 2 }, { 1024, 2 }, { 4096, 2 },
				     { 6872, 2 }, { 8192, 2 }),
		.tiny = { 256, 2 },
		.measure = create,
	}, {
		.name = "caches",
		.contestants = bench_two_sides,
		.cases = BENCH_CASES({ 256, 1000 }),
		.tiny = { 256, 4 },
		.trials = 1,
		.setup = caches_setup,
		.measure = caches,
		.teardown = caches_teardown,
	}, {
		.name = "sets",
		.contestants = bench_cifslab_only,
		.cases = BENCH_CASES({ 256, 1000000 }),
		.tiny = { 256, 300 },
		.trials = 1,
		.rounds = 2,
		.setup = sets_setup,
		.measure = read_sets,
	}, {
		.name = "footprint",
		.instrument = BENCH_COUNTS,
		.cases = BENCH_CASES({ 16, 250000 }, { 64, 250000 }, { 192, 80000 },
				     { 256, 64000 }, { 512, 32000 }, { 768, 20000 },
				     { 1024, 16000 }, { 2048, 8000 }, { 4096, 4000 },
				     { 8192, 2000 }),
		.tiny = { 1024, 2000 },
		.one_at_a_time = true,
		.measure = footprint,
	},
};

BENCH_SUITE(growth, benchmarks);
