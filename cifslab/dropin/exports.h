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

#define CIFSLAB_STANDS_IN(name, original)	typeof(original) cifslab_dropin_##name

#ifdef CIFSLAB_HAVE_CACHE_ARGS
CIFSLAB_STANDS_IN(create_args, __kmem_cache_create_args);
#else
CIFSLAB_STANDS_IN(create, kmem_cache_create);
CIFSLAB_STANDS_IN(create_usercopy, kmem_cache_create_usercopy);
#endif
CIFSLAB_STANDS_IN(destroy, kmem_cache_destroy);
CIFSLAB_STANDS_IN(shrink, kmem_cache_shrink);
CIFSLAB_STANDS_IN(size, kmem_cache_size);
CIFSLAB_STANDS_IN(alloc, CIFSLAB_NOPROF(kmem_cache_alloc));
CIFSLAB_STANDS_IN(alloc_node, CIFSLAB_NOPROF(kmem_cache_alloc_node));
CIFSLAB_STANDS_IN(alloc_lru, CIFSLAB_NOPROF(kmem_cache_alloc_lru));
CIFSLAB_STANDS_IN(alloc_bulk, CIFSLAB_NOPROF(kmem_cache_alloc_bulk));
CIFSLAB_STANDS_IN(free, kmem_cache_free);
CIFSLAB_STANDS_IN(free_bulk, kmem_cache_free_bulk);
CIFSLAB_STANDS_IN(mempool_alloc, mempool_alloc_slab);
CIFSLAB_STANDS_IN(mempool_free, mempool_free_slab);

CIFSLAB_STANDS_IN(kmalloc, CIFSLAB_NOPROF(__kmalloc));
CIFSLAB_STANDS_IN(kmalloc_constant, cifslab_kernel_kmalloc_constant);
CIFSLAB_STANDS_IN(krealloc, cifslab_kernel_krealloc);
CIFSLAB_STANDS_IN(kvrealloc, cifslab_kernel_kvrealloc);
CIFSLAB_STANDS_IN(kfree_sensitive, kfree_sensitive);
CIFSLAB_STANDS_IN(kfree_const, kfree_const);
CIFSLAB_STANDS_IN(kfree_link, kfree_link);
CIFSLAB_STANDS_IN(kvfree, kvfree);
CIFSLAB_STANDS_IN(kvfree_sensitive, kvfree_sensitive);
CIFSLAB_STANDS_IN(kvfree_call_rcu, kvfree_call_rcu);
#ifdef CIFSLAB_HAVE_KVFREE_ATOMIC
CIFSLAB_STANDS_IN(kvfree_atomic, kvfree_atomic);
#endif
#ifdef CONFIG_TINY_RCU
CIFSLAB_STANDS_IN(call_rcu, call_rcu);
#endif

#endif /* CIFSLAB_DROPIN_EXPORTS_H */
