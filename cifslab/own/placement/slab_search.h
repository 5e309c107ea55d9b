/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which free slot of a slab suits a request. A slot belongs to the line in which
 * it starts. The slab's heap is locked. Searches return an index, or -1.
 */
#ifndef CIFSLAB_PLACEMENT_SLAB_SEARCH_H
#define CIFSLAB_PLACEMENT_SLAB_SEARCH_H

#include "../slab/slab.h"

/* The slots from @start up to, but without, @end. */
struct cifslab_slots {
	u32 start;
	u32 end;
};

struct cifslab_slots cifslab_slots_around(const struct cifslab_slab_spec *spec,
					  const struct cifslab_slab *slab, const void *address,
					  unsigned long bytes);
int cifslab_slot_closest(const struct cifslab_slab *slab, struct cifslab_slots slots, u32 index);
int cifslab_slot_in_unused_line(const struct cifslab_slab_spec *spec,
				const struct cifslab_slab *slab, struct cifslab_slots slots);
int cifslab_slot_in_set(const struct cifslab_slab_spec *spec, const struct cifslab_slab *slab,
			u32 set);

static inline struct cifslab_slots cifslab_all_slots(const struct cifslab_slab *slab)
{
	return (struct cifslab_slots) { 0, slab->slots };
}

static inline int cifslab_slot_first(const struct cifslab_slab *slab, struct cifslab_slots slots)
{
	u32 index = find_next_bit(slab->bitmap, slots.end, slots.start);

	return index < slots.end ? index : -1;
}

/* How many slots start before @address, which is in or at the end of the slab's folio. */
static inline u32 cifslab_slots_before(const struct cifslab_slab_spec *spec,
				       const struct cifslab_slab *slab, const void *address)
{
	return min_t(u32, cifslab_layout_before(&spec->layout, slab->split, address - slab->first),
		     slab->slots);
}

#endif /* CIFSLAB_PLACEMENT_SLAB_SEARCH_H */
