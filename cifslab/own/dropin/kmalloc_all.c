// SPDX-License-Identifier: GPL-2.0
/*
 * Every form of kmalloc(), for clients built with CIFSLAB_DROPIN_ALL. Objects
 * keep the alignment that Linux promises. A size without a class goes to the
 * kernel's function with all its arguments, as if there were no drop-in.
 *
 * The modules that want their objects in order share a second set of classes. Their sizes
 * without a class go to the safe level, which can sort those too. So do all charged calls.
 */
#include "../../safe/order.h"
#include "../../safe/tables.h"
#include "../kmalloc/krealloc.h"
#include "../kmalloc/size_classes.h"
#include "../slub/fallback.h"
#include "exports.h"

static __always_inline unsigned int class_of(size_t size, bool in_order)
{
	unsigned int class = cifslab_aligning_class(size);

	return in_order && class != CIFSLAB_NO_CLASS ? CIFSLAB_ORDERED + class : class;
}

/* These two are out of line, so that the common calls keep their arguments where they are. */
static notrace noinline void *kmalloc_in_order(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	unsigned int class = class_of(size, true);

	if (class == CIFSLAB_NO_CLASS)
		return cifslab_dropin_safe_kmalloc(CIFSLAB_SIZE_ARGS, gfp);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class, _RET_IP_);
}

static notrace noinline void *constant_in_order(struct kmem_cache *bucket, gfp_t gfp, size_t size)
{
	unsigned int class = class_of(size, true);

	if (class == CIFSLAB_NO_CLASS)
		return cifslab_dropin_safe_kmalloc_constant(bucket, gfp, size);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class, _RET_IP_);
}

notrace void *cifslab_dropin_all_kmalloc(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	unsigned int class;

	/*
	 * cifslab_class_alloc() would get there too, but these forms are the ones to
	 * keep cheapest.
	 */
	if (unlikely(gfp & __GFP_ACCOUNT))
		return cifslab_dropin_safe_kmalloc(CIFSLAB_SIZE_ARGS, gfp);
	if (cifslab_wants_order(_RET_IP_))
		return kmalloc_in_order(CIFSLAB_SIZE_ARGS, gfp);
	class = cifslab_aligning_class(size);
	if (class == CIFSLAB_NO_CLASS)
		return CIFSLAB_NOPROF(__kmalloc)(CIFSLAB_SIZE_ARGS, gfp);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmalloc);

notrace void *cifslab_dropin_all_kmalloc_constant(struct kmem_cache *bucket, gfp_t gfp, size_t size)
{
	unsigned int class;

	if (unlikely(gfp & __GFP_ACCOUNT))
		return cifslab_dropin_safe_kmalloc_constant(bucket, gfp, size);
	if (cifslab_wants_order(_RET_IP_))
		return constant_in_order(bucket, gfp, size);
	class = cifslab_aligning_class(size);
	if (class == CIFSLAB_NO_CLASS)
		return cifslab_kernel_kmalloc_constant(bucket, gfp, size);
	/* Otherwise GCC moves @size to its next register first, and back again for the kernel. */
	OPTIMIZER_HIDE_VAR(size);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmalloc_constant);

void *cifslab_dropin_all_kmalloc_node(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node)
{
	bool in_order = cifslab_wants_order(_RET_IP_);
	unsigned int class = class_of(size, in_order);

	if (class == CIFSLAB_NO_CLASS && in_order)
		return cifslab_dropin_safe_kmalloc_node(CIFSLAB_NODE_SIZE_ARGS, gfp, node);
	if (class == CIFSLAB_NO_CLASS || CIFSLAB_NAMES_BUCKETS)
		return CIFSLAB_NOPROF(__kmalloc_node)(CIFSLAB_NODE_SIZE_ARGS, gfp, node);
	return cifslab_class_alloc(size, gfp, node, class, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kmalloc_node);

void *cifslab_dropin_all_constant_node(struct kmem_cache *bucket, gfp_t gfp, int node, size_t size)
{
	bool in_order = cifslab_wants_order(_RET_IP_);
	unsigned int class = class_of(size, in_order);

	if (class == CIFSLAB_NO_CLASS && in_order)
		return cifslab_dropin_safe_constant_node(bucket, gfp, node, size);
	if (class == CIFSLAB_NO_CLASS)
		return cifslab_kernel_kmalloc_constant_node(bucket, gfp, node, size);
	return cifslab_class_alloc(size, gfp, node, class, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_constant_node);

void *cifslab_dropin_all_track_caller(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node,
				      unsigned long caller)
{
	bool in_order = cifslab_wants_order(_RET_IP_);
	unsigned int class = class_of(size, in_order);

	if (class == CIFSLAB_NO_CLASS && in_order)
		return cifslab_dropin_safe_track_caller(CIFSLAB_NODE_SIZE_ARGS, gfp, node, caller);
	if (class == CIFSLAB_NO_CLASS || CIFSLAB_NAMES_BUCKETS)
		return CIFSLAB_NOPROF(__kmalloc_node_track_caller)(CIFSLAB_NODE_SIZE_ARGS, gfp,
								   node, caller);
	return cifslab_class_alloc(size, gfp, node, class, caller);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_track_caller);

void *cifslab_dropin_all_mempool_kmalloc(gfp_t gfp, void *pool_data)
{
	size_t size = (size_t)pool_data;
	unsigned int class = cifslab_aligning_class(size);

	if (class == CIFSLAB_NO_CLASS)
		return mempool_kmalloc(gfp, pool_data);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_mempool_kmalloc);

/*
 * Allocate from the class of @size if it has one that meets @align, without
 * trying hard or warning. On NULL the caller asks the kernel, which applies
 * @gfp in full and can fall back to vmalloc().
 */
static void *try_class(size_t size, unsigned long align, gfp_t gfp, int node, unsigned long caller)
{
	bool in_order = cifslab_wants_order(caller);
	unsigned int class = class_of(size, in_order);

	if (align > (size & -size))
		return NULL;
	if (class == CIFSLAB_NO_CLASS && in_order)
		return cifslab_class_try_alloc(size, gfp, node, cifslab_site_at(caller));
	if (class == CIFSLAB_NO_CLASS)
		return NULL;
	return cifslab_class_alloc(size, cifslab_gfp_try(gfp), node, class, caller);
}

void *cifslab_dropin_all_kvmalloc(CIFSLAB_KVMALLOC_PARAMS, gfp_t gfp, int node)
{
	if (CIFSLAB_NAMES_BUCKETS)
		return CIFSLAB_PASS_KVMALLOC();
	return try_class(size, CIFSLAB_KVMALLOC_ALIGN, gfp, node, _RET_IP_) ?:
	       (CIFSLAB_KVMALLOC_ALIGN > 1 ? NULL :
					     cifslab_table_try_alloc(size, gfp, node, _RET_IP_)) ?:
	       CIFSLAB_PASS_KVMALLOC();
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kvmalloc);

/* A client asks for its tables to move by importing kvmalloc() under this name. */
__alias(cifslab_dropin_all_kvmalloc)
typeof(cifslab_dropin_all_kvmalloc) cifslab_dropin_all_tables_kvmalloc;
EXPORT_SYMBOL_GPL(cifslab_dropin_all_tables_kvmalloc);

void *cifslab_dropin_all_kmemdup(const void *source, size_t size, gfp_t gfp)
{
	void *copy = try_class(size, 1, gfp, NUMA_NO_NODE, _RET_IP_);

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
	void *copy = CIFSLAB_PROFILED(try_class(size, 1, gfp, NUMA_NO_NODE, _RET_IP_)) ?:
		     kvmalloc(size, gfp);

	return copy ? memcpy(copy, source, size) : NULL;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kvmemdup);

/* cifslab_dropin_all_krealloc() for all but the most common case. */
static noinline void *krealloc_slow(unsigned long caller, const void *object,
				    CIFSLAB_KREALLOC_PARAMS)
{
	struct cifslab_resize resize = CIFSLAB_KREALLOC_RESIZE;

	/* kmalloc() promises this alignment for the new size. */
	resize.align = max3(resize.align, size & -size, 1UL);
	if (ZERO_OR_NULL_PTR(object))
		return try_class(size, resize.align, gfp, resize.node, caller) ?:
		       CIFSLAB_PASS_KREALLOC(object);
	return cifslab_reallocate(object, resize, caller, CIFSLAB_PASS_KREALLOC(NULL),
				  CIFSLAB_PASS_KREALLOC(object));
}

/* An array that keeps growing is the kernel's after its first move, so that case comes first. */
notrace void *cifslab_dropin_all_krealloc(const void *object, CIFSLAB_KREALLOC_PARAMS)
{
	if (likely(cifslab_is_plain_slub_object(object) &&
		   IS_ALIGNED((unsigned long)object, size & -size)))
		return CIFSLAB_PASS_KREALLOC(object);
	return CIFSLAB_CALL_KREALLOC(krealloc_slow, _RET_IP_, object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_krealloc);

void *cifslab_dropin_all_kvrealloc(const void *object, CIFSLAB_KVREALLOC_PARAMS)
{
	struct cifslab_resize resize = CIFSLAB_KVREALLOC_RESIZE;

	/* kmalloc() promises this alignment for the new size. */
	resize.align = max3(resize.align, size & -size, 1UL);
	if (ZERO_OR_NULL_PTR(object))
		return try_class(size, resize.align, gfp, resize.node, _RET_IP_) ?:
		       CIFSLAB_PASS_KVREALLOC(object);
	if (cifslab_may_be_table(object, _RET_IP_))
		return cifslab_table_regrown(object, CIFSLAB_PASS_KVREALLOC(object), &resize);
	return cifslab_reallocate(object, resize, _RET_IP_, CIFSLAB_KVREALLOC_NEW(),
				  CIFSLAB_PASS_KVREALLOC(object));
}
EXPORT_SYMBOL_GPL(cifslab_dropin_all_kvrealloc);
