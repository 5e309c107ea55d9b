// SPDX-License-Identifier: GPL-2.0
/* Commands that use up the guest's memory for real. */
#include <linux/swap.h>

#include <cifslab/compat/shrinker.h>

#include "client.h"

/* Two to a page, also with the red zones that KASAN adds. */
#define SIZE 1792

/* Objects are chained through their first word, which needs no more memory. */
static struct cifslab_cache *cache;
static DEFINE_SPINLOCK(chain_lock);
static void **chain;

static bool hoard_one(gfp_t gfp)
{
	void **object = cifslab_cache_alloc(cache, gfp | __GFP_NOWARN);

	if (!object)
		return false;
	spin_lock(&chain_lock);
	*object = chain;
	chain = object;
	spin_unlock(&chain_lock);
	return true;
}

static unsigned long hoard(gfp_t gfp, unsigned long most)
{
	unsigned long count = 0;

	while (count < most && !fatal_signal_pending(current) && hoard_one(gfp))
		count++;
	return count;
}

static unsigned long give_back(unsigned long most)
{
	unsigned long count;

	spin_lock(&chain_lock);
	for (count = 0; chain && count < most; count++) {
		void **object = chain;

		chain = *object;
		cifslab_cache_free(cache, object);
	}
	spin_unlock(&chain_lock);
	return count;
}

static void begin(void)
{
	move_to_cpu(0);
	cache = cifslab_cache_create("pressure", SIZE, 0, SLAB_NOLEAKTRACE, NULL);
}

static int end(int error)
{
	give_back(ULONG_MAX);
	if (!cache_is_valid(cache) || cifslab_cache_shrink(cache))
		error = -EDOM;
	cifslab_cache_destroy(cache);
	return error;
}

static bool any_from_reserves(unsigned long count)
{
	void **object;

	for (object = chain; object && count; object = *object, count--)
		if (cifslab_heap_of(virt_to_folio(object)) == cache->heaps.emergency)
			return true;
	return false;
}

/* Each step reaches deeper than the one before, and reserve memory serves no ordinary caller. */
static int reserves(char **words)
{
	unsigned long atomic, emergency, left, ordinary;
	bool leaked;

	begin();
	hoard(GFP_KERNEL | __GFP_NORETRY, ULONG_MAX);
	atomic = hoard(GFP_ATOMIC, ULONG_MAX);
	emergency = hoard(GFP_ATOMIC | __GFP_MEMALLOC, 101);
	left = cache->heaps.emergency->free;
	ordinary = hoard(GFP_NOWAIT, 1000);
	leaked = any_from_reserves(ordinary);

	/* Two objects fill a page, so an odd number may have used up a slab after all. */
	if (!left && hoard_one(GFP_ATOMIC | __GFP_MEMALLOC)) {
		left = cache->heaps.emergency->free;
		leaked = any_from_reserves(hoard(GFP_NOWAIT, 1000));
	}
	return end(judge(atomic && emergency == 101 && left && !leaked,
			 "GFP_ATOMIC got %lu more, __GFP_MEMALLOC %lu; %lu were kept from others",
			 atomic, emergency, left));
}

static struct task_struct *allocator;
static gfp_t reclaimed_with;
static unsigned long own_scans;

static unsigned long count_chain(struct shrinker *shrinker, struct shrink_control *control)
{
	return current == allocator && chain ? SZ_1M : 0;
}

static unsigned long scan_chain(struct shrinker *shrinker, struct shrink_control *control)
{
	reclaimed_with |= control->gfp_mask;
	own_scans++;
	return give_back(control->nr_to_scan) ?: SHRINK_STOP;
}

/* Twice the guest's memory, from a cache that only this task's own reclaim frees into. */
static int reclaim_with(gfp_t gfp)
{
	unsigned long wanted = 2 * totalram_pages() * (PAGE_SIZE / SIZE), count;

	reclaimed_with = (gfp_t __force)0;
	own_scans = 0;
	count = hoard(gfp, wanted);
	return judge(count == wanted && own_scans && (reclaimed_with & GFP_KERNEL) == gfp,
		     "%pGg: %lu of %lu objects, %lu scans with %pGg", &gfp, count, wanted,
		     own_scans, &reclaimed_with);
}

static int reclaim(char **words)
{
	struct shrinker *shrinker = cifslab_shrinker_start("chain", count_chain, scan_chain);
	unsigned long scans;
	int error;

	begin();
	allocator = current;
	error = reclaim_with(GFP_KERNEL) | reclaim_with(GFP_NOFS) | reclaim_with(GFP_NOIO);
	scans = own_scans;
	hoard(GFP_NOWAIT, ULONG_MAX);
	cifslab_shrinker_stop(shrinker);
	return end(error | judge(own_scans == scans, "GFP_NOWAIT reclaimed %lu times",
				 own_scans - scans));
}

/* The pages of slabs that a shrink releases count toward the reclaim in progress. */
static int credit(char **words)
{
	struct reclaim_state state = {}, none = {};

	begin();
	give_back(hoard(GFP_KERNEL, 20));
	current->reclaim_state = &state;
	cifslab_cache_shrink(cache);
	current->reclaim_state = NULL;
	return end(memcmp(&state, &none, sizeof(state)) ? 0 : -EDOM);
}

/* Pages that stand in for a page cache: only kswapd gets them back. */
static LIST_HEAD(ballast);
static unsigned long ballast_pages;

static unsigned long count_ballast(struct shrinker *shrinker, struct shrink_control *control)
{
	return current_is_kswapd() ? 1000 * ballast_pages : 0;
}

static unsigned long drop_ballast(struct shrinker *shrinker, struct shrink_control *control)
{
	struct page *block = list_first_entry_or_null(&ballast, struct page, lru);

	if (!block)
		return SHRINK_STOP;
	list_del(&block->lru);
	ballast_pages -= 1 << PAGE_ALLOC_COSTLY_ORDER;
	__free_pages(block, PAGE_ALLOC_COSTLY_ORDER);
	return 1 << PAGE_ALLOC_COSTLY_ORDER;
}

/* nowait FREE_KIB: leave that much free, then allocate twice as much without waiting, slowly. */
static int nowait(char **words)
{
	unsigned long leave = number(words[0]) >> (PAGE_SHIFT - 10), failures = 0, i;
	unsigned long wanted = 2 * leave * (PAGE_SIZE / SIZE);
	struct shrinker *shrinker;
	struct page *block;

	begin();
	while (global_zone_page_state(NR_FREE_PAGES) > leave &&
	       (block = alloc_pages(__GFP_NOWARN, PAGE_ALLOC_COSTLY_ORDER))) {
		list_add_tail(&block->lru, &ballast);
		ballast_pages += 1 << PAGE_ALLOC_COSTLY_ORDER;
	}
	shrinker = cifslab_shrinker_start("ballast", count_ballast, drop_ballast);
	for (i = 0; i < wanted; i++) {
		failures += !hoard_one(GFP_NOWAIT);
		if (i % 256 == 0)
			schedule_timeout_uninterruptible(1);
	}
	cifslab_shrinker_stop(shrinker);
	while (drop_ballast(NULL, NULL) != SHRINK_STOP)
		;
	return end(judge(!failures, "%lu of %lu GFP_NOWAIT allocations failed", failures, wanted));
}

/* Allocate until the OOM killer picks the calling process. */
static int until_killed(char **words)
{
	begin();
	hoard(GFP_KERNEL, ULONG_MAX);
	return end(0);
}

const struct command pressure_commands[] = {
	{ "reserves", reserves },
	{ "reclaim", reclaim },
	{ "credit", credit },
	{ "nowait", nowait },
	{ "until_killed", until_killed },
	{}
};
