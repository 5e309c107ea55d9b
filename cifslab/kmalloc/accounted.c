// SPDX-License-Identifier: GPL-2.0
/*
 * The size classes for objects that are charged to a memory cgroup.
 *
 * Only SLUB can charge an object. So each class has a SLAB_ACCOUNT kmem_cache
 * as its twin, at the stride that spreads best in SLUB's slabs. Its objects are
 * ordinary slab objects, which any code can free. A twin is made on first use,
 * because few classes ever need one.
 */
#include <linux/delay.h>
#include <linux/random.h>

#include "../slub/fallback.h"
#include "../slub/stride.h"
#include "accounted.h"
#include "class_numbers.h"

/* kfree_rcu() may hold objects back for five seconds. */
#define EXIT_WAIT	(7 * HZ)

static DEFINE_MUTEX(make_mutex);
/* NULL until it is decided; an error pointer if kmalloc() is to serve the class. */
static struct kmem_cache *twins[CIFSLAB_CLASSES] __read_mostly;
/* The caches whose twins the worker is to make. */
static struct cifslab_cache *wanted[CIFSLAB_CLASSES];

/* Return a new twin for @plain, an error pointer if one would gain nothing, or NULL. */
static struct kmem_cache *create_twin(struct cifslab_cache *plain)
{
	u32 size = cifslab_cache_size(plain);
	/* The class saves memory against kmalloc(), so a quarter more sets is worth padding. */
	u32 stride = cifslab_slub_best_stride(&plain->request, size, 125);
	const struct kmem_cache_args args = { .align = plain->request.align, .usersize = stride };
	char name[64];

	if (plain->backend == CIFSLAB_BACKEND_SLUB ||
	    !cifslab_slub_stride_gains(&plain->request, stride, kmalloc_size_roundup(size)))
		return ERR_PTR(-ENOENT);

	/* A twin can outlive cifslab, and the next load must not repeat its name. */
	snprintf(name, sizeof(name), "cifslab-kmalloc-cg%06x-%u", get_random_u32() >> 8, stride);
	return cifslab_kmem_cache_create_unmerged(name, stride, args, SLAB_ACCOUNT);
}

/* Set twins[@class] unless it is set, and return it. May sleep. */
static struct kmem_cache *make_twin(struct cifslab_cache *plain, unsigned int class)
{
	struct kmem_cache *twin;

	mutex_lock(&make_mutex);
	twin = twins[class] ?: create_twin(plain);
	/* Pairs with the load in cifslab_accounted_alloc(). */
	smp_store_release(&twins[class], twin);
	mutex_unlock(&make_mutex);
	return twin;
}

static void make_wanted_twins(struct work_struct *unused)
{
	struct cifslab_cache *plain;
	unsigned int class;

	for (class = 0; class < CIFSLAB_CLASSES; class++) {
		plain = READ_ONCE(wanted[class]);
		if (plain)
			make_twin(plain, class);
	}
}

static DECLARE_WORK(make_work, make_wanted_twins);

/*
 * Allocate and charge @size bytes of @class, whose uncharged objects come from
 * @plain. If @gfp does not allow a missing twin to be made, a worker makes it
 * and kmalloc() serves meanwhile. Sleeps only if @gfp allows it.
 */
void *cifslab_accounted_alloc(struct cifslab_cache *plain, unsigned int class, size_t size,
			      gfp_t gfp, int node)
{
	/* Pairs with the store in make_twin(). */
	struct kmem_cache *twin = smp_load_acquire(&twins[class]);

	if (unlikely(!twin)) {
		if (cifslab_may_create_cache(gfp)) {
			twin = make_twin(plain, class);
		} else {
			WRITE_ONCE(wanted[class], plain);
			schedule_work(&make_work);
		}
	}
	if (IS_ERR_OR_NULL(twin))
		return CIFSLAB_NOPROF(kmalloc_node)(size, gfp, node);
	return CIFSLAB_NOPROF(kmem_cache_alloc_node)(twin, gfp, node);
}

/* Whether @object, which may be any value, came from a twin. Any context. */
bool cifslab_is_accounted_object(const void *object)
{
	struct kmem_cache *slub = cifslab_kmem_cache_of(object);
	unsigned int class;

	for (class = 0; slub && class < CIFSLAB_CLASSES; class++)
		if (READ_ONCE(twins[class]) == slub)
			return true;
	return false;
}

/*
 * Destroy the twins. A client may rightly have left an object for the kernel to
 * free later, so a twin that stays in use is left to SLUB.
 */
void cifslab_accounted_exit(void)
{
	unsigned long deadline = jiffies + EXIT_WAIT;
	unsigned int class;
	bool in_use;

	cancel_work_sync(&make_work);
	for (class = 0; class < CIFSLAB_CLASSES; class++) {
		if (IS_ERR_OR_NULL(twins[class]))
			continue;
		while ((in_use = kmem_cache_shrink(twins[class])) && time_before(jiffies, deadline))
			msleep(100);
		if (in_use)
			pr_notice("charged objects of %u bytes are still in use; their SLUB cache stays\n",
				  kmem_cache_size(twins[class]));
		else
			kmem_cache_destroy(twins[class]);
	}
}
