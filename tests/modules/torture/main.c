// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded random work from tasks, softirqs and hardirqs on all CPUs, from insmod
 * to rmmod. scenarios/torture.sh changes the machine underneath.
 */
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/kthread.h>
#include <linux/module.h>

#include "torture.h"

#define ACTS_PER_TURN	200

static unsigned int seed = 1;
module_param(seed, uint, 0444);

/* Most work goes to the first few, which use the fast path. */
static const struct {
	unsigned int size, variant;
} recipes[] = {
	{ 16, 0 }, { 256, 0 }, { 72, 3 }, { 192, 2 }, { 1024, 0 }, { 512, 1 }, { 128, 4 },
	{ 4096, 0 }, { 64, 5 }, { 104, 6 }, { 200, 7 }, { 70000, 0 },
	{ 48, 8 }, { 320, 9 },
};

static struct target targets[ARRAY_SIZE(recipes)];

/* A thread, and the interrupts that it sends to other CPUs. */
static struct worker {
	struct task_struct *thread;
	struct actor task, softirq, hardirq;
	call_single_data_t interrupt;
	atomic_t interrupting;
	struct tasklet_struct tasklet;
} *workers;

static void act_somewhere(struct actor *actor)
{
	u32 choices = random_below(&actor->random, 16) ? 4 : ARRAY_SIZE(targets);

	act(actor, &targets[random_below(&actor->random, choices)]);
}

static struct target *any_target(struct actor *actor)
{
	return &targets[random_below(&actor->random, ARRAY_SIZE(targets))];
}

static void in_softirq_context(struct tasklet_struct *tasklet)
{
	act_somewhere(&container_of(tasklet, struct worker, tasklet)->softirq);
}

static void in_hardirq_context(void *data)
{
	struct worker *worker = data;

	act_somewhere(&worker->hardirq);
	tasklet_schedule(&worker->tasklet);
	atomic_set_release(&worker->interrupting, 0);
}

static void interrupt_a_cpu(struct worker *worker)
{
	unsigned int cpu = random_below(&worker->task.random, nr_cpu_ids);

	/* On PREEMPT_RT the page allocator sleeps, so no slab allocator serves a hardirq. */
	if (IS_ENABLED(CONFIG_PREEMPT_RT)) {
		tasklet_schedule(&worker->tasklet);
		return;
	}
	if (!atomic_xchg(&worker->interrupting, 1) &&
	    smp_call_function_single_async(cpu, &worker->interrupt))
		atomic_set(&worker->interrupting, 0);
}

static void wander(struct actor *actor)
{
	unsigned int cpu = random_below(&actor->random, nr_cpu_ids);

	cpus_read_lock();
	if (cpu_online(cpu))
		move_to_cpu(cpu);
	cpus_read_unlock();
}

static void use_a_passing_cache(struct actor *actor)
{
	unsigned int size = 16 + 8 * random_below(&actor->random, 1024), i;
	struct target target;

	if (target_create(&target, size, random_below(&actor->random, VARIANTS)))
		return;
	for (i = 0; i < 60; i++) {
		if (i == 30)
			wander(actor);
		act(actor, &target);
	}
	target_destroy(&target);
}

static void take_a_turn(struct worker *worker)
{
	static DEFINE_SPINLOCK(lock);
	struct actor *actor = &worker->task;
	unsigned long flags;
	unsigned int i;

	actor->gfp = GFP_KERNEL | __GFP_NOWARN;
	for (i = 0; i < ACTS_PER_TURN; i++) {
		act_somewhere(actor);
		if (i % 32 == 0)
			interrupt_a_cpu(worker);
	}

	actor->gfp = GFP_ATOMIC | __GFP_NOWARN;
	if (spin_trylock_irqsave(&lock, flags)) {
		act_somewhere(actor);
		spin_unlock_irqrestore(&lock, flags);
	}

	actor->gfp = GFP_NOFS | __GFP_NOWARN;
	switch (random_below(&actor->random, 128)) {
	case 0:
		use_a_passing_cache(actor);
		break;
	case 1:
		cifslab_cache_shrink(any_target(actor)->cache);
		break;
	case 2 ... 5:
		wander(actor);
		break;
	case 6:
		morph_a_list(actor, any_target(actor));
		break;
	case 7:
		compact(any_target(actor));
	}
}

static int work(void *worker)
{
	while (!kthread_should_stop()) {
		take_a_turn(worker);
		cond_resched();
	}
	return 0;
}

/* "TOTAL TASK SOFTIRQ HARDIRQ REFUSALS" */
static int progress_get(char *buffer, const struct kernel_param *parameter)
{
	unsigned long task = 0, softirq = 0, hardirq = 0, refusals = 0;
	struct worker *worker;

	for (worker = workers; worker && worker < workers + nr_cpu_ids; worker++) {
		task += READ_ONCE(worker->task.operations);
		softirq += READ_ONCE(worker->softirq.operations);
		hardirq += READ_ONCE(worker->hardirq.operations);
		refusals += READ_ONCE(worker->task.refusals);
	}
	return sysfs_emit(buffer, "%lu %lu %lu %lu %lu\n", task + softirq + hardirq, task, softirq,
			  hardirq, refusals);
}

static const struct kernel_param_ops progress_ops = { .get = progress_get };
module_param_cb(progress, &progress_ops, NULL, 0444);

static void start_actor(struct actor *actor, unsigned int number)
{
	prandom_seed_state(&actor->random, (u64)number << 32 | seed);
	actor->gfp = GFP_ATOMIC | __GFP_NOWARN;
}

static int __init torture_init(void)
{
	unsigned int i;

	pr_info("seed %u\n", seed);
	for (i = 0; i < ARRAY_SIZE(targets); i++)
		WARN_ON(target_create(&targets[i], recipes[i].size, recipes[i].variant));

	workers = kcalloc(nr_cpu_ids, sizeof(*workers), GFP_KERNEL | __GFP_NOFAIL);
	for (i = 0; i < nr_cpu_ids; i++) {
		struct worker *worker = &workers[i];

		start_actor(&worker->task, 3 * i);
		start_actor(&worker->softirq, 3 * i + 1);
		start_actor(&worker->hardirq, 3 * i + 2);
		INIT_CSD(&worker->interrupt, in_hardirq_context, worker);
		tasklet_setup(&worker->tasklet, in_softirq_context);
		worker->thread = kthread_run(work, worker, "torture/%u", i);
		WARN_ON(IS_ERR(worker->thread));
	}
	return 0;
}

static void __exit torture_exit(void)
{
	unsigned int i;

	for (i = 0; i < nr_cpu_ids; i++) {
		kthread_stop(workers[i].thread);
		while (atomic_read_acquire(&workers[i].interrupting))
			msleep(20);
		tasklet_kill(&workers[i].tasklet);
	}
	/* The last interrupt handler has returned once this has. */
	synchronize_rcu();
	kfree(workers);
	for (i = 0; i < ARRAY_SIZE(targets); i++)
		target_destroy(&targets[i]);
}

module_init(torture_init);
module_exit(torture_exit);

MODULE_DESCRIPTION("Random work on cifslab from every context");
MODULE_LICENSE("GPL");
