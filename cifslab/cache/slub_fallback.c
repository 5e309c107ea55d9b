// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>

#include "../compat/slab.h"
#include "kmem_cache_map.h"
#include "slub_fallback.h"

/* SLUB's slabs have no colors, so the few objects of one must spread by themselves. */
static bool one_slab_spreads(const struct cifslab_layout_request *request, u32 stride)
{
	u32 grain = max(request->line, request->align), sets = max(request->span / grain, 1U);
	u32 count = min_t(u32, (PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER) / stride, sets), i;
	DECLARE_BITMAP(used, CIFSLAB_MAX_SPREAD_SETS) = {};

	for (i = 0; i < count; i++)
		__set_bit(i * stride / grain % sets, used);
	return stride <= grain || bitmap_weight(used, sets) >= count * 3 / 4;
}

/* SLUB has no spacers, but it spreads objects too if their stride suits. */
static unsigned int slub_size(const struct cifslab_cache *cache)
{
	const struct cifslab_class *class = &cache->pool.class;
	struct cifslab_layout_request request = cache->request;
	/* SLUB's free pointer follows an object whose contents must outlast a free. */
	u32 free_pointer = class->ctor || class->flags & SLAB_TYPESAFE_BY_RCU ? sizeof(void *) : 0;

	if (cache->backend == CIFSLAB_BACKEND_SLUB || request.kind == CIFSLAB_LAYOUT_FLAT ||
	    class->size > KMALLOC_MAX_CACHE_SIZE)
		return class->size;

	/* This ends at an odd number of lines, if not before. */
	for (request.size = class->size + free_pointer;; request.size++) {
		request.size = cifslab_layout_friendly_stride(&request);
		if (one_slab_spreads(&request, request.size))
			return request.size - free_pointer;
	}
}

/* SLUB is not to merge it, so that its address and its counts are this cache's alone. */
static struct kmem_cache *create(const struct cifslab_cache *cache,
				 const struct cifslab_slub_request *request)
{
	char *name = kasprintf(GFP_KERNEL, "cifslab-%s", cifslab_cache_name(cache));
	struct kmem_cache *slub = NULL;

	if (name)
		slub = cifslab_kmem_cache_create_unmerged(name, slub_size(cache), request->align,
							  request->flags & ~SLAB_PANIC,
							  request->useroffset, request->usersize,
							  request->ctor);
	kfree(name);
	return slub;
}

/* Make the SLUB cache unless it exists. The cache is registered. May sleep. */
int cifslab_slub_create(struct cifslab_cache *cache)
{
	const struct cifslab_class *class = &cache->pool.class;
	const struct cifslab_slub_request request = {
		.align = cache->request.align,
		.flags = class->flags,
		.usersize = class->size,
		.ctor = class->ctor,
	};
	struct kmem_cache *slub;

	mutex_lock(&cache->slub.create_mutex);
	slub = cache->slub.cache ?: create(cache, &request);
	/* Pairs with the load in cifslab_slub_takes_charge(). */
	smp_store_release(&cache->slub.cache, slub);
	mutex_unlock(&cache->slub.create_mutex);
	return slub ? 0 : -ENOMEM;
}

/* Give a new cache a handle, or return NULL. May sleep. */
struct kmem_cache *cifslab_slub_create_handle(struct cifslab_cache *cache,
					      const struct cifslab_slub_request *request)
{
	struct kmem_cache *handle = create(cache, request);

	if (!handle || cifslab_handle_add(handle, cache)) {
		kmem_cache_destroy(handle);
		return NULL;
	}
	cache->slub.handle = handle;
	if (cache->slub_serves_all)
		cache->slub.cache = handle;
	return handle;
}

/*
 * Make the handle, if there is one, the cache's SLUB cache. That waits for its
 * first object, so that debugfs tells who really serves. Any context.
 */
struct kmem_cache *cifslab_slub_use_handle(struct cifslab_cache *cache)
{
	if (cache->slub.handle)
		WRITE_ONCE(cache->slub.cache, cache->slub.handle);
	return cache->slub.handle;
}

/* Leave all further objects to the cache's handle. False if it has none. Any context. */
bool cifslab_slub_take_over(struct cifslab_cache *cache, const char *cause)
{
	if (!cifslab_slub_use_handle(cache))
		return false;
	if (!READ_ONCE(cache->slub_serves_all)) {
		WRITE_ONCE(cache->slub_serves_all, true);
		pr_warn("cache %s: SLUB serves it from now on, as %s\n", cifslab_cache_name(cache),
			cause);
	}
	return true;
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
		if (cifslab_slub_use_handle(cache))
			return true;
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

/*
 * Objects that SLUB served may still be freed if there are any: then the SLUB
 * cache stays. Those of a handle come and go unseen too, so SLUB is the judge.
 */
void cifslab_slub_exit(struct cifslab_cache *cache)
{
	struct kmem_cache *handle = cache->slub.handle;
	struct cifslab_totals totals;
	int cpu;

	cancel_work_sync(&cache->slub.create);
	if (handle) {
		cifslab_handle_remove(handle, cache);
		cache->slub.handle = NULL;
		for_each_possible_cpu(cpu)
			per_cpu_ptr(cache->arrays, cpu)->slub_objects = 0;
	}

	cifslab_cache_totals(cache, &totals);
	if (!totals.slub_objects) {
		kmem_cache_destroy(handle ?: cache->slub.cache);
		cache->slub.cache = NULL;
	}
}
