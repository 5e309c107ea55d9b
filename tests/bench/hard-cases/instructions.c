// SPDX-License-Identifier: GPL-2.0
/* The cases that count instructions. Under -icount a nanosecond is one. */
#include <linux/delay.h>
#include <linux/tick.h>

#include "cifslab/compat/hrtimer.h"
#include "../../lib/instructions.h"
#include "hard_cases.h"

/* Evaluate @cost with "cache" a new cache of @size, and "ours" as given. */
#define IN_CACHE(is_ours, size, cost) ({		\
	const bool ours = is_ours;			\
	struct kmem_cache *cache = create(ours, size);	\
	u64 result = (cost);				\
							\
	cifslab_dropin_destroy(cache);			\
	result;						\
})

#define COSTS(...) \
	((struct costs) { IN_CACHE(false, __VA_ARGS__), IN_CACHE(true, __VA_ARGS__) })

/* Evaluate @cost in a cache of @size on both allocators, and judge the two. */
#define COMPARE(size, cost, limit, ...) ({			\
	struct costs costs = COSTS(size, cost);			\
								\
	judge(costs.slub, costs.ours, limit, __VA_ARGS__);	\
})

struct costs {
	u64 slub;
	u64 ours;
};

/* The cost for each object of a table that @makers CPUs build, and CPU 0 frees in hash order. */
static __always_inline u64 table_cost(bool ours, struct kmem_cache *cache, size_t count,
				      unsigned int makers)
{
	size_t share = count / makers;
	u64 total = 0;
	int cpu;

	for (cpu = makers - 1; cpu >= 0; cpu--) {
		void **part = objects + cpu * share;

		move_to_cpu(cpu);
		total += TIME(EACH(share, part[i] = alloc_from(ours, cache, GFP)));
	}
	shuffle(count);
	total += TIME(EACH(count, free_to(ours, cache, objects[i])));
	return total / count;
}

static void tables(void)
{
	static const unsigned int sizes[] = { 64, 104, 160, 200, 256 };
	size_t count, s;

	for (count = SZ_16K; count <= SZ_128K; count *= 8) {
		for (s = 0; s < ARRAY_SIZE(sizes); s++) {
			/* The instructions of a worker that runs meanwhile count too. */
			struct costs one = COSTS(sizes[s], table_cost(ours, cache, count, 1));
			struct costs two = COSTS(sizes[s], table_cost(ours, cache, count, 1));

			judge(min(one.slub, two.slub), min(one.ours, two.ours), 100,
			      "%zu of %u bytes", count, sizes[s]);
		}
	}
}

static void tables_of_many_cpus(void)
{
	static const unsigned int sizes[] = { 40, 64, 200, 1024 };
	size_t s;

	for (s = 0; s < ARRAY_SIZE(sizes); s++) {
		struct costs costs;

		costs = COSTS(sizes[s], table_cost(ours, cache, SZ_32K, num_online_cpus()));
		judge_goal(costs.slub, costs.ours, 100, sizes[s] < 1024 ? 125 : 135, "%u bytes",
			   sizes[s]);
	}
}

#define REPLACED	20000
#define HANDED_OVER	8000

/* The cost of replacing a random one of @live buffers. Choosing it and its size does not count. */
static __always_inline u64 replace_cost(bool ours, size_t live)
{
	u32 *places = (u32 *)(objects + live), *sizes = places + REPLACED;
	u64 cost;

	EACH(live, objects[i] = alloc_bytes(ours, mixed_size(true), GFP));
	cost = BEST(({
		EACH(REPLACED, places[i] = random_below(&dice, live); sizes[i] = mixed_size(true));
		TIME(EACH(REPLACED, free_bytes(ours, objects[places[i]]);
			  objects[places[i]] = alloc_bytes(ours, sizes[i], GFP)));
	}));
	EACH(live, free_bytes(ours, objects[i]));
	return cost / REPLACED;
}

/* The cost of a buffer that CPU 0 allocates and CPU 1 frees, @count at a time. */
static __always_inline u64 handover_cost(bool ours, size_t count)
{
	u32 *sizes = (u32 *)(objects + count);
	u64 cost = 0;

	for (size_t done = 0; done < HANDED_OVER; done += count) {
		EACH(count, sizes[i] = mixed_size(true));
		move_to_cpu(0);
		cost += TIME(EACH(count, objects[i] = alloc_bytes(ours, sizes[i], GFP)));
		move_to_cpu(1);
		cost += TIME(EACH(count, free_bytes(ours, objects[i])));
	}
	return cost / HANDED_OVER;
}

static void mixed_buffers(void)
{
	static const size_t counts[] = { 32, 1000, 10000, 100000 };

	for (size_t c = 0; c < ARRAY_SIZE(counts); c++)
		judge(replace_cost(false, counts[c]), replace_cost(true, counts[c]), 115,
		      "%zu live", counts[c]);
}

static void handed_over_buffers(void)
{
	for (size_t count = 50; count <= 800; count *= 4)
		judge(BEST(handover_cost(false, count)), BEST(handover_cost(true, count)), 115,
		      "%zu at a time", count);
}

static void large_batches(void)
{
	for (unsigned int size = SZ_2K; size <= SZ_4K; size += SZ_1K)
		COMPARE(size,
			BATCHES(alloc_from(ours, cache, GFP), free_to(ours, cache, objects[i])), 60,
			"%u bytes", size);
}

#define TIMER_PERIOD	20000
#define MOST_LATE	10000

static u64 latest;

static enum hrtimer_restart note_lateness(struct hrtimer *timer)
{
	latest = max_t(u64, latest, ktime_get() - hrtimer_get_expires(timer));
	hrtimer_forward_now(timer, TIMER_PERIOD);
	return HRTIMER_RESTART;
}

/* Free a table in hash order and build it again, under a timer. Calls with a tick are left out. */
static __always_inline u64 lateness(bool ours, unsigned int size, size_t count)
{
	struct kmem_cache *cache = create(ours, size);
	struct hrtimer timer;
	unsigned long start;
	u64 worst = 0;
	size_t i;

	EACH(count, objects[i] = alloc_from(ours, cache, GFP));
	shuffle(count);

	hrtimer_setup_on_stack(&timer, note_lateness, CLOCK_MONOTONIC,
			       HRTIMER_MODE_REL_PINNED_HARD);
	hrtimer_start(&timer, TIMER_PERIOD, HRTIMER_MODE_REL_PINNED_HARD);
	for (i = 0; i < 2 * count; i++) {
		start = jiffies;
		WRITE_ONCE(latest, 0);
		if (i < count)
			free_to(ours, cache, objects[i]);
		else
			objects[i - count] = alloc_from(ours, cache, GFP);
		if (!time_after(jiffies, start))
			worst = max(worst, READ_ONCE(latest));
	}
	hrtimer_cancel(&timer);
	destroy_hrtimer_on_stack(&timer);
	EACH(count, free_to(ours, cache, objects[i]));
	cifslab_dropin_destroy(cache);
	return worst;
}

static void interrupts(void)
{
	unsigned int size;

	for (size = 64; size <= 1024; size *= 4) {
		u64 ours = lateness(true, size, SZ_64K), slub = lateness(false, size, SZ_64K);

		judge(slub, ours, 100 * MOST_LATE / slub, "%u bytes", size);
	}
}

static __always_inline void *grow_ours(void *array, size_t size)
{
	__maybe_unused const unsigned long align = 1;
	__maybe_unused const int node = NUMA_NO_NODE;
	const gfp_t gfp = GFP;

	return CIFSLAB_CALL_KREALLOC(cifslab_dropin_all_krealloc, array);
}

static __always_inline u64 growth_cost(bool ours, size_t step)
{
	void *array = NULL;
	u64 cost = TIME(EACH(SZ_8K / step, array = ours ? grow_ours(array, (i + 1) * step) :
		krealloc(array, (i + 1) * step, GFP)));

	free_bytes(ours, array);
	return cost / (SZ_8K / step);
}

static void growing_arrays(void)
{
	static const size_t steps[] = { 8, 24, 128 };
	size_t s;

	for (s = 0; s < ARRAY_SIZE(steps); s++)
		judge(BEST(growth_cost(false, steps[s])), BEST(growth_cost(true, steps[s])), 150,
		      "by %zu bytes", steps[s]);
}

static __always_inline u64 rcu_cost(bool ours)
{
	u64 cost;

	EACH(BATCH, objects[i] = alloc_bytes(ours, 200, GFP));
	cost = TIME(EACH(BATCH, ours ? cifslab_dropin_kvfree_call_rcu(objects[i], objects[i]) :
				       kvfree_call_rcu(objects[i], objects[i])));
	/* The kernel gets its pages for pointers from a worker. */
	msleep(50);
	return cost / BATCH;
}

static void rcu_frees(void)
{
	judge(BEST(rcu_cost(false)), BEST(rcu_cost(true)), 150, "200 bytes");
}

static void charged(void)
{
	struct cifslab_cache *direct = cifslab_cache_create("hard", 256, 0, SLAB_PANIC, NULL);
	const gfp_t gfp = GFP_KERNEL_ACCOUNT;
	struct costs plain;

	plain = COSTS(256, PAIRS(alloc_from(ours, cache, gfp), free_to(ours, cache, objects[i])));
	judge_goal(plain.slub, plain.ours, 115, 127, "a plain cache");
	judge_goal(plain.slub,
		   PAIRS(cifslab_cache_alloc(direct, gfp), cifslab_cache_free(direct, objects[i])),
		   115, 160, "a plain cache, by direct calls");
	cifslab_cache_destroy(direct);
	judge_goal(PAIRS(alloc_bytes(false, 1232, gfp), kfree(objects[i])),
		   PAIRS(alloc_bytes(true, 1232, gfp), cifslab_kfree(objects[i])), 115, 125,
		   "kmalloc()");
}

static __always_inline void *alloc_on(bool ours, struct kmem_cache *cache, int node)
{
	return ours ? cifslab_dropin_alloc_node(cache, GFP, node) :
		      kmem_cache_alloc_node(cache, GFP, node);
}

static noinline void calls_that_name(int node)
{
	unsigned int size;

	for (size = 64; size <= 1024; size *= 4) {
		COMPARE(size, PAIRS(alloc_on(ours, cache, node), free_to(ours, cache, objects[i])),
			110, "pairs of %u bytes", size);
		COMPARE(size,
			BATCHES(alloc_on(ours, cache, node), free_to(ours, cache, objects[i])), 110,
			"batches of %u bytes", size);
	}
}

static void other_node(void)
{
	calls_that_name(1);
}

/* For a guest whose node 1 has no memory. */
static void node_without_memory(void)
{
	WARN_ON(!node_online(1) || node_state(1, N_MEMORY));
	calls_that_name(1);
}

/* The instructions that all CPUs run in a second, while a cache holds @mib and nobody calls it. */
static u64 idle_cost(size_t mib)
{
	struct kmem_cache *cache = create(true, SZ_4K);
	const unsigned int seconds = 70;
	size_t count = mib * SZ_1M / SZ_4K;
	u64 busy_us = 0, now;
	int cpu;

	EACH(count, objects[i] = alloc_from(true, cache, GFP));
	ssleep(5);
	for_each_online_cpu(cpu) {
		busy_us += get_cpu_idle_time_us(cpu, &now);
		busy_us -= now;
	}
	ssleep(seconds);
	for_each_online_cpu(cpu) {
		busy_us -= get_cpu_idle_time_us(cpu, &now);
		busy_us += now;
	}
	EACH(count, free_to(true, cache, objects[i]));
	cifslab_dropin_destroy(cache);
	return busy_us * NSEC_PER_USEC / seconds;
}

static void idle_machine(void)
{
	judge(idle_cost(32), idle_cost(512), 125, "512 MiB against 32 MiB");
}

static noinline void pairs_of(unsigned int size, unsigned int limit)
{
	COMPARE(size, PAIRS(alloc_from(ours, cache, GFP), free_to(ours, cache, objects[i])), limit,
		"pairs of %u bytes", size);
}

static void huge_objects(void)
{
	pairs_of(SZ_256K, 110);
	pairs_of(SZ_1M, 110);
}

/* For a kernel that is booted with init_on_alloc=1 init_on_free=1. */
static void wiped_objects(void)
{
	pairs_of(64, 100);
	pairs_of(256, 100);
	pairs_of(1024, 100);
}

const struct test_case instruction_cases[] = {
	{ "tables", tables }, { "many_cpus", tables_of_many_cpus }, { "interrupts", interrupts },
	{ "growth", growing_arrays }, { "rcu", rcu_frees }, { "charged", charged },
	{ "node", other_node }, { "huge", huge_objects }, { "wiped", wiped_objects },
	{ "memoryless", node_without_memory }, { "idle", idle_machine },
	{ "mixed", mixed_buffers }, { "handover", handed_over_buffers },
	{ "batches", large_batches },
	{}
};
