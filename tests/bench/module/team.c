// SPDX-License-Identifier: GPL-2.0
/* Threads that run a workload together, one on each CPU. */
#include <linux/completion.h>
#include <linux/kthread.h>
#include <linux/ktime.h>
#include <linux/rcupdate.h>
#include <linux/sched/task.h>

#include "team.h"

struct bench_team {
	int (*work)(struct bench_worker *worker);
	int error;
	atomic_t arrivals;
	struct completion done;
	spinlock_t lock;		/* covers the peaks */
	long held_before, most_held, most_live;
	struct bench_worker workers[];
};

bool bench_team_meet(struct bench_worker *worker)
{
	struct bench_team *team = worker->team;
	int everyone = roundup(atomic_inc_return(&team->arrivals), worker->run->threads);

	while (atomic_read_acquire(&team->arrivals) < everyone) {
		if (READ_ONCE(team->error))
			return false;
		/* Virtual CPUs that outnumber the real ones must not spin. */
		if (bench_is_counting(worker->run))
			schedule_timeout_uninterruptible(1);
		else
			cond_resched();
	}
	return true;
}

void bench_team_sample(struct bench_worker *worker)
{
	struct bench_team *team = worker->team;
	unsigned int i;
	long live = 0;

	if (!bench_is_counting(worker->run))
		return;
	spin_lock(&team->lock);
	team->most_held = max(team->most_held, bench_slab_bytes() - team->held_before);
	for (i = 0; i < worker->run->threads; i++)
		live += READ_ONCE(team->workers[i].live);
	team->most_live = max(team->most_live, live);
	spin_unlock(&team->lock);
}

static int worker_main(void *data)
{
	struct bench_worker *worker = data;
	struct bench_team *team = worker->team;
	int error;

	bench_team_meet(worker);
	worker->began = ktime_get_ns();
	error = team->work(worker);
	worker->ended = ktime_get_ns();
	if (error)
		WRITE_ONCE(team->error, error);
	complete(&team->done);
	return 0;
}

static int hire(struct bench_team *team, struct bench_run *run, unsigned int number)
{
	struct bench_worker *worker = &team->workers[number];
	struct task_struct *task = kthread_create(worker_main, worker, "cifslab_bench/%u", number);

	if (IS_ERR(task))
		return PTR_ERR(task);
	kthread_bind(task, bench_cpu(number));
	worker->task = get_task_struct(task);
	worker->team = team;
	worker->run = run;
	worker->number = number;
	prandom_seed_state(&worker->random, prandom_u32_state(&run->random));
	return 0;
}

static int record(struct bench_team *team, struct bench_run *run, const struct bench_cache *caches,
		  unsigned int cache_count)
{
	u64 began = U64_MAX, ended = 0, operations = 0, locks = 0;
	unsigned int i;

	for (i = 0; i < run->threads; i++) {
		began = min(began, team->workers[i].began);
		ended = max(ended, team->workers[i].ended);
		operations += team->workers[i].operations;
	}
	run->checksum += operations;
	if (!bench_is_counting(run)) {
		bench_record(run, "operation", "ns", ended - began, operations);
		return 0;
	}

	bench_record(run, "fragmentation", "held/used", team->most_held, team->most_live);
	/* SLUB does not count its locks. */
	if (run->contestant->slub)
		return 0;
	for (i = 0; i < cache_count; i++) {
		long taken = bench_cache_stat(&caches[i], "shared_locks");

		if (taken < 0)
			return taken;
		locks += taken;
	}
	bench_record(run, "locks", "per 1000 operations", 1000 * locks, operations);
	return 0;
}

int bench_team_run(struct bench_run *run, int (*work)(struct bench_worker *worker),
		   const struct bench_cache *caches, unsigned int cache_count)
{
	struct bench_team *team;
	unsigned int i;
	int error = 0;

	/* kmalloc() aligns a power of two to its size. */
	team = kzalloc(roundup_pow_of_two(struct_size(team, workers, run->threads)), GFP_KERNEL);
	if (!team)
		return -ENOMEM;
	team->work = work;
	init_completion(&team->done);
	spin_lock_init(&team->lock);
	for (i = 0; !error && i < run->threads; i++)
		error = hire(team, run, i);

	if (!error) {
		/* The last team's tasks are slab memory too. */
		if (bench_is_counting(run))
			rcu_barrier();
		team->held_before = bench_slab_bytes();
		for (i = run->threads; i--;)
			wake_up_process(team->workers[i].task);
		for (i = 0; i < run->threads; i++)
			wait_for_completion(&team->done);
		error = team->error ?: record(team, run, caches, cache_count);
	}

	for (i = 0; i < run->threads && team->workers[i].task; i++) {
		kthread_stop(team->workers[i].task);
		put_task_struct(team->workers[i].task);
	}
	kfree(team);
	return error;
}
