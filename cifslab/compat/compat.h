/* SPDX-License-Identifier: GPL-2.0 */
/* Small differences between kernels. Makefile.features sets CIFSLAB_HAVE_*. */
#ifndef CIFSLAB_COMPAT_H
#define CIFSLAB_COMPAT_H

#include "supported.h"

#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/swap.h>

/* Flags that come and go, and ask for nothing that cifslab does not do anyway. */
#ifdef SLAB_NO_MERGE
#define CIFSLAB_SLAB_NO_MERGE	SLAB_NO_MERGE
#else
#define CIFSLAB_SLAB_NO_MERGE	((slab_flags_t __force)0)
#endif

#ifdef SLAB_MEM_SPREAD
#define CIFSLAB_SLAB_MEM_SPREAD	SLAB_MEM_SPREAD
#else
#define CIFSLAB_SLAB_MEM_SPREAD	((slab_flags_t __force)0)
#endif

/* Spares a large local array the zeroing of CONFIG_INIT_STACK_ALL_ZERO. */
#ifndef __uninitialized
#define __uninitialized
#endif

/* Tell the reclaim that this task may be running about pages freed outside the LRU. */
static inline void cifslab_credit_reclaim(unsigned long pages)
{
#ifdef CIFSLAB_HAVE_ACCOUNT_RECLAIMED
	mm_account_reclaimed_pages(pages);
#else
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
#endif
}

#endif /* CIFSLAB_COMPAT_H */
