// SPDX-License-Identifier: GPL-2.0
#include <linux/bitmap.h>
#include <linux/kmemleak.h>
#include <linux/rcupdate.h>

#include "../compat/kasan.h"
#include "slab.h"
#include "start_offset.h"

static_assert(sizeof(struct cifslab_slab) + sizeof(long) == CIFSLAB_HEADER_FIXED);
static_assert(BITS_PER_TYPE(u32) == CIFSLAB_WINDOW);

/* The caller says how hard to try; the cache says which memory. */
#define GFP_NOT_THE_CALLERS \
	(GFP_ZONEMASK | __GFP_RECLAIMABLE | __GFP_ZERO | __GFP_ACCOUNT | __GFP_COMP)

static size_t header_size(u32 objects)
{
	return CIFSLAB_HEADER_FIXED + BITS_TO_LONGS(objects) * sizeof(long);
}

static void account(struct folio *folio, enum node_stat_item item, long times)
{
	mod_node_page_state(folio_pgdat(folio), item, times * (long)folio_size(folio));
}

static enum node_stat_item meminfo_item(const struct cifslab_class *class)
{
	return class->flags & SLAB_RECLAIM_ACCOUNT ? NR_SLAB_RECLAIMABLE_B :
						     NR_SLAB_UNRECLAIMABLE_B;
}

static struct cifslab_slab *attach_header(const struct cifslab_class *class, struct folio *folio,
					  u32 color)
{
	struct cifslab_slab *slab = folio_address(folio) + color;

	cifslab_kasan_mark(slab, header_size(class->layout.objects), CIFSLAB_SHADOW_USABLE);
	slab->first = (void *)slab + class->first_offset;
	slab->objects = class->layout.objects;
	folio->index = (unsigned long)slab ^ class->key;
	folio->private = NULL;
	return slab;
}

static u32 detached_objects(const struct cifslab_layout *layout, u32 bytes)
{
	return min(cifslab_layout_fit(layout, bytes), layout->objects);
}

/*
 * The folio is filled with objects, and colored as far as its slack goes.
 *
 * A stray ksize() would take an object at a large folio's start for the whole
 * folio, and kfree_sensitive() would then wipe its neighbours.
 */
static u32 detached_start(const struct cifslab_layout *layout, struct folio *folio, u32 turn)
{
	u32 objects = detached_objects(layout, folio_size(folio));
	u32 slack = folio_size(folio) - cifslab_layout_extent(layout, objects);
	u32 start = cifslab_layout_color(layout, turn) %
		    (round_down(slack, layout->color_bytes) + layout->color_bytes);

	if (!start && objects > 1 && folio_size(folio) > KMALLOC_MAX_CACHE_SIZE)
		return layout->color_bytes;
	return start;
}

static struct cifslab_slab *detach_header(const struct cifslab_class *class, struct folio *folio,
					  u32 start, gfp_t gfp)
{
	u32 objects = detached_objects(&class->layout, folio_size(folio) - start);
	struct cifslab_slab *slab;

	slab = kmalloc_node(header_size(objects), gfp & ~__GFP_THISNODE, folio_nid(folio));
	if (!slab)
		return NULL;
	/* Else its pointer would hide a leak of the first object. */
	kmemleak_no_scan(slab);

	slab->first = folio_address(folio) + start + class->lead;
	slab->objects = objects;
	folio->index = (unsigned long)slab;
	folio->private = (void *)CIFSLAB_DETACHED;
	return slab;
}

static void construct_objects(const struct cifslab_class *class, struct cifslab_slab *slab)
{
	u32 i;

	if (!class->ctor && !class->prepare && !IS_ENABLED(CONFIG_KASAN_GENERIC))
		return;

	for (i = 0; i < slab->objects; i++) {
		void *object = cifslab_slab_object(class, slab, i);

		if (class->prepare)
			class->prepare(class, object);
		if (class->ctor) {
			cifslab_kasan_mark(object, class->size, CIFSLAB_SHADOW_USABLE);
			class->ctor(object);
		}
		cifslab_kasan_mark(object, class->size, CIFSLAB_SHADOW_RED_ZONE);
	}
}

static void free_all_slots(const struct cifslab_class *class, struct cifslab_slab *slab)
{
	u32 i;

	bitmap_fill(slab->bitmap, slab->objects);
	slab->bitmap[BIT_WORD(slab->objects - 1)] = BITMAP_LAST_WORD_MASK(slab->objects);
	slab->barred = 0;
	for (i = 0; class->range.bytes && i < slab->objects; i++) {
		if (!cifslab_class_admits(class, cifslab_slab_object(class, slab, i))) {
			__clear_bit(i, slab->bitmap);
			slab->barred++;
		}
	}
	slab->free = cifslab_slab_capacity(slab);
}

/*
 * Pages for a slab, and where its objects go: *@start bytes in if it is to be
 * detached, else that is negative and the color at *@turn says.
 */
static struct folio *find_site(struct cifslab_class *class, gfp_t gfp, int node, u32 set,
			       u32 *turn, long *start)
{
	struct folio *folio = cifslab_frames_alloc(&class->frames, &class->layout, gfp, node);
	bool aimed = set != CIFSLAB_ANY_SET || class->range.bytes;
	struct page *page;
	int order;

	*start = -1;
	if (!folio || (class->layout.header && folio_order(folio) == class->layout.order &&
		       (!aimed || cifslab_aim_turn(class, folio, set, turn))))
		return folio;

	*start = aimed ? cifslab_aim_start(class, folio, set) :
			 detached_start(&class->layout, folio, *turn);
	if (*start >= 0)
		return folio;

	/* The set lies in other frames, or too near the end of these. */
	folio_put(folio);
	order = cifslab_aim_order(class, set);
	page = order < 0 ? NULL : alloc_pages_node(node, gfp, order);
	if (!page)
		return NULL;
	*start = cifslab_aim_start(class, page_folio(page), set);
	return page_folio(page);
}

/*
 * Make a slab with no owner, and with the color at @turn unless it takes another
 * to start an object in @set. Sleeps if @gfp allows it, so no lock may be held.
 * @from_reserves says whether it took emergency memory.
 */
struct folio *cifslab_slab_create(struct cifslab_class *class, gfp_t gfp, int node, u32 turn,
				  u32 set, bool *from_reserves)
{
	struct cifslab_slab *slab;
	struct folio *folio;
	long start;

	if (unlikely(gfp & GFP_ZONEMASK & ~class->page_gfp))
		pr_warn_once("cache %s: a call's zone flags (%pGg) are ignored, as by SLUB; create the cache with SLAB_CACHE_DMA or SLAB_CACHE_DMA32\n",
			     class->reporter.name, &gfp);
	gfp &= ~GFP_NOT_THE_CALLERS;

	folio = find_site(class, gfp | class->page_gfp, node, set, &turn, &start);
	if (!folio)
		return NULL;
	*from_reserves = page_is_pfmemalloc(&folio->page);
	cifslab_kasan_mark(folio_address(folio), folio_size(folio), CIFSLAB_SHADOW_RED_ZONE);

	if (start < 0)
		slab = attach_header(class, folio, cifslab_layout_color(&class->layout, turn));
	else
		slab = detach_header(class, folio, start, gfp);
	if (!slab) {
		folio_put(folio);
		return NULL;
	}

	slab->canary = cifslab_slab_canary(class, slab);
	slab->turn = turn;
	free_all_slots(class, slab);
	slab->bitmap[BITS_TO_LONGS(slab->objects)] = slab->canary;
	construct_objects(class, slab);

	folio_ref_add(folio, CIFSLAB_REFCOUNT_BIAS - 1);
	account(folio, meminfo_item(class), 1);
	cifslab_frames_count(&class->frames, folio, 1);
	return folio;
}

/*
 * Report the kfree() calls that hit this slab, and undo what they did to the
 * folio and to the node's counter. Which objects they meant is not known, so
 * those stay allocated. The caller owns the slab or holds its heap's lock.
 */
void cifslab_slab_undo_kfrees(struct cifslab_class *class, struct folio *folio)
{
	int missing = CIFSLAB_REFCOUNT_BIAS - folio_ref_count(folio);

	for (; missing > 0; missing--) {
		folio_ref_inc(folio);
		account(folio, NR_SLAB_UNRECLAIMABLE_B, 1);
		cifslab_report(&class->reporter, CIFSLAB_STRAY_KFREE,
			       "an object in slab %p needed cifslab_cache_free(), and stays allocated",
			       folio_address(folio));
	}
}

/* Turn a slab into a plain folio with one reference. Its pages stay accounted. */
void cifslab_slab_dissolve(struct cifslab_class *class, struct folio *folio)
{
	cifslab_slab_undo_kfrees(class, folio);
	if (cifslab_slab_is_detached(folio))
		kfree(cifslab_slab_header(class, folio));
	folio->private = NULL;
	folio->index = 0;
	folio_ref_sub(folio, CIFSLAB_REFCOUNT_BIAS - 1);
}

static void release_now(struct cifslab_class *class, struct folio *folio)
{
	struct cifslab_slab *slab = cifslab_slab_header(class, folio);
	void (*dtor)(void *object) = READ_ONCE(class->dtor);
	u32 i;

	cifslab_kasan_mark(folio_address(folio), folio_size(folio), CIFSLAB_SHADOW_USABLE);
	if (dtor && cifslab_slab_is_intact(class, slab))
		for (i = 0; i < slab->objects; i++)
			dtor(cifslab_slab_object(class, slab, i));

	cifslab_slab_dissolve(class, folio);
	account(folio, meminfo_item(class), -1);
	cifslab_frames_count(&class->frames, folio, -1);
	__free_pages(&folio->page, folio_order(folio));
}

/* Off its heap's list, a folio has room for this where the link was. */
static struct rcu_head *folio_rcu_head(struct folio *folio)
{
	BUILD_BUG_ON(sizeof(struct rcu_head) > sizeof(folio->lru));
	return (struct rcu_head *)&folio->lru;
}

static void release_after_rcu(struct rcu_head *head)
{
	struct folio *folio = container_of((struct list_head *)head, struct folio, lru);

	release_now(cifslab_slab_class(folio), folio);
}

/*
 * Give empty slabs back to the page allocator, and return their pages. No raw
 * lock may be held: on PREEMPT_RT the page allocator sleeps.
 */
unsigned long cifslab_slab_release_list(struct cifslab_class *class, struct list_head *folios)
{
	struct folio *folio, *next;
	unsigned long pages = 0;

	list_for_each_entry_safe(folio, next, folios, lru) {
		pages += folio_nr_pages(folio);
		if (class->flags & SLAB_TYPESAFE_BY_RCU)
			call_rcu(folio_rcu_head(folio), release_after_rcu);
		else
			release_now(class, folio);
	}
	INIT_LIST_HEAD(folios);
	if (in_task())
		cifslab_credit_reclaim(pages);
	return pages;
}

/* Take one object from the first window that has any, beginning @skip places in. */
void *cifslab_slab_take_one(const struct cifslab_class *class, struct cifslab_slab *slab,
			    unsigned int skip)
{
	u32 lowest = find_first_bit(slab->bitmap, slab->objects);
	u32 start = round_down(lowest, CIFSLAB_WINDOW), index;
	u32 window;

	slab->free--;
	if (lowest == slab->objects)
		return NULL;

	window = slab->bitmap[BIT_WORD(start)] >> start % BITS_PER_LONG;
	index = start + (__ffs(ror32(window, skip)) + skip) % CIFSLAB_WINDOW;
	__clear_bit(index, slab->bitmap);
	return cifslab_slab_object(class, slab, index);
}

/* The class whose slab @address lies in, or NULL. @address may be any value. */
struct cifslab_class *cifslab_class_of(const void *address)
{
	struct folio *folio = cifslab_direct_map_folio(address);
	struct cifslab_owner *owner;

	if (!folio || !cifslab_is_slab(folio))
		return NULL;
	owner = cifslab_slab_owner(folio);
	return owner ? owner->class : NULL;
}

/* The rest of cifslab_slab_find(): @object is in a detached slab, or it is a mistake. */
struct folio *cifslab_slab_find_detached(struct cifslab_class *class, const void *object)
{
	struct folio *folio = cifslab_direct_map_folio(object);
	struct cifslab_class *actual = cifslab_class_of(object);
	struct cifslab_slab *slab;

	if (!actual) {
		cifslab_report(&class->reporter, CIFSLAB_FOREIGN_POINTER,
			       "%p is not cifslab's, or its slab is gone", object);
		return NULL;
	}
	if (actual != class) {
		cifslab_report(&class->reporter, CIFSLAB_WRONG_CACHE, "%p belongs to cache %s",
			       object, actual->reporter.name);
		return NULL;
	}

	slab = cifslab_slab_header(class, folio);
	if (cifslab_slab_is_detached(folio) &&
	    cifslab_layout_is_start(&class->layout, object - slab->first, slab->objects))
		return folio;
	cifslab_report(&class->reporter, CIFSLAB_INTERIOR_POINTER,
		       "%p is not the start of an object", object);
	return NULL;
}
