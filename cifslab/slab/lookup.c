// SPDX-License-Identifier: GPL-2.0
/* The lookups that are not on a fast path, and the reports on pointers that fail them. */
#include "lookup.h"

/* The slab of @spec in which @object is an object, free or live; or NULL. */
struct folio *cifslab_slab_of(const struct cifslab_slab_spec *spec, const void *object)
{
	struct folio *folio;

	return cifslab_is_slot(spec, object - spec->left_red_zone, &folio) ? folio : NULL;
}

/* cifslab_slab_of() for a pointer that a client frees: a failure is reported as misuse. */
struct folio *cifslab_slab_find(struct cifslab_slab_spec *spec, const void *object)
{
	struct folio *folio = cifslab_slab_of(spec, object);
	struct cifslab_slab_spec *actual;

	if (likely(folio))
		return folio;

	actual = cifslab_spec_of(object);
	if (!actual)
		cifslab_report(&spec->reporter, CIFSLAB_FOREIGN_POINTER,
			       "%p is not cifslab's, or its slab is gone", object);
	else if (actual != spec)
		cifslab_report(&spec->reporter, CIFSLAB_WRONG_CACHE, "%p belongs to cache %s",
			       object, actual->reporter.name);
	else
		cifslab_report(&spec->reporter, CIFSLAB_INTERIOR_POINTER,
			       "%p is not the start of an object", object);
	return NULL;
}

/* Whether the slot of @object, in a slab of @spec, counts towards that slab's capacity. */
bool cifslab_slot_is_usable(const struct cifslab_slab_spec *spec, const void *object)
{
	struct folio *folio = virt_to_folio(object);

	if (object - spec->left_red_zone == folio_address(folio) &&
	    cifslab_layout_misleads_ksize(&spec->layout, folio_order(folio),
					  cifslab_slab_color(spec, folio)))
		return false;
	return cifslab_spec_admits(spec, object);
}

/* The object that contains @address, which lies in a slab of @spec; NULL if there is none. */
void *cifslab_slab_object_around(const struct cifslab_slab_spec *spec, const void *address)
{
	const struct cifslab_layout *layout = &spec->layout;
	struct folio *folio = virt_to_folio(address);
	u32 color = cifslab_slab_color(spec, folio), split = cifslab_layout_split(layout, color);
	void *first = cifslab_slab_anchor(spec, folio) + spec->left_red_zone, *object;
	u32 count = cifslab_layout_before(layout, split, address + 1 - first);

	if (!count || count > cifslab_layout_slots(layout, folio_order(folio), color))
		return NULL;
	object = first + cifslab_layout_position(layout, split, count - 1);
	return address < object + spec->size ? object : NULL;
}
