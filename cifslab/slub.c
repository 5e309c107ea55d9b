// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>

#include "slub.h"

/* SLUB has no spacers, but it spreads objects too if their stride suits. */
static unsigned int slub_size(const struct cifslab_cache *cache)
{
	struct cifslab_layout_request request = cache->request;

	request.size = cache->pool.class.size;
	if (cache->backend == CIFSLAB_BACKEND_SLUB || request.kind == CIFSLAB_LAYOUT_FLAT ||
	    request.size > KMALLOC_MAX_CACHE_SIZE)
		return request.size;
	return cifslab_layout_friendly_stride(&request);
}

/* Make the SLUB cache unless it exists. The cache is registered. May sleep. */
int cifslab_slub_create(struct cifslab_cache *cache)
{
	const struct cifslab_class *class = &cache->pool.class;
	char *name = kasprintf(GFP_KERNEL, "cifslab-%s", cifslab_cache_name(cache));
	struct kmem_cache *slub;

	mutex_lock(&cache->slub.create_mutex);
	slub = cache->slub.cache;
	if (!slub && name) {
		slub = kmem_cache_create_usercopy(name, slub_size(cache), cache->request.align,
						  class->flags & ~SLAB_PANIC, 0, class->size,
						  class->ctor);
		/* Pairs with the load in cifslab_slub_takes_charge(). */
		smp_store_release(&cache->slub.cache, slub);
	}
	mutex_unlock(&cache->slub.create_mutex);
	kfree(name);
	return slub ? 0 : -ENOMEM;
}

/*
 * Whether SLUB is to serve a __GFP_ACCOUNT allocation. Few caches ever see one,
 * so the SLUB cache is made by the first, or by a worker if that may not wait.
 */
bool cifslab_slub_takes_charge(struct cifslab_cache *cache, gfp_t gfp)
{
	const char *cause = "SLUB has no destructors";

	if (!IS_ENABLED(CONFIG_MEMCG) || cache->backend == CIFSLAB_BACKEND_UNACCOUNTED)
		return false;
	/* Pairs with the store in cifslab_slub_create(). */
	if (smp_load_acquire(&cache->slub.cache))
		return true;

	if (!cache->pool.class.dtor) {
		if ((current_gfp_context(gfp) & GFP_KERNEL) != GFP_KERNEL)
			schedule_work(&cache->slub.create);
		else if (!cifslab_slub_create(cache))
			return true;
		cause = "its SLUB cache is not made yet; SLAB_ACCOUNT makes it at once";
	}
	if (atomic_long_inc_return(&cache->slub.uncharged) == 1)
		pr_warn("cache %s: a __GFP_ACCOUNT object goes uncharged: %s\n",
			cifslab_cache_name(cache), cause);
	return false;
}

static void create_later(struct work_struct *work)
{
	cifslab_slub_create(container_of(work, struct cifslab_cache, slub.create));
}

void cifslab_slub_init(struct cifslab_cache *cache)
{
	mutex_init(&cache->slub.create_mutex);
	INIT_WORK(&cache->slub.create, create_later);
}

/* Objects that SLUB served may still be freed if there are any: then the SLUB cache stays. */
void cifslab_slub_exit(struct cifslab_cache *cache)
{
	struct cifslab_totals totals;

	cancel_work_sync(&cache->slub.create);
	cifslab_cache_totals(cache, &totals);
	if (!totals.slub_objects) {
		kmem_cache_destroy(cache->slub.cache);
		cache->slub.cache = NULL;
	}
}
