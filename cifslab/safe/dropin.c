// SPDX-License-Identifier: GPL-2.0
/*
 * The allocations of clients that are built with CIFSLAB_DROPIN_SAFE, or converted to it.
 * All that they return is SLUB's or vmalloc()'s, so no free comes here.
 *
 * What no class serves goes to the kernel in a tail call, so that the kernel sees the client
 * as its caller. The common forms are notrace because ftrace sees the function that they
 * jump to, and their rarer paths are out of line so that they save no registers.
 */
#include "dropin.h"
#include "resize.h"
#include "tables.h"

static notrace noinline void *class_alloc(struct cifslab_class *class, gfp_t gfp, size_t size)
{
	return cifslab_slub_class_alloc(class, gfp, size, NUMA_NO_NODE, _RET_IP_);
}

static noinline void *class_alloc_node(struct cifslab_class *class, gfp_t gfp, size_t size,
				       int node)
{
	return cifslab_slub_class_alloc(class, gfp, size, node, _RET_IP_);
}

static noinline void *sample_and_alloc(struct kmem_cache *bucket, gfp_t gfp, size_t size,
				       struct cifslab_client *client, int node)
{
	cifslab_sample_demand(bucket, gfp, size, client);
	return cifslab_kmalloc_from(bucket, gfp, size, node);
}

/* Allocate @size bytes, which have a @number, from a class or else from kmalloc()'s @bucket. */
static __always_inline void *allocate(unsigned long number, struct kmem_cache *bucket, gfp_t gfp,
				      size_t size, int node)
{
	struct cifslab_client *client = cifslab_client_of(_RET_IP_);
	struct cifslab_class *class = cifslab_class_for(READ_ONCE(client->classes[number]), bucket);

	if (class && node == NUMA_NO_NODE)
		return class_alloc(class, gfp, size);
	if (class)
		return class_alloc_node(class, gfp, size, node);
	if (unlikely(cifslab_count_demand(client, number)))
		return sample_and_alloc(bucket, gfp, size, client, node);
	return cifslab_kmalloc_from(bucket, gfp, size, node);
}

/* The same for a call that has not chosen a bucket. */
static __always_inline void *allocate_at(struct cifslab_site site, unsigned long number, gfp_t gfp,
					 size_t size, int node)
{
	return allocate(number, cifslab_bucket_at(number, gfp, site), gfp, size, node);
}

notrace void *cifslab_dropin_safe_kmalloc(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	unsigned long number = cifslab_size_number(size);

	if (!number)
		return CIFSLAB_NOPROF(__kmalloc)(CIFSLAB_SIZE_ARGS, gfp);
	return allocate_at(CIFSLAB_SITE, number, gfp, size, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmalloc);

notrace void *cifslab_dropin_safe_kmalloc_constant(struct kmem_cache *bucket, gfp_t gfp,
						   size_t size)
{
	return allocate(cifslab_size_number_in_bucket(size), bucket, gfp, size, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmalloc_constant);

notrace void *cifslab_dropin_safe_kmalloc_node(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node)
{
	unsigned long number = cifslab_size_number(size);

	if (!number || CIFSLAB_NAMES_BUCKETS)
		return CIFSLAB_NOPROF(__kmalloc_node)(CIFSLAB_NODE_SIZE_ARGS, gfp, node);
	return allocate_at(CIFSLAB_SITE, number, gfp, size, node);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmalloc_node);

notrace void *cifslab_dropin_safe_constant_node(struct kmem_cache *bucket, gfp_t gfp, int node,
						size_t size)
{
	return allocate(cifslab_size_number_in_bucket(size), bucket, gfp, size, node);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_constant_node);

void *cifslab_dropin_safe_track_caller(CIFSLAB_NODE_SIZE_PARAMS, gfp_t gfp, int node,
				       unsigned long caller)
{
	return (CIFSLAB_NAMES_BUCKETS ? NULL :
					cifslab_class_try_alloc(size, gfp, node, CIFSLAB_SITE)) ?:
	       CIFSLAB_NOPROF(__kmalloc_node_track_caller)(CIFSLAB_NODE_SIZE_ARGS, gfp, node,
							   caller);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_track_caller);

void *cifslab_dropin_safe_kvmalloc(CIFSLAB_KVMALLOC_PARAMS, gfp_t gfp, int node)
{
	if (CIFSLAB_NAMES_BUCKETS || CIFSLAB_KVMALLOC_ALIGN > 1)
		return CIFSLAB_PASS_KVMALLOC();
	return cifslab_try_kvmalloc(size, gfp, node, CIFSLAB_SITE) ?: CIFSLAB_PASS_KVMALLOC();
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kvmalloc);

/* A client asks for its tables to move by importing kvmalloc() under this name. */
__alias(cifslab_dropin_safe_kvmalloc)
typeof(cifslab_dropin_safe_kvmalloc) cifslab_dropin_safe_tables_kvmalloc;
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_tables_kvmalloc);

void *cifslab_dropin_safe_kvmemdup(const void *source, size_t size, gfp_t gfp)
{
	struct cifslab_site site = cifslab_site_at(_RET_IP_);
	void *copy = CIFSLAB_PROFILED(cifslab_try_kvmalloc(size, gfp, NUMA_NO_NODE, site)) ?:
		     kvmalloc(size, gfp);

	return copy ? memcpy(copy, source, size) : NULL;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kvmemdup);

static __always_inline void *duplicate(const void *source, size_t size, gfp_t gfp)
{
	void *copy = cifslab_class_try_alloc(size, gfp, NUMA_NO_NODE, cifslab_site_at(_RET_IP_));

	return copy ? memcpy(copy, source, size) : CIFSLAB_NOPROF(kmemdup)(source, size, gfp);
}

void *cifslab_dropin_safe_kmemdup(const void *source, size_t size, gfp_t gfp)
{
	return duplicate(source, size, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmemdup);

void *cifslab_dropin_safe_kmemdup_array(const void *source, size_t n, size_t size, gfp_t gfp)
{
	return CIFSLAB_PROFILED(duplicate(source, size_mul(n, size), gfp));
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kmemdup_array);

void *cifslab_dropin_safe_krealloc(const void *object, CIFSLAB_KREALLOC_PARAMS)
{
	void *new = cifslab_try_resize(object, (struct cifslab_resize)CIFSLAB_KREALLOC_RESIZE,
				       CIFSLAB_SITE);

	if (!new)
		return CIFSLAB_PASS_KREALLOC(object);
	return IS_ERR(new) ? NULL : new;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_krealloc);

void *cifslab_dropin_safe_kvrealloc(const void *object, CIFSLAB_KVREALLOC_PARAMS)
{
	const struct cifslab_resize resize = CIFSLAB_KVREALLOC_RESIZE;
	void *new = NULL;

	if (!is_vmalloc_addr(object))
		new = cifslab_try_resize(object, resize, CIFSLAB_SITE);
	else if (cifslab_may_be_table(object, _RET_IP_))
		return cifslab_table_regrown(object, CIFSLAB_PASS_KVREALLOC(object), &resize);
	if (!new)
		return CIFSLAB_PASS_KVREALLOC(object);
	return IS_ERR(new) ? NULL : new;
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_kvrealloc);

void *cifslab_dropin_safe_mempool_kmalloc(gfp_t gfp, void *pool_data)
{
	return mempool_kmalloc(gfp, pool_data);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_mempool_kmalloc);

void *cifslab_dropin_safe_mempool_kvmalloc(gfp_t gfp, void *pool_data)
{
	return kvmalloc((size_t)pool_data, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_mempool_kvmalloc);

struct kmem_cache *cifslab_dropin_safe_create_args(const char *name, unsigned int size,
						   struct kmem_cache_args *args, slab_flags_t flags)
{
	return __kmem_cache_create_args(name, size, args, flags);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_create_args);

struct kmem_cache *cifslab_dropin_safe_create_usercopy(const char *name, unsigned int size,
						       unsigned int align, slab_flags_t flags,
						       unsigned int useroffset,
						       unsigned int usersize, void (*ctor)(void *))
{
	return kmem_cache_create_usercopy(name, size, align, flags, useroffset, usersize, ctor);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_create_usercopy);

struct kmem_cache *cifslab_dropin_safe_create(const char *name, unsigned int size,
					      unsigned int align, slab_flags_t flags,
					      void (*ctor)(void *))
{
	return kmem_cache_create(name, size, align, flags, ctor);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_safe_create);
