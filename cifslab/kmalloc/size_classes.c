// SPDX-License-Identifier: GPL-2.0
/*
 * The size classes: 8 to 64 in steps of 8, then 9, 10, 12, 14 and 16 eighths of
 * each power of two. So from 40 on they are at most 1.2 apart, and a multiple
 * of a power of two gets a class that is one too. Each class is an ordinary
 * cache, whose layout spreads it whatever its size.
 */
#include <linux/dma-mapping.h>
#include <linux/export.h>
#include <linux/sched/mm.h>

#include "../kmalloc.h"
#include "../setup/lifecycle.h"
#include "../stats/debugfs.h"
#include "size_classes.h"

#define SMALL_STEP	8
#define SMALL_SHIFT	6
#define SMALL_CLASSES	(BIT(SMALL_SHIFT) / SMALL_STEP)
#define PER_DOUBLING	5
#define CLASSES		(SMALL_CLASSES + (KMALLOC_SHIFT_HIGH - SMALL_SHIFT) * PER_DOUBLING)

/* These choose another set of caches in kmalloc(), which the classes do not have. */
#define GFP_FOR_KMALLOC	(__GFP_ACCOUNT | __GFP_RECLAIMABLE | GFP_ZONEMASK)

/* @made without those that the parameter "slub" gives to kmalloc(). */
static struct cifslab_cache *serving[CLASSES] __read_mostly;
static unsigned int align_mask __ro_after_init;

/* Callers of cifslab_kmalloc() may hold any lock, so debugfs is not called under this one. */
static DEFINE_MUTEX(make_mutex);
static struct cifslab_cache *made[CLASSES];
static DECLARE_BITMAP(wanted, CLASSES);

/* @size is from 1 to KMALLOC_MAX_CACHE_SIZE. */
static __always_inline unsigned int class_for(unsigned int size)
{
	static const u8 class_of_eighth[8] = { 0, 1, 2, 2, 3, 3, 4, 4 };
	unsigned long last = (size - 1) | align_mask, power;

	if (last < BIT(SMALL_SHIFT))
		return last / SMALL_STEP;
	power = __fls(last);
	return SMALL_CLASSES + (power - SMALL_SHIFT) * PER_DOUBLING +
	       class_of_eighth[(last >> (power - 3)) % 8];
}

static unsigned int size_of(unsigned int class)
{
	static const u8 eighths[PER_DOUBLING] = { 9, 10, 12, 14, 16 };

	if (class < SMALL_CLASSES)
		return (class + 1) * SMALL_STEP;
	class -= SMALL_CLASSES;
	return eighths[class % PER_DOUBLING] << (SMALL_SHIFT - 3 + class / PER_DOUBLING);
}

static void make_locked(unsigned int class)
{
	unsigned int size = size_of(class);
	const struct cifslab_cache_args args = {
		.align = max_t(u32, min_t(u32, size & -size, L1_CACHE_BYTES), align_mask + 1),
	};
	struct cifslab_cache *cache;
	char name[24];

	lockdep_assert_held(&make_mutex);
	if (made[class])
		return;
	snprintf(name, sizeof(name), "kmalloc-%u", size);
	cache = cifslab_cache_create_bare(name, size, &args, 0);
	if (IS_ERR(cache))
		return;
	if (!cache->slub_serves_all)
		/* Pairs with the dependent load in cifslab_kmalloc(). */
		smp_store_release(&serving[class], cache);
	/* Who sees this must see @serving; pairs with alloc_without_class(). */
	smp_store_release(&made[class], cache);
}

static void make(unsigned int class)
{
	mutex_lock(&make_mutex);
	make_locked(class);
	mutex_unlock(&make_mutex);
}

/* Makes the classes of callers that could not wait, and every class's debugfs folder. */
static void make_wanted(struct work_struct *unused)
{
	struct cifslab_cache *cache;
	unsigned int class;

	for_each_set_bit(class, wanted, CLASSES) {
		make(class);
		/* Pairs with the store in make_locked(). */
		cache = smp_load_acquire(&made[class]);
		if (cache && !cache->debugfs)
			cifslab_debugfs_add(cache);
	}
}

static DECLARE_WORK(make_work, make_wanted);

static noinline void *alloc_without_class(size_t size, gfp_t gfp, unsigned int class)
{
	bool may_wait = (gfp & GFP_KERNEL) == GFP_KERNEL && !(current->flags & PF_MEMALLOC) &&
			(current_gfp_context(gfp) & GFP_KERNEL) == GFP_KERNEL;
	struct cifslab_cache *cache;

	/* Pairs with the store in make_locked(). */
	if (!smp_load_acquire(&made[class])) {
		set_bit(class, wanted);
		if (may_wait)
			make(class);
		schedule_work(&make_work);
	}
	cache = READ_ONCE(serving[class]);
	return cache ? cifslab_cache_alloc(cache, gfp) : kmalloc(size, gfp);
}

void *cifslab_kmalloc(size_t size, gfp_t gfp)
{
	struct cifslab_cache *cache;
	unsigned int class;

	if (unlikely(size - 1 >= KMALLOC_MAX_CACHE_SIZE || gfp & GFP_FOR_KMALLOC))
		return size > KMALLOC_MAX_SIZE ? NULL : kmalloc(size, gfp);

	class = class_for(size);
	cache = READ_ONCE(serving[class]);
	if (unlikely(!cache))
		return alloc_without_class(size, gfp, class);
	return cifslab_cache_alloc(cache, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_kmalloc);

void __init cifslab_classes_init(void)
{
	/* Where DMA is not coherent, objects may not share a line. */
	align_mask = max_t(u32, ARCH_KMALLOC_MINALIGN, dma_get_cache_alignment()) - 1;
}

void cifslab_classes_exit(void)
{
	unsigned int class;

	cancel_work_sync(&make_work);
	for (class = 0; class < CLASSES; class++)
		cifslab_cache_destroy(made[class]);
}
