// SPDX-License-Identifier: GPL-2.0
#include <linux/minmax.h>

#include "../base/geometry.h"
#include "color.h"

/*
 * The least-used color. Ties go round in turn, which is the order that the
 * layout was checked in. A race only costs evenness.
 */
u32 cifslab_color_pick(struct cifslab_palette *palette, u32 colors)
{
	u32 turn = READ_ONCE(palette->next), best = turn, least = U32_MAX, i;

	for (i = 0; i < colors && least; i++) {
		u32 uses = READ_ONCE(palette->uses[turn]);

		if (uses < least) {
			least = uses;
			best = turn;
		}
		if (++turn == colors)
			turn = 0;
	}
	WRITE_ONCE(palette->next, best + 1 == colors ? 0 : best + 1);
	return best;
}

/*
 * Arrange a batch, whose last entry goes out first: shuffled where the kernel
 * shuffles SLUB's, else by rising address. A batch is at most a window, so
 * either way the spread stays.
 */
void cifslab_color_order(void **objects, unsigned int count, u64 *random)
{
	u64 state = *random;
	unsigned long i;

	if (!IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM)) {
		for (i = 0; i < count / 2; i++)
			swap(objects[i], objects[count - 1 - i]);
		return;
	}
	for (i = count; i > 1; i--) {
		u32 other = cifslab_random_below(&state, i);

		swap(objects[i - 1], objects[other]);
	}
	*random = state;
}

/* Move an object whose set no other CPU began on to the end of a CPU's first batch. */
void cifslab_color_first(struct cifslab_first_sets *first, void **objects, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		void **candidate = &objects[(first->seed + i) % count];
		u32 set = cifslab_set_of(&cifslab_levels[0], *candidate);

		if (!test_and_set_bit(set % CIFSLAB_MAX_SPREAD_SETS, first->taken)) {
			swap(*candidate, objects[count - 1]);
			return;
		}
	}
}
