/* SPDX-License-Identifier: GPL-2.0 */
/* The slab functions whose names or parameters differ between kernels. */
#ifndef CIFSLAB_COMPAT_SLAB_H
#define CIFSLAB_COMPAT_SLAB_H

#include "compat.h"

/* Under allocation profiling, the familiar name is a macro around this function. */
#ifdef CIFSLAB_HAVE_NOPROF
#define CIFSLAB_NOPROF(name)		name##_noprof
#define cifslab_kernel_kmalloc_constant	__kmalloc_cache_noprof
#else
#define CIFSLAB_NOPROF(name)		name
#define cifslab_kernel_kmalloc_constant	kmalloc_trace
#endif

#ifdef DECL_TOKEN_PARAMS
#define CIFSLAB_SIZE_PARAMS		DECL_TOKEN_PARAMS(size, token)
#define CIFSLAB_SIZE_ARGS		PASS_TOKEN_PARAMS(size, token)
#else
#define CIFSLAB_SIZE_PARAMS		size_t size
#define CIFSLAB_SIZE_ARGS		size
#endif

/*
 * For each way to reallocate: the function, the parameters after its pointer
 * (always with a size and a gfp), and a call that passes those on.
 */
#ifdef CIFSLAB_HAVE_KREALLOC_NODE
#define cifslab_kernel_krealloc		krealloc_node_align_noprof
#define CIFSLAB_KREALLOC_PARAMS		CIFSLAB_SIZE_PARAMS, ulong align, gfp_t gfp, int node
#define CIFSLAB_PASS_KREALLOC(p) \
	cifslab_kernel_krealloc(p, CIFSLAB_SIZE_ARGS, align, gfp, node)
#else
#define cifslab_kernel_krealloc		CIFSLAB_NOPROF(krealloc)
#define CIFSLAB_KREALLOC_PARAMS		size_t size, gfp_t gfp
#define CIFSLAB_PASS_KREALLOC(p)	cifslab_kernel_krealloc(p, size, gfp)
#endif

#if defined(CIFSLAB_HAVE_KVREALLOC_NODE)
#define cifslab_kernel_kvrealloc	kvrealloc_node_align_noprof
#define CIFSLAB_KVREALLOC_PARAMS	CIFSLAB_SIZE_PARAMS, ulong align, gfp_t gfp, int node
#define CIFSLAB_PASS_KVREALLOC(p) \
	cifslab_kernel_kvrealloc(p, CIFSLAB_SIZE_ARGS, align, gfp, node)
#elif defined(CIFSLAB_HAVE_KVREALLOC_OLD_SIZE)
#define cifslab_kernel_kvrealloc	CIFSLAB_NOPROF(kvrealloc)
#define CIFSLAB_KVREALLOC_PARAMS	size_t old_size, size_t size, gfp_t gfp
#define CIFSLAB_PASS_KVREALLOC(p)	cifslab_kernel_kvrealloc(p, old_size, size, gfp)
#else
#define cifslab_kernel_kvrealloc	CIFSLAB_NOPROF(kvrealloc)
#define CIFSLAB_KVREALLOC_PARAMS	size_t size, gfp_t gfp
#define CIFSLAB_PASS_KVREALLOC(p)	cifslab_kernel_kvrealloc(p, size, gfp)
#endif

/* A count at first, later a bool. */
#define cifslab_bulk_result_t	typeof(CIFSLAB_NOPROF(kmem_cache_alloc_bulk)(NULL, 0, 0, NULL))

/* The second argument of kvfree_call_rcu(): the object, or in Linux 6.1 the offset of its head. */
#ifdef CIFSLAB_HAVE_KVFREE_RCU_CALLBACK
#define cifslab_rcu_object_t		rcu_callback_t
#else
#define cifslab_rcu_object_t		void *
#endif

/* Before SLAB_NO_MERGE, a usercopy region kept a cache apart, and so did SLAB_NOLEAKTRACE. */
static inline struct kmem_cache *
cifslab_kmem_cache_create_unmerged(const char *name, unsigned int size, unsigned int align,
				   slab_flags_t flags, unsigned int useroffset,
				   unsigned int usersize, void (*ctor)(void *))
{
	if (CIFSLAB_SLAB_NO_MERGE) {
		flags |= CIFSLAB_SLAB_NO_MERGE;
	} else if (!IS_ENABLED(CONFIG_HARDENED_USERCOPY)) {
		flags |= SLAB_NOLEAKTRACE;
	} else if (!usersize) {
		useroffset = 0;
		usersize = 1;
	}
	return kmem_cache_create_usercopy(name, size, align, flags, useroffset, usersize, ctor);
}

#endif /* CIFSLAB_COMPAT_SLAB_H */
