// SPDX-License-Identifier: GPL-2.0
/* Searches in one slab's bitmap, for a free slot in a certain line, page or set. */
#include "slab_search.h"

/* The slots that start in the same aligned block of @bytes as @address. */
struct cifslab_slots cifslab_slots_around(const struct cifslab_slab_spec *spec,
					  const struct cifslab_slab *slab, const void *address,
					  unsigned long bytes)
{
	const void *block = (void *)round_down((unsigned long)address, bytes);

	return (struct cifslab_slots) {
		.start = cifslab_slots_before(spec, slab, block),
		.end = cifslab_slots_before(spec, slab, block + bytes),
	};
}

/* The free one of @slots that is closest to @index. A tie goes upwards, as prefetchers do. */
int cifslab_slot_closest(const struct cifslab_slab *slab, struct cifslab_slots slots, u32 index)
{
	u32 middle = clamp(index, slots.start, slots.end), below;
	int above = cifslab_slot_first(slab, (struct cifslab_slots) { middle, slots.end });

	if (middle == slots.start)
		return above;
	below = find_last_bit(slab->bitmap, middle);
	if (below == middle || below < slots.start)
		return above;
	return above >= 0 && above - middle <= middle - below ? above : below;
}

/* The bits of @word in the slab's bitmap at which @length free slots begin. */
static unsigned long run_starts(const struct cifslab_slab *slab, u32 word, u32 length)
{
	unsigned long bits = slab->bitmap[word], starts = bits, next = 0;
	u32 shift;

	if (word + 1 < BITS_TO_LONGS(slab->slots))
		next = slab->bitmap[word + 1];
	for (shift = 1; starts && shift < length; shift++)
		starts &= bits >> shift | next << (BITS_PER_LONG - shift);
	return starts;
}

/* The first of @slots that begins a line in which all are free. */
int cifslab_slot_in_unused_line(const struct cifslab_slab_spec *spec,
				const struct cifslab_slab *slab, struct cifslab_slots slots)
{
	u32 least = cifslab_l1->line / spec->layout.stride, index = slots.start;

	if (spec->layout.stride >= cifslab_l1->line)
		return cifslab_slot_first(slab, slots);

	while (index < slots.end) {
		/* Most lines are ruled out here, a word at a time. */
		unsigned long starts = run_starts(slab, BIT_WORD(index), least) &
				       BITMAP_FIRST_WORD_MASK(index);
		struct cifslab_slots line;

		index = round_down(index, BITS_PER_LONG) + (starts ? __ffs(starts) : BITS_PER_LONG);
		if (!starts || index >= slots.end)
			continue;
		line = cifslab_slots_around(spec, slab, cifslab_slab_object(spec, slab, index),
					    cifslab_l1->line);
		if (line.start == index &&
		    find_next_zero_bit(slab->bitmap, line.end, index) == line.end)
			return index;
		index = line.end;
	}
	return -1;
}

/* The first free slot that starts in the L1 set @set. */
int cifslab_slot_in_set(const struct cifslab_slab_spec *spec, const struct cifslab_slab *slab,
			u32 set)
{
	const void *last = cifslab_slab_object(spec, slab, slab->slots - 1);
	const void *line = PTR_ALIGN_DOWN(cifslab_slab_object(spec, slab, 0), cifslab_l1->line);
	u32 sets = cifslab_l1->sets, bytes = cifslab_l1->line;

	line += (set + sets - cifslab_set_of(cifslab_l1, line)) % sets * bytes;
	for (; line <= last; line += sets * bytes) {
		int index = cifslab_slot_first(slab, cifslab_slots_around(spec, slab, line, bytes));

		if (index >= 0)
			return index;
	}
	return -1;
}
