// SPDX-License-Identifier: GPL-2.0
/*
 * A slab hands out the slots behind its header first, then those before it,
 * each by rising address. Headers lie on all sets, so even caches of very few
 * objects begin on different sets. layout/color_plan.c checks its plans in this order.
 */
#include <linux/bitmap.h>

#include "bitmap.h"

/* Take free objects from one side of the header into *@next, up to @end. Returns the new @next. */
static __always_inline void **take_side(const struct cifslab_layout *shared,
					struct cifslab_slab *slab, bool behind, void **next,
					void **end)
{
	/* A copy, which the stores to @next cannot alias, stays in registers. */
	const struct cifslab_layout layout = {
		.stride = shared->stride, .spacer = shared->spacer, .run_shift = shared->run_shift,
	};
	u32 split = slab->split, start = behind ? split : 0, stop = behind ? slab->slots : split;
	void *nearest = behind ? slab->first : slab->first - shared->header - layout.stride;
	u32 base;

	for (base = round_down(start, BITS_PER_LONG); next < end && base < stop;
	     base += BITS_PER_LONG) {
		unsigned long *word = &slab->bitmap[BIT_WORD(base)], bits = *word;
		u32 from_split = behind ? base - split : split - 1 - base;

		if (base < start)
			bits &= BITMAP_FIRST_WORD_MASK(start);
		if (stop - base < BITS_PER_LONG)
			bits &= BITMAP_LAST_WORD_MASK(stop);
		*word ^= bits;
		for (; bits && next < end; bits &= bits - 1) {
			u32 steps = behind ? from_split + __ffs(bits) : from_split - __ffs(bits);
			unsigned long offset = cifslab_layout_offset(&layout, steps);

			*next++ = behind ? nearest + offset : nearest - offset;
		}
		*word |= bits;
	}
	return next;
}

/* Take up to @wanted free objects into @objects. Returns how many. */
unsigned int cifslab_slab_take(const struct cifslab_slab_spec *spec, struct cifslab_slab *slab,
			       void **objects, unsigned int wanted)
{
	void **end = objects + min_t(u32, wanted, slab->free), **next;

	next = take_side(&spec->layout, slab, true, objects, end);
	if (next < end)
		next = take_side(&spec->layout, slab, false, next, end);
	/* Even if a stray write has cleared bits, the caller's loop must end. */
	slab->free -= end - objects;
	return next - objects;
}

/* Take one free object: if possible the one @skip slots after the next in order. Or NULL. */
void *cifslab_slab_take_one(const struct cifslab_slab_spec *spec, struct cifslab_slab *slab,
			    unsigned int skip)
{
	u32 stop = slab->slots, index = find_next_bit(slab->bitmap, stop, slab->split), other;

	if (index == stop) {
		stop = slab->split;
		index = find_first_bit(slab->bitmap, stop);
	}
	slab->free--;
	if (index == stop)
		return NULL;

	stop = min(stop, index + CIFSLAB_SHUFFLE_WINDOW);
	other = find_next_bit(slab->bitmap, stop, index + skip % (stop - index));
	if (other < stop)
		index = other;
	__clear_bit(index, slab->bitmap);
	return cifslab_slab_object(spec, slab, index);
}

/*
 * Set the bits of @objects, up to @end, for as long as they are objects of
 * @slab. The first one is. Returns the first entry that is still to be dealt with.
 */
void **cifslab_slab_put(struct cifslab_slab_spec *spec, struct cifslab_slab *slab, void **objects,
			void **end)
{
	const struct cifslab_layout layout = spec->layout;
	u32 split = slab->split, slots = slab->slots, freed = 0;
	void *first = slab->first;

	do {
		long position = *objects - first;
		unsigned long offset = cifslab_layout_fold(&layout, position);
		u32 steps = cifslab_layout_steps(&layout, offset);
		u32 index = position < 0 ? split - 1 - steps : split + steps;

		if (index >= slots || cifslab_layout_offset(&layout, steps) != offset)
			break;
		/* x86's __test_and_set_bit() is a bts on memory, which is microcoded. */
		if (unlikely(generic___test_and_set_bit(index, slab->bitmap))) {
			cifslab_report(&spec->reporter, CIFSLAB_DOUBLE_FREE, "%p is free already",
				       *objects++);
			break;
		}
		freed++;
	} while (++objects < end);

	slab->free += freed;
	return objects;
}
