// SPDX-License-Identifier: GPL-2.0
/* The cases that count memory: by how many KiB the kernel's slab counter has grown. */
#include <linux/delay.h>

#include "hard_cases.h"

#define BUFFERS	64

static const unsigned int sizes[] = { 192, 1000, 4096 };

static long slab_kib(void)
{
	long pages = global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B);
	int node, cpu;

	for_each_online_node(node)
		for_each_online_cpu(cpu)
			pages += per_cpu_ptr(NODE_DATA(node)->per_cpu_nodestats,
					     cpu)->vm_node_stat_diff[NR_SLAB_UNRECLAIMABLE_B];
	return pages << (PAGE_SHIFT - 10);
}

/* The CPUs of node 0. The others are there for the case "node". */
#define for_each_worker(cpu) for_each_cpu(cpu, cpumask_of_node(0))

static long after_peak(bool ours, unsigned int size)
{
	size_t share = SZ_128M / size / cpumask_weight(cpumask_of_node(0)), count = 0, i;
	struct kmem_cache *cache = create(ours, size);
	long before = slab_kib(), grown;
	int cpu, second;

	for_each_worker(cpu) {
		move_to_cpu(cpu);
		for (i = 0; i < share; i++)
			objects[count++] = alloc_from(ours, cache, GFP);
	}
	shuffle(count);
	for_each_worker(cpu) {
		move_to_cpu(cpu);
		for (i = 0; i < share; i++)
			free_to(ours, cache, objects[--count]);
	}
	for (second = 0; second < 10; second++) {
		msleep(1000);
		for_each_worker(cpu) {
			move_to_cpu(cpu);
			free_to(ours, cache, alloc_from(ours, cache, GFP));
		}
	}
	grown = slab_kib() - before;
	cifslab_dropin_destroy(cache);
	return max(grown, 0L);
}

static void peak(void)
{
	size_t s;
	int cpu;

	/* On a machine in use, each CPU has a slab of each small kmalloc() cache already. */
	for_each_worker(cpu) {
		move_to_cpu(cpu);
		for (s = 32; s <= SZ_1K; s += 32)
			kfree(alloc_bytes(false, s, GFP));
	}
	for (s = 0; s < ARRAY_SIZE(sizes); s++)
		judge(after_peak(false, sizes[s]), after_peak(true, sizes[s]), 200, "%u bytes, KiB",
		      sizes[s]);
}

static long after_bursts(bool ours, unsigned int size, bool shuffled)
{
	struct kmem_cache *cache = create(ours, size);
	size_t count = SZ_1M / size, i;
	long before = slab_kib(), grown;
	int cpu, burst;

	for_each_worker(cpu) {
		move_to_cpu(cpu);
		for (burst = 0; burst < 3; burst++) {
			for (i = 0; i < count; i++)
				objects[i] = alloc_from(ours, cache, GFP);
			shuffle(shuffled ? count : 0);
			for (i = 0; i < count; i++)
				free_to(ours, cache, objects[i]);
		}
	}
	grown = slab_kib() - before;
	cifslab_dropin_destroy(cache);
	return max(grown, 0L);
}

static void bursts(void)
{
	static const unsigned int sizes[] = { 64, 192, 256, 512, 1000, 1024, 4096 };
	size_t s;

	for (s = 0; s < 2 * ARRAY_SIZE(sizes); s++)
		judge(after_bursts(false, sizes[s / 2], s % 2),
		      after_bursts(true, sizes[s / 2], s % 2), 400, "%u bytes%s, KiB", sizes[s / 2],
		      s % 2 ? ", shuffled" : "");
}

struct buffer_figures {
	long busy;
	long idle;
	u64 instructions;
};

static struct buffer_figures replace_buffers(bool ours, bool by_doubling)
{
	struct buffer_figures figures = {};
	unsigned int cpu, round, calls = 0, i;
	long before;

	/* What the last case left must not count for either side. */
	msleep(6000);
	for (i = 0; i <= KMALLOC_SHIFT_HIGH; i++)
		if (kmalloc_caches[KMALLOC_NORMAL][i])
			kmem_cache_shrink(kmalloc_caches[KMALLOC_NORMAL][i]);
	before = slab_kib();
	memset(objects, 0, nr_cpu_ids * BUFFERS * sizeof(*objects));

	for (round = 0; round < 4; round++) {
		for_each_worker(cpu) {
			u64 start;

			move_to_cpu(cpu);
			start = ktime_get_ns();
			for (i = 0; i < 2000; i++, calls++) {
				void **buffer = objects + cpu * BUFFERS +
						random_below(&dice, BUFFERS);

				free_bytes(ours, *buffer);
				*buffer = alloc_bytes(ours, mixed_size(by_doubling), GFP);
			}
			figures.instructions += ktime_get_ns() - start;
		}
		figures.busy = max(figures.busy, slab_kib() - before);
	}
	figures.instructions /= calls;
	msleep(6000);
	figures.idle = slab_kib() - before;
	for (i = 0; i < nr_cpu_ids * BUFFERS; i++)
		free_bytes(ours, objects[i]);
	return figures;
}

static void buffers(void)
{
	int by_doubling;

	for (by_doubling = 0; by_doubling < 2; by_doubling++) {
		const char *kind = by_doubling ? "mostly small" : "any size";
		struct buffer_figures slub = replace_buffers(false, by_doubling);
		struct buffer_figures ours = replace_buffers(true, by_doubling);

		judge(slub.busy, ours.busy, 200, "%s, busy, KiB", kind);
		judge(slub.idle, ours.idle, 125, "%s, idle, KiB", kind);
		judge_goal(slub.instructions, ours.instructions, 115, 130, "%s, instructions",
			   kind);
	}
}

/* A table falls at random to a sixteenth. Then a quarter of the rest is replaced each second. */
static long after_slow_churn(bool ours, unsigned int size, size_t peak)
{
	struct kmem_cache *cache = create(ours, size);
	long before = slab_kib(), grown;
	size_t live = peak / 16, i;
	int second;

	for (i = 0; i < peak; i++)
		objects[i] = alloc_from(ours, cache, GFP);
	shuffle(peak);
	for (i = live; i < peak; i++)
		free_to(ours, cache, objects[i]);
	for (second = 0; second < 60; second++) {
		for (i = 0; i < live / 4; i++) {
			void **object = &objects[random_below(&dice, live)];

			free_to(ours, cache, *object);
			*object = alloc_from(ours, cache, GFP);
		}
		ssleep(1);
	}
	grown = slab_kib() - before;
	for (i = 0; i < live; i++)
		free_to(ours, cache, objects[i]);
	cifslab_dropin_destroy(cache);
	return grown;
}

static void sparse_table(void)
{
	unsigned int size;

	for (size = 188; size <= 3008; size *= 4)
		judge(after_slow_churn(false, size, SZ_64K), after_slow_churn(true, size, SZ_64K),
		      150, "%u bytes, KiB", size);
}

static long peak_of_rcu_frees(bool ours)
{
	long before = slab_kib(), most = 0;
	unsigned int i;

	sched_set_fifo(current);
	for (i = 0; i < 500000; i++) {
		void *object = alloc_bytes(ours, 200, GFP);

		if (ours)
			cifslab_dropin_kvfree_call_rcu(object, object);
		else
			kvfree_call_rcu(object, object);
		if (i % 1024 == 0)
			most = max(most, slab_kib() - before);
		/* This must last for many grace periods. udelay() is slow to emulate. */
		for (unsigned int spins = 0; spins < 2000; spins++)
			barrier();
		cond_resched();
	}
	sched_set_normal(current, 0);
	ssleep(10);
	return most;
}

static void real_time_rcu_frees(void)
{
	judge(peak_of_rcu_frees(false), peak_of_rcu_frees(true), 300, "200 bytes, KiB");
}

const struct test_case memory_cases[] = {
	{ "peak", peak }, { "bursts", bursts }, { "buffers", buffers },
	{ "sparse", sparse_table }, { "fifo", real_time_rcu_frees },
	{}
};
