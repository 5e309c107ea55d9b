/* SPDX-License-Identifier: GPL-2.0 */
/* What all slabs of a cache have in common. */
#ifndef CIFSLAB_SLAB_SPEC_H
#define CIFSLAB_SLAB_SPEC_H

#include "../base/geometry.h"
#include "../base/misuse.h"
#include "pages.h"

#define CIFSLAB_ANY_SET		U32_MAX

/* What a class may use of each L1 cache page: @bytes from @start, or all if that is 0. */
struct cifslab_range {
	u32 start;
	u32 bytes;
	u32 page_mask;
};

/* What all slabs of a cache have in common. */
struct cifslab_class {
	/* Read by every free. */
	unsigned long key;
	u32 first_offset;		/* from an attached header to the first object */
	u32 size;			/* what the caller may use */
	struct cifslab_layout layout;

	u32 lead;			/* red zone bytes before each object */
	slab_flags_t flags;
	gfp_t page_gfp;
	struct cifslab_range range;
	struct cifslab_frames frames;
	void (*ctor)(void *object);
	void (*dtor)(void *object);
	/* Readies the debug bytes around a new object; may be NULL. */
	void (*prepare)(const struct cifslab_class *class, void *object);
	struct cifslab_reporter reporter;
};

static inline bool cifslab_range_holds(const struct cifslab_range *range, phys_addr_t address,
				       u32 size)
{
	return !range->bytes ||
	       ((address - range->start) & range->page_mask) + size <= range->bytes;
}

/* False if the slot at @object is barred. */
static inline bool cifslab_class_admits(const struct cifslab_class *class, const void *object)
{
	return !class->range.bytes ||
	       cifslab_range_holds(&class->range, virt_to_phys((void *)object), class->size);
}

#endif /* CIFSLAB_SLAB_SPEC_H */
