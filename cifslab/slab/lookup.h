/* SPDX-License-Identifier: GPL-2.0 */
/* From a pointer, which may be anything, to its slab and its object. No header is read. */
#ifndef CIFSLAB_SLAB_LOOKUP_H
#define CIFSLAB_SLAB_LOOKUP_H

#include "slab.h"

struct folio *cifslab_slab_of(const struct cifslab_slab_spec *spec, const void *object);
struct folio *cifslab_slab_find(struct cifslab_slab_spec *spec, const void *object);
bool cifslab_slot_is_usable(const struct cifslab_slab_spec *spec, const void *object);
void *cifslab_slab_object_around(const struct cifslab_slab_spec *spec, const void *address);

/*
 * Whether a slot of a slab of @spec starts at @slot. If so, *@folio is that slab.
 *
 * The key turns folio->index into the address of a slot and an order. For any
 * other folio, and under any other key, that address comes out far from @slot.
 * So one comparison checks both that the slab is this cache's and that the slot
 * ends inside it.
 */
static __always_inline bool cifslab_is_slot(const struct cifslab_slab_spec *spec, const void *slot,
					    struct folio **folio)
{
	unsigned long anchor, last = (unsigned long)slot + spec->layout.stride - 1;
	struct page *page;

	if (!cifslab_direct_map_page(slot, &page))
		return false;
	*folio = cifslab_peek_folio(page);
	anchor = cifslab_peek((*folio)->index) ^ spec->key;
	return likely((anchor ^ last) < PAGE_SIZE << anchor % CIFSLAB_ORDERS) &&
	       likely(cifslab_layout_is_start(&spec->layout,
					      (unsigned long)slot - (anchor & -CIFSLAB_ORDERS)));
}

static __always_inline int cifslab_object_node(const void *object)
{
	return page_to_nid(virt_to_page(object));
}

/* The spec of the slab that @address lies in, or NULL. @address may be any value. */
static __always_inline struct cifslab_slab_spec *cifslab_spec_of(const void *address)
{
	struct folio *folio;
	struct page *page;

	if (!cifslab_direct_map_page(address, &page))
		return NULL;
	folio = cifslab_peek_folio(page);
	return cifslab_is_slab(folio) ? cifslab_slab_spec(folio) : NULL;
}

#endif /* CIFSLAB_SLAB_LOOKUP_H */
