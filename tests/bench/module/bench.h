/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a benchmark is. To add some, put a file in this folder that ends with
 * BENCH_SUITE(); the module and "make bench" find it by themselves.
 *
 * A case of a benchmark runs as several trials. In a trial, every contestant
 * gets a new cache and a setup(); then they take turns at measure(), round by
 * round. The trial's figure for a metric is that of its best round (the median
 * one, under BENCH_CORES). For every metric, less is better.
 */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <linux/prandom.h>
#include <linux/sched.h>

#include "contestant.h"

#define BENCH_MAX_METRICS	6
#define BENCH_MAX_ROUNDS	64
#define BENCH_MAX_THREADS	64

/* Where "make bench" runs a benchmark. */
enum bench_instrument {
	BENCH_INSTRUCTIONS,	/* QEMU, whose clock counts instructions */
	BENCH_CACHES,		/* User-Mode Linux on one real core */
	BENCH_CORES,		/* User-Mode Linux on two real cores */
	BENCH_COUNTS,		/* QEMU with 16 CPUs, where time means nothing */
};

struct bench_case {
	unsigned int size;		/* of an object; 0 ends a table */
	unsigned int count;		/* usually of objects; at least 2 */
	unsigned int threads;		/* CPUs that it needs; 0 means 1 */
};

#define BENCH_CASES(...)	((const struct bench_case[]) { __VA_ARGS__, {} })

struct bench_metric {
	const char *name;
	const char *unit;
	unsigned int rounds;
	u64 thousandths[BENCH_MAX_ROUNDS];
};

/* One contestant in one trial. */
struct bench_run {
	const struct benchmark *benchmark;
	const struct bench_contestant *contestant;
	unsigned int size, count, threads;
	bool tiny;			/* only the results matter, so hurry */
	struct bench_cache cache;	/* of @size bytes; made before setup() */
	void **objects;			/* room for @count */
	bool filled;			/* any @objects are freed after teardown() */
	void *data;			/* the benchmark's; gets kvfree() after teardown() */
	struct rnd_state random;	/* begins alike for all contestants */
	u64 checksum;			/* of the work done; must end alike for all contestants */

	/* The runner's own. */
	u64 started;
	bool failed;
	struct bench_metric metrics[BENCH_MAX_METRICS];
};

/* The functions run in process context, bound to bench_cpu(0), and return 0 or -errno. */
struct benchmark {
	const char *name;		/* unique; of a-z, 0-9 and "-" */
	enum bench_instrument instrument;
	/* Ratios are to the first. NULL means bench_all_layouts. */
	const struct bench_contestant *contestants;
	const struct bench_case *cases;
	struct bench_case tiny;		/* for the tests */
	unsigned int min_size;		/* if objects need more than a pointer */
	unsigned int trials, rounds;	/* 0 means the instrument's default */
	bool one_at_a_time;		/* contestants are too large to exist side by side */
	void (*ctor)(void *object);
	int (*setup)(struct bench_run *run);		/* optional */
	int (*measure)(struct bench_run *run);		/* one round */
	void (*teardown)(struct bench_run *run);	/* optional; also after a failed setup() */
};

struct bench_suite {
	const char *name;
	const struct benchmark *benchmarks;
	unsigned int count;
};

/* Kbuild defines BENCH_SUITES as "SUITE(first), SUITE(second), ...". */
#define SUITE(name)	bench_suite_##name
extern const struct bench_suite BENCH_SUITES;
#undef SUITE

/* Must begin a line, for Kbuild to find it. @table is an array of struct benchmark. */
#define BENCH_SUITE(suite, table)				\
	const struct bench_suite bench_suite_##suite = {	\
		#suite, table, sizeof(table) / sizeof(struct benchmark) }

/*
 * Define name(run) from an __always_inline name_with(run, handle), compiled once
 * for each allocator, so that no indirect call or test of the contestant is timed.
 */
#define BENCH_SPECIALIZE(name)								\
	static int name(struct bench_run *run)						\
	{										\
		return run->cache.slub ? name##_with(run, bench_handle_as(&run->cache, true)) :	\
					 name##_with(run, bench_handle_as(&run->cache, false));	\
	}

/* Record the time since bench_start(), for each of @operations, as a round of @metric. */
void bench_start(struct bench_run *run);
void bench_stop(struct bench_run *run, const char *metric, u64 operations);
/* Record @amount / @per as a round of @metric. The unit of time is "ns". */
void bench_record(struct bench_run *run, const char *metric, const char *unit, u64 amount, u64 per);

/* Fail the run, with a message, unless @condition holds. Returns @condition. */
#define bench_check(run, condition)	bench_check_that(run, condition, #condition)
bool bench_check_that(struct bench_run *run, bool holds, const char *text);

int bench_fill(struct bench_run *run);
int bench_fill_ring(struct bench_run *run);
void bench_shuffle(struct bench_run *run, void **objects, unsigned int count);
unsigned int bench_cpu(unsigned int nth);
int bench_move_to(unsigned int nth);

long bench_slab_bytes(void);
ssize_t bench_read_file(const char *path, char *text, size_t size);
long bench_read_value(const char *path, const char *key);
long bench_cache_stat(const struct bench_cache *cache, const char *key);

static inline u32 bench_random_below(struct rnd_state *random, u32 ceiling)
{
	return (u64)prandom_u32_state(random) * ceiling >> 32;
}

/* How often to repeat a pass of @each operations, to do about @wanted in a round. */
static inline unsigned int bench_passes(const struct bench_run *run, u64 wanted, u64 each)
{
	return run->tiny ? 2 : DIV_ROUND_UP(wanted, each);
}

#endif /* BENCH_BENCH_H */
