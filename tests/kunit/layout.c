// SPDX-License-Identifier: GPL-2.0
/*
 * The layout arithmetic, over many geometries, sizes and alignments.
 *
 * guest: --append kmemleak=off
 */
#include <cifslab/common/slab_size.c>
#include <cifslab/own/layout/color.c>
#include <cifslab/own/layout/color_plan.c>
#include <cifslab/own/layout/layout.c>

#include "../lib/suite.h"

static struct cifslab_layout_request request_for(enum cifslab_layout_kind kind, u32 size)
{
	return (struct cifslab_layout_request) {
		.kind = kind, .size = size, .align = 8, .line = LINE, .span = LINE * SETS,
		.page_shift = 12, .cpus = 8,
	};
}

static struct cifslab_layout_request random_request(struct rnd_state *random)
{
	static const u32 set_counts[] = { 1, 2, 32, 48, 64, 64, 96, 127, 128, 256, 512, 1024 };
	struct cifslab_layout_request request = {
		.kind = CIFSLAB_LAYOUT_SPACED + random_below(random, 3),
		.size = 1 + random_below(random, 2 << random_below(random, 22)),
		.align = 8 << (random_below(random, 3) ? 0 : random_below(random, 14)),
		.line = 16 << random_below(random, 5),
		.page_shift = 12 + 2 * random_below(random, 3),
		.cpus = 1 << random_below(random, 9),
	};
	u32 sets = set_counts[random_below(random, ARRAY_SIZE(set_counts))];

	if (!random_below(random, 4))
		request.size = roundup_pow_of_two(request.size);
	request.span = cifslab_layout_span(request.line, sets, request.page_shift);
	return request;
}

/* A slot that begins a large slab stays unused, which only a slab of many small ones can afford. */
static bool wastes_a_slot(const struct cifslab_layout *layout, u32 order, u32 color)
{
	return cifslab_layout_misleads_ksize(layout, order, color) &&
	       (order != layout->order || layout->stride >= 8U << layout->set_shift);
}

/* The first property that a slab of @order and @color breaks, or NULL. */
static const char *slab_flaw(const struct cifslab_layout *layout, u32 order, u32 color, u32 align)
{
	u32 slots = cifslab_layout_slots(layout, order, color), i;
	u32 split = cifslab_layout_split(layout, color);
	long end = -(long)color;

	if (!slots || slots > layout->objects || slots + 1 < layout->least[order])
		return "count";
	if (color % align || wastes_a_slot(layout, order, color))
		return "misplaced";
	for (i = 0; i < slots; i++) {
		long position = cifslab_layout_position(layout, split, i);

		if (position < end ||
		    (position < 0 && position + layout->stride > -(long)layout->header))
			return "slots overlap each other or the header";
		if (!cifslab_layout_is_start(layout, position) ||
		    cifslab_layout_before(layout, split, position) != i ||
		    cifslab_layout_before(layout, split, position + 1) != i + 1)
			return "a slot is not found again";
		if (cifslab_layout_is_start(layout, position + 1) ||
		    cifslab_layout_is_start(layout, abs(position) + BIT(32)))
			return "a pointer into an object passes";
		if (i && position != end && cifslab_layout_is_start(layout, end))
			return "a pointer to a spacer or the header passes";
		end = position + layout->stride;
	}
	return color + end > cifslab_layout_bytes(layout, order) ? "past the slab's end" : NULL;
}

/* Count the sets of a fresh heap's first four objects per set, where the plan claims to know. */
static bool plan_is_even(const struct cifslab_layout *layout,
			 const struct cifslab_color_plan *plan)
{
	u32 left = 4 * layout->sets, order, color, planned, slots, split, i;
	struct cifslab_color_usage usage = {};
	static u16 load[CIFSLAB_MAX_SPREAD_SETS];
	unsigned long pages = 0;

	if (layout->coloring != CIFSLAB_COLOR_PLANNED || layout->objects == 1)
		return true;
	memset(load, 0, sizeof(load));
	for (; left; pages += 1 << order) {
		order = cifslab_color_next_order(layout, plan, &usage, pages);
		color = cifslab_color_pick(layout, plan, &usage, order, &planned);
		cifslab_color_count(&usage, planned, true);
		slots = cifslab_layout_slots(layout, order, color);
		split = cifslab_layout_split(layout, color);
		for (i = 0; i < slots && left; i++, left--)
			load[cifslab_layout_set(layout, color +
				cifslab_layout_position(layout, split, (split + i) % slots))]++;
	}
	for (i = 0; i < layout->sets; i++)
		if (!load[i] || load[i] > 6)
			return false;
	return true;
}

/* The first property that @layout breaks, or NULL. */
static const char *flaw(const struct cifslab_layout *layout,
			const struct cifslab_layout_request *request, struct rnd_state *random)
{
	struct cifslab_color_usage usage = { prandom_u32_state(random), prandom_u32_state(random) };
	static struct cifslab_color_plan plan;
	const char *found = NULL;
	u32 order, planned, color, i;

	if (layout->objects > U16_MAX || !layout->least[layout->min_order])
		return "count or order";
	if (cifslab_layout_bytes(layout, layout->order) > SZ_4M)
		return "too large a slab";
	if (layout->stride < request->size)
		return "objects overlap";
	if ((layout->stride | layout->spacer | layout->header) % request->align)
		return "misaligned";
	if (layout->header < CIFSLAB_HEADER_FIXED + BITS_TO_BYTES(layout->objects))
		return "no room for the bitmap";

	if (cifslab_color_plan(&plan, layout) && !plan_is_even(layout, &plan))
		return "called even, but is not";
	for (order = layout->min_order; !found && order <= layout->order; order++) {
		if (!layout->least[order])
			continue;
		color = cifslab_color_pick(layout, &plan, &usage, order, &planned);
		found = slab_flaw(layout, order, color, request->align);
		for (i = 0; i < 300; i++) {
			color = cifslab_color_pick(layout, &plan, &usage, order, &planned);
			cifslab_color_count(&usage, planned, true);
			if (wastes_a_slot(layout, order, color))
				return "a large slot begins a large slab";
		}
	}
	return found;
}

static void objects_are_apart_aligned_and_inside(struct kunit *test)
{
	struct rnd_state random = seeded(test);
	int i;

	for (i = 0; i < 500; i++) {
		struct cifslab_layout_request r = random_request(&random);
		struct cifslab_layout layout;
		const char *found;

		cifslab_layout_plan(&layout, &r);
		found = flaw(&layout, &r, &random);
		KUNIT_ASSERT_NULL_MSG(test, found,
				      "%s: kind %d size %u align %u line %u span %u page shift %u",
				      found, r.kind, r.size, r.align, r.line, r.span, r.page_shift);
	}
}

/* The bounds below rest on the model of SLUB's slabs, so hold that against this kernel's. */
static void the_model_of_slub_is_right(struct kunit *test)
{
	void **objects = pointers(test, 64);
	u32 size, stride, i;

	for (size = 8; size <= 8192; size += size / 4 + 8) {
		struct kmem_cache *slub = kmem_cache_create(test->name, size, 0, SLAB_PANIC, NULL);

		KUNIT_ASSERT_TRUE(test, kmem_cache_alloc_bulk(slub, GFP_KERNEL, 64, objects));
		/* KASAN adds to the stride. Every offset in a slab is a multiple of it. */
		for (stride = 0, i = 0; i < 64; i++)
			stride = gcd(stride,
				     offset_in_folio(virt_to_folio(objects[i]), objects[i]));
		KUNIT_EXPECT_EQ_MSG(test, folio_size(virt_to_folio(objects[0])),
				    cifslab_layout_slub_bytes(stride, nr_cpu_ids, PAGE_SHIFT),
				    "size %u", size);
		kmem_cache_free_bulk(slub, 64, objects);
		kmem_cache_destroy(slub);
	}
}

/*
 * Both bounds are against SLUB's slab, whose size grows with the number of CPUs. On
 * one CPU it is so small that cifslab's is up to four times as large.
 */
static void no_size_wastes_or_pins_much(struct kunit *test)
{
	u32 size, cpus;

	for (cpus = 1; cpus <= 256; cpus *= 2) {
		for (size = 8; size <= 8192; size += size < 1024 ? 8 : 56) {
			struct cifslab_layout_request request =
				request_for(CIFSLAB_LAYOUT_SPACED, size);
			u64 slub = cifslab_layout_slub_bytes(size, cpus, 12), ours;
			struct cifslab_layout layout;

			request.cpus = cpus;
			cifslab_layout_plan(&layout, &request);
			ours = cifslab_layout_bytes(&layout, layout.order);
			KUNIT_EXPECT_LE_MSG(test, 100 * ours * (slub / size),
					    (size <= 1024 ? 105 : 115) * slub *
						    layout.least[layout.order],
					    "size %u, %u CPUs", size, cpus);
			KUNIT_EXPECT_LE_MSG(test, ours, (size <= 4096 && cpus > 1 ? 2 : 4) * slub,
					    "size %u, %u CPUs", size, cpus);
		}
	}
}

static void each_kind_has_its_shape(struct kunit *test)
{
	struct cifslab_layout_request request = request_for(CIFSLAB_LAYOUT_SPACED, 1024);
	struct cifslab_layout layout;

	cifslab_layout_plan(&layout, &request);
	KUNIT_EXPECT_EQ(test, layout.stride, 1024);
	KUNIT_EXPECT_EQ(test, cifslab_layout_offset(&layout, 4), 4096 + LINE);

	request.kind = CIFSLAB_LAYOUT_STRIDED;
	cifslab_layout_plan(&layout, &request);
	KUNIT_EXPECT_EQ(test, layout.stride, 1024 + LINE);
	KUNIT_EXPECT_EQ(test, layout.spacer, 0);

	request.kind = CIFSLAB_LAYOUT_FLAT;
	cifslab_layout_plan(&layout, &request);
	KUNIT_EXPECT_EQ(test, cifslab_layout_offset(&layout, 4), 4096);
	KUNIT_EXPECT_EQ(test, layout.coloring, CIFSLAB_COLOR_FIXED);
}

static void page_alignment_is_admitted_and_wastes_little(struct kunit *test)
{
	struct cifslab_layout_request request = request_for(CIFSLAB_LAYOUT_SPACED, 4096);
	struct cifslab_layout layout;

	request.align = 4096;
	cifslab_layout_plan(&layout, &request);
	KUNIT_EXPECT_EQ(test, layout.spread, CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT);
	KUNIT_EXPECT_GE(test, layout.least[layout.order] * 107, 100 << layout.order);
}

static void span_is_what_a_page_controls(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, cifslab_layout_span(64, 64, 12), 4096);
	KUNIT_EXPECT_EQ(test, cifslab_layout_span(64, 512, 12), 4096);
	KUNIT_EXPECT_EQ(test, cifslab_layout_span(64, 96, 12), 2048);
	KUNIT_EXPECT_EQ(test, cifslab_layout_span(64, 256, 16), 16384);
	KUNIT_EXPECT_EQ(test, cifslab_layout_span(16, 128, 13), 2048);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(objects_are_apart_aligned_and_inside),
	KUNIT_CASE(the_model_of_slub_is_right),
	KUNIT_CASE(no_size_wastes_or_pins_much),
	KUNIT_CASE(each_kind_has_its_shape),
	KUNIT_CASE(page_alignment_is_admitted_and_wastes_little),
	KUNIT_CASE(span_is_what_a_page_controls),
	{}
};

CIFSLAB_SUITE(layout, cases);
