/* SPDX-License-Identifier: GPL-2.0 */
/* Small differences between kernels. Makefile.features sets CIFSLAB_HAVE_*. */
#ifndef CIFSLAB_COMPAT_H
#define CIFSLAB_COMPAT_H

#include "supported.h"

#include <linux/mm.h>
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

/*
 * The folio under @address, which may be any value; NULL outside the direct
 * map. x86's virt_to_page() also serves kernel text, at twice the cost.
 */
static __always_inline struct folio *cifslab_direct_map_folio(const void *address)
{
	unsigned long value = (unsigned long)kasan_reset_tag(address);

	if (unlikely(value < PAGE_OFFSET || value >= (unsigned long)high_memory))
		return NULL;
	if (IS_ENABLED(CONFIG_X86_64) && !IS_ENABLED(CONFIG_UML))
		return page_folio(pfn_to_page((value - PAGE_OFFSET) >> PAGE_SHIFT));
	return virt_to_folio(address);
}

#endif /* CIFSLAB_COMPAT_H */
