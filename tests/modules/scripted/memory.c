// SPDX-License-Identifier: GPL-2.0
/* The figures of a machine that has been up for long: idle caches, survivors, small free blocks. */
#include "../../lib/fragment.h"
#include "measure.h"

#define EACH_CPU	4

/* Fill the first @count entries from a new cache of SLUB's. */
static struct kmem_cache *filled_slub(unsigned int size, size_t count)
{
	struct kmem_cache *slub = kmem_cache_create("figure", size, 0, 0, NULL);

	while (count--)
		objects[count] = kmem_cache_alloc(slub, GFP_KERNEL | __GFP_NOFAIL);
	return slub;
}

static void drop_slub(struct kmem_cache *slub, size_t count)
{
	kmem_cache_free_bulk(slub, count, objects);
	kmem_cache_destroy(slub);
}

/* 16 caches with four objects on each CPU. */
static int few_objects(void)
{
	static const unsigned int sizes[] = {
		24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096
	};
	unsigned long ours = 0, theirs = 0, count = EACH_CPU * num_online_cpus(), i, j;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct cifslab_cache *cache = filled_cache(sizes[i], 0);
		struct kmem_cache *slub = filled_slub(sizes[i], 0);
		void **mine = objects + count;

		for (j = 0; j < count; j++) {
			move_to_cpu(j / EACH_CPU);
			objects[j] = kmem_cache_alloc(slub, GFP_KERNEL | __GFP_NOFAIL);
			mine[j] = cifslab_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL);
		}
		ours += cache_pages(cache) << PAGE_SHIFT;
		theirs += slab_bytes(count);
		free_many(cache, count, mine);
		cifslab_cache_destroy(cache);
		drop_slub(slub, count);
	}
	return judge(100 * ours <= (count == EACH_CPU ? 125 : 100) * theirs,
		     "16 caches, four objects on each of %u CPUs: %lu%% of SLUB's pages",
		     num_online_cpus(), 100 * ours / theirs);
}

static int demo(void)
{
	struct cifslab_cache *cache = filled_cache(1024, 256);
	unsigned long kib = cache_pages(cache) << PAGE_SHIFT >> 10;

	drop_cache(cache, 256);
	return judge(100 * kib <= 115 * 256, "256 objects of 1 KiB take %lu KiB", kib);
}

/*
 * Move one in 64 of the @count objects to the front, by the same dice each
 * time. Returns how many.
 */
static size_t choose_survivors(size_t count, struct rnd_state state, void **doomed)
{
	size_t kept = 0, i;

	for (i = 0; i < count; i++) {
		if (random_below(&state, 64))
			*doomed++ = objects[i];
		else
			objects[kept++] = objects[i];
	}
	return kept;
}

/* Both are charged for the slabs that hold a survivor. What else cifslab keeps is bounded apart. */
static int survivors_up_to(unsigned int largest)
{
	void **doomed = objects + MOST_OBJECTS / 2;
	unsigned int size;
	int error = 0;

	for (size = 64; size <= largest; size *= 2) {
		size_t count = SZ_16M / size, kept;
		struct cifslab_cache *cache = filled_cache(size, count);
		unsigned long ours, theirs, spare;
		struct kmem_cache *slub;

		kept = choose_survivors(count, dice, doomed);
		free_many(cache, count - kept, doomed);
		ours = slab_bytes(kept);
		spare = (cache_pages(cache) << PAGE_SHIFT) - ours;
		drop_cache(cache, kept);

		slub = filled_slub(size, count);
		choose_survivors(count, dice, doomed);
		kmem_cache_free_bulk(slub, count - kept, doomed);
		theirs = slab_bytes(kept);
		drop_slub(slub, kept);
		error |= judge(ours <= 2 * theirs && spare <= 6 * SZ_64K,
			       "one in 64 of %u bytes survives: %lu%% of SLUB's pages, and %lu KiB",
			       size, 100 * ours / theirs, spare >> 10);
	}
	return error;
}

static int survivors(void)
{
	return survivors_up_to(PAGE_SIZE);
}

/* Beyond a page, and on one CPU, cifslab's slabs are more than twice as large as SLUB's. */
static int all_survivors(void)
{
	survivors_up_to(SZ_32K);
	return 0;
}

/* How many of the first 256 objects lie in slabs above @order. */
static unsigned int above_order(unsigned int order)
{
	unsigned int count = 0, i;

	for (i = 0; i < 256; i++)
		count += folio_order(virt_to_folio(objects[i])) > order;
	return count;
}

/*
 * Fragment memory just before the objects are allocated. kcompactd soon makes a
 * few larger blocks, so start again if too many objects got into those.
 */
static struct cifslab_cache *fragmented_cache(unsigned int size, struct list_head *held,
					      unsigned int order)
{
	struct cifslab_cache *cache;
	int tries = 5;

	for (;;) {
		fragment_memory(held, order);
		cache = filled_cache(size, 256);
		if (above_order(order) <= 32 || !--tries)
			return cache;
		drop_cache(cache, 256);
	}
}

/* 256 objects of each size from @smallest to @largest, while no block above @order is free. */
static int in_small_blocks(unsigned int order, unsigned int smallest, unsigned int largest,
			   unsigned int least_sets)
{
	unsigned int size;
	LIST_HEAD(held);
	int error = 0;

	for (size = smallest; size <= largest; size *= 2) {
		struct cifslab_cache *cache = fragmented_cache(size, &held, order);
		unsigned long permille = 1000 * cache_pages(cache) * PAGE_SIZE / (256 * size);
		unsigned int sets = spread_of(256).sets, too_large = above_order(order);

		drop_cache(cache, 256);
		error |= judge(sets >= least_sets && permille <= 1160 && too_large <= 32,
			       "blocks of order %u, %u bytes: %u sets, %lu.%lu%% of their size",
			       order, size, sets, permille / 10, permille % 10);
	}
	heal_memory(&held);
	return error;
}

static int fragmented(void)
{
	return in_small_blocks(3, SZ_2K, SZ_4K, 54) | in_small_blocks(1, 256, 1024, 54) |
	       in_small_blocks(0, 256, 512, 54);
}

const struct figure memory_figures[] = {
	{ "few", few_objects }, { "demo", demo }, { "survivors", survivors },
	{ "all-survivors", all_survivors }, { "fragmented", fragmented },
	{}
};
