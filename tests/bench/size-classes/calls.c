// SPDX-License-Identifier: GPL-2.0
/*
 * The size classes beside kmalloc(), and the drop-in's calls beside SLUB's, as
 * lines "TABLE | cell | ..." in the kernel's log. Under -icount a nanosecond is
 * an instruction.
 */
#include <linux/module.h>
#include <linux/vmalloc.h>
#include <linux/xarray.h>

#include <cifslab/own/dropin/exports.h>
#include <cifslab/kmalloc.h>

#include "../../lib/common.h"
#include "../../lib/fragment.h"
#include "../../lib/instructions.h"

#define OBJECTS	16384
#define ROUNDS	100

static void *objects[OBJECTS];

/* Print a row of SLUB's cost, ours, and the ratio. */
static void show_cost(const char *title, unsigned int size, unsigned int slub, unsigned int ours)
{
	pr_info("costs | %s | %u | %u | %u | %u%%\n", title, size, slub, ours,
		DIV_ROUND_CLOSEST(100 * ours, slub));
}

struct placement {
	unsigned int sets;	/* that the first 256 objects start on */
	unsigned int percent;	/* slab bytes over requested bytes */
};

/* Who serves the objects whose placement is measured. */
struct source {
	void *(*by_size)(size_t size, gfp_t gfp);
	gfp_t gfp;
	struct kmem_cache *cache;	/* in place of @by_size */
};

static void *from_kmalloc(size_t size, gfp_t gfp)
{
	return kmalloc(size, gfp);
}

/* A @size of 0 stands for random ones, as many in each doubling from 8 to 8192. */
static struct placement place(const struct source *source, size_t size)
{
	size_t requested = 0, bytes = 0, count = size > 512 ? OBJECTS / 4 : OBJECTS, i;
	const gfp_t gfp = GFP_KERNEL | __GFP_NOFAIL | source->gfp;
	struct rnd_state random;
	struct xarray slabs;
	u64 sets = 0;

	xa_init(&slabs);
	prandom_seed_state(&random, 1);
	for (i = 0; i < count; i++) {
		size_t floor = 8 << random_below(&random, 10);
		size_t wanted = size ?: floor + 1 + random_below(&random, floor);
		struct folio *folio;

		objects[i] = source->cache ? cifslab_dropin_alloc(source->cache, gfp) :
					     source->by_size(wanted, gfp);
		folio = virt_to_folio(objects[i]);
		requested += wanted;
		if (xa_insert(&slabs, folio_pfn(folio), folio, GFP_KERNEL) != -EBUSY)
			bytes += folio_size(folio);
		if (i < 4 * SETS)
			sets |= BIT_ULL(set_of(objects[i]));
	}
	for (i = 0; i < count; i++)
		cifslab_kfree(objects[i]);
	xa_destroy(&slabs);
	return (struct placement) { hweight64(sets), DIV_ROUND_CLOSEST(bytes * 100, requested) };
}

static void compare_placement(size_t size)
{
	static const struct source sources[] = {
		{ from_kmalloc }, { cifslab_dropin_all_kmalloc }, { cifslab_kmalloc },
		{ cifslab_dropin_all_kmalloc, __GFP_ACCOUNT },
	};
	struct placement found;
	char row[100] = "mixed";
	size_t length, i;

	length = size ? scnprintf(row, sizeof(row), "%zu", size) : strlen(row);
	for (i = 0; i < ARRAY_SIZE(sources); i++) {
		found = place(&sources[i], size);
		length += scnprintf(row + length, sizeof(row) - length, " | %u, %u%%", found.sets,
				    found.percent);
	}
	pr_info("placement | %s\n", row);
}

static void compare_accounted_placement(unsigned int size)
{
	const slab_flags_t flags = SLAB_ACCOUNT | SLAB_PANIC;
	struct source slub = { .cache = kmem_cache_create("calls", size, 0, flags, NULL) };
	struct source padded = { .cache = cifslab_dropin_create("calls", size, 0, flags, NULL) };
	struct placement theirs = place(&slub, size), ours = place(&padded, size);

	pr_info("accounted | %u | %u | %u | %u%%\n", size, theirs.sets, ours.sets,
		DIV_ROUND_CLOSEST(100 * ours.percent, theirs.percent));
	kmem_cache_destroy(slub.cache);
	cifslab_dropin_destroy(padded.cache);
}

static noinline void compare_class_costs(size_t size)
{
	OPTIMIZER_HIDE_VAR(size);
	pr_info("classes | %zu | %u / %u / %u | %u / %u / %u\n", size,
		PAIRS(kmalloc(size, GFP_KERNEL), kfree(objects[i])),
		PAIRS(cifslab_dropin_all_kmalloc(size, GFP_KERNEL), cifslab_kfree(objects[i])),
		PAIRS(cifslab_kmalloc(size, GFP_KERNEL), cifslab_kfree(objects[i])),
		BATCHES(kmalloc(size, GFP_KERNEL), kfree(objects[i])),
		BATCHES(cifslab_dropin_all_kmalloc(size, GFP_KERNEL), cifslab_kfree(objects[i])),
		BATCHES(cifslab_kmalloc(size, GFP_KERNEL), cifslab_kfree(objects[i])));
}

static noinline void compare_passing_through(void)
{
	struct kmem_cache **bucket = &kmalloc_caches[KMALLOC_NORMAL][kmalloc_index(256)];
	unsigned int slub = PAIRS(kmalloc(256, GFP_KERNEL), kfree(objects[i]));

	show_cost("`kmalloc` that stays SLUB's, `dropin.mk`", 256, slub,
		  PAIRS(kmalloc(256, GFP_KERNEL), cifslab_kfree(objects[i])));
	show_cost("`kmalloc` that stays SLUB's, `dropin-all.mk`", 256, slub,
		  PAIRS(cifslab_dropin_all_kmalloc_constant(*bucket, GFP_KERNEL, 256),
			cifslab_kfree(objects[i])));
}

/* The same cache on SLUB and through the drop-in. */
struct rivals {
	struct kmem_cache *slub;
	struct kmem_cache *ours;
};

static struct rivals create_rivals(unsigned int size, slab_flags_t flags)
{
	return (struct rivals) {
		kmem_cache_create("calls", size, 0, flags | SLAB_PANIC, NULL),
		cifslab_dropin_create("calls", size, 0, flags | SLAB_PANIC, NULL),
	};
}

static void destroy_rivals(struct rivals caches)
{
	kmem_cache_destroy(caches.slub);
	cifslab_dropin_destroy(caches.ours);
}

static noinline void compare_caches(const char *kind, unsigned int size, slab_flags_t flags)
{
	struct rivals caches = create_rivals(size, flags);
	struct cifslab_cache *direct = cifslab_cache_create("direct", size, 0, flags | SLAB_PANIC,
							    NULL);
	struct kmem_cache *slub = caches.slub, *ours = caches.ours;
	unsigned int base;
	char title[80];

	base = PAIRS(kmem_cache_alloc(slub, GFP_KERNEL), kmem_cache_free(slub, objects[i]));
	snprintf(title, sizeof(title), "%s, drop-in", kind);
	show_cost(title, size, base, PAIRS(cifslab_dropin_alloc(ours, GFP_KERNEL),
					   cifslab_dropin_free(ours, objects[i])));
	snprintf(title, sizeof(title), "%s, direct calls", kind);
	show_cost(title, size, base, PAIRS(cifslab_cache_alloc(direct, GFP_KERNEL),
					   cifslab_cache_free(direct, objects[i])));

	base = BATCHES(kmem_cache_alloc(slub, GFP_KERNEL), kmem_cache_free(slub, objects[i]));
	snprintf(title, sizeof(title), "%s in batches of 1000, drop-in", kind);
	show_cost(title, size, base, BATCHES(cifslab_dropin_alloc(ours, GFP_KERNEL),
					     cifslab_dropin_free(ours, objects[i])));

	destroy_rivals(caches);
	cifslab_cache_destroy(direct);
}

static __always_inline void *alloc_from(struct kmem_cache *cache, bool dropin)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_NOFAIL;

	return dropin ? cifslab_dropin_alloc(cache, gfp) : kmem_cache_alloc(cache, gfp);
}

static __always_inline void free_to(struct kmem_cache *cache, bool dropin, void *object)
{
	if (dropin)
		cifslab_dropin_free(cache, object);
	else
		kmem_cache_free(cache, object);
}

/*
 * The instructions to free and replace one of BATCH scattered objects, on
 * average, while @live objects are in @table.
 */
static __always_inline unsigned int churn_cost(struct kmem_cache *cache, bool dropin, void **table,
					       unsigned int live)
{
	const unsigned int gap = live / BATCH;
	u64 total = 0, start;
	int round, i;

	for (i = 0; i < live; i++) {
		table[i] = alloc_from(cache, dropin);
		cond_resched();
	}
	for (round = 0; round < ROUNDS; round++) {
		/* 387 has no factor in common with BATCH, so this shuffles the places. */
		EACH(BATCH, objects[i] = table[i * 387 % BATCH * gap + round % gap]);
		start = ktime_get_ns();
		EACH(BATCH, free_to(cache, dropin, objects[i]));
		EACH(BATCH, objects[i] = alloc_from(cache, dropin));
		total += ktime_get_ns() - start;
		EACH(BATCH, table[i * gap + round % gap] = objects[i]);
	}
	for (i = 0; i < live; i++) {
		free_to(cache, dropin, table[i]);
		cond_resched();
	}
	return DIV_ROUND_CLOSEST(total, ROUNDS * BATCH);
}

static noinline void compare_churn(const char *title, unsigned int size, unsigned int live)
{
	void **table = vmalloc_array(live, sizeof(*table));
	struct rivals caches = create_rivals(size, 0);

	if (!WARN_ON(!table))
		show_cost(title, size, churn_cost(caches.slub, false, table, live),
			  churn_cost(caches.ours, true, table, live));
	destroy_rivals(caches);
	vfree(table);
}

static noinline void compare_in_single_pages(unsigned int size)
{
	struct rivals caches = create_rivals(size, 0);
	struct kmem_cache *slub = caches.slub, *ours = caches.ours;
	LIST_HEAD(held);

	fragment_memory(&held, 0);
	show_cost("batches while only single pages are free, drop-in", size,
		  BATCHES(alloc_from(slub, false), free_to(slub, false, objects[i])),
		  BATCHES(alloc_from(ours, true), free_to(ours, true, objects[i])));
	heal_memory(&held);
	destroy_rivals(caches);
}

static bool costs_only;
module_param(costs_only, bool, 0444);
MODULE_PARM_DESC(costs_only, "measure only the drop-in's costs, without the slowest row");

static int __init calls_init(void)
{
	static const size_t sizes[] = { 24, 64, 136, 256, 520, 768, 1024, 1232, 2112, 4000, 8192 };
	static const size_t accounted[] = { 128, 256, 512, 1024, 1536, 2048, 4096, 8192 };
	size_t i, size;

	compare_passing_through();
	compare_caches("a `SLAB_ACCOUNT` cache", 256, SLAB_ACCOUNT);
	for (size = 64; size <= 1024; size *= 4) {
		compare_caches("a cache", size, 0);
		compare_in_single_pages(size);
		compare_churn("1000 of 100,000 objects replaced, drop-in", size, 100000);
	}
	if (costs_only)
		return 0;
	compare_churn("1000 of 10,000 objects replaced, drop-in", 64, 10000);
	compare_churn("1000 of 10,000,000 objects replaced, drop-in", 64, 10000000);

	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		compare_placement(sizes[i]);
	compare_placement(0);
	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		compare_class_costs(sizes[i]);
	for (i = 0; i < ARRAY_SIZE(accounted); i++)
		compare_accounted_placement(accounted[i]);
	return 0;
}
module_init(calls_init);

MODULE_DESCRIPTION("What the size classes and the drop-in cost");
MODULE_LICENSE("GPL");
