/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What dropin.h renames the kernel's functions to. Each has the contract of
 * the function that it stands in for, and takes its type from it: a kernel
 * that changes a parameter breaks this build, not a client's memory.
 */
#ifndef CIFSLAB_DROPIN_EXPORTS_H
#define CIFSLAB_DROPIN_EXPORTS_H

#include <linux/export.h>
#include <linux/fs.h>
#include <linux/mempool.h>

#include "../compat/slab.h"

#ifdef CIFSLAB_HAVE_CACHE_ARGS
extern typeof(__kmem_cache_create_args) cifslab_dropin_create_args;
#else
extern typeof(kmem_cache_create) cifslab_dropin_create;
extern typeof(kmem_cache_create_usercopy) cifslab_dropin_create_usercopy;
#endif
extern typeof(kmem_cache_destroy) cifslab_dropin_destroy;
extern typeof(kmem_cache_shrink) cifslab_dropin_shrink;
extern typeof(kmem_cache_size) cifslab_dropin_size;
extern typeof(CIFSLAB_NOPROF(kmem_cache_alloc)) cifslab_dropin_alloc;
extern typeof(CIFSLAB_NOPROF(kmem_cache_alloc_node)) cifslab_dropin_alloc_node;
extern typeof(CIFSLAB_NOPROF(kmem_cache_alloc_lru)) cifslab_dropin_alloc_lru;
extern typeof(CIFSLAB_NOPROF(kmem_cache_alloc_bulk)) cifslab_dropin_alloc_bulk;
extern typeof(kmem_cache_free) cifslab_dropin_free;
extern typeof(kmem_cache_free_bulk) cifslab_dropin_free_bulk;
extern typeof(mempool_alloc_slab) cifslab_dropin_mempool_alloc;
extern typeof(mempool_free_slab) cifslab_dropin_mempool_free;

extern typeof(CIFSLAB_NOPROF(__kmalloc)) cifslab_dropin_kmalloc;
extern typeof(cifslab_kernel_kmalloc_constant) cifslab_dropin_kmalloc_constant;
extern typeof(cifslab_kernel_krealloc) cifslab_dropin_krealloc;
extern typeof(cifslab_kernel_kvrealloc) cifslab_dropin_kvrealloc;
extern typeof(kfree_sensitive) cifslab_dropin_kfree_sensitive;
extern typeof(kfree_const) cifslab_dropin_kfree_const;
extern typeof(kfree_link) cifslab_dropin_kfree_link;
extern typeof(mempool_kfree) cifslab_dropin_mempool_kfree;
extern typeof(kvfree) cifslab_dropin_kvfree;
extern typeof(kvfree_sensitive) cifslab_dropin_kvfree_sensitive;
extern typeof(kvfree_call_rcu) cifslab_dropin_kvfree_call_rcu;
#ifdef CIFSLAB_HAVE_KVFREE_ATOMIC
extern typeof(kvfree_atomic) cifslab_dropin_kvfree_atomic;
#endif
#ifdef CONFIG_TINY_RCU
extern typeof(call_rcu) cifslab_dropin_call_rcu;
#endif

#endif /* CIFSLAB_DROPIN_EXPORTS_H */
