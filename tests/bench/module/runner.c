// SPDX-License-Identifier: GPL-2.0
/* Running one case of a benchmark: its trials and rounds, and the figures that come of them. */
#include <linux/ktime.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/sort.h>

#include "runner.h"

static const struct {
	const char *name;
	unsigned int trials, rounds;
} instruments[] = {
	[BENCH_INSTRUCTIONS] = { "instructions", 3, 4 },
	[BENCH_CACHES] = { "caches", 15, 9 },
	[BENCH_CORES] = { "cores", 7, 5 },
	[BENCH_COUNTS] = { "counts", 3, 1 },
};

const char *bench_instrument_name(enum bench_instrument instrument)
{
	return instruments[instrument].name;
}

bool bench_check_that(struct bench_run *run, bool holds, const char *text)
{
	if (!holds && !run->failed) {
		pr_err("%s: wrong result from %s: expected %s\n", run->benchmark->name,
		       run->contestant->name, text);
		run->failed = true;
	}
	return holds;
}

void bench_record(struct bench_run *run, const char *name, const char *unit, u64 amount, u64 per)
{
	struct bench_metric *metric = run->metrics, *end = metric + BENCH_MAX_METRICS;

	while (metric < end && metric->name && strcmp(metric->name, name))
		metric++;
	if (!bench_check(run, metric < end && metric->rounds < BENCH_MAX_ROUNDS && per))
		return;
	metric->name = name;
	metric->unit = unit;
	metric->thousandths[metric->rounds++] = DIV_ROUND_CLOSEST(amount * 1000, per);
}

void bench_start(struct bench_run *run)
{
	cond_resched();
	run->started = ktime_get_ns();
}

void bench_stop(struct bench_run *run, const char *metric, u64 operations)
{
	bench_record(run, metric, "ns", ktime_get_ns() - run->started, operations);
}

/* Allocate @run->count objects into @run->objects, one call each. Serves as a setup(). */
int bench_fill(struct bench_run *run)
{
	run->filled = bench_alloc_each(bench_handle(&run->cache), run->count, run->objects);
	return run->filled ? 0 : -ENOMEM;
}

/* Every contestant gets the same permutation. */
void bench_shuffle(struct bench_run *run, void **objects, unsigned int count)
{
	for (; count > 1; count--) {
		u32 other = bench_random_below(&run->random, count);

		swap(objects[count - 1], objects[other]);
	}
}

/* Fill the run with objects whose first words link them into one random cycle. */
int bench_fill_ring(struct bench_run *run)
{
	int error = bench_fill(run);
	unsigned int i;

	if (error)
		return error;
	bench_shuffle(run, run->objects, run->count);
	for (i = 0; i < run->count; i++)
		*(void **)run->objects[i] = run->objects[(i + 1) % run->count];
	return 0;
}

/* The @nth online CPU, from 0. */
unsigned int bench_cpu(unsigned int nth)
{
	return cpumask_local_spread(nth, NUMA_NO_NODE);
}

/* Bind the caller to the @nth online CPU. */
int bench_move_to(unsigned int nth)
{
	return set_cpus_allowed_ptr(current, cpumask_of(bench_cpu(nth)));
}

static int begin(struct bench_run *run)
{
	const struct benchmark *benchmark = run->benchmark;
	int error;

	run->objects = kvcalloc(run->count, sizeof(*run->objects), GFP_KERNEL);
	if (!run->objects)
		return -ENOMEM;
	error = bench_cache_create(&run->cache, run->contestant, run->size, benchmark->ctor);
	if (error)
		return error;
	return benchmark->setup ? benchmark->setup(run) : 0;
}

static void end(struct bench_run *run)
{
	unsigned int i;

	if (run->cache.kmem && run->benchmark->teardown)
		run->benchmark->teardown(run);
	for (i = 0; run->filled && i < run->count; i++) {
		if (run->objects[i])
			bench_free(bench_handle(&run->cache), run->objects[i]);
		if (i % 4096 == 0)
			cond_resched();
	}
	bench_cache_destroy(&run->cache);
	kvfree(run->objects);
	kvfree(run->data);
}

/* Who goes first changes with @trial and with each round. */
static int compete(struct bench_run *runs, unsigned int count, unsigned int trial,
		   unsigned int rounds)
{
	unsigned int i, round;
	int error = 0;

	for (i = 0; !error && i < count; i++)
		error = begin(&runs[(trial + i) % count]);
	for (round = 0; round < rounds; round++) {
		for (i = 0; !error && i < count; i++) {
			struct bench_run *run = &runs[(trial + round + i) % count];

			error = signal_pending(current) ? -EINTR : run->benchmark->measure(run);
		}
	}
	for (i = 0; i < count; i++)
		end(&runs[i]);
	return error;
}

static int compare_u64(const void *a, const void *b)
{
	return (*(u64 *)a > *(u64 *)b) - (*(u64 *)a < *(u64 *)b);
}

static void report(const struct bench_request *request, struct bench_run *run, unsigned int trial,
		   struct seq_buf *results)
{
	enum bench_instrument instrument = run->benchmark->instrument;
	struct bench_metric *metric;

	for (metric = run->metrics; metric < run->metrics + BENCH_MAX_METRICS && metric->name;
	     metric++) {
		u64 value;

		/* The best round of two threads may be one in which they never met. */
		sort(metric->thousandths, metric->rounds, sizeof(u64), compare_u64, NULL);
		value = metric->thousandths[instrument == BENCH_CORES ? metric->rounds / 2 : 0];
		seq_buf_printf(results, "%s,%s,%u,%u,%u,%s,%u,%s,%s,%llu.%03llu\n",
			       request->suite->name, run->benchmark->name, run->size, run->count,
			       run->threads, run->contestant->name, trial, metric->name,
			       metric->unit, value / 1000, value % 1000);
	}
}

static int run_trial(const struct bench_request *request, struct bench_run *runs,
		     unsigned int trial, struct seq_buf *results)
{
	const struct benchmark *benchmark = request->benchmark;
	unsigned int rounds = request->rounds ?: benchmark->rounds ?:
			      instruments[benchmark->instrument].rounds;
	unsigned int count = request->contestant_count, i;
	unsigned int together = benchmark->one_at_a_time ? 1 : count;
	int error = 0;

	memset(runs, 0, count * sizeof(*runs));
	for (i = 0; i < count; i++) {
		runs[i].benchmark = benchmark;
		runs[i].contestant = &request->contestants[i];
		runs[i].size = request->shape.size;
		runs[i].count = request->shape.count;
		runs[i].threads = request->shape.threads;
		runs[i].tiny = request->tiny;
		prandom_seed_state(&runs[i].random, 0x9e3779b97f4a7c15ULL * (trial + 1));
	}
	for (i = 0; !error && i < count; i += together)
		error = compete(&runs[i], together, trial, rounds);

	for (i = 0; !error && i < count; i++) {
		bench_check(&runs[i], runs[i].checksum == runs[0].checksum);
		if (runs[i].failed)
			return -EBADMSG;
		report(request, &runs[i], trial, results);
	}
	return error;
}

/* Append a CSV row to @results for each trial, contestant and metric. */
int bench_run_request(const struct bench_request *request, struct seq_buf *results)
{
	const struct benchmark *benchmark = request->benchmark;
	unsigned int trials = request->trials ?: benchmark->trials ?:
			      instruments[benchmark->instrument].trials;
	struct bench_run *runs = kvcalloc(request->contestant_count, sizeof(*runs), GFP_KERNEL);
	cpumask_var_t allowed;
	unsigned int trial;
	int error;

	if (!runs || !alloc_cpumask_var(&allowed, GFP_KERNEL)) {
		kvfree(runs);
		return -ENOMEM;
	}
	cpumask_copy(allowed, current->cpus_ptr);
	error = bench_move_to(0);
	for (trial = 0; !error && trial < trials; trial++)
		error = run_trial(request, runs, trial, results);
	set_cpus_allowed_ptr(current, allowed);

	free_cpumask_var(allowed);
	kvfree(runs);
	return error;
}
