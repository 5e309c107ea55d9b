// SPDX-License-Identifier: GPL-2.0
/*
 * The allocations of clients built with CIFSLAB_DROPIN_SAFE. All that they
 * return is SLUB's or vmalloc()'s, so no free comes here. What no class serves
 * goes to the kernel's function with all its arguments.
 *
 * The common forms are notrace because ftrace sees the function that they jump to.
 */
#include "../common/geometry.h"
#include "../common/slub_sysfs.h"
#include "../own/dropin/exports.h"
#include "../own/setup/configure.h"
#include "../own/slub/fallback.h"
#include "classes.h"
#include "large.h"

notrace void *cifslab_dropin_safe_kmalloc(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	unsigned long class = cifslab_slub_class(size, gfp);

	if (!class)
		return CIFSLAB_NOPROF(__kmalloc)(CIFSLAB_SIZE_ARGS, gfp);
	return cifslab_slub_class_alloc(class, gfp, size, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmalloc);

notrace void *cifslab_dropin_safe_kmalloc_constant(struct kmem_cache *bucket, gfp_t gfp,
						   size_t size)
{
	unsigned long class = cifslab_slub_class_in_bucket(size, gfp);

	if (!class)
		return cifslab_kernel_kmalloc_constant(bucket, gfp, size);
	return cifslab_slub_class_alloc(class, gfp, size, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmalloc_constant);

notrace void *cifslab_dropin_safe_kmalloc_node(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node)
{
	unsigned long class = cifslab_slub_class(size, gfp);

	if (!class || CIFSLAB_NAMES_BUCKETS)
		return CIFSLAB_NOPROF(__kmalloc_node)(CIFSLAB_NODE_SIZE_ARGS, gfp, node);
	return cifslab_slub_class_alloc(class, gfp, size, node);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmalloc_node);

notrace void *cifslab_dropin_safe_constant_node(struct kmem_cache *bucket, gfp_t gfp, int node,
						size_t size)
{
	unsigned long class = cifslab_slub_class_in_bucket(size, gfp);

	if (!class)
		return cifslab_kernel_kmalloc_constant_node(bucket, gfp, node, size);
	return cifslab_slub_class_alloc(class, gfp, size, node);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_constant_node);

notrace void *cifslab_dropin_safe_track_caller(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node,
					       unsigned long caller)
{
	unsigned long class = cifslab_slub_class(size, gfp);

	if (!class || CIFSLAB_NAMES_BUCKETS)
		return CIFSLAB_NOPROF(__kmalloc_node_track_caller)(CIFSLAB_NODE_SIZE_ARGS, gfp,
								   node, caller);
	return cifslab_slub_class_alloc(class, gfp, size, node);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_track_caller);

notrace void *cifslab_dropin_safe_mempool_kmalloc(gfp_t gfp, void *pool_data)
{
	size_t size = (size_t)pool_data;
	unsigned long class = cifslab_slub_class(size, gfp);

	if (!class)
		return mempool_kmalloc(gfp, pool_data);
	return cifslab_slub_class_alloc(class, gfp, size, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_mempool_kmalloc);

/* kvmalloc() of more than a page, where the kernel has vmalloc() to fall back on. */
static noinline void *kvmalloc_pages(CIFSLAB_KVMALLOC_PARAMS, gfp_t gfp, int node)
{
	return cifslab_slub_try_class(size, gfp, node) ?:
	       cifslab_large_try_alloc(size, CIFSLAB_KVMALLOC_ALIGN, gfp, node) ?:
	       CIFSLAB_PASS_KVMALLOC();
}

notrace void *cifslab_dropin_safe_kvmalloc(CIFSLAB_KVMALLOC_PARAMS, gfp_t gfp, int node)
{
	unsigned long class;

	if (CIFSLAB_NAMES_BUCKETS || CIFSLAB_KVMALLOC_ALIGN > 1)
		return CIFSLAB_PASS_KVMALLOC();
	if (size > PAGE_SIZE)
		return CIFSLAB_CALL_LIKE_KVMALLOC(kvmalloc_pages);
	class = cifslab_slub_class(size, gfp);
	return class ? cifslab_slub_class_alloc(class, gfp, size, node) : CIFSLAB_PASS_KVMALLOC();
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kvmalloc);

/* kvmalloc(), for the forms that the kernel builds on it. */
static void *plain_kvmalloc(size_t size, gfp_t gfp)
{
	return CIFSLAB_PROFILED(cifslab_slub_try_class(size, gfp, NUMA_NO_NODE) ?:
				cifslab_large_try_alloc(size, 1, gfp, NUMA_NO_NODE)) ?:
	       kvmalloc(size, gfp);
}

void *cifslab_dropin_safe_mempool_kvmalloc(gfp_t gfp, void *pool_data)
{
	return plain_kvmalloc((size_t)pool_data, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_mempool_kvmalloc);

void *cifslab_dropin_safe_kvmemdup(const void *source, size_t size, gfp_t gfp)
{
	void *copy = plain_kvmalloc(size, gfp);

	return copy ? memcpy(copy, source, size) : NULL;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kvmemdup);

notrace void *cifslab_dropin_safe_kmemdup(const void *source, size_t size, gfp_t gfp)
{
	unsigned long class = cifslab_slub_class(size, gfp);
	void *copy;

	if (!class)
		return CIFSLAB_NOPROF(kmemdup)(source, size, gfp);
	copy = cifslab_slub_class_alloc(class, gfp, size, NUMA_NO_NODE);
	return copy ? memcpy(copy, source, size) : NULL;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmemdup);

void *cifslab_dropin_safe_kmemdup_array(const void *source, size_t n, size_t size, gfp_t gfp)
{
	return CIFSLAB_PROFILED(cifslab_dropin_safe_kmemdup(source, size_mul(n, size), gfp));
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmemdup_array);

/* Whether the kernel's krealloc() would not keep all of the @room that ksize() gave for @object. */
static bool has_padding(const void *object, size_t room)
{
	struct kmem_cache *slub;

	if (!CIFSLAB_KREALLOC_IGNORES_PADDING)
		return false;
	slub = cifslab_kmem_cache_of(object);
	return slub && kmem_cache_size(slub) != room;
}

/*
 * Reallocate @object, which is NULL or from a slab or kmalloc(). Returns where it
 * now is; an error pointer if memory ran out; or NULL to leave the work to the kernel.
 */
static __always_inline void *try_resize(const void *object, struct cifslab_resize resize)
{
	bool is_plain = resize.align <= 1 && resize.node == NUMA_NO_NODE;
	size_t size = resize.size, room;

	if (unlikely(!size))
		return NULL;
	if (unlikely(ZERO_OR_NULL_PTR(object)))
		return is_plain ? cifslab_slub_try_class(size, resize.gfp, NUMA_NO_NODE) : NULL;
	if (resize.old_size < size)
		return cifslab_slub_try_grow(object, resize.old_size, size, resize.gfp);
	if (cifslab_slub_misaligns(object, size))
		return cifslab_slub_realign(object, size, resize.gfp, resize.node) ?:
		       ERR_PTR(-ENOMEM);
	if (resize.old_size != SIZE_MAX || !is_plain)
		return NULL;
	/* The checkers record how much of an object is in use. */
	if (IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_KMSAN) ||
	    READ_ONCE(cifslab_kmalloc_is_checked))
		return NULL;

	room = ksize(object);
	if (has_padding(object, room))
		return NULL;
	if (unlikely(size > room))
		return cifslab_slub_try_grow(object, room, size, resize.gfp);
	/* This is all that the kernel would do, after a second ksize(). */
	if (want_init_on_alloc(resize.gfp))
		memset((void *)object + size, 0, room - size);
	return (void *)object;
}

void *cifslab_dropin_safe_krealloc(const void *object, CIFSLAB_KREALLOC_PARAMS)
{
	void *new = try_resize(object, (struct cifslab_resize)CIFSLAB_KREALLOC_RESIZE);

	if (!new)
		return CIFSLAB_PASS_KREALLOC(object);
	return IS_ERR(new) ? NULL : new;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_krealloc);

void *cifslab_dropin_safe_kvrealloc(const void *object, CIFSLAB_KVREALLOC_PARAMS)
{
	const struct cifslab_resize resize = CIFSLAB_KVREALLOC_RESIZE;
	void *new;

	if (is_vmalloc_addr(object))
		return cifslab_large_regrown(object, CIFSLAB_PASS_KVREALLOC(object), &resize);
	new = try_resize(object, resize);
	if (!new)
		return CIFSLAB_PASS_KVREALLOC(object);
	return IS_ERR(new) ? NULL : new;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kvrealloc);

/* Return the object size to ask of SLUB: @size, or more if that spreads the objects safely. */
static unsigned int spread_size(const char *name, unsigned int size,
				const struct kmem_cache_args *args, slab_flags_t flags)
{
	struct cifslab_layout_request request = {
		.align = max(args->align, arch_slab_minalign()),
		.line = cifslab_l1->line,
		.span = cifslab_layout_span(cifslab_l1->line, cifslab_l1->sets, PAGE_SHIFT),
		.page_shift = PAGE_SHIFT,
		.cpus = cifslab_slub_cpus(),
	};
	bool outlasts_free = args->ctor || flags & SLAB_TYPESAFE_BY_RCU;

	/*
	 * KASAN would miss an overflow into the padding. A reclaimable cache grows
	 * until memory is full, and few of its objects are in use.
	 */
	if (IS_ENABLED(CONFIG_KASAN) || flags & SLAB_RECLAIM_ACCOUNT || size <= cache_line_size() ||
	    !is_power_of_2(request.align) || request.align > PAGE_SIZE || !name ||
	    cifslab_slub_parameter_names(name))
		return size;
	if (flags & SLAB_HWCACHE_ALIGN)
		request.align = max_t(u32, request.align, cache_line_size());
	return cifslab_padded_object_size(&request, size,
					  outlasts_free && !args->use_freeptr_offset);
}

struct kmem_cache *cifslab_dropin_safe_create_args(const char *name, unsigned int size,
						   struct kmem_cache_args *args, slab_flags_t flags)
{
	unsigned int padded = spread_size(name, size, args, flags);

	/* The red zones of a debugged cache must be tight. */
	if (padded != size && !cifslab_sysfs_probe_debug_flags(name, flags))
		size = padded;
	return __kmem_cache_create_args(name, size, args, flags);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_create_args);

struct kmem_cache *cifslab_dropin_safe_create_usercopy(const char *name, unsigned int size,
						       unsigned int align, slab_flags_t flags,
						       unsigned int useroffset,
						       unsigned int usersize, void (*ctor)(void *))
{
	struct kmem_cache_args args = {
		.align = align, .useroffset = useroffset, .usersize = usersize, .ctor = ctor,
	};

	return cifslab_dropin_safe_create_args(name, size, &args, flags);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_create_usercopy);

struct kmem_cache *cifslab_dropin_safe_create(const char *name, unsigned int size,
					      unsigned int align, slab_flags_t flags,
					      void (*ctor)(void *))
{
	return cifslab_dropin_safe_create_usercopy(name, size, align, flags, 0, 0, ctor);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_create);
