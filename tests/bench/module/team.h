/* SPDX-License-Identifier: GPL-2.0 */
/* A thread on each of a run's CPUs. They begin together, and are timed or counted as one. */
#ifndef BENCH_TEAM_H
#define BENCH_TEAM_H

#include "bench.h"

struct bench_team;

/* Two lines apart, since CPUs fetch lines in pairs. */
struct bench_worker {
	struct bench_run *run;
	unsigned int number;
	struct rnd_state random;
	long live;			/* bytes that it has allocated, less those it has freed */
	u64 operations;

	/* The team's own. */
	struct bench_team *team;
	struct task_struct *task;
	u64 began, ended;
} __aligned(2 * L1_CACHE_BYTES);

/*
 * Run @work on @run->threads CPUs. Under BENCH_COUNTS this records
 * "fragmentation", and for cifslab the "locks" of @caches that were shared;
 * else the time of an "operation".
 */
int bench_team_run(struct bench_run *run, int (*work)(struct bench_worker *worker),
		   const struct bench_cache *caches, unsigned int cache_count);
/* Wait for all workers. False if one has failed, and will not come. */
bool bench_team_meet(struct bench_worker *worker);
/* Memory use may be at a peak. Does nothing while a team is timed. */
void bench_team_sample(struct bench_worker *worker);

static inline bool bench_is_counting(const struct bench_run *run)
{
	return run->benchmark->instrument == BENCH_COUNTS;
}

#endif /* BENCH_TEAM_H */
