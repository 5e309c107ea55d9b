// SPDX-License-Identifier: GPL-2.0
/*
 * An aimed slab has an object that the class's range admits, and that starts
 * in a given set unless that is CIFSLAB_ANY_SET. One of the layout's colors
 * often does that. Otherwise the slab is detached, and begins where it must.
 */
#include <linux/gcd.h>
#include <linux/lcm.h>

#include "start_offset.h"

static const struct cifslab_level *const l1 = &cifslab_levels[0];

/* Whether the alignment and the range let an object start in @set, which exists. */
bool cifslab_aim_is_possible(const struct cifslab_class *class, u32 set)
{
	u32 step = class->layout.color_bytes / l1->line;

	if (step > 1 && set % gcd(step, l1->sets))
		return false;
	return cifslab_range_holds(&class->range, set * l1->line, class->size);
}

static bool hits(const struct cifslab_class *class, const void *first, u32 set)
{
	u32 i;

	for (i = 0; i < class->layout.objects; i++) {
		const void *object = first + cifslab_layout_offset(&class->layout, i);

		if (cifslab_class_admits(class, object) &&
		    (set == CIFSLAB_ANY_SET || cifslab_set_of(l1, object) == set))
			return true;
	}
	return false;
}

/* Move *@turn on to a color that aims an attached slab in @folio. False if there is none. */
bool cifslab_aim_turn(const struct cifslab_class *class, struct folio *folio, u32 set, u32 *turn)
{
	const struct cifslab_layout *layout = &class->layout;
	void *first = folio_address(folio) + class->first_offset;
	u32 i;

	for (i = 0; i < layout->colors; i++) {
		u32 next = (*turn + i) % layout->colors;

		if (hits(class, first + cifslab_layout_color(layout, next), set)) {
			*turn = next;
			return true;
		}
	}
	return false;
}

static u32 target(const struct cifslab_class *class, u32 set)
{
	if (set != CIFSLAB_ANY_SET)
		return set;
	return ALIGN(class->range.start, class->layout.color_bytes) / l1->line;
}

/* Whether an object behind the red zone at a cache page's very start will do for @set. */
static bool can_lead(const struct cifslab_class *class, u32 set)
{
	return !set && class->lead < l1->line &&
	       cifslab_range_holds(&class->range, class->lead, class->size);
}

/* The bytes before the first slot that aim a detached slab in @folio, or -1. */
long cifslab_aim_start(const struct cifslab_class *class, struct folio *folio, u32 set)
{
	const struct cifslab_layout *layout = &class->layout;
	long offset, start;

	set = target(class, set);
	if (can_lead(class, set) && !cifslab_set_of(l1, folio_address(folio)))
		return 0;
	for (offset = ALIGN(class->lead, layout->color_bytes); ; offset += layout->color_bytes) {
		start = offset - class->lead;
		if (start + layout->stride > folio_size(folio))
			return -1;
		if (cifslab_set_of(l1, folio_address(folio) + offset) == set)
			break;
	}
	/* Without spacers, the room before that slot can hold objects too. */
	if (!layout->spacer && start / layout->stride < layout->objects)
		start %= layout->stride;
	return start;
}

/* An order at which cifslab_aim_start() succeeds in any folio, or -1 if that is too large. */
int cifslab_aim_order(const struct cifslab_class *class, u32 set)
{
	unsigned long period = lcm(l1->sets * l1->line, class->layout.color_bytes);
	unsigned long offset = target(class, set) * l1->line, bytes;

	/* A folio begins on set 0 only if it is whole periods long. */
	if (!is_power_of_2(period))
		offset = period + class->lead;
	else if (can_lead(class, target(class, set)))
		offset = class->lead;
	else if (offset < class->lead)
		offset += round_up(class->lead - offset, period);
	bytes = max(offset - class->lead + class->layout.stride, period);
	return bytes <= KMALLOC_MAX_SIZE ? get_order(bytes) : -1;
}
