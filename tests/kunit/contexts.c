// SPDX-License-Identifier: GPL-2.0
/*
 * Callers in every context. The kernel's checkers fail the run if one sleeps where it may not.
 *
 * kernels: debug [rt] debug-rt
 * guest: --cpus 4 --append kmemleak=off
 */
#include <linux/interrupt.h>
#include <linux/irq_work.h>

#include "../lib/suite.h"

#define COUNT 2000

static struct cifslab_cache *cache;
static void **objects;
static size_t arrived;
static DECLARE_COMPLETION(done);

static void start(struct kunit *test, const struct cifslab_cache_args *args)
{
	cache = new_cache_args(test, 256, args, 0);
	objects = pointers(test, COUNT);
	arrived = 0;
	reinit_completion(&done);
}

/* Enough to grow the cache, and to release slabs again. */
static void grow_and_release(void)
{
	arrived = alloc_many(cache, GFP_ATOMIC, COUNT, objects);
	free_many(cache, arrived, objects);
	complete(&done);
}

static void expect_all_arrived(struct kunit *test)
{
	wait_for_completion(&done);
	KUNIT_EXPECT_EQ(test, arrived, COUNT);
	finish(test, cache);
}

static void skip_on_rt(struct kunit *test)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		kunit_skip(test, "the page allocator sleeps on PREEMPT_RT");
}

static void with_interrupts_off(struct kunit *test)
{
	bool still_off;

	skip_on_rt(test);
	start(test, NULL);
	local_irq_disable();
	grow_and_release();
	still_off = irqs_disabled();
	local_irq_enable();
	KUNIT_EXPECT_TRUE(test, still_off);
	expect_all_arrived(test);
}

static void with_a_spinlock_held(struct kunit *test)
{
	static DEFINE_SPINLOCK(lock);

	start(test, NULL);
	spin_lock(&lock);
	grow_and_release();
	spin_unlock(&lock);
	KUNIT_EXPECT_TRUE(test, preemptible());
	expect_all_arrived(test);
}

static void in_tasklet(struct tasklet_struct *tasklet)
{
	grow_and_release();
}

static void from_a_softirq(struct kunit *test)
{
	static DECLARE_TASKLET(tasklet, in_tasklet);

	start(test, NULL);
	tasklet_schedule(&tasklet);
	expect_all_arrived(test);
	tasklet_kill(&tasklet);
}

static void in_interrupt_handler(struct irq_work *work)
{
	grow_and_release();
}

static struct irq_work interrupt = IRQ_WORK_INIT_HARD(in_interrupt_handler);

static void from_a_hardirq(struct kunit *test)
{
	skip_on_rt(test);
	start(test, NULL);
	irq_work_queue(&interrupt);
	expect_all_arrived(test);
}

/* The array is held as the fast path holds it, until the interrupt is over. */
static void from_an_interrupt_inside_the_fast_path(struct kunit *test)
{
	struct cifslab_array *array, before;
	void *slots_before[8];
	bool untouched;

	skip_on_rt(test);
	start(test, NULL);
	warm_up(test, cache);

	array = get_cpu_ptr(cache->arrays);
	cifslab_array_claim(array);
	memcpy(&before, array, sizeof(before));
	memcpy(slots_before, array->ready.bottom, sizeof(slots_before));
	irq_work_queue(&interrupt);
	while (!completion_done(&done))
		cpu_relax();
	untouched = !memcmp(&before, array, sizeof(before)) &&
		    !memcmp(slots_before, array->ready.bottom, sizeof(slots_before));
	cifslab_array_release(array);
	put_cpu_ptr(cache->arrays);

	KUNIT_EXPECT_TRUE(test, untouched);
	expect_all_arrived(test);
}

/* Constructors run where the page allocator may sleep, so they can stand in for it. */
typedef void (*action_fn)(void);
static action_fn while_growing;

static void run_once_while_growing(void *object)
{
	action_fn action = xchg(&while_growing, NULL);

	if (action)
		action();
}

static const struct cifslab_cache_args hooked = { .ctor = run_once_while_growing };

static void migrate(void)
{
	move_to_cpu(1);
}

static void a_task_migrates_during_a_refill(struct kunit *test)
{
	int busy;

	/* The CPU that it arrives on has an empty array, then one with objects. */
	for (busy = 0; busy <= 1; busy++) {
		start(test, &hooked);
		move_to_cpu(1);
		alloc_many(cache, GFP_KERNEL, busy, objects + 1);
		move_to_cpu(0);
		while_growing = migrate;
		KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, 1, objects), 1);

		KUNIT_EXPECT_EQ(test, raw_smp_processor_id(), 1);
		KUNIT_EXPECT_EQ(test, heap_of_cpu(cache, 0)->all.slabs, 1);
		KUNIT_EXPECT_EQ(test, cache_live(cache), 1 + busy);
		free_many(cache, 2, objects);
		finish(test, cache);
	}
}

static void free_and_shrink(void)
{
	might_sleep();
	free_many(cache, arrived, objects);
	cifslab_cache_shrink(cache);
	arrived = 0;
}

static void reclaim_frees_into_the_cache_being_grown(struct kunit *test)
{
	void *object;

	start(test, &hooked);
	do {
		arrived += alloc_many(cache, GFP_KERNEL, 1, objects + arrived);
	} while (arrived < 40 || arrived < heap_of_cpu(cache, 0)->all.objects);
	while_growing = free_and_shrink;
	object = cifslab_cache_alloc(cache, GFP_KERNEL);

	KUNIT_EXPECT_EQ(test, arrived, 0);
	KUNIT_EXPECT_EQ(test, cache_live(cache), 1);
	cifslab_cache_free(cache, object);
	finish(test, cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(with_interrupts_off),
	KUNIT_CASE(with_a_spinlock_held),
	KUNIT_CASE(from_a_softirq),
	KUNIT_CASE(from_a_hardirq),
	KUNIT_CASE(from_an_interrupt_inside_the_fast_path),
	KUNIT_CASE(a_task_migrates_during_a_refill),
	KUNIT_CASE(reclaim_frees_into_the_cache_being_grown),
	{}
};

CIFSLAB_SUITE(contexts, cases);
