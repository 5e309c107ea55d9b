// SPDX-License-Identifier: GPL-2.0
/*
 * The layout arithmetic, over many geometries, sizes and alignments.
 *
 * guest: --append kmemleak=off
 */
#include <cifslab/layout/layout.c>

#include "../lib/suite.h"

static struct cifslab_layout_request request_for(enum cifslab_layout_kind kind, u32 size)
{
	return (struct cifslab_layout_request) {
		.kind = kind, .size = size, .align = 8, .line = LINE, .span = LINE * SETS,
		.page_shift = 12,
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
	};
	u32 sets = set_counts[random_below(random, ARRAY_SIZE(set_counts))];

	if (!random_below(random, 4))
		request.size = roundup_pow_of_two(request.size);
	request.span = cifslab_layout_span(request.line, sets, request.page_shift);
	return request;
}

/* The first property that @layout breaks, or NULL. */
static const char *flaw(const struct cifslab_layout *layout,
			const struct cifslab_layout_request *request)
{
	u32 bytes = 1U << (request->page_shift + layout->order), i;
	u32 last_color = layout->header ? (layout->colors - 1) * layout->color_bytes : 0;
	DECLARE_BITMAP(seen, CIFSLAB_MAX_SPREAD_SETS) = {};

	if (!layout->objects || layout->objects > U16_MAX || layout->order < layout->min_order)
		return "count or order";
	if (bytes > SZ_4M)
		return "too large a slab";
	if (layout->stride < request->size)
		return "objects overlap";
	if ((layout->stride | layout->spacer | layout->header | layout->color_bytes) %
	    request->align)
		return "misaligned";
	if (last_color + layout->header + cifslab_layout_extent(layout, layout->objects) > bytes)
		return "past the slab's end";
	if (layout->header &&
	    layout->header < CIFSLAB_HEADER_FIXED + BITS_TO_BYTES(layout->objects))
		return "no room for the bitmap";
	if (!cifslab_layout_fit(layout, 1U << (request->page_shift + layout->min_order)))
		return "the smallest slab is empty";

	for (i = 0; i < layout->colors; i++)
		if (__test_and_set_bit(cifslab_layout_color(layout, i) / layout->color_bytes, seen))
			return "a color comes twice in a cycle";
	for (i = 0; i < layout->objects; i++) {
		unsigned long offset = cifslab_layout_offset(layout, i);

		if (cifslab_layout_index(layout, offset) != i)
			return "index is not the inverse of offset";
		if (cifslab_layout_is_start(layout, offset + 1, layout->objects) ||
		    cifslab_layout_is_start(layout, offset + BIT(32), layout->objects))
			return "a pointer into an object passes";
		if (layout->spacer && !((i + 1) % BIT(layout->run_shift)) &&
		    cifslab_layout_is_start(layout, offset + layout->stride, layout->objects))
			return "a pointer to a spacer passes";
	}
	return NULL;
}

static void objects_are_apart_aligned_and_inside(struct kunit *test)
{
	struct rnd_state random = seeded(test);
	int i;

	for (i = 0; i < 2000; i++) {
		struct cifslab_layout_request r = random_request(&random);
		struct cifslab_layout layout;
		const char *found;

		cifslab_layout_plan(&layout, &r);
		found = flaw(&layout, &r);
		KUNIT_ASSERT_NULL_MSG(test, found,
				      "%s: kind %d size %u align %u line %u span %u page shift %u",
				      found, r.kind, r.size, r.align, r.line, r.span, r.page_shift);
	}
}

/* The search tries every starting color, so this holds for every seed. */
static void all_509_sizes_are_even(struct kunit *test)
{
	u32 size;

	for (size = 64; size <= 8192; size += 16) {
		struct cifslab_layout_request request = request_for(CIFSLAB_LAYOUT_SPACED, size);
		struct cifslab_layout layout;

		cifslab_layout_plan(&layout, &request);
		KUNIT_EXPECT_EQ_MSG(test, layout.spread, CIFSLAB_SPREAD_EVEN, "size %u", size);
		KUNIT_EXPECT_LE_MSG(test, PAGE_SIZE << layout.order,
				    layout.objects * size * 110UL / 100, "size %u", size);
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
	KUNIT_EXPECT_EQ(test, layout.spread, CIFSLAB_SPREAD_EVEN);

	request.kind = CIFSLAB_LAYOUT_FLAT;
	cifslab_layout_plan(&layout, &request);
	KUNIT_EXPECT_EQ(test, cifslab_layout_offset(&layout, 4), 4096);
	KUNIT_EXPECT_EQ(test, layout.colors, 1);
}

static void page_alignment_is_admitted_and_wastes_little(struct kunit *test)
{
	struct cifslab_layout_request request = request_for(CIFSLAB_LAYOUT_SPACED, 4096);
	struct cifslab_layout layout;

	request.align = 4096;
	cifslab_layout_plan(&layout, &request);
	KUNIT_EXPECT_EQ(test, layout.spread, CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT);
	KUNIT_EXPECT_GE(test, layout.objects * 107, 100 << layout.order);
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
	KUNIT_CASE(all_509_sizes_are_even),
	KUNIT_CASE(each_kind_has_its_shape),
	KUNIT_CASE(page_alignment_is_admitted_and_wastes_little),
	KUNIT_CASE(span_is_what_a_page_controls),
	{}
};

CIFSLAB_SUITE(layout, cases);
