// SPDX-License-Identifier: GPL-2.0
/* Getting a slab's pages, as a large block of a good page color if that is easy; freeing them. */
#include "../tuning.h"
#include "pages.h"

/* The number of blocks among which a slab's page color is chosen. */
#define CANDIDATES	8

/* Allocate a folio, or return NULL. With NUMA_NO_NODE, the task's memory policy picks the node. */
struct folio *cifslab_folio_alloc(gfp_t gfp, unsigned int order, int node)
{
	struct page *page = node == NUMA_NO_NODE ? alloc_pages(gfp | __GFP_COMP, order) :
						   alloc_pages_node(node, gfp | __GFP_COMP, order);

	return page ? page_folio(page) : NULL;
}

/*
 * The flags for a block that the caller can do without: no reclaim, no reserves
 * and no warning. A caller that may not block still wakes kswapd, as in SLUB.
 * Otherwise these tries would use up the free memory with nobody to restore it.
 */
static gfp_t optional(gfp_t gfp)
{
	if (gfpflags_allow_blocking(gfp))
		gfp &= ~(__GFP_RECLAIM | __GFP_NOFAIL | __GFP_RETRY_MAYFAIL);
	return (gfp & ~__GFP_NOFAIL) | __GFP_NOWARN | __GFP_NORETRY | __GFP_NOMEMALLOC;
}

/* Try each order of @layout from @order down. Only the smallest gets the caller's own @gfp. */
static struct folio *alloc_largest(const struct cifslab_layout *layout, unsigned int order,
				   gfp_t gfp, int node)
{
	struct folio *folio;

	for (; order > layout->min_order; order--) {
		folio = layout->least[order] ? cifslab_folio_alloc(optional(gfp), order, node) :
					       NULL;
		if (folio)
			return folio;
	}
	return cifslab_folio_alloc(gfp, order, node);
}

static atomic_t *usage_of(const struct cifslab_page_colors *colors, unsigned long pfn)
{
	return &colors->usage[pfn & (colors->count - 1)];
}

static int least_usage(const struct cifslab_page_colors *colors)
{
	int least = INT_MAX;
	u32 color;

	for (color = 0; color < colors->count; color++)
		least = min(least, atomic_read(&colors->usage[color]));
	return least;
}

/* Exchange @best for a block of its size and node with a less used color, if one is easy to get. */
static struct folio *choose_color(const struct cifslab_page_colors *colors, struct folio *best,
				  gfp_t gfp)
{
	int usage = atomic_read(usage_of(colors, folio_pfn(best))), least = least_usage(colors);
	struct folio *rejects[CANDIDATES - 1];
	unsigned int count = 0;

	/* Rejects are held to the end, or the page allocator would offer them again. */
	while (usage > least && count < ARRAY_SIZE(rejects)) {
		struct folio *folio = cifslab_folio_alloc(optional(gfp) | __GFP_THISNODE,
							  folio_order(best), folio_nid(best));
		int other;

		if (!folio)
			break;
		other = atomic_read(usage_of(colors, folio_pfn(folio)));
		if (other < usage) {
			usage = other;
			swap(best, folio);
		}
		rejects[count++] = folio;
	}
	while (count)
		folio_put(rejects[--count]);
	return best;
}

/* Allocate pages for a slab of @order, or for a smaller one. May sleep if @gfp allows it. */
struct folio *cifslab_pages_alloc(const struct cifslab_page_colors *colors,
				  const struct cifslab_layout *layout, unsigned int order,
				  gfp_t gfp, int node)
{
	struct folio *folio = alloc_largest(layout, order, gfp, node);

	if (folio && folio_nr_pages(folio) < colors->count && !page_is_pfmemalloc(&folio->page))
		return choose_color(colors, folio, gfp);
	return folio;
}

/*
 * Give the pages of a slab back. Wakes no task. Any context that may free pages.
 *
 * After a long run of frees above order 0, the page allocator empties this CPU's
 * whole list of free pages with interrupts off. Any allocation ends such a run, so
 * take a page of the same zone every CIFSLAB_IRQS_OFF_BATCH pages, and free that too.
 */
void cifslab_pages_free(struct folio *folio)
{
	static DEFINE_PER_CPU(unsigned int, run);
	gfp_t gfp = __GFP_THISNODE | __GFP_NOWARN | __GFP_NOMEMALLOC;
	unsigned int order = folio_order(folio);
	struct folio *page = NULL;

	if (order <= PAGE_ALLOC_COSTLY_ORDER &&
	    this_cpu_add_return(run, BIT(order)) >= CIFSLAB_IRQS_OFF_BATCH) {
		this_cpu_write(run, 0);
		if (folio_zonenum(folio) < ZONE_NORMAL)
			gfp |= folio_zonenum(folio) == gfp_zone(GFP_DMA32) ? GFP_DMA32 : GFP_DMA;
		page = cifslab_folio_alloc(gfp, 0, folio_nid(folio));
	}
	if (page)
		folio_put(page);
	__free_pages(&folio->page, order);
}

/* Add a slab to @colors (@sign 1), or take it out (-1). A slab with every color is left out. */
void cifslab_pages_count(struct cifslab_page_colors *colors, struct folio *folio, int sign)
{
	long i;

	if (folio_nr_pages(folio) >= colors->count)
		return;
	for (i = 0; i < folio_nr_pages(folio); i++)
		atomic_add(sign, usage_of(colors, folio_pfn(folio) + i));
}
