// SPDX-License-Identifier: GPL-2.0
/*
 * The drop-in's calls that name a cache. The kmem_cache is either a handle,
 * which the map leads to a cifslab cache, or one that the kernel made.
 *
 * An allocation or a free first tries the head of the handle's hash chain, for
 * a cache that cifslab serves, that SLUB has always served, or that both serve.
 * All other cases are out of line, so that those save no registers. They are
 * notrace because ftrace sees the function that they jump to anyway.
 */
#include "../../safe/order.h"
#include "../core/core.h"
#include "../setup/lifecycle.h"
#include "../slub/fallback.h"
#include "../slub/map.h"
#include "../slub/probe.h"
#include "../stats/debugfs.h"
#include "exports.h"

/* Create the cache, for SLUB to serve if cifslab refuses a flag or the alignment. */
static struct cifslab_cache *create_cache(const char *name, unsigned int size,
					  const struct kmem_cache_args *args, slab_flags_t flags,
					  unsigned long creator)
{
	const struct cifslab_cache_args ours = { .align = args->align, .ctor = args->ctor };
	static const struct cifslab_cache_args slub_only = { .backend = CIFSLAB_BACKEND_SLUB };
	slab_flags_t order = cifslab_wants_order(creator) ? CIFSLAB_IN_ORDER : 0;
	struct cifslab_cache *cache = cifslab_cache_create_bare(name, size, &ours, flags | order,
								creator);

	if (cache != ERR_PTR(-EINVAL))
		return cache;
	cache = cifslab_cache_create_bare(name, size, &slub_only, 0, creator);
	if (!IS_ERR(cache))
		pr_notice("cache %s: SLUB serves it instead\n", cifslab_cache_name(cache));
	return cache;
}

/* As in SLUB, a cache without a valid region allows no copy to or from user space. */
static void set_usercopy_region(struct cifslab_cache *cache, const struct kmem_cache_args *args)
{
	u32 size = cifslab_cache_size(cache);

	if (args->usersize <= size && args->useroffset <= size - args->usersize) {
		cache->usercopy.head = args->useroffset;
		cache->usercopy.tail = size - args->usersize - args->useroffset;
	} else {
		cache->usercopy.tail = size;
	}
}

static struct kmem_cache *make_handle(const char *name, unsigned int size,
				      struct kmem_cache_args *args, slab_flags_t flags,
				      unsigned long creator)
{
	struct kmem_cache *handle = cifslab_create_if_debugged(name, size, args, flags);
	struct cifslab_cache *cache;

	if (handle) {
		pr_notice("cache %*pE: left to SLUB, as slab_debug applies to it\n",
			  (int)strlen(name), name);
		return handle;
	}
	cache = create_cache(name, size, args, flags, creator);
	if (!IS_ERR(cache)) {
		set_usercopy_region(cache, args);
		handle = cifslab_slub_create_handle(cache, args, flags);
		if (handle) {
			cifslab_debugfs_add(cache);
			return handle;
		}
		cifslab_cache_destroy(cache);
	}
	if (flags & SLAB_PANIC)
		panic("cifslab: cannot create a cache that has SLAB_PANIC\n");
	return NULL;
}

struct kmem_cache *cifslab_dropin_create_args(const char *name, unsigned int size,
					      struct kmem_cache_args *args, slab_flags_t flags)
{
	return make_handle(name, size, args, flags, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_create_args);

struct kmem_cache *cifslab_dropin_create_usercopy(const char *name, unsigned int size,
						  unsigned int align, slab_flags_t flags,
						  unsigned int useroffset, unsigned int usersize,
						  void (*ctor)(void *))
{
	struct kmem_cache_args args = {
		.align = align, .useroffset = useroffset, .usersize = usersize, .ctor = ctor,
	};

	return make_handle(name, size, &args, flags, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_create_usercopy);

struct kmem_cache *cifslab_dropin_create(const char *name, unsigned int size, unsigned int align,
					 slab_flags_t flags, void (*ctor)(void *))
{
	struct kmem_cache_args args = { .align = align, .ctor = ctor };

	return make_handle(name, size, &args, flags, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_create);

void cifslab_dropin_destroy(struct kmem_cache *handle)
{
	struct cifslab_cache *cache = cifslab_map_find(handle);

	if (cache)
		cifslab_cache_destroy(cache);
	else
		kmem_cache_destroy(handle);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_destroy);

int cifslab_dropin_shrink(struct kmem_cache *handle)
{
	struct cifslab_cache *cache = cifslab_map_find(handle);
	int busy = cache ? cifslab_cache_shrink(cache) : 0;

	return kmem_cache_shrink(handle) || busy;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_shrink);

unsigned int cifslab_dropin_size(struct kmem_cache *handle)
{
	struct cifslab_cache *cache = cifslab_map_find(handle);

	return cache ? cifslab_cache_size(cache) : kmem_cache_size(handle);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_size);

/* Count @object, which SLUB has just served for @cache, and return it. Either may be NULL. */
static void *counted(struct cifslab_cache *cache, void *object)
{
	if (cache && object)
		cifslab_slub_count(cache, 1);
	return object;
}

/* Allocate in any case. Only a charged object needs @lru, for SLUB to ready its cgroup's list. */
static noinline void *alloc_slow(struct kmem_cache *handle, gfp_t gfp, struct list_lru *lru,
				 unsigned long caller)
{
	struct cifslab_cache *cache = cifslab_map_find(handle);

	if (!cache || cifslab_slub_serves(cache, gfp))
		return counted(cache, CIFSLAB_NOPROF(kmem_cache_alloc_lru)(handle, lru, gfp));
	if (cache->bypass_arrays || trace_kmem_cache_alloc_enabled())
		return cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, caller);
	return cifslab_cache_alloc(cache, gfp);
}

/* Whether the fast path may serve @handle, whose chain begins at @entry. */
static __always_inline bool cifslab_allocates(unsigned long entry, struct kmem_cache *handle)
{
	return likely(cifslab_map_peek(entry, if_cifslab) == handle) &&
	       !trace_kmem_cache_alloc_enabled();
}

notrace void *cifslab_dropin_alloc(struct kmem_cache *handle, gfp_t gfp)
{
	unsigned long entry = cifslab_map_offset(handle);
	long __percpu *count;
	void *object;

	if (cifslab_allocates(entry, handle))
		return cifslab_cache_alloc(cifslab_map_peek(entry, cache), gfp);
	if (unlikely(cifslab_map_peek(entry, if_slub) != handle) &&
	    !(gfp & __GFP_ACCOUNT && cifslab_map_peek(entry, if_both) == handle))
		return alloc_slow(handle, gfp, NULL, _RET_IP_);

	count = cifslab_map_peek(entry, slub_objects);
	object = CIFSLAB_NOPROF(kmem_cache_alloc)(handle, gfp);
	if (likely(object))
		this_cpu_inc(*count);
	return object;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc);

notrace void *cifslab_dropin_alloc_lru(struct kmem_cache *handle, struct list_lru *lru, gfp_t gfp)
{
	unsigned long entry = cifslab_map_offset(handle);
	long __percpu *count;
	void *object;

	if (cifslab_map_peek(entry, if_slub) == handle) {
		count = cifslab_map_peek(entry, slub_objects);
		object = CIFSLAB_NOPROF(kmem_cache_alloc_lru)(handle, lru, gfp);
		if (likely(object))
			this_cpu_inc(*count);
		return object;
	}
	if (cifslab_allocates(entry, handle) && likely(!(gfp & __GFP_ACCOUNT)))
		return cifslab_cache_alloc(cifslab_map_peek(entry, cache), gfp);
	return alloc_slow(handle, gfp, lru, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc_lru);

/* SLUB ignores a @node that is offline, where cifslab_cache_alloc_node() would complain. */
static noinline void *alloc_node_slow(struct kmem_cache *handle, gfp_t gfp, int node,
				      unsigned long caller)
{
	struct cifslab_cache *cache = cifslab_map_find(handle);

	if (!cache || READ_ONCE(cache->slub_serves_all))
		return counted(cache, CIFSLAB_NOPROF(kmem_cache_alloc_node)(handle, gfp, node));
	if (node != NUMA_NO_NODE && !node_online(node))
		node = NUMA_NO_NODE;
	return cifslab_alloc_slow(cache, gfp, node, caller);
}

notrace void *cifslab_dropin_alloc_node(struct kmem_cache *handle, gfp_t gfp, int node)
{
	unsigned long entry = cifslab_map_offset(handle);

	if (cifslab_allocates(entry, handle) && likely(node == NUMA_NO_NODE || node_online(node)))
		return cifslab_cache_alloc_node(cifslab_map_peek(entry, cache), gfp, node);
	return alloc_node_slow(handle, gfp, node, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc_node);

cifslab_bulk_result_t cifslab_dropin_alloc_bulk(struct kmem_cache *handle, gfp_t gfp, size_t n,
						void **objects)
{
	struct cifslab_cache *cache = cifslab_map_find(handle);
	cifslab_bulk_result_t result;

	if (cache && n && !cifslab_slub_serves(cache, gfp))
		return cifslab_cache_alloc_bulk(cache, gfp, n, objects);

	result = CIFSLAB_NOPROF(kmem_cache_alloc_bulk)(handle, gfp, n, objects);
	if (cache && result)
		cifslab_slub_count(cache, n);
	return result;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_alloc_bulk);

/* Free in any case. After SLUB has taken a cache over, its objects may be of either kind. */
static noinline void free_slow(struct kmem_cache *handle, void *object, unsigned long caller)
{
	struct cifslab_cache *named = cifslab_map_find(handle), *owner = cifslab_cache_of(object);

	if (!object)
		return;
	if (owner || (named && !cifslab_is_slub_object(object))) {
		cifslab_free_slow(named ?: owner, object, caller);
		return;
	}
	if (named)
		cifslab_slub_count(named, -1);
	kmem_cache_free(handle, object);
}

notrace void cifslab_dropin_free(struct kmem_cache *handle, void *object)
{
	unsigned long entry = cifslab_map_offset(handle);
	long __percpu *count;
	struct page *page;

	if (likely(cifslab_map_peek(entry, if_cifslab) == handle))
		goto ours;
	if (unlikely(cifslab_map_peek(entry, if_slub) != handle)) {
		if (unlikely(cifslab_map_peek(entry, if_both) != handle))
			goto slow;
		if (!cifslab_direct_map_page(object, &page) ||
		    !folio_test_slab(cifslab_peek_folio(page)))
			goto ours;
	} else if (unlikely(!object)) {
		return;
	}
	count = cifslab_map_peek(entry, slub_objects);
	this_cpu_dec(*count);
	kmem_cache_free(handle, object);
	return;
ours:
	if (!trace_kmem_cache_free_enabled()) {
		cifslab_cache_free(cifslab_map_peek(entry, cache), object);
		return;
	}
slow:
	free_slow(handle, object, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_free);

/* Split @objects into runs that have one owner, and free each run at once. @handle may be NULL. */
void cifslab_dropin_free_bulk(struct kmem_cache *handle, size_t n, void **objects)
{
	struct cifslab_cache *named = cifslab_map_find(handle);
	size_t run;

	/* cifslab_cache_free_bulk() passes SLUB's objects on by itself. */
	if (named && !READ_ONCE(named->slub_serves_all)) {
		cifslab_cache_free_bulk(named, n, objects);
		return;
	}
	for (; n; n -= run, objects += run) {
		struct cifslab_cache *owner = cifslab_cache_to_free(*objects);

		run = 1;
		if (!*objects || IS_ERR(owner))
			continue;
		while (run < n && (owner ? cifslab_cache_of(objects[run]) == owner :
					   cifslab_is_plain_slub_object(objects[run])))
			run++;
		if (owner) {
			cifslab_cache_free_bulk(owner, run, objects);
			continue;
		}
		if (named)
			cifslab_slub_count(named, -run);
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
