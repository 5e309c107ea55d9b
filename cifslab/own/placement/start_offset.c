// SPDX-License-Identifier: GPL-2.0
/*
 * The constraints on new slabs: that a slot starts in a chosen set, and that
 * slots lie within the cache's range of sets.
 *
 * The color that the slab would get anyway often meets a constraint. Otherwise
 * the slot behind the header is put exactly where it must be. If the slab's
 * pages do not reach that place, they are exchanged for a larger block.
 */
#include <linux/gcd.h>
#include <linux/lcm.h>

#include "start_offset.h"

#define ANY_SET	U32_MAX

/* Whether the alignment and the range let an object start in @set, which exists. */
bool cifslab_set_is_reachable(const struct cifslab_cache *cache, u32 set)
{
	u32 step = cache->request.align / cifslab_l1->line;

	if (step > 1 && set % gcd(step, cifslab_l1->sets))
		return false;
	return cifslab_range_holds(cache, set * cifslab_l1->line);
}

static bool suits(const struct cifslab_cache *cache, const void *object, u32 set)
{
	return cifslab_range_holds(cache, virt_to_phys((void *)object)) &&
	       (set == ANY_SET || cifslab_set_of(cifslab_l1, object) == set);
}

/* Whether a slab of @color in @folio has a usable slot whose object starts in @set. */
static bool hits(const struct cifslab_cache *cache, struct folio *folio, u32 color, u32 set)
{
	const struct cifslab_layout *layout = &cache->spec.layout;
	u32 order = folio_order(folio), slots = cifslab_layout_slots(layout, order, color);
	void *first = folio_address(folio) + color + cache->spec.left_red_zone;
	u32 split = cifslab_layout_split(layout, color), i;

	for (i = cifslab_layout_misleads_ksize(layout, order, color); i < slots; i++)
		if (suits(cache, first + cifslab_layout_position(layout, split, i), set))
			return true;
	return false;
}

/* The set that a slot is put on: @set, or for ANY_SET the first one of the range. */
static u32 target(const struct cifslab_cache *cache, u32 set)
{
	if (set != ANY_SET)
		return set;
	return ALIGN(cache->placement.range_start, cache->request.align) / cifslab_l1->line;
}

/* The lowest color that puts the slot behind the header on @set; or -1 if @folio has none. */
static long color_for_set(const struct cifslab_cache *cache, struct folio *folio, u32 set)
{
	const struct cifslab_layout *layout = &cache->spec.layout;
	long red_zone = cache->spec.left_red_zone, offset, color;
	void *start = folio_address(folio);

	for (offset = 0; ; offset += 1U << layout->set_shift) {
		/* In the slab's first line, the object has to lie behind its red zone. */
		color = max(offset - red_zone, 0L);
		if (color + layout->stride > folio_size(folio))
			return -1;
		if (suits(cache, start + color + red_zone, set) &&
		    (color || !cifslab_layout_misleads_ksize(layout, folio_order(folio), 0)))
			return color;
	}
}

/* An order at which color_for_set() succeeds in any folio, or -1 if that is too large. */
int cifslab_order_for_set(const struct cifslab_cache *cache, u32 set)
{
	const struct cifslab_layout *layout = &cache->spec.layout;
	unsigned long period = lcm(cifslab_l1->sets * cifslab_l1->line, 1U << layout->set_shift);
	unsigned long offset = set * cifslab_l1->line, red_zone = cache->spec.left_red_zone, bytes;

	/* A folio begins on set 0 only if it is whole periods long. */
	if (!is_power_of_2(period))
		offset = period + red_zone;
	else if (offset <= red_zone && offset + layout->stride < KMALLOC_MAX_SIZE / 2)
		offset += round_up(red_zone + 1 - offset, period);
	else if (offset < red_zone)
		return -1;
	bytes = max(offset - red_zone + layout->stride, period);
	return bytes <= KMALLOC_MAX_SIZE && bytes / layout->stride <= U16_MAX / 2 ?
	       get_order(bytes) : -1;
}

/* The work of struct cifslab_constraint's adjust(), for @set or ANY_SET. */
static struct folio *adjust(const struct cifslab_cache *cache, u32 set, struct folio *folio,
			    u32 *color, gfp_t gfp, int node)
{
	long aimed;
	int order;

	if (!cache->placement.range_in_step && hits(cache, folio, *color, set))
		return folio;

	set = target(cache, set);
	aimed = color_for_set(cache, folio, set);
	if (aimed < 0) {
		folio_put(folio);
		order = cifslab_order_for_set(cache, set);
		folio = order < 0 ? NULL : cifslab_folio_alloc(gfp, order, node);
		if (!folio)
			return NULL;
		aimed = color_for_set(cache, folio, set);
	}
	if (WARN_ON_ONCE(aimed < 0)) {
		folio_put(folio);
		return NULL;
	}
	*color = aimed;
	return folio;
}

static struct folio *adjust_for_set(const struct cifslab_constraint *constraint,
				    struct folio *folio, u32 *color, gfp_t gfp, int node)
{
	const struct cifslab_set_constraint *wish =
		container_of(constraint, struct cifslab_set_constraint, constraint);

	return adjust(wish->cache, wish->set, folio, color, gfp, node);
}

/* @set is reachable. The result covers the cache's range as well. */
struct cifslab_set_constraint cifslab_constrain_to_set(const struct cifslab_cache *cache, u32 set)
{
	return (struct cifslab_set_constraint) { { .adjust = adjust_for_set }, cache, set };
}

static const struct cifslab_cache *cache_of_range(const struct cifslab_constraint *range)
{
	return container_of(range, struct cifslab_cache, placement.range);
}

static struct folio *adjust_for_range(const struct cifslab_constraint *range, struct folio *folio,
				      u32 *color, gfp_t gfp, int node)
{
	return adjust(cache_of_range(range), ANY_SET, folio, color, gfp, node);
}

static bool range_admits(const struct cifslab_constraint *range, const void *object)
{
	return suits(cache_of_range(range), object, ANY_SET);
}

/* Make every slab of @cache keep to the range in @cache->placement. */
void cifslab_constrain_to_range(struct cifslab_cache *cache)
{
	cache->placement.range = (struct cifslab_constraint) { adjust_for_range, range_admits };
	cache->spec.constraint = &cache->placement.range;
}
