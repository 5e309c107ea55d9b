// SPDX-License-Identifier: GPL-2.0
/*
 * The size classes beside kmalloc(), and the drop-in's calls beside SLUB's, as
 * Markdown tables in the kernel's log. Under -icount a nanosecond is an instruction.
 */
#include <linux/module.h>
#include <linux/xarray.h>

#include <cifslab/dropin/exports.h>
#include <cifslab/kmalloc.h>

#include "../../lib/common.h"

#define OBJECTS	16384
#define BATCH	1000
#define TRIES	7

static void *objects[OBJECTS];

/* The instructions for each of BATCH objects, at best. */
#define COST(statements) ({								\
	u64 best = U64_MAX, start;							\
	int try, i;									\
											\
	for (try = 0; try < TRIES; try++) {						\
		start = ktime_get_ns();							\
		statements;								\
		best = min(best, ktime_get_ns() - start);				\
	}										\
	(unsigned int)DIV_ROUND_CLOSEST(best, BATCH);					\
})
#define EACH(statement)		do { for (i = 0; i < BATCH; i++) ({ statement; }); } while (0)
#define PAIRS(alloc, free)	COST(EACH(objects[i] = (alloc); free))
#define BATCHES(alloc, free)	COST(EACH(objects[i] = (alloc)); EACH(free))

struct placement {
	unsigned int sets;	/* that the first 256 objects start on */
	unsigned int percent;	/* slab bytes over requested bytes */
};

/* A @size of 0 stands for random ones, as many in each doubling from 8 to 8192. */
static struct placement place(bool ours, size_t size)
{
	size_t requested = 0, bytes = 0, count = size > 512 ? OBJECTS / 4 : OBJECTS, i;
	struct rnd_state random;
	struct xarray slabs;
	u64 sets = 0;

	xa_init(&slabs);
	prandom_seed_state(&random, 1);
	for (i = 0; i < count; i++) {
		size_t floor = 8 << random_below(&random, 10);
		size_t wanted = size ?: floor + 1 + random_below(&random, floor);
		const gfp_t gfp = GFP_KERNEL | __GFP_NOFAIL;
		struct folio *folio;

		objects[i] = ours ? cifslab_kmalloc(wanted, gfp) : kmalloc(wanted, gfp);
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

static noinline void compare_classes(size_t size)
{
	struct placement theirs = place(false, size), ours = place(true, size);

	OPTIMIZER_HIDE_VAR(size);
	if (size)
		pr_info("| %zu | %u / %u | %u / %u | %u / %u | %u%% / %u%% |\n", size,
			PAIRS(kmalloc(size, GFP_KERNEL), kfree(objects[i])),
			PAIRS(cifslab_kmalloc(size, GFP_KERNEL), cifslab_kfree(objects[i])),
			BATCHES(kmalloc(size, GFP_KERNEL), kfree(objects[i])),
			BATCHES(cifslab_kmalloc(size, GFP_KERNEL), cifslab_kfree(objects[i])),
			theirs.sets, ours.sets, theirs.percent, ours.percent);
	else
		pr_info("| mixed | | | %u / %u | %u%% / %u%% |\n", theirs.sets, ours.sets,
			theirs.percent, ours.percent);
}

static int compare_dropin(const char *title, slab_flags_t flags)
{
	struct kmem_cache_args args = {};
	struct kmem_cache *slub = kmem_cache_create("calls", 256, &args, flags);
	struct kmem_cache *ours = cifslab_dropin_create_args("calls", 256, &args, flags);

	if (slub && ours)
		pr_info("| %s | %u | %u |\n", title,
			PAIRS(kmem_cache_alloc(slub, GFP_KERNEL),
			      kmem_cache_free(slub, objects[i])),
			PAIRS(cifslab_dropin_alloc(ours, GFP_KERNEL),
			      cifslab_dropin_free(ours, objects[i])));
	kmem_cache_destroy(slub);
	cifslab_dropin_destroy(ours);
	return slub && ours ? 0 : -ENOMEM;
}

static int __init calls_init(void)
{
	static const size_t sizes[] = { 24, 64, 136, 256, 520, 1024, 1500, 2100, 4096, 8192, 0 };
	size_t i;

	pr_info("| bytes | alloc + free | 1000 allocs, 1000 frees | sets of 64 | memory |\n");
	pr_info("|---|---|---|---|---|\n");
	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		compare_classes(sizes[i]);

	pr_info("| alloc + free, 256 bytes | SLUB | drop-in |\n");
	pr_info("|---|---|---|\n");
	pr_info("| `kmalloc`, which stays SLUB's | %u | %u |\n",
		PAIRS(kmalloc(256, GFP_KERNEL), kfree(objects[i])),
		PAIRS(kmalloc(256, GFP_KERNEL), cifslab_kfree(objects[i])));
	return compare_dropin("a cache", 0) ?:
	       compare_dropin("a `SLAB_ACCOUNT` cache, which stays SLUB's", SLAB_ACCOUNT);
}
module_init(calls_init);

MODULE_DESCRIPTION("What the size classes and the drop-in cost");
MODULE_LICENSE("GPL");
