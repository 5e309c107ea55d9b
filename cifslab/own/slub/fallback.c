// SPDX-License-Identifier: GPL-2.0
/* Creating and destroying the kmem_cache behind a cache, and handing a cache over to it. */
#include "../layout/layout.h"
#include "fallback.h"
#include "map.h"

atomic_t cifslab_slub_direct_caches __read_mostly;

/* Return the object size to ask of SLUB: that of @cache, padded if that spreads the objects. */
static unsigned int padded_size(const struct cifslab_cache *cache,
				const struct kmem_cache_args *args, slab_flags_t flags)
{
	u32 size = cache->spec.size, free_pointer = 0, stride, padded;

	/*
	 * SLUB's debug checks add bytes of their own to the stride. A reclaimable
	 * cache grows until memory is full, and few of its objects are in use, so
	 * padding would cost it much and spread little that matters.
	 */
	if (cache->backend == CIFSLAB_BACKEND_SLUB || cache->request.kind == CIFSLAB_LAYOUT_FLAT ||
	    flags & (SLAB_RED_ZONE | SLAB_POISON | SLAB_STORE_USER | SLAB_RECLAIM_ACCOUNT))
		return size;

	/* SLUB's free pointer follows an object whose contents must outlast a free. */
	if ((args->ctor || flags & SLAB_TYPESAFE_BY_RCU) && !args->use_freeptr_offset)
		free_pointer = sizeof(void *);
	stride = ALIGN(ALIGN(size, sizeof(void *)) + free_pointer, cache->request.align);
	/* On SLUB the cache would have no padding, so it must at least double the sets. */
	padded = cifslab_slub_best_stride(&cache->request, stride, 200);
	return padded == stride ? size : padded - free_pointer;
}

/*
 * Create a kmem_cache for @cache and enter it in the map; NULL on failure. SLUB
 * must not merge it with another, since its address is the key to @cache.
 *
 * Unless SLUB serves all of @cache, /proc/slabinfo shows few objects or none for
 * it. Then its name tells the reader where to look for the rest.
 */
static struct kmem_cache *create(struct cifslab_cache *cache, const struct kmem_cache_args *args,
				 slab_flags_t flags)
{
	char *name = kasprintf(GFP_KERNEL, "cifslab-%s%s", cifslab_cache_name(cache),
			       cache->slub_serves_all ? "" : ":see-cifslab-top");
	struct kmem_cache *slub = NULL;

	if (name)
		slub = cifslab_kmem_cache_create_unmerged(name, padded_size(cache, args, flags),
							  *args, flags & ~SLAB_PANIC);
	kfree(name);
	if (slub && cifslab_map_add(slub, cache)) {
		kmem_cache_destroy(slub);
		return NULL;
	}
	return slub;
}

/* Give a cache of the direct API its kmem_cache, unless it has one. 0 or -ENOMEM. May sleep. */
int cifslab_slub_create(struct cifslab_cache *cache)
{
	const struct cifslab_slab_spec *spec = &cache->spec;
	const struct kmem_cache_args args = {
		.align = cache->request.align,
		.useroffset = cache->usercopy.head,
		.usersize = spec->size - cache->usercopy.head - cache->usercopy.tail,
		.ctor = spec->ctor,
	};
	struct kmem_cache *slub;

	mutex_lock(&cache->slub.create_mutex);
	slub = cache->slub.cache;
	if (!slub) {
		slub = create(cache, &args, spec->flags);
		if (slub)
			atomic_inc(&cifslab_slub_direct_caches);
		/* Pairs with the load in cifslab_slub_takes_charge(). */
		smp_store_release(&cache->slub.cache, slub);
		/* Pairs with the dependent loads in the fast paths. */
		smp_store_release(&cache->slub.shortcut, cache->limit ? NULL : slub);
	}
	mutex_unlock(&cache->slub.create_mutex);
	return slub ? 0 : -ENOMEM;
}

/*
 * Create the kmem_cache that a client of the drop-in holds in place of the new
 * @cache, with the client's own @args and @flags. NULL on failure. May sleep.
 */
struct kmem_cache *cifslab_slub_create_handle(struct cifslab_cache *cache,
					      const struct kmem_cache_args *args,
					      slab_flags_t flags)
{
	cache->slub.handle = create(cache, args, flags);
	if (cache->slub_serves_all)
		cache->slub.cache = cache->slub.handle;
	return cache->slub.handle;
}

/*
 * Note that the handle of @cache now serves objects, which debugfs shows.
 * Returns the handle, or NULL if @cache has none. Any context.
 */
struct kmem_cache *cifslab_slub_use_handle(struct cifslab_cache *cache)
{
	struct kmem_cache *handle = cache->slub.handle;
	struct cifslab_map_entry *entry = handle ? cifslab_map_entry(handle) : NULL;

	if (entry) {
		WRITE_ONCE(cache->slub.cache, handle);
		if (xchg(&entry->if_cifslab, NULL))
			WRITE_ONCE(entry->if_both, handle);
	}
	return handle;
}

/*
 * Let SLUB serve all further objects of @cache, and have @cause logged. Returns
 * false for a cache of the direct API, whose client chose cifslab. Any context.
 */
bool cifslab_slub_take_over(struct cifslab_cache *cache, enum cifslab_notice cause)
{
	struct kmem_cache *handle = cifslab_slub_use_handle(cache);
	struct cifslab_map_entry *entry = handle ? cifslab_map_entry(handle) : NULL;

	if (entry)
		WRITE_ONCE(entry->if_both, NULL);
	else if (cache->slub.size_class)
		WRITE_ONCE(*cache->slub.size_class, NULL);
	else
		return false;

	if (!READ_ONCE(cache->slub_serves_all)) {
		WRITE_ONCE(cache->slub_serves_all, true);
		cifslab_notice(&cache->spec.reporter, cause);
	}
	return true;
}

/*
 * Return whether SLUB can serve a __GFP_ACCOUNT allocation from @cache.
 *
 * Few caches of the direct API ever see one, so the first creates the
 * kmem_cache. If @gfp does not allow that, a worker does it, and the objects
 * allocated meanwhile are not charged.
 */
bool cifslab_slub_takes_charge(struct cifslab_cache *cache, gfp_t gfp)
{
	if (!IS_ENABLED(CONFIG_MEMCG) || cache->backend == CIFSLAB_BACKEND_UNACCOUNTED)
		return false;
	/* Pairs with the store in cifslab_slub_create(). */
	if (smp_load_acquire(&cache->slub.cache))
		return true;

	if (!cache->spec.dtor) {
		if (cifslab_slub_use_handle(cache))
			return true;
		if (!cifslab_may_create_cache(gfp))
			cifslab_defer(&cache->slub.create);
		else if (!cifslab_slub_create(cache))
			return true;
	}
	atomic_long_inc(&cache->slub.uncharged);
	cifslab_notice(&cache->spec.reporter, cache->spec.dtor ? CIFSLAB_NOTICE_DESTRUCTOR :
								 CIFSLAB_NOTICE_NO_SLUB_CACHE);
	return false;
}

/*
 * Whether the kernel's kfree() can take @object, which lies in @folio, outside any
 * slab: it begins a large kmalloc() block, or is constant data for kfree_const().
 */
static bool is_kernels_block(const void *object, struct folio *folio)
{
	return PageReserved(&folio->page) ||
	       (object == folio_address(folio) && cifslab_is_large_kmalloc(folio));
}

/* cifslab_cache_to_free() for any case. Any context. */
struct cifslab_cache *cifslab_cache_to_free_slow(const void *object)
{
	static struct cifslab_reporter reporter = {
		.name = "kmalloc",
		.lines = RATELIMIT_STATE_INIT(reporter.lines, DEFAULT_RATELIMIT_INTERVAL,
					      DEFAULT_RATELIMIT_BURST),
	};
	struct folio *folio = cifslab_direct_map_folio(object);
	struct cifslab_cache *cache;

	if (!folio)
		return NULL;
	if (cifslab_is_slab(folio))
		return cifslab_cache_of(object) ?: ERR_PTR(-ESTALE);
	if (PageSlab(&folio->page)) {
		/* Caches of the drop-in have no limit, and others use their handles uncounted. */
		cache = cifslab_map_find(cifslab_kmem_cache_of(object));
		return cache && !cache->slub.handle ? cache : NULL;
	}
	if (is_kernels_block(object, folio))
		return NULL;

	/* The kernel's kfree() would drop a reference to a page that may be somebody else's. */
	cifslab_report(&reporter, CIFSLAB_DOUBLE_FREE, "%p lies in no slab, or its slab is gone",
		       object);
	return ERR_PTR(-EINVAL);
}

static void create_later(struct work_struct *work)
{
	/* Without __GFP_FS the OOM killer is not called, and no cache is worth that. */
	unsigned int nofs = memalloc_nofs_save();

	cifslab_slub_create(container_of(work, struct cifslab_cache, slub.create.work));
	memalloc_nofs_restore(nofs);
}

void cifslab_slub_init(struct cifslab_cache *cache)
{
	mutex_init(&cache->slub.create_mutex);
	cifslab_deferred_init(&cache->slub.create, create_later);
}

/*
 * Destroy the kmem_cache behind @cache. May be called again. May sleep.
 *
 * For the direct API it is kept while it has live objects, so that late frees
 * are safe. For the drop-in our count is unreliable, since other code can use
 * the handle directly: always destroy the handle, and let SLUB report leaks.
 */
void cifslab_slub_exit(struct cifslab_cache *cache)
{
	struct kmem_cache *slub;
	struct cifslab_totals totals;
	int cpu;

	cifslab_deferred_cancel(&cache->slub.create);
	slub = cache->slub.handle ?: cache->slub.cache;
	if (!slub)
		return;

	if (cache->slub.handle) {
		for_each_possible_cpu(cpu)
			per_cpu_ptr(cache->arrays, cpu)->slub_objects = 0;
	} else {
		cifslab_cache_totals(cache, &totals);
		if (totals.slub_objects)
			return;
		atomic_dec(&cifslab_slub_direct_caches);
	}
	cifslab_map_remove(slub, cache);
	kmem_cache_destroy(slub);
	cache->slub.handle = NULL;
	cache->slub.cache = NULL;
	cache->slub.shortcut = NULL;
}
