// SPDX-License-Identifier: GPL-2.0
/*
 * Every form of kmalloc(), for clients built with CIFSLAB_DROPIN_ALL. Objects
 * keep the alignment that Linux promises. A size without a class goes to the
 * kernel's function with all its arguments, as if there were no drop-in.
 */
#include "../kmalloc/krealloc.h"
#include "../kmalloc/size_classes.h"
#include "../slub/fallback.h"
#include "../slub/large.h"
#include "exports.h"

notrace void *cifslab_dropin_all_kmalloc(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	unsigned int class = cifslab_aligning_class(size);

	if (class == CIFSLAB_NO_CLASS)
		return CIFSLAB_NOPROF(__kmalloc)(CIFSLAB_SIZE_ARGS, gfp);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmalloc);

notrace void *cifslab_dropin_all_kmalloc_constant(struct kmem_cache *bucket, gfp_t gfp, size_t size)
{
	unsigned int class;

	/* cifslab_class_alloc() would get there too, but this form is the one to keep cheapest. */
	if (unlikely(gfp & __GFP_ACCOUNT))
		return cifslab_dropin_safe_kmalloc_constant(bucket, gfp, size);
	class = cifslab_aligning_class(size);
	if (class == CIFSLAB_NO_CLASS)
		return cifslab_kernel_kmalloc_constant(bucket, gfp, size);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmalloc_constant);

void *cifslab_dropin_all_kmalloc_node(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node)
{
	unsigned int class = cifslab_aligning_class(size);

	if (class == CIFSLAB_NO_CLASS)
		return CIFSLAB_NOPROF(__kmalloc_node)(CIFSLAB_NODE_SIZE_ARGS, gfp, node);
	return cifslab_class_alloc(size, gfp, node, class);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmalloc_node);

void *cifslab_dropin_all_constant_node(struct kmem_cache *bucket, gfp_t gfp, int node, size_t size)
{
	unsigned int class = cifslab_aligning_class(size);

	if (class == CIFSLAB_NO_CLASS)
		return cifslab_kernel_kmalloc_constant_node(bucket, gfp, node, size);
	return cifslab_class_alloc(size, gfp, node, class);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_constant_node);

void *cifslab_dropin_all_track_caller(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node,
				      unsigned long caller)
{
	unsigned int class = cifslab_aligning_class(size);

	if (class == CIFSLAB_NO_CLASS)
		return CIFSLAB_NOPROF(__kmalloc_node_track_caller)(CIFSLAB_NODE_SIZE_ARGS, gfp,
								   node, caller);
	return cifslab_class_alloc(size, gfp, node, class);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_track_caller);

void *cifslab_dropin_all_mempool_kmalloc(gfp_t gfp, void *pool_data)
{
	size_t size = (size_t)pool_data;
	unsigned int class = cifslab_aligning_class(size);

	if (class == CIFSLAB_NO_CLASS)
		return mempool_kmalloc(gfp, pool_data);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_mempool_kmalloc);

/*
 * Allocate from the class of @size if it has one that meets @align, without
 * trying hard or warning. On NULL the caller asks the kernel, which applies
 * @gfp in full and can fall back to vmalloc().
 */
static void *try_class(size_t size, unsigned long align, gfp_t gfp, int node)
{
	unsigned int class = cifslab_aligning_class(size);

	if (class == CIFSLAB_NO_CLASS || align > (size & -size))
		return NULL;
	gfp &= ~(__GFP_NOFAIL | __GFP_RETRY_MAYFAIL);
	return cifslab_class_alloc(size, gfp | __GFP_NORETRY | __GFP_NOWARN, node, class);
}

void *cifslab_dropin_all_kvmalloc(CIFSLAB_KVMALLOC_PARAMS, gfp_t gfp, int node)
{
	if (CIFSLAB_NAMES_BUCKETS)
		return CIFSLAB_PASS_KVMALLOC();
	return try_class(size, CIFSLAB_KVMALLOC_ALIGN, gfp, node) ?:
	       cifslab_large_try_alloc(size, CIFSLAB_KVMALLOC_ALIGN, gfp, node) ?:
	       CIFSLAB_PASS_KVMALLOC();
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kvmalloc);

void *cifslab_dropin_all_kmemdup(const void *source, size_t size, gfp_t gfp)
{
	void *copy = try_class(size, 1, gfp, NUMA_NO_NODE);

	return copy ? memcpy(copy, source, size) : CIFSLAB_NOPROF(kmemdup)(source, size, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmemdup);

void *cifslab_dropin_all_kmemdup_array(const void *source, size_t n, size_t size, gfp_t gfp)
{
	return CIFSLAB_PROFILED(cifslab_dropin_all_kmemdup(source, size_mul(n, size), gfp));
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmemdup_array);

void *cifslab_dropin_all_kvmemdup(const void *source, size_t size, gfp_t gfp)
{
	void *copy = CIFSLAB_PROFILED(try_class(size, 1, gfp, NUMA_NO_NODE)) ?: kvmalloc(size, gfp);

	return copy ? memcpy(copy, source, size) : NULL;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kvmemdup);

/*
 * Reallocate @object within the classes, and return where it now is. On NULL
 * nothing has changed, and the caller turns to the kernel: for new memory to
 * copy @object to if *@must_copy is set, else for the whole reallocation.
 *
 * Adds the alignment that kmalloc() promises for the new size to @resize.
 */
static void *resize_in_classes(const void *object, struct cifslab_resize *resize, bool *must_copy)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(object);
	void *to;

	resize->align = max3(resize->align, resize->size & -resize->size, 1UL);
	if (cache && cifslab_resize_in_place(cache, object, resize))
		return (void *)object;

	*must_copy = cache;
	if (!*must_copy && !ZERO_OR_NULL_PTR(object))
		return NULL;
	to = try_class(resize->size, resize->align, resize->gfp, resize->node);
	return *must_copy ? cifslab_copy_and_free(object, to, resize) : to;
}

/*
 * The kernel has reallocated its own @old object to @new. If that moved it,
 * move it on into a class, and return where it now is. Going through the kernel
 * first costs a copy, but only the kernel knows how many bytes @old had.
 */
static void *move_into_class(const void *old, void *new, const struct cifslab_resize *resize)
{
	void *to;

	if (!new || new == old)
		return new;
	to = try_class(resize->size, resize->align, resize->gfp, resize->node);
	if (!to)
		return new;
	memcpy(to, new, resize->size);
	kvfree(new);
	return to;
}

void *cifslab_dropin_all_krealloc(const void *object, CIFSLAB_KREALLOC_PARAMS)
{
	struct cifslab_resize resize = CIFSLAB_KREALLOC_RESIZE;
	bool must_copy;
	void *new = resize_in_classes(object, &resize, &must_copy);

	if (new)
		return new;
	if (!must_copy && cifslab_slub_misaligns(object, size))
		return cifslab_slub_realign(object, size, gfp);
	new = CIFSLAB_PASS_KREALLOC(must_copy ? NULL : object);
	return must_copy ? cifslab_copy_and_free(object, new, &resize) :
			   move_into_class(object, new, &resize);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_krealloc);

void *cifslab_dropin_all_kvrealloc(const void *object, CIFSLAB_KVREALLOC_PARAMS)
{
	struct cifslab_resize resize = CIFSLAB_KVREALLOC_RESIZE;
	bool must_copy;
	void *new = resize_in_classes(object, &resize, &must_copy);

	if (new)
		return new;
	if (!must_copy && cifslab_slub_misaligns(object, size))
		return cifslab_slub_realign(object, size, gfp);
	if (must_copy)
		return cifslab_copy_and_free(object, CIFSLAB_KVREALLOC_NEW(), &resize);
	new = cifslab_large_regrown(object, CIFSLAB_PASS_KVREALLOC(object), &resize);
	return move_into_class(object, new, &resize);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kvrealloc);
