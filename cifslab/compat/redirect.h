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

#define CIFSLAB_PRAGMA(text)	_Pragma(#text)
#ifdef CIFSLAB_DROPIN_SAFE
#define CIFSLAB_RENAME(name, form) \
	CIFSLAB_PRAGMA(redefine_extname name cifslab_dropin_safe_##form)
#define CIFSLAB_KMEMDUP		"cifslab_dropin_safe_kmemdup"
#else
#define CIFSLAB_RENAME(name, form) \
	CIFSLAB_PRAGMA(redefine_extname name cifslab_dropin_all_##form)
#define CIFSLAB_KMEMDUP		"cifslab_dropin_all_kmemdup"
#endif

/* These two levels move every form of kmalloc(), each to its own functions. */
#if defined(CIFSLAB_DROPIN_SAFE) || defined(CIFSLAB_DROPIN_ALL)

CIFSLAB_RENAME(__kmalloc,				kmalloc)
CIFSLAB_RENAME(__kmalloc_noprof,			kmalloc)
CIFSLAB_RENAME(kmalloc_trace,				kmalloc_constant)
CIFSLAB_RENAME(__kmalloc_cache_noprof,			kmalloc_constant)
CIFSLAB_RENAME(__kmalloc_node,				kmalloc_node)
CIFSLAB_RENAME(__kmalloc_node_noprof,			kmalloc_node)
CIFSLAB_RENAME(kmalloc_node_trace,			constant_node)
CIFSLAB_RENAME(__kmalloc_cache_node_noprof,		constant_node)
CIFSLAB_RENAME(__kmalloc_node_track_caller,		track_caller)
CIFSLAB_RENAME(__kmalloc_node_track_caller_noprof,	track_caller)
#ifdef CIFSLAB_DROPIN_TABLES
CIFSLAB_RENAME(kvmalloc_node,				tables_kvmalloc)
CIFSLAB_RENAME(__kvmalloc_node_noprof,			tables_kvmalloc)
#else
CIFSLAB_RENAME(kvmalloc_node,				kvmalloc)
CIFSLAB_RENAME(__kvmalloc_node_noprof,			kvmalloc)
#endif
CIFSLAB_RENAME(kmemdup,					kmemdup)
CIFSLAB_RENAME(kmemdup_noprof,				kmemdup)
CIFSLAB_RENAME(kmemdup_array,				kmemdup_array)
CIFSLAB_RENAME(kvmemdup,				kvmemdup)
CIFSLAB_RENAME(krealloc,				krealloc)
CIFSLAB_RENAME(krealloc_noprof,				krealloc)
CIFSLAB_RENAME(krealloc_node_align_noprof,		krealloc)
CIFSLAB_RENAME(kvrealloc,				kvrealloc)
CIFSLAB_RENAME(kvrealloc_noprof,			kvrealloc)
CIFSLAB_RENAME(kvrealloc_node_align_noprof,		kvrealloc)

/*
 * The fortified kmemdup() calls the real one through an asm label, which the
 * pragma cannot change. The assembler can.
 */
#ifdef CONFIG_FORTIFY_SOURCE
asm(".set kmemdup, " CIFSLAB_KMEMDUP);
asm(".set kmemdup_noprof, " CIFSLAB_KMEMDUP);
#endif

#endif

#undef CIFSLAB_PRAGMA
#undef CIFSLAB_RENAME
#undef CIFSLAB_KMEMDUP

#ifndef CIFSLAB_DROPIN_SAFE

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

/*
 * The safe level leaves this name alone. mm/mempool.c compares a pool's functions with it and
 * with mempool_kfree(), and reports corruption if only one of them matches.
 */
#pragma redefine_extname mempool_kmalloc		cifslab_dropin_all_mempool_kmalloc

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
