// SPDX-License-Identifier: GPL-2.0
/* The drop-in's calls that name a cache: by its handle, or one of the kernel's. */
#include "../cache/kmem_cache_map.h"
#include "../cache/slub_fallback.h"
#include "../kmalloc/kfree.h"
#include "../setup/lifecycle.h"
#include "../stats/debugfs.h"
#include "exports.h"
#include "kmalloc.h"

/* A flag or an alignment that cifslab refuses is left to SLUB. */
static struct cifslab_cache *create_cache(const char *name, unsigned int size,
					  const struct cifslab_slub_request *request)
{
	const struct cifslab_cache_args args = { .align = request->align, .ctor = request->ctor };
	static const struct cifslab_cache_args slub_only = { .backend = CIFSLAB_BACKEND_SLUB };
	struct cifslab_cache *cache = cifslab_cache_create_bare(name, size, &args, request->flags);

	if (cache != ERR_PTR(-EINVAL))
		return cache;
	cache = cifslab_cache_create_bare(name, size, &slub_only, 0);
	if (!IS_ERR(cache))
		pr_notice("cache %s: SLUB serves it instead\n", cifslab_cache_name(cache));
	return cache;
}

static struct kmem_cache *new_handle(const char *name, unsigned int size,
				     const struct cifslab_slub_request *request)
{
	struct cifslab_cache *cache = create_cache(name, size, request);
	struct kmem_cache *handle;

	if (!IS_ERR(cache)) {
		handle = cifslab_slub_create_handle(cache, request);
		if (handle) {
			cifslab_debugfs_add(cache);
			return handle;
		}
		cifslab_cache_destroy(cache);
	}
	if (request->flags & SLAB_PANIC)
		panic("cifslab: cannot create a cache that has SLAB_PANIC\n");
	return NULL;
}

#ifdef CIFSLAB_HAVE_CACHE_ARGS

/* The other arguments only tune SLUB: where its free pointer goes, and its sheaves. */
struct kmem_cache *cifslab_dropin_create_args(const char *name, unsigned int size,
					      struct kmem_cache_args *args, slab_flags_t flags)
{
	const struct cifslab_slub_request request = {
		args->align, flags, args->useroffset, args->usersize, args->ctor
	};

	return new_handle(name, size, &request);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_create_args);

#else

struct kmem_cache *cifslab_dropin_create_usercopy(const char *name, unsigned int size,
						  unsigned int align, slab_flags_t flags,
						  unsigned int useroffset, unsigned int usersize,
						  void (*ctor)(void *))
{
	const struct cifslab_slub_request request = { align, flags, useroffset, usersize, ctor };

	return new_handle(name, size, &request);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_create_usercopy);

struct kmem_cache *cifslab_dropin_create(const char *name, unsigned int size, unsigned int align,
					 slab_flags_t flags, void (*ctor)(void *))
{
	return cifslab_dropin_create_usercopy(name, size, align, flags, 0, 0, ctor);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_create);

#endif

void cifslab_dropin_destroy(struct kmem_cache *handle)
{
	struct cifslab_cache *cache = handle ? cifslab_handle_find(handle) : NULL;

	if (!cache) {
		kmem_cache_destroy(handle);
		return;
	}
	/* Since Linux 6.12, callers count on this to wait for kfree_rcu(). */
	cifslab_dropin_finish_frees();
	cifslab_cache_destroy(cache);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_destroy);

int cifslab_dropin_shrink(struct kmem_cache *handle)
{
	struct cifslab_cache *cache = cifslab_handle_find(handle);
	int busy = cache ? cifslab_cache_shrink(cache) : 0;

	return kmem_cache_shrink(handle) || busy;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_shrink);

unsigned int cifslab_dropin_size(struct kmem_cache *handle)
{
	struct cifslab_cache *cache = cifslab_handle_find(handle);

	return cache ? cifslab_cache_size(cache) : kmem_cache_size(handle);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_size);

/* Only a charged object needs @lru, for SLUB to ready its cgroup's list. */
static noinline void *alloc_unusual(struct kmem_cache *handle, gfp_t gfp,
				    struct cifslab_cache *cache, struct list_lru *lru)
{
	if (!cifslab_slub_serves(cache, gfp))
		return cifslab_cache_alloc(cache, gfp);
	return cifslab_slub_count(cache, kmem_cache_alloc_lru(handle, lru, gfp));
}

static __always_inline bool is_usual(const struct cifslab_cache *cache, gfp_t gfp)
{
	return likely(!READ_ONCE(cache->slub_serves_all) && !(gfp & __GFP_ACCOUNT));
}

void *cifslab_dropin_alloc(struct kmem_cache *handle, gfp_t gfp)
{
	struct cifslab_cache *cache = cifslab_handle_find(handle);

	if (unlikely(!cache))
		return CIFSLAB_NOPROF(kmem_cache_alloc)(handle, gfp);
	if (is_usual(cache, gfp))
		return cifslab_cache_alloc(cache, gfp);
	return alloc_unusual(handle, gfp, cache, NULL);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc);

void *cifslab_dropin_alloc_lru(struct kmem_cache *handle, struct list_lru *lru, gfp_t gfp)
{
	struct cifslab_cache *cache = cifslab_handle_find(handle);

	if (unlikely(!cache))
		return CIFSLAB_NOPROF(kmem_cache_alloc_lru)(handle, lru, gfp);
	if (is_usual(cache, gfp))
		return cifslab_cache_alloc(cache, gfp);
	return alloc_unusual(handle, gfp, cache, lru);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc_lru);

void *cifslab_dropin_alloc_node(struct kmem_cache *handle, gfp_t gfp, int node)
{
	struct cifslab_cache *cache = cifslab_handle_find(handle);

	if (unlikely(!cache))
		return CIFSLAB_NOPROF(kmem_cache_alloc_node)(handle, gfp, node);
	if (unlikely(READ_ONCE(cache->slub_serves_all)))
		return cifslab_slub_count(cache, kmem_cache_alloc_node(handle, gfp, node));
	return cifslab_cache_alloc_node(cache, gfp, node);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc_node);

cifslab_bulk_result_t cifslab_dropin_alloc_bulk(struct kmem_cache *handle, gfp_t gfp, size_t n,
						void **objects)
{
	struct cifslab_cache *cache = cifslab_handle_find(handle);
	cifslab_bulk_result_t result;

	if (cache && n && !cifslab_slub_serves(cache, gfp))
		return cifslab_cache_alloc_bulk(cache, gfp, n, objects);

	result = kmem_cache_alloc_bulk(handle, gfp, n, objects);
	if (cache && result)
		this_cpu_add(cache->arrays->slub_objects, n);
	return result;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc_bulk);

/* Whatever @handle is, SLUB must never see an object of cifslab's. */
static noinline void free_unusual(struct kmem_cache *handle, void *object,
				  struct cifslab_cache *cache)
{
	struct cifslab_cache *owner = cifslab_owner_of(object);

	if (owner) {
		cifslab_cache_free(cache ?: owner, object);
	} else if (object) {
		if (cache)
			this_cpu_dec(cache->arrays->slub_objects);
		kmem_cache_free(handle, object);
	}
}

void cifslab_dropin_free(struct kmem_cache *handle, void *object)
{
	struct cifslab_cache *cache = likely(handle) ? cifslab_handle_find(handle) : NULL;

	if (likely(cache && !READ_ONCE(cache->slub_serves_all)))
		cifslab_cache_free(cache, object);
	else
		free_unusual(handle, object, cache);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_free);

/* SLUB and cifslab each get their own runs of @objects. @handle may be NULL. */
void cifslab_dropin_free_bulk(struct kmem_cache *handle, size_t n, void **objects)
{
	struct cifslab_cache *cache = handle ? cifslab_handle_find(handle) : NULL;
	size_t run;

	for (; n; n -= run, objects += run) {
		struct cifslab_cache *owner = cifslab_owner_of(*objects);

		if (!*objects) {
			run = 1;
			continue;
		}
		if (owner && owner == cache) {
			cifslab_cache_free_bulk(cache, n, objects);
			return;
		}
		for (run = 1; run < n && objects[run]; run++)
			if (cifslab_owner_of(objects[run]) != owner)
				break;
		if (owner) {
			cifslab_cache_free_bulk(owner, run, objects);
			continue;
		}
		if (cache)
			this_cpu_sub(cache->arrays->slub_objects, run);
		kmem_cache_free_bulk(handle, run, objects);
	}
}
EXPORT_SYMBOL_GPL(cifslab_dropin_free_bulk);

void *cifslab_dropin_mempool_alloc(gfp_t gfp, void *handle)
{
	return cifslab_dropin_alloc(handle, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_mempool_alloc);

void cifslab_dropin_mempool_free(void *object, void *handle)
{
	cifslab_dropin_free(handle, object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_mempool_free);
