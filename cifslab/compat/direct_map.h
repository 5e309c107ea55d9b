/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finding the folio under an address that may be anything, even one in a hole
 * of the direct map, for which no struct page exists.
 *
 * pfn_valid() would cost as much as the rest of a free. So where struct pages
 * form one virtual array, the code just reads, and an exception table entry
 * turns a fault into the value 0.
 */
#ifndef CIFSLAB_COMPAT_DIRECT_MAP_H
#define CIFSLAB_COMPAT_DIRECT_MAP_H

#include <linux/uaccess.h>

#include "compat.h"

#if defined(CONFIG_SPARSEMEM_VMEMMAP) && defined(CONFIG_X86_64)

/* The value of @field, a word or an int in a struct page; 0 if that struct page does not exist. */
#define cifslab_peek(field) ({								\
	typeof((field) + 0) value__;							\
											\
	asm volatile("1: mov %1, %0\n2:\n"						\
		     _ASM_EXTABLE_TYPE(1b, 2b, EX_TYPE_ZERO_REG | EX_DATA_REG(0))	\
		     : "=a" (value__) : "m" (field));					\
	value__;									\
})

/* Set *@page to what would be the page of @address. False outside the direct map. */
static __always_inline bool cifslab_direct_map_page(const void *address, struct page **page)
{
	unsigned long offset;

	/* virt_to_page() also serves kernel text, at twice the cost. */
	if (unlikely(address >= high_memory ||
		     __builtin_sub_overflow((unsigned long)address, PAGE_OFFSET, &offset)))
		return false;
	*page = pfn_to_page(offset >> PAGE_SHIFT);
	return true;
}

/* The same for an @address that is known to lie in the direct map. */
#define cifslab_direct_map_page_unchecked(address) \
	pfn_to_page(((unsigned long)(address) - PAGE_OFFSET) >> PAGE_SHIFT)

#elif defined(CONFIG_SPARSEMEM_VMEMMAP) && defined(CONFIG_ARM64)

#define cifslab_peek(field) ({								\
	__label__ missing__;								\
	typeof((field) + 0) value__ = 0, read__;					\
											\
	__get_kernel_nofault(&read__, &(field), typeof(read__), missing__);		\
	value__ = read__;								\
missing__:										\
	value__;									\
})

static __always_inline bool cifslab_direct_map_page(const void *address, struct page **page)
{
	/* Here high_memory stays as it is when memory is added. */
	address = kasan_reset_tag(address);
	if (unlikely(!__is_lm_address((unsigned long)address)))
		return false;
	*page = virt_to_page(address);
	return true;
}

#else

#define cifslab_peek(field)	READ_ONCE(field)

static __always_inline bool cifslab_direct_map_page(const void *address, struct page **page)
{
	if (unlikely((unsigned long)address < PAGE_OFFSET || !virt_addr_valid((void *)address)))
		return false;
	*page = virt_to_page((void *)address);
	return true;
}

#endif

#ifndef cifslab_direct_map_page_unchecked
#define cifslab_direct_map_page_unchecked(address)	virt_to_page((void *)(address))
#endif

/*
 * page_folio() for a @page that may not exist, or that holds garbage, as those
 * of offline memory do. Read the result with cifslab_peek() alone.
 */
static __always_inline struct folio *cifslab_peek_folio(struct page *page)
{
#ifdef CIFSLAB_HAVE_COMPOUND_INFO
	unsigned long info = cifslab_peek(page->compound_info);

	if (compound_info_has_mask() && info & 1)
		return (struct folio *)((unsigned long)page & info);
#else
	unsigned long info = cifslab_peek(page->compound_head);
#endif
	return (struct folio *)(info & 1 ? info - 1 : (unsigned long)page);
}

/* The reference count of a folio from cifslab_peek_folio(). */
static __always_inline int cifslab_peek_ref_count(struct folio *folio)
{
	return cifslab_peek(folio->page._refcount.counter);
}

/* folio_test_slab() for a folio from cifslab_peek_folio(). */
static __always_inline bool cifslab_peek_is_slub(struct folio *folio)
{
#ifdef CIFSLAB_HAVE_SLAB_TYPE
	/* Since Linux 6.14 SLUB's folios have no reference, so only the type tells. */
	return cifslab_peek(folio->page.page_type) >> 24 == PGTY_slab;
#else
	/* A nonzero count proves that the struct page exists, so its flags can be read. */
	return likely(cifslab_peek_ref_count(folio)) && folio_test_slab(folio);
#endif
}

/* Whether @folio, which exists and is no slab, can be a live block of kmalloc()'s. */
static inline bool cifslab_is_large_kmalloc(struct folio *folio)
{
#ifdef CIFSLAB_HAVE_LARGE_KMALLOC_TYPE
	return READ_ONCE(folio->page.page_type) >> 24 == PGTY_large_kmalloc;
#else
	return folio_ref_count(folio) > 0 && folio_size(folio) > KMALLOC_MAX_CACHE_SIZE;
#endif
}

/*
 * The folio under @address, which may be any value; NULL unless that is memory
 * of the direct map.
 */
static inline struct folio *cifslab_direct_map_folio(const void *address)
{
	struct folio *folio;
	struct page *page;

	if (!cifslab_direct_map_page(address, &page))
		return NULL;
	folio = cifslab_peek_folio(page);
	/* A nonzero count proves that the struct page exists. Else ask virt_addr_valid(). */
	if (cifslab_peek_ref_count(folio) ||
	    (virt_addr_valid((void *)address) && (struct page *)folio <= page &&
	     page - (struct page *)folio < KMALLOC_MAX_SIZE / PAGE_SIZE))
		return folio;
	return NULL;
}

#endif /* CIFSLAB_COMPAT_DIRECT_MAP_H */
