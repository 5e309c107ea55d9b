// SPDX-License-Identifier: GPL-2.0
/*
 * The safe level, charged objects and large tables beside the kernel's own, as
 * lines "TABLE | cell | ..." in the kernel's log. The parameter "parts" names the
 * tables. Under -icount a nanosecond is an instruction.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/vmalloc.h>
#include <linux/xarray.h>

#include <cifslab/own/dropin/exports.h>
#include <cifslab/kmalloc.h>

#include "../../lib/common.h"
#include "../../lib/instructions.h"

#define OBJECTS		4096
#define MANY		32768
#define CAKE_BYTES	837248
#define L2_SETS		1024
#define L2_WAYS		8
#define MUST		(GFP_KERNEL | __GFP_NOFAIL)
#define CHARGED		(MUST | __GFP_ACCOUNT)

static char *parts = "";
module_param(parts, charp, 0);

static void *objects[MANY];

typedef void *(*allocator_t)(size_t size, gfp_t gfp);

static const allocator_t stock = __kmalloc_noprof, safe = cifslab_dropin_safe_kmalloc;

static void *stock_table(size_t size, gfp_t gfp)
{
	return kvmalloc_noprof(size, gfp);
}

static void *safe_table(size_t size, gfp_t gfp)
{
	return cifslab_dropin_safe_tables_kvmalloc(PASS_BUCKET_PARAMS(size, NULL), gfp,
						   NUMA_NO_NODE);
}

static void *all_table(size_t size, gfp_t gfp)
{
	return cifslab_dropin_all_tables_kvmalloc(PASS_BUCKET_PARAMS(size, NULL), gfp,
						  NUMA_NO_NODE);
}

static unsigned int percent(u64 part, u64 whole)
{
	return DIV_ROUND_CLOSEST_ULL(100 * part, whole);
}

struct placement {
	unsigned int fitting;	/* objects whose first line finds room in L2 */
	unsigned int percent;	/* memory over what was asked for */
};

/* The memory under the first @count of objects[], which are freed. */
static size_t measure_and_free(size_t count)
{
	size_t bytes = 0, i;
	struct xarray slabs;
	void *page;

	xa_init(&slabs);
	for (i = 0; i < count; i++) {
		if (is_vmalloc_addr(objects[i])) {
			for (page = objects[i]; vmalloc_to_page(page); page += PAGE_SIZE)
				bytes += PAGE_SIZE;
		} else if (!xa_insert(&slabs, folio_pfn(virt_to_folio(objects[i])), xa_mk_value(0),
				      MUST)) {
			bytes += folio_size(virt_to_folio(objects[i]));
		}
	}
	xa_destroy(&slabs);
	for (i = 0; i < count; i++)
		kvfree(objects[i]);
	return bytes;
}

/* Allocate @count objects, an equal share on each CPU, at about the pace of a real module. */
static struct placement place(allocator_t allocate, size_t size, gfp_t gfp, unsigned int count)
{
	static u16 in_set[L2_SETS];
	unsigned int share = DIV_ROUND_UP(count, num_online_cpus()), fitting = 0, i;

	memset(in_set, 0, sizeof(in_set));
	for (i = 0; i < count; i++) {
		if (i % share == 0)
			move_to_cpu(i / share);
		objects[i] = allocate(size, gfp);
		if (allocate != stock && i % 64 == 63)
			usleep_range(1000, 1100);
		fitting += in_set[virt_to_phys(objects[i]) / LINE % L2_SETS]++ < L2_WAYS;
	}
	return (struct placement) { fitting, percent(measure_and_free(count), count * size) };
}

static void show_spread(void)
{
	static const size_t sizes[] = {
		136, 308, 500, 632, 752, 768, 1000, 1232, 1700, 2112, 3000,
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct placement a = place(stock, sizes[i], MUST, OBJECTS);
		struct placement b = place(safe, sizes[i], MUST, OBJECTS);
		struct placement c = place(cifslab_dropin_all_kmalloc, sizes[i], CHARGED, OBJECTS);

		pr_info("spread | %zu | %u | %u, %u%% | %u, %u%% | %u, %u%%\n", sizes[i],
			num_online_cpus(), a.fitting, a.percent, b.fitting, b.percent, c.fitting,
			c.percent);
	}
}

/* MANY objects of each of 48 sizes from 72 to 4096 bytes, each 9% above the last. */
static void show_memory(void)
{
	unsigned int sums[2] = {}, worst[2] = {}, i, side, one;
	u64 millibytes = 72000;

	for (i = 0; i < 48; i++, millibytes = millibytes * 10898 / 10000) {
		for (side = 0; side < 2; side++) {
			one = place(side ? safe : stock, millibytes / 8000 * 8, MUST, MANY).percent;
			sums[side] += one;
			worst[side] = max(worst[side], one);
		}
	}
	pr_info("memory | %u | %u%% | %u%% | %u%% | %u%%\n", num_online_cpus(),
		DIV_ROUND_CLOSEST(sums[0], 48), worst[0], DIV_ROUND_CLOSEST(sums[1], 48), worst[1]);
}

/* Unlike PAIRS(), this stores no pointer, so that the loop adds less to each side. */
#define BARE_PAIRS(alloc, free)	COST(BATCH, EACH(BATCH, free(alloc)))
#define HELD(count, alloc, free) ({							\
	size_t n = (count);								\
											\
	COST(n, EACH(n, objects[i] = (alloc)); EACH(n, free(objects[i])));		\
})

static void show_cost(const char *title, size_t size, unsigned int slub, unsigned int ours)
{
	pr_info("costs | %s | %zu | %u | %u | %u%%\n", title, size, slub, ours,
		percent(ours, slub));
}

static void show_pairs(size_t size, gfp_t gfp)
{
	bool charged = gfp & __GFP_ACCOUNT;
	struct kmem_cache *bucket =
		kmalloc_caches[kmalloc_type(gfp, 0)][__kmalloc_index(size, false)];

	show_cost(charged ? "safe, charged pair" : "safe, pair", size,
		  BARE_PAIRS(__kmalloc_noprof(size, gfp), kfree),
		  BARE_PAIRS(cifslab_dropin_safe_kmalloc(size, gfp), kfree));
	show_cost(charged ? "safe, charged pair of a constant size" :
			    "safe, pair of a constant size", size,
		  BARE_PAIRS(__kmalloc_cache_noprof(bucket, gfp, size), kfree),
		  BARE_PAIRS(cifslab_dropin_safe_kmalloc_constant(bucket, gfp, size), kfree));
	if (!charged)
		return;
	show_cost("all, charged pair", size, BARE_PAIRS(__kmalloc_noprof(size, gfp), kfree),
		  BARE_PAIRS(cifslab_dropin_all_kmalloc(size, gfp), cifslab_kfree));
	show_cost("all, charged pair of a constant size", size,
		  BARE_PAIRS(__kmalloc_cache_noprof(bucket, gfp, size), kfree),
		  BARE_PAIRS(cifslab_dropin_all_kmalloc_constant(bucket, gfp, size),
			     cifslab_kfree));
}

#define GROWTH(resize, from, to, step) COST(1, ({					\
	void *array = NULL;								\
											\
	for (size_t i = (from); i <= (to); i += (step))					\
		array = resize(array, i, MUST);						\
	kvfree(array);									\
}))

static void *stock_regrow(void *table, size_t size, gfp_t gfp)
{
	return table ? kvrealloc_noprof(table, size, gfp) : stock_table(size, gfp);
}

static void *safe_regrow(void *table, size_t size, gfp_t gfp)
{
	return table ? cifslab_dropin_safe_kvrealloc(table, size, gfp) : safe_table(size, gfp);
}

static void show_costs(void)
{
	static const size_t sizes[] = { 136, 308, 1232, 2112 };
	unsigned int j, step;

	show_pairs(256, MUST);
	show_pairs(1232, MUST);
	show_pairs(1232, CHARGED);
	for (j = 0; j < ARRAY_SIZE(sizes); j++)
		show_cost("safe, batches of 1000", sizes[j],
			  HELD(BATCH, __kmalloc_noprof(sizes[j], MUST), kfree),
			  HELD(BATCH, cifslab_dropin_safe_kmalloc(sizes[j], MUST), kfree));
	for (step = 8; step <= 128; step *= 4)
		show_cost("safe, `krealloc` to 4096 bytes, in steps", step,
			  GROWTH(krealloc_noprof, step, 4096, step),
			  GROWTH(cifslab_dropin_safe_krealloc, step, 4096, step));
	show_cost("safe, `kvrealloc` to 256 KiB, in steps", 1024,
		  GROWTH(kvrealloc_noprof, 1024, SZ_256K, 1024),
		  GROWTH(cifslab_dropin_safe_kvrealloc, 1024, SZ_256K, 1024));
	show_cost("safe, the same from a table of 16,432 bytes", 1024,
		  GROWTH(stock_regrow, 16432, SZ_256K, 1024),
		  GROWTH(safe_regrow, 16432, SZ_256K, 1024));
}

static const size_t table_sizes[] = {
	8200, 9000, 11000, 16432, 30000, 41000, 65544, 837248, 4300000,
};

static unsigned int table_percent(allocator_t allocate, size_t size, size_t count)
{
	size_t i;

	for (i = 0; i < count; i++)
		objects[i] = allocate(size, MUST);
	return percent(measure_and_free(count), count * size);
}

static void show_tables(void)
{
	unsigned int j;

	for (j = 0; j < ARRAY_SIZE(table_sizes); j++) {
		size_t size = table_sizes[j], count = clamp_t(size_t, SZ_1M / size, 2, 48);
		unsigned int safe_percent = table_percent(safe_table, size, count);
		unsigned int all_percent = table_percent(all_table, size, count);

		pr_info("tables | %zu | %u%% | %u%% | %u%% | %u / %u\n", size,
			table_percent(stock_table, size, count),
			safe_percent, all_percent, HELD(count, stock_table(size, MUST), kvfree),
			HELD(count, safe_table(size, MUST), kvfree));
	}
}

#define HOPS		SZ_1M
#define RING_LINES	SZ_64K

/* Link random lines of @count tables of @size into a ring, the same for the same arguments. */
static void **link_ring(void **tables, size_t count, size_t size)
{
	size_t lines = min_t(size_t, RING_LINES, count * (size / LINE) / 2);
	void **first = tables[0], **last = first, **line;
	struct rnd_state random;

	prandom_seed_state(&random, 1);
	*first = first;
	while (--lines) {
		do {
			line = tables[random_below(&random, count)];
			line += random_below(&random, size / LINE) * LINE / sizeof(*line);
		} while (*line);
		*line = first;
		*last = line;
		last = line;
	}
	return first;
}

static u64 time_ring(void **ring)
{
	u64 start = ktime_get_ns();
	unsigned int hop;

	for (hop = 0; hop < HOPS; hop++)
		ring = READ_ONCE(*ring);
	return ktime_get_ns() - start;
}

/* Dependent loads at random in @total bytes of tables: the worst that the TLB can do to them. */
static void show_walk(size_t size, size_t total)
{
	size_t count = max(total / size, 1UL), i;
	void **tables[2] = { objects, objects + OBJECTS / 2 }, **rings[2];
	u64 best[2] = { U64_MAX, U64_MAX };
	unsigned int side, try;

	for (side = 0; side < 2; side++) {
		allocator_t allocate = side ? safe_table : stock_table;

		for (i = 0; i < count; i++)
			tables[side][i] = allocate(size, MUST | __GFP_ZERO);
		rings[side] = link_ring(tables[side], count, size);
	}
	for (try = 0; try < 10; try++) {
		best[try % 2] = min(best[try % 2], time_ring(rings[try % 2]));
		cond_resched();
	}
	for (i = 0; i < count; i++) {
		kvfree(tables[0][i]);
		kvfree(tables[1][i]);
	}
	pr_info("walks | %zu | %zu | %llu.%llu | %llu.%llu | %u%%\n", size, count, best[0] / HOPS,
		best[0] * 10 / HOPS % 10, best[1] / HOPS, best[1] * 10 / HOPS % 10,
		percent(best[1], best[0]));
}

static void show_walks(void)
{
	static const size_t sizes[] = { 16432, 65544, CAKE_BYTES };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		show_walk(sizes[i], 0);
		show_walk(sizes[i], SZ_2M);
		show_walk(sizes[i], SZ_32M);
	}
}

/* The nanoseconds to make one of CAKE's tables, zeroed, by the kernel's own @allocate. */
static u64 table_time(void *(*allocate)(size_t size))
{
	const size_t count = 200;
	u64 time = TIME(EACH(count, objects[i] = allocate(CAKE_BYTES)));

	EACH(count, kvfree(objects[i]));
	return time / count;
}

static void *contiguous_table(size_t size)
{
	return kvzalloc(size, MUST);
}

static void *mapped_table(size_t size)
{
	return __vmalloc(size, MUST | __GFP_ZERO);
}

/* A control without cifslab: what this kernel takes to map a table. The first round warms up. */
static void show_mapping(void)
{
	for (int round = 0; round <= 8; round++) {
		u64 contiguous = table_time(contiguous_table), mapped = table_time(mapped_table);

		if (round)
			pr_info("rounds | %llu | %llu\n", contiguous, mapped);
	}
}

static int __init figures_init(void)
{
	if (strstr(parts, "spread"))
		show_spread();
	if (strstr(parts, "memory"))
		show_memory();
	if (strstr(parts, "tables"))
		show_tables();
	if (strstr(parts, "costs"))
		show_costs();
	if (strstr(parts, "mapping"))
		show_mapping();
	if (strstr(parts, "walks"))
		show_walks();
	return 0;
}
module_init(figures_init);

MODULE_DESCRIPTION("Counts the safe level's spread, memory and instructions");
MODULE_LICENSE("GPL");
