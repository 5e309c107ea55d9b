// SPDX-License-Identifier: GPL-2.0
#include "pages.h"

/* Blocks of pages that one slab is chosen from. */
#define CANDIDATES	8

/* Larger slabs are taken only if they lie ready. The caller's flags apply to the smallest. */
static struct page *alloc_largest(const struct cifslab_layout *layout, gfp_t gfp, gfp_t if_ready,
				  int node)
{
	unsigned int order = layout->order;

	while (order > layout->min_order) {
		struct page *page = alloc_pages_node(node, if_ready, order);

		if (page)
			return page;
		order = order > PAGE_ALLOC_COSTLY_ORDER ? PAGE_ALLOC_COSTLY_ORDER : 0;
	}
	return alloc_pages_node(node, gfp, layout->min_order);
}

static atomic_t *uses_of(const struct cifslab_frames *frames, unsigned long pfn)
{
	return &frames->uses[pfn & (frames->colors - 1)];
}

static int least_uses(const struct cifslab_frames *frames)
{
	int least = INT_MAX;
	u32 color;

	for (color = 0; color < frames->colors; color++)
		least = min(least, atomic_read(&frames->uses[color]));
	return least;
}

/* Exchange @best for a block of its size and node with a less used color, if one lies ready. */
static struct page *choose(const struct cifslab_frames *frames, struct page *best, gfp_t if_ready)
{
	int uses = atomic_read(uses_of(frames, page_to_pfn(best))), least = least_uses(frames);
	unsigned int order = compound_order(best), count = 0;
	struct page *rejects[CANDIDATES - 1];

	/* Rejects are held to the end, or the page allocator would offer them again. */
	while (uses > least && count < ARRAY_SIZE(rejects)) {
		struct page *page = alloc_pages_node(page_to_nid(best), if_ready | __GFP_THISNODE,
						     order);
		int other;

		if (!page)
			break;
		other = atomic_read(uses_of(frames, page_to_pfn(page)));
		if (other < uses) {
			uses = other;
			swap(best, page);
		}
		rejects[count++] = page;
	}
	while (count)
		__free_pages(rejects[--count], order);
	return best;
}

/* Pages for a slab of @layout, or for a smaller one. @gfp includes __GFP_COMP. */
struct folio *cifslab_frames_alloc(const struct cifslab_frames *frames,
				   const struct cifslab_layout *layout, gfp_t gfp, int node)
{
	gfp_t if_ready = (gfp | __GFP_NOWARN | __GFP_NORETRY | __GFP_NOMEMALLOC) &
			 ~(__GFP_RECLAIM | __GFP_NOFAIL | __GFP_RETRY_MAYFAIL);
	struct page *page = alloc_largest(layout, gfp, if_ready, node);

	if (!page)
		return NULL;
	if (compound_nr(page) < frames->colors)
		page = choose(frames, page, if_ready);
	return page_folio(page);
}

/* Add a slab to the counts (@sign 1), or take it out (-1). One that has every color is left out. */
void cifslab_frames_count(struct cifslab_frames *frames, struct folio *folio, int sign)
{
	long i;

	if (folio_nr_pages(folio) >= frames->colors)
		return;
	for (i = 0; i < folio_nr_pages(folio); i++)
		atomic_add(sign, uses_of(frames, folio_pfn(folio) + i));
}
