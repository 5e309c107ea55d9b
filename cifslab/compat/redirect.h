/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The part of dropin.h that differs between kernels. It is compiled into
 * clients, which have no CIFSLAB_HAVE_* macros. So it names each function in
 * every spelling that it has had: a name that is never declared does no harm.
 */
#ifndef CIFSLAB_COMPAT_REDIRECT_H
#define CIFSLAB_COMPAT_REDIRECT_H

/* A module may define these macros itself, so they are dropped again at the end. */
#pragma push_macro("LINUX_VERSION_CODE")
#pragma push_macro("LINUX_VERSION_MAJOR")
#pragma push_macro("LINUX_VERSION_PATCHLEVEL")
#pragma push_macro("LINUX_VERSION_SUBLEVEL")
#pragma push_macro("KERNEL_VERSION")
#include <generated/uapi/linux/version.h>

#ifdef CIFSLAB_DROPIN_SAFE

/*
 * mempool_kmalloc() keeps its name. mm/mempool.c compares a pool's functions with
 * it and with mempool_kfree(), and reports corruption if only one of them matches.
 */
#pragma redefine_extname __kmalloc				cifslab_dropin_safe_kmalloc
#pragma redefine_extname __kmalloc_noprof			cifslab_dropin_safe_kmalloc
#pragma redefine_extname kmalloc_trace				cifslab_dropin_safe_kmalloc_constant
#pragma redefine_extname __kmalloc_cache_noprof			cifslab_dropin_safe_kmalloc_constant
#pragma redefine_extname __kmalloc_node				cifslab_dropin_safe_kmalloc_node
#pragma redefine_extname __kmalloc_node_noprof			cifslab_dropin_safe_kmalloc_node
#pragma redefine_extname kmalloc_node_trace			cifslab_dropin_safe_constant_node
#pragma redefine_extname __kmalloc_cache_node_noprof		cifslab_dropin_safe_constant_node
#pragma redefine_extname __kmalloc_node_track_caller		cifslab_dropin_safe_track_caller
#pragma redefine_extname __kmalloc_node_track_caller_noprof	cifslab_dropin_safe_track_caller
#ifdef CIFSLAB_DROPIN_TABLES
#pragma redefine_extname kvmalloc_node				cifslab_dropin_safe_tables_kvmalloc
#pragma redefine_extname __kvmalloc_node_noprof			cifslab_dropin_safe_tables_kvmalloc
#else
#pragma redefine_extname kvmalloc_node				cifslab_dropin_safe_kvmalloc
#pragma redefine_extname __kvmalloc_node_noprof			cifslab_dropin_safe_kvmalloc
#endif
#pragma redefine_extname kmemdup				cifslab_dropin_safe_kmemdup
#pragma redefine_extname kmemdup_noprof				cifslab_dropin_safe_kmemdup
#pragma redefine_extname kmemdup_array				cifslab_dropin_safe_kmemdup_array
#pragma redefine_extname kvmemdup				cifslab_dropin_safe_kvmemdup
#pragma redefine_extname krealloc				cifslab_dropin_safe_krealloc
#pragma redefine_extname krealloc_noprof			cifslab_dropin_safe_krealloc
#pragma redefine_extname krealloc_node_align_noprof		cifslab_dropin_safe_krealloc
#pragma redefine_extname kvrealloc				cifslab_dropin_safe_kvrealloc
#pragma redefine_extname kvrealloc_noprof			cifslab_dropin_safe_kvrealloc
#pragma redefine_extname kvrealloc_node_align_noprof		cifslab_dropin_safe_kvrealloc

#ifdef CONFIG_FORTIFY_SOURCE
asm(".set kmemdup, cifslab_dropin_safe_kmemdup");
asm(".set kmemdup_noprof, cifslab_dropin_safe_kmemdup");
#endif

#else /* CIFSLAB_DROPIN_SAFE */

/* Clang warns about a name that turns out to be an inline function. */
#if !defined(__clang__) || LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
#pragma redefine_extname kmem_cache_create_usercopy	cifslab_dropin_create_usercopy
#endif
#pragma redefine_extname kmem_cache_create		cifslab_dropin_create
#pragma redefine_extname __kmem_cache_create_args	cifslab_dropin_create_args

#pragma redefine_extname kmem_cache_alloc		cifslab_dropin_alloc
#pragma redefine_extname kmem_cache_alloc_noprof	cifslab_dropin_alloc
#pragma redefine_extname kmem_cache_alloc_node		cifslab_dropin_alloc_node
#pragma redefine_extname kmem_cache_alloc_node_noprof	cifslab_dropin_alloc_node
#pragma redefine_extname kmem_cache_alloc_lru		cifslab_dropin_alloc_lru
#pragma redefine_extname kmem_cache_alloc_lru_noprof	cifslab_dropin_alloc_lru
#pragma redefine_extname kmem_cache_alloc_bulk		cifslab_dropin_alloc_bulk
#pragma redefine_extname kmem_cache_alloc_bulk_noprof	cifslab_dropin_alloc_bulk

#pragma redefine_extname kvfree_atomic			cifslab_dropin_kvfree_atomic
#pragma redefine_extname mempool_kvfree			cifslab_dropin_mempool_kvfree

/* Tiny RCU's kvfree_call_rcu() was inline, and gave call_rcu() an offset for a callback. */
#if defined(CONFIG_TINY_RCU) && LINUX_VERSION_CODE < KERNEL_VERSION(6, 15, 0) && \
	!defined(CONFIG_KASAN_GENERIC)
#pragma redefine_extname call_rcu			cifslab_dropin_call_rcu
#else
#pragma redefine_extname kvfree_call_rcu		cifslab_dropin_kvfree_call_rcu
#endif

#ifdef CIFSLAB_DROPIN_ALL

#pragma redefine_extname __kmalloc				cifslab_dropin_all_kmalloc
#pragma redefine_extname __kmalloc_noprof			cifslab_dropin_all_kmalloc
#pragma redefine_extname kmalloc_trace				cifslab_dropin_all_kmalloc_constant
#pragma redefine_extname __kmalloc_cache_noprof			cifslab_dropin_all_kmalloc_constant
#pragma redefine_extname __kmalloc_node				cifslab_dropin_all_kmalloc_node
#pragma redefine_extname __kmalloc_node_noprof			cifslab_dropin_all_kmalloc_node
#pragma redefine_extname kmalloc_node_trace			cifslab_dropin_all_constant_node
#pragma redefine_extname __kmalloc_cache_node_noprof		cifslab_dropin_all_constant_node
#pragma redefine_extname __kmalloc_node_track_caller		cifslab_dropin_all_track_caller
#pragma redefine_extname __kmalloc_node_track_caller_noprof	cifslab_dropin_all_track_caller
#ifdef CIFSLAB_DROPIN_TABLES
#pragma redefine_extname kvmalloc_node				cifslab_dropin_all_tables_kvmalloc
#pragma redefine_extname __kvmalloc_node_noprof			cifslab_dropin_all_tables_kvmalloc
#else
#pragma redefine_extname kvmalloc_node				cifslab_dropin_all_kvmalloc
#pragma redefine_extname __kvmalloc_node_noprof			cifslab_dropin_all_kvmalloc
#endif
#pragma redefine_extname kmemdup				cifslab_dropin_all_kmemdup
#pragma redefine_extname kmemdup_noprof				cifslab_dropin_all_kmemdup
#pragma redefine_extname kmemdup_array				cifslab_dropin_all_kmemdup_array
#pragma redefine_extname kvmemdup				cifslab_dropin_all_kvmemdup
#pragma redefine_extname mempool_kmalloc			cifslab_dropin_all_mempool_kmalloc
#pragma redefine_extname krealloc				cifslab_dropin_all_krealloc
#pragma redefine_extname krealloc_noprof			cifslab_dropin_all_krealloc
#pragma redefine_extname krealloc_node_align_noprof		cifslab_dropin_all_krealloc
#pragma redefine_extname kvrealloc				cifslab_dropin_all_kvrealloc
#pragma redefine_extname kvrealloc_noprof			cifslab_dropin_all_kvrealloc
#pragma redefine_extname kvrealloc_node_align_noprof		cifslab_dropin_all_kvrealloc

/*
 * The fortified kmemdup() calls the real one through an asm label, which the
 * pragma cannot change. The assembler can.
 */
#ifdef CONFIG_FORTIFY_SOURCE
asm(".set kmemdup, cifslab_dropin_all_kmemdup");
asm(".set kmemdup_noprof, cifslab_dropin_all_kmemdup");
#endif

#else

#pragma redefine_extname krealloc				cifslab_dropin_krealloc
#pragma redefine_extname krealloc_noprof			cifslab_dropin_krealloc
#pragma redefine_extname krealloc_node_align_noprof		cifslab_dropin_krealloc
#pragma redefine_extname kvrealloc				cifslab_dropin_kvrealloc
#pragma redefine_extname kvrealloc_noprof			cifslab_dropin_kvrealloc
#pragma redefine_extname kvrealloc_node_align_noprof		cifslab_dropin_kvrealloc

#ifdef CIFSLAB_DROPIN_KMALLOC
#pragma redefine_extname __kmalloc				cifslab_dropin_kmalloc
#pragma redefine_extname __kmalloc_noprof			cifslab_dropin_kmalloc
#pragma redefine_extname kmalloc_trace				cifslab_dropin_kmalloc_constant
#pragma redefine_extname __kmalloc_cache_noprof			cifslab_dropin_kmalloc_constant
#endif

#endif

/* The calls that cannot work. Where the kernel lacks one, the module may have its own. */
#if KERNEL_VERSION(6, 12, 0) <= LINUX_VERSION_CODE
_Bool kmem_cache_charge(void *object, unsigned int gfp)
	__compiletime_error("only SLUB can charge an object later; cifslab needs __GFP_ACCOUNT");
#endif

#if KERNEL_VERSION(6, 2, 0) <= LINUX_VERSION_CODE
#ifdef CIFSLAB_DROPIN_ALL
struct sk_buff *slab_build_skb(void *data)
	__compiletime_error("an skb cannot free a cifslab object; drop CIFSLAB_DROPIN_ALL");
#else
#ifdef CIFSLAB_DROPIN_KMALLOC
struct sk_buff *slab_build_skb(void *data)
	__compiletime_error("an skb cannot free a cifslab object; drop CIFSLAB_DROPIN_KMALLOC");
#endif
#endif
#endif

#endif /* CIFSLAB_DROPIN_SAFE */

#pragma pop_macro("LINUX_VERSION_CODE")
#pragma pop_macro("LINUX_VERSION_MAJOR")
#pragma pop_macro("LINUX_VERSION_PATCHLEVEL")
#pragma pop_macro("LINUX_VERSION_SUBLEVEL")
#pragma pop_macro("KERNEL_VERSION")

#endif /* CIFSLAB_COMPAT_REDIRECT_H */
