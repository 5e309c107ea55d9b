// SPDX-License-Identifier: GPL-2.0
/* Patterns of a busy server, in a module that knows nothing of cifslab. Scenarios judge them. */
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/irq_work.h>
#include <linux/kthread.h>
#include <linux/prandom.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "../../lib/cases.h"
#include "../../lib/fragment.h"
#include "../../lib/shortage.h"

#define MOST	SZ_256K
#define BURST	32
/* A multiple of the objects in a slab, for the caches of kmalloc() that the queues use. */
#define SLOT_COUNTS	32

static void **held;
static unsigned long count;
static struct rnd_state random;
static LIST_HEAD(pages);

static u32 below(struct rnd_state *state, u32 ceiling)
{
	return (u64)prandom_u32_state(state) * ceiling >> 32;
}

/* From 32 to 8191 bytes, equally many from each doubling. */
static size_t mixed_size(struct rnd_state *state)
{
	size_t least = 32 << below(state, 8);

	return least + below(state, least);
}

/* One call site, and so one partition, for all patterns. */
static noinline void *allocate(size_t size, gfp_t gfp)
{
	void *object = kmalloc(size, gfp);

	OPTIMIZER_HIDE_VAR(object);
	return object;
}

static void move_to(unsigned int cpu)
{
	set_cpus_allowed_ptr(current, cpumask_of(cpu));
}

/* A real module spends some microseconds on each object, so a worker can keep up with it. */
static void pause_after(unsigned long calls)
{
	if (calls % 64 == 63)
		usleep_range(1000, 1100);
}

/* SIZE COUNT: add objects, an equal share on each CPU. The result is how many have moved. */
static void hold(void)
{
	unsigned long share = DIV_ROUND_UP(argument[1], num_online_cpus()), i;

	result = 0;
	for (i = 0; i < argument[1] && EXPECT(count < MOST); i++) {
		if (i % share == 0)
			move_to(i / share);
		held[count] = allocate(argument[0], GFP_KERNEL);
		result += ksize(held[count++]) != kmalloc_size_roundup(argument[0]);
		pause_after(i);
	}
}

/* SIZE COUNT: the same in one go, as a long system call would. */
static void hold_at_once(void)
{
	unsigned long i;

	result = 0;
	for (i = 0; i < argument[1] && EXPECT(count < MOST); i++) {
		held[count] = allocate(argument[0], GFP_KERNEL);
		result += ksize(held[count++]) != kmalloc_size_roundup(argument[0]);
	}
}

static void release(void)
{
	while (count)
		kfree(held[--count]);
}

/* SIZE COUNT: add objects that are charged to a cgroup. */
static void hold_charged(void)
{
	for (unsigned long i = 0; i < argument[1] && EXPECT(count < MOST); i++) {
		held[count++] = allocate(argument[0], GFP_KERNEL_ACCOUNT);
		pause_after(i);
	}
}

/* The result is how many of 1000 in the last quarter of the objects have @property. */
#define PER_MILLE(property) ({						\
	unsigned long hits = 0;						\
									\
	for (unsigned long i = count - count / 4; i < count; i++) {	\
		unsigned long before = (unsigned long)held[i - 1];	\
		unsigned long object = (unsigned long)held[i];		\
									\
		hits += (property);					\
	}								\
	result = 1000 * hits / (count / 4);				\
})

/* An object follows the one before if there is no room for a third between them. */
static void count_followers(void)
{
	PER_MILLE(object - before < 2 * ksize(held[i]));
}

/*
 * SLUB draws one order for all slabs of a cache. With few objects in a slab, that order changes
 * pages twice as often in one boot as in another. So shuffle the objects that came in a row from
 * one of SLUB's slabs again, which gives the mean over all orders.
 */
static void shuffle_each_slub_slab(void)
{
	unsigned long first = 0, i;

	for (i = 0; i < count; i++) {
		struct folio *slab = virt_to_folio(held[i]);
		unsigned long other;

		if (!folio_test_slab(slab) || slab != virt_to_folio(held[first]))
			first = i;
		other = first + below(&random, i - first + 1);
		swap(held[i], held[other]);
	}
}

static void count_page_changes(void)
{
	shuffle_each_slub_slab();
	PER_MILLE(PFN_DOWN(object) != PFN_DOWN(before));
}

/* SIZE COUNT: the result is how many of 1000 objects of a new cache follow the one before. */
static void count_followers_in_cache(void)
{
	struct kmem_cache *cache = kmem_cache_create("listed", argument[0], 0, 0, NULL);

	for (count = 0; count < argument[1]; count++)
		held[count] = kmem_cache_alloc(cache, GFP_KERNEL);
	count_followers();
	while (count)
		kmem_cache_free(cache, held[--count]);
	kmem_cache_destroy(cache);
}

/* FROM N: of the objects from that one on, keep one in N. */
static void thin_out(void)
{
	unsigned long kept = argument[0], i;

	for (i = kept; i < count; i++) {
		if (below(&random, argument[1]))
			kfree(held[i]);
		else
			held[kept++] = held[i];
	}
	count = kept;
	result = kept;
}

/* EACH ROUNDS: all CPUs add that many objects of mixed sizes, and then free them. */
static void bursts(void)
{
	unsigned int round, cpu, i;

	for (round = 0; round < argument[1]; round++) {
		for_each_online_cpu(cpu) {
			move_to(cpu);
			for (i = 0; i < argument[0]; i++) {
				held[count++] = allocate(mixed_size(&random), GFP_KERNEL);
				pause_after(i);
			}
		}
		for_each_online_cpu(cpu) {
			move_to(cpu);
			for (i = 0; i < argument[0]; i++)
				kfree(held[--count]);
		}
	}
}

/* LIVE CALLS ROUNDS: each CPU in turn replaces objects of mixed sizes. They stay afterwards. */
static void churn(void)
{
	unsigned int round, cpu, i;
	void **slot;

	while (count < argument[0])
		held[count++] = NULL;
	for (round = 0; round < argument[2]; round++) {
		for_each_online_cpu(cpu) {
			move_to(cpu);
			for (i = 0; i < argument[1]; i++) {
				slot = &held[below(&random, count)];
				kfree(*slot);
				*slot = allocate(mixed_size(&random), GFP_KERNEL);
				pause_after(i);
			}
		}
	}
}

/* Take every page that @gfp can get. */
static void fill_memory(gfp_t gfp)
{
	struct page *page;

	while ((page = alloc_page(gfp | __GFP_NOWARN)))
		list_add(&page->lru, &pages);
}

/* SIZE CALLS ATOMIC: replace objects while memory is full. The result is how many calls failed. */
static void replace_when_full(void)
{
	gfp_t gfp = (argument[2] ? GFP_ATOMIC : GFP_KERNEL) | __GFP_NOWARN;
	unsigned long i;
	void **slot;

	begin_shortage();
	fill_memory(GFP_KERNEL | __GFP_NORETRY);
	fill_memory(GFP_ATOMIC);
	for (i = 0, result = 0; i < argument[1]; i++) {
		slot = &held[below(&random, count)];
		kfree(*slot);
		*slot = allocate(argument[0], gfp);
		result += !*slot;
	}
	heal_memory(&pages);
	end_shortage();
}

/* Ask for many new sizes while memory is full, with flags that forbid the OOM killer. */
static void ask_gently_when_full(void)
{
	const gfp_t gentle = GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN;
	size_t size, i;

	begin_shortage();
	fill_memory(gentle);
	for (size = 200; size < 4000; size += 300)
		for (i = 0; i < 200; i++)
			held[count++] = allocate(size, i % 2 ? gentle : gentle | __GFP_ACCOUNT);
	/* SLUB's free slots would hold all that the classes of a few sizes need. */
	for (size = 200; size < 8000; size += size / 16) {
		fill_memory(GFP_ATOMIC);
		held[count++] = allocate(size, gentle);
	}
	msleep(200);
	heal_memory(&pages);
	end_shortage();
	release();
}

/*
 * SIZE COUNT FROM_CACHE: the result is the pages that objects take while only single
 * pages are free.
 */
static void pages_when_fragmented(void)
{
	struct kmem_cache *cache = NULL;
	struct page *page, *last;
	unsigned long i, j;

	if (argument[2])
		cache = kmem_cache_create_usercopy("fragmented", argument[0], 0,
						   SLAB_HWCACHE_ALIGN | SLAB_ACCOUNT, 0, 8, NULL);
	begin_shortage();
	fragment_memory(&pages, 0);
	for (i = 0; i < argument[1]; i++) {
		held[i] = cache ? kmem_cache_alloc(cache, GFP_KERNEL) :
				  allocate(argument[0], GFP_KERNEL);
		pause_after(i);
	}
	/* Each slab is counted at its first object. Objects of one slab come close together. */
	for (i = 0, result = 0; i < argument[1]; i++) {
		page = virt_to_head_page(held[i]);
		for (j = i, last = NULL; j && i - j < 2000 && last != page; j--)
			last = virt_to_head_page(held[j - 1]);
		if (last != page)
			result += compound_nr(page);
	}
	for (i = 0; i < argument[1]; i++)
		kfree(held[i]);
	heal_memory(&pages);
	end_shortage();
	kmem_cache_destroy(cache);
}

static struct kmem_cache *cpu_cache;

static int create_for_cpu(unsigned int cpu)
{
	/* A name that another module has used stays in sysfs, and cifslab would make no probe. */
	cpu_cache = kmem_cache_create("cpu_of_" KBUILD_MODNAME, 1000, 0, SLAB_HWCACHE_ALIGN, NULL);
	return 0;
}

static void create_cache_as_cpu_comes_online(void)
{
	int state = cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN, "test:online", create_for_cpu,
					      NULL);

	EXPECT(!remove_cpu(1) && !add_cpu(1) && cpu_cache);
	cpuhp_remove_state_nocalls(state);
	kmem_cache_destroy(cpu_cache);
}

/* Under -icount a nanosecond is an instruction. The result is those of one @statement. */
#define COUNT_INSTRUCTIONS(calls, statement) ({				\
	unsigned long total = (calls);					\
	u64 start = ktime_get_ns();					\
									\
	for (unsigned long call = 0; call < total; call++) {		\
		statement;						\
		if (call % 1024 == 0)					\
			cond_resched();					\
	}								\
	result = DIV_ROUND_CLOSEST_ULL(ktime_get_ns() - start, total);	\
})

/* SIZE */
static void cost_of_pair(void)
{
	size_t size = argument[0];

	COUNT_INSTRUCTIONS(100000, kfree(kmalloc(size, GFP_KERNEL)));
}

static void cost_of_constant_pair(void)
{
	COUNT_INSTRUCTIONS(100000, kfree(kmalloc(1232, GFP_KERNEL)));
}

/* kmemdup_nul() is the core kernel's cheapest exported way to a kmalloc() of its own. */
static void cost_of_core_pair(void)
{
	COUNT_INSTRUCTIONS(100000, kfree(kmemdup_nul("", 0, GFP_KERNEL)));
}

static void replace(void **slot)
{
	kfree(*slot);
	*slot = allocate(argument[0], GFP_KERNEL);
}

static void replace_burst(unsigned long first, unsigned long length)
{
	unsigned long i;

	if (first % BURST)
		return;
	for (i = first; i < first + BURST; i++)
		kfree(held[i % length]);
	for (i = first; i < first + BURST; i++)
		held[i % length] = allocate(argument[0], GFP_KERNEL);
}

/*
 * How many frees of a queue take SLUB's fast path depends on the free slots that the CPU's slab
 * has at the start, and so on all other users of the cache. One object more can cost a fifth more.
 * So take one slot after each of SLOT_COUNTS parts, which gives the mean over all such starts.
 */
static __always_inline void count_queue(bool in_bursts)
{
	unsigned long length = count, sum = 0;
	unsigned long calls = round_up(max(3 * count, 60000UL) / SLOT_COUNTS, BURST);

	for (unsigned long first = 0; first < SLOT_COUNTS * calls; first += calls) {
		COUNT_INSTRUCTIONS(calls, in_bursts ? replace_burst(first + call, length) :
						      replace(&held[(first + call) % length]));
		sum += result;
		held[count++] = allocate(argument[0], GFP_KERNEL);
	}
	result = DIV_ROUND_CLOSEST(sum, SLOT_COUNTS);
}

/* SIZE: replace the oldest of the held objects. */
static void cost_of_queue(void)
{
	count_queue(false);
}

/* SIZE: the same in bursts, so that the length of the queue varies. */
static void cost_of_bursts(void)
{
	count_queue(true);
}

/* SIZE: replace any of them. */
static void cost_of_table(void)
{
	COUNT_INSTRUCTIONS(max(3 * count, 60000UL), replace(&held[below(&random, count)]));
}

/*
 * Make the page allocator refill its per-CPU lists now, and not in the next call. A refill of
 * single pages takes 16,000 instructions, and since Linux 7.0 one call may need several such pages
 * to fill a sheaf. Only one block of each higher order is freed, since more would drain the lists.
 */
static void stock_page_lists(void)
{
	struct page *pages[16];

	for (unsigned int order = 1; order <= PAGE_ALLOC_COSTLY_ORDER; order++)
		__free_pages(alloc_pages(GFP_KERNEL, order), order);
	for (unsigned int i = 0; i < ARRAY_SIZE(pages); i++)
		pages[i] = alloc_page(GFP_KERNEL);
	for (unsigned int i = 0; i < ARRAY_SIZE(pages); i++)
		__free_page(pages[i]);
}

/*
 * COUNT: the result is the most instructions of one call, among that many of mixed sizes.
 * Interrupts are off to keep the tick out. Memory is plenty, so no call has a reason to sleep.
 */
static void cost_of_worst_call(void)
{
	u64 start;

	for (result = 0; count < argument[0]; pause_after(count)) {
		size_t size = mixed_size(&random);

		stock_page_lists();
		local_irq_disable();
		start = ktime_get_ns();
		held[count++] = allocate(size, GFP_KERNEL);
		result = max_t(u64, result, ktime_get_ns() - start);
		local_irq_enable();
	}
}

#include "torture.c"

MODULE_CASES(STEP(hold), STEP(release), STEP(thin_out), STEP(bursts), STEP(churn),
	     STEP(replace_when_full), STEP(ask_gently_when_full), STEP(pages_when_fragmented),
	     STEP(create_cache_as_cpu_comes_online), STEP(cost_of_pair),
	     STEP(cost_of_constant_pair), STEP(cost_of_core_pair), STEP(cost_of_queue),
	     STEP(cost_of_bursts), STEP(cost_of_table),
	     STEP(cost_of_worst_call), STEP(start_torture),
	     STEP(stop_torture), STEP(hold_charged), STEP(count_followers),
	     STEP(count_page_changes), STEP(count_followers_in_cache), STEP(hold_at_once));

static unsigned int seed = 1;
module_param(seed, uint, 0);

/* The objects that the init function makes, and how many of them have moved. */
static unsigned int at_init;
module_param(at_init, uint, 0);

static int __init server_init(void)
{
	held = vcalloc(MOST, sizeof(*held));
	prandom_seed_state(&random, seed);
	while (held && count < at_init) {
		held[count] = kmalloc(1232, GFP_KERNEL);
		result += ksize(held[count]) < 2048;
		pause_after(count++);
	}
	return held ? 0 : -ENOMEM;
}
module_init(server_init);

static void __exit server_exit(void)
{
	stop_torture();
	release();
	vfree(held);
}
module_exit(server_exit);

MODULE_DESCRIPTION("Patterns of a busy server");
MODULE_LICENSE("GPL");
