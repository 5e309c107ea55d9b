/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The drop-in: given to the compiler with -include, it moves the slab caches of
 * an unchanged module to cifslab.
 *
 * With -DCIFSLAB_DROPIN_ALL every form of kmalloc() moves too, and keeps the
 * alignment that Linux promises. With -DCIFSLAB_DROPIN_KMALLOC only the plain
 * forms move, and they lose it. With -DCIFSLAB_DROPIN_SAFE every form moves to
 * caches of SLUB's, so that any code can free the objects, and no free is
 * renamed. With -DCIFSLAB_DROPIN_TABLES beside _SAFE or _ALL, large kvmalloc()
 * tables move too, and with -DCIFSLAB_DROPIN_IN_ORDER objects go out at rising
 * addresses. Documentation/porting.md has the details.
 *
 * This renames symbols, not tokens. So it reaches inline functions, macros and
 * function pointers, leaves struct members and symbol CRCs alone, and needs no
 * kernel header that would act before the module's own pr_fmt or DEBUG. It
 * leaves no name behind that the module could have a use for.
 */
#ifndef CIFSLAB_DROPIN_H
#define CIFSLAB_DROPIN_H

#if !defined(__ASSEMBLY__) && !defined(__CHECKER__) && !defined(__GENKSYMS__)

#include "compat/redirect.h"

/* cifslab.ko looks for this symbol when the module loads. */
#ifdef CIFSLAB_DROPIN_IN_ORDER
asm(".weak cifslab_in_order; .set cifslab_in_order, 0");
#endif

#ifndef CIFSLAB_DROPIN_SAFE

#pragma redefine_extname kmem_cache_destroy		cifslab_dropin_destroy
#pragma redefine_extname kmem_cache_shrink		cifslab_dropin_shrink
#pragma redefine_extname kmem_cache_size		cifslab_dropin_size
#pragma redefine_extname kmem_cache_free		cifslab_dropin_free
#pragma redefine_extname kmem_cache_free_bulk		cifslab_dropin_free_bulk
#pragma redefine_extname mempool_alloc_slab		cifslab_dropin_mempool_alloc
#pragma redefine_extname mempool_free_slab		cifslab_dropin_mempool_free

/* These are not told the cache, and Linux allows them on any slab object. */
#pragma redefine_extname kfree				cifslab_kfree
#pragma redefine_extname ksize				cifslab_ksize
#pragma redefine_extname kfree_sensitive		cifslab_dropin_kfree_sensitive
#pragma redefine_extname kfree_const			cifslab_dropin_kfree_const
#pragma redefine_extname kfree_link			cifslab_dropin_kfree_link
#pragma redefine_extname mempool_kfree			cifslab_dropin_mempool_kfree
#pragma redefine_extname kvfree				cifslab_dropin_kvfree
#pragma redefine_extname kvfree_sensitive		cifslab_dropin_kvfree_sensitive

/* The kernel's hardened usercopy knows the bounds of SLUB's objects alone. */
#pragma redefine_extname __check_object_size		cifslab_check_object_size

/* The network core would measure and free a slab object given to these. */
#pragma redefine_extname build_skb			cifslab_dropin_build_skb
#pragma redefine_extname build_skb_around		cifslab_dropin_build_skb_around
#pragma redefine_extname napi_build_skb			cifslab_dropin_napi_build_skb
#pragma redefine_extname slab_build_skb			cifslab_dropin_slab_build_skb

#endif /* CIFSLAB_DROPIN_SAFE */

#endif

#endif /* CIFSLAB_DROPIN_H */
