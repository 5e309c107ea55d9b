/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What CIFSLAB_DROPIN_SAFE renames the kernel's functions to. Each has the contract
 * of the function that it stands in for, and takes its type from it: a kernel that
 * changes a parameter breaks this build, not a client's memory. Only the functions
 * that some kernels lack are spelled out.
 */
#ifndef CIFSLAB_SAFE_DROPIN_H
#define CIFSLAB_SAFE_DROPIN_H

#include <linux/mempool.h>

#include "../compat/slab.h"

extern typeof(CIFSLAB_NOPROF(__kmalloc)) cifslab_dropin_safe_kmalloc;
extern typeof(cifslab_kernel_kmalloc_constant) cifslab_dropin_safe_kmalloc_constant;
extern typeof(CIFSLAB_NOPROF(__kmalloc_node)) cifslab_dropin_safe_kmalloc_node;
extern typeof(cifslab_kernel_kmalloc_constant_node) cifslab_dropin_safe_constant_node;
extern typeof(CIFSLAB_NOPROF(__kmalloc_node_track_caller)) cifslab_dropin_safe_track_caller;
extern typeof(cifslab_kernel_kvmalloc) cifslab_dropin_safe_kvmalloc;
extern typeof(cifslab_kernel_kvmalloc) cifslab_dropin_safe_tables_kvmalloc;
extern typeof(cifslab_kernel_krealloc) cifslab_dropin_safe_krealloc;
extern typeof(cifslab_kernel_kvrealloc) cifslab_dropin_safe_kvrealloc;
void *cifslab_dropin_safe_kmemdup(const void *source, size_t size, gfp_t gfp);
void *cifslab_dropin_safe_kvmemdup(const void *source, size_t size, gfp_t gfp);
void *cifslab_dropin_safe_kmemdup_array(const void *source, size_t n, size_t size, gfp_t gfp);

/* Only clients that were built for cifslab 0.3.0 call these. */
extern typeof(mempool_kmalloc) cifslab_dropin_safe_mempool_kmalloc;
extern typeof(mempool_kmalloc) cifslab_dropin_safe_mempool_kvmalloc;
extern typeof(__kmem_cache_create_args) cifslab_dropin_safe_create_args;
extern typeof(kmem_cache_create_usercopy) cifslab_dropin_safe_create_usercopy;
struct kmem_cache *cifslab_dropin_safe_create(const char *name, unsigned int size,
					      unsigned int align, slab_flags_t flags,
					      void (*ctor)(void *));

#endif /* CIFSLAB_SAFE_DROPIN_H */
