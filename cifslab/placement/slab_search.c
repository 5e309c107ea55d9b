// SPDX-License-Identifier: GPL-2.0
#include "slab_search.h"

static const struct cifslab_level *const l1 = &cifslab_levels[0];

/* The slots that start in the same aligned block of @bytes as @address. */
struct cifslab_slots cifslab_slots_around(const struct cifslab_class *class,
					  const struct cifslab_slab *slab, const void *address,
					  unsigned long bytes)
{
	const void *block = (void *)round_down((unsigned long)address, bytes);

	return (struct cifslab_slots) {
		.start = cifslab_slots_before(class, slab, block),
		.end = cifslab_slots_before(class, slab, block + bytes),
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

	if (word + 1 < BITS_TO_LONGS(slab->objects))
		next = slab->bitmap[word + 1];
	for (shift = 1; starts && shift < length; shift++)
		starts &= bits >> shift | next << (BITS_PER_LONG - shift);
	return starts;
}

/* The first of @slots that begins a line in which all are free. */
int cifslab_slot_in_unused_line(const struct cifslab_class *class, const struct cifslab_slab *slab,
				struct cifslab_slots slots)
{
	u32 least = l1->line / class->layout.stride, index = slots.start;

	if (class->layout.stride >= l1->line)
		return cifslab_slot_first(slab, slots);

	while (index < slots.end) {
		/* Most lines are ruled out here, a word at a time. */
		unsigned long starts = run_starts(slab, BIT_WORD(index), least) &
				       BITMAP_FIRST_WORD_MASK(index);
		struct cifslab_slots line;

		index = round_down(index, BITS_PER_LONG) + (starts ? __ffs(starts) : BITS_PER_LONG);
		if (!starts || index >= slots.end)
			continue;
		line = cifslab_slots_around(class, slab, cifslab_slab_object(class, slab, index),
					    l1->line);
		if (line.start == index &&
		    find_next_zero_bit(slab->bitmap, line.end, index) == line.end)
			return index;
		index = line.end;
	}
	return -1;
}

int cifslab_slot_in_set(const struct cifslab_class *class, const struct cifslab_slab *slab, u32 set)
{
	const void *last = cifslab_slab_object(class, slab, slab->objects - 1);
	u32 ahead = (set + l1->sets - cifslab_set_of(l1, slab->first)) % l1->sets;
	const void *line = (void *)round_down((unsigned long)slab->first, l1->line);

	for (line += ahead * l1->line; line <= last; line += l1->sets * l1->line) {
		int index = cifslab_slot_first(slab,
					       cifslab_slots_around(class, slab, line, l1->line));

		if (index >= 0)
			return index;
	}
	return -1;
}
