// SPDX-License-Identifier: GPL-2.0
/* Making slabs from pages, and giving the pages back. */
#include <linux/bitmap.h>
#include <linux/kmemleak.h>
#include <linux/net.h>
#include <linux/rcupdate.h>

#include "../compat/kasan.h"
#include "slab.h"

static_assert(sizeof(struct cifslab_slab) + sizeof(long) == CIFSLAB_HEADER_FIXED);

/* A caller's flags say how hard to try. Which memory to take is up to the cache. */
#define GFP_NOT_THE_CALLERS \
	(GFP_ZONEMASK | __GFP_RECLAIMABLE | __GFP_ZERO | __GFP_ACCOUNT | __GFP_COMP)

static size_t header_size(u32 slots)
{
	return CIFSLAB_HEADER_FIXED + BITS_TO_LONGS(slots) * sizeof(long);
}

static void account(struct folio *folio, enum node_stat_item item, long times)
{
	mod_node_page_state(folio_pgdat(folio), item, times * (long)folio_size(folio));
}

static enum node_stat_item meminfo_item(const struct cifslab_slab_spec *spec)
{
	return spec->flags & SLAB_RECLAIM_ACCOUNT ? NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B;
}

/* Find room for the header of a slab of @color with @slots. NULL if memory has run out. */
static struct cifslab_slab *place_header(struct cifslab_slab_spec *spec, struct folio *folio,
					 u32 color, u32 slots, gfp_t gfp)
{
	const struct cifslab_layout *layout = &spec->layout;
	struct cifslab_detached *detached;

	folio->private = NULL;
	if (color >= layout->header && header_size(slots) <= layout->header) {
		void *header = folio_address(folio) + color - layout->header;

		cifslab_kasan_mark(header, header_size(slots), CIFSLAB_SHADOW_USABLE);
		return header;
	}

	detached = kmalloc_node(sizeof(*detached) + header_size(slots), gfp & ~__GFP_THISNODE,
				folio_nid(folio));
	if (!detached)
		return NULL;
	/* Otherwise the header's pointer to an object would hide a leak of that object. */
	kmemleak_no_scan(detached);
	*detached = (struct cifslab_detached) { .as_owner.spec = spec };
	folio->private = (void *)detached + CIFSLAB_DETACHED;
	return (void *)(detached + 1);
}

/* Give @count slots on one side of the header their free marks, from @object outwards. */
static __always_inline void mark_side(const struct cifslab_slab_spec *spec, void *object, u32 count,
				      long direction)
{
	const struct cifslab_layout *layout = &spec->layout;
	long stride = direction * layout->stride, spacer = direction * layout->spacer;
	u32 run = spacer ? 1U << layout->run_shift : count, left;

	for (; count; object += spacer) {
		left = min(run, count);
		for (count -= left; left; left--, object += stride)
			cifslab_mark_free(spec, object);
	}
}

static void construct_objects(const struct cifslab_slab_spec *spec, struct cifslab_slab *slab)
{
	u32 i;

	for (i = 0; i < slab->slots; i++) {
		void *object = cifslab_slab_object(spec, slab, i);

		if (spec->prepare)
			spec->prepare(spec, object);
		if (spec->ctor) {
			cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_USABLE);
			spec->ctor(object);
		}
		cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_RED_ZONE);
	}
}

/*
 * Make all slots free that may be used. The others get a free mark too, but no
 * bit: so they are never handed out, and a free of one is refused.
 */
static void init_slots(const struct cifslab_slab_spec *spec, struct cifslab_slab *slab,
		       bool skip_lowest)
{
	u32 i;

	for (i = 0; i < BIT_WORD(slab->slots - 1); i++)
		slab->bitmap[i] = ~0UL;
	slab->bitmap[BIT_WORD(slab->slots - 1)] = BITMAP_LAST_WORD_MASK(slab->slots);
	slab->capacity = slab->slots - skip_lowest;
	slab->bitmap[0] -= skip_lowest;
	for (i = skip_lowest; spec->constraint && i < slab->slots; i++) {
		if (!cifslab_spec_admits(spec, cifslab_slab_object(spec, slab, i))) {
			__clear_bit(i, slab->bitmap);
			slab->capacity--;
		}
	}
	slab->free = slab->capacity;

	if (spec->ctor || spec->prepare)
		construct_objects(spec, slab);
	mark_side(spec, slab->first, slab->slots - slab->split, 1);
	mark_side(spec, slab->first - spec->layout.header - spec->layout.stride, slab->split, -1);
}

/* Turn @folio into a slab of @color. False if memory has run out. */
static bool init_slab(struct cifslab_slab_spec *spec, struct folio *folio, u32 color,
		      bool constrained, gfp_t gfp)
{
	const struct cifslab_layout *layout = &spec->layout;
	u32 order = folio_order(folio), split = cifslab_layout_split(layout, color);
	u32 slots = split + cifslab_layout_fit(layout, folio_size(folio) - color);
	void *anchor = folio_address(folio) + color;
	struct cifslab_slab *slab;

	VM_WARN_ON_ONCE(slots == split || slots > U16_MAX || color % CIFSLAB_ORDERS);
	cifslab_kasan_mark(folio_address(folio), folio_size(folio), CIFSLAB_SHADOW_RED_ZONE);
	slab = place_header(spec, folio, color, slots, gfp);
	if (!slab)
		return false;

	slab->slots = slots;
	slab->split = split;
	slab->first = anchor + spec->left_red_zone;
	slab->canary = cifslab_slab_canary(spec, slab);
	/* Only a constraint picks a color that misleads ksize(). */
	init_slots(spec, slab, constrained && cifslab_layout_misleads_ksize(layout, order, color));
	slab->bitmap[BITS_TO_LONGS(slots)] = slab->canary;

	folio->index = ((unsigned long)anchor + order) ^ spec->key;
	folio_ref_add(folio, CIFSLAB_REFCOUNT_BIAS - 1);
	account(folio, meminfo_item(spec), 1);
	cifslab_pages_count(&spec->page_colors, folio, 1);
	return true;
}

/*
 * Make a slab of @order, or of a smaller order if that is not easy to get. Its
 * color is the one that suits @usage best, unless @constraint, if given, needs
 * another. *@from_reserves says whether it took emergency memory.
 *
 * Returns a slab without an owner, or NULL. Sleeps if @gfp allows it, and runs
 * constructors, so no lock of cifslab's may be held.
 */
struct folio *cifslab_slab_create(struct cifslab_slab_spec *spec, unsigned int order,
				  struct cifslab_color_usage *usage,
				  const struct cifslab_constraint *constraint, gfp_t gfp, int node,
				  bool *from_reserves)
{
	struct folio *folio;
	u32 color, opening;

	if (unlikely(gfp & GFP_ZONEMASK & ~spec->page_gfp))
		pr_warn_once("cache %s: a call's zone flags (%pGg) are ignored, as by SLUB; create the cache with SLAB_CACHE_DMA or SLAB_CACHE_DMA32\n",
			     spec->reporter.name, &gfp);
	gfp &= ~GFP_NOT_THE_CALLERS;

	folio = cifslab_pages_alloc(&spec->page_colors, &spec->layout, order, gfp | spec->page_gfp,
				    node);
	if (!folio)
		return NULL;
	color = cifslab_color_pick(&spec->layout, &spec->plan, usage, folio_order(folio), &opening);
	if (unlikely(constraint))
		folio = constraint->adjust(constraint, folio, &color, gfp | spec->page_gfp, node);
	if (!folio)
		return NULL;

	*from_reserves = page_is_pfmemalloc(&folio->page);
	if (!init_slab(spec, folio, color, constraint, gfp)) {
		folio_put(folio);
		return NULL;
	}
	cifslab_slab_header(spec, folio)->opening = opening;
	return folio;
}

/*
 * Report the kfree() calls that hit this slab, and undo what they did to the
 * folio and to the node's counter. Which objects they meant is not known, so
 * those stay allocated. The caller owns the slab or holds its heap's lock.
 */
void cifslab_slab_undo_kfrees(struct cifslab_slab_spec *spec, struct folio *folio)
{
	int missing = CIFSLAB_REFCOUNT_BIAS - folio_ref_count(folio);

	for (; missing > 0; missing--) {
		folio_ref_inc(folio);
		account(folio, NR_SLAB_UNRECLAIMABLE_B, 1);
		cifslab_report(&spec->reporter, CIFSLAB_STRAY_KFREE,
			       "an object in slab %p needed cifslab_cache_free(), and stays allocated",
			       folio_address(folio));
	}
}

/* Turn a slab into a plain folio with one reference. Its pages stay accounted. */
void cifslab_slab_dissolve(struct cifslab_slab_spec *spec, struct folio *folio)
{
	struct cifslab_detached *detached = cifslab_slab_detached(folio);

	cifslab_slab_undo_kfrees(spec, folio);
	WRITE_ONCE(folio->index, 0);
	WRITE_ONCE(folio->private, NULL);
	folio_ref_sub(folio, CIFSLAB_REFCOUNT_BIAS - 1);
	cifslab_spec_end_epoch(spec);
	kfree(detached);
}

static void release_now(struct folio *folio)
{
	struct cifslab_slab_spec *spec = cifslab_slab_spec(folio);
	struct cifslab_slab *slab = cifslab_slab_header(spec, folio);
	void (*dtor)(void *object) = READ_ONCE(spec->dtor);
	u32 i;

	cifslab_kasan_mark(folio_address(folio), folio_size(folio), CIFSLAB_SHADOW_USABLE);
	if (dtor && cifslab_slab_is_intact(spec, slab))
		for (i = 0; i < slab->slots; i++)
			dtor(cifslab_slab_object(spec, slab, i));

	cifslab_slab_dissolve(spec, folio);
	account(folio, meminfo_item(spec), -1);
	cifslab_pages_count(&spec->page_colors, folio, -1);
	__free_pages(&folio->page, folio_order(folio));
}

/* Once a folio is off its heap's list, the rcu_head takes the place of the link. */
static struct rcu_head *folio_rcu_head(struct folio *folio)
{
	BUILD_BUG_ON(sizeof(struct rcu_head) > sizeof(folio->lru));
	return (struct rcu_head *)&folio->lru;
}

static void release_after_rcu(struct rcu_head *head)
{
	release_now(container_of((struct list_head *)head, struct folio, lru));
}

/*
 * Give the empty slabs on @folios back to the page allocator, and return the
 * number of their pages. No raw lock may be held, and preemption must not be
 * off on PREEMPT_RT, where the page allocator sleeps.
 */
unsigned long cifslab_slab_release_list(struct list_head *folios)
{
	struct folio *folio, *next;
	unsigned long pages = 0;

	list_for_each_entry_safe(folio, next, folios, lru) {
		pages += folio_nr_pages(folio);
		if (cifslab_slab_spec(folio)->flags & SLAB_TYPESAFE_BY_RCU)
			call_rcu(folio_rcu_head(folio), release_after_rcu);
		else
			release_now(folio);
	}
	INIT_LIST_HEAD(folios);
	if (in_task())
		cifslab_credit_reclaim(pages);
	return pages;
}

/*
 * Check that CIFSLAB_REFCOUNT_BIAS keeps zero-copy networking off a page. No
 * kernel promises that, and one that broke it would send corrupt data silently.
 */
int __init cifslab_slab_selftest(void)
{
	struct folio *folio = cifslab_folio_alloc(GFP_KERNEL, 0, NUMA_NO_NODE);
	bool by_reference;

	if (!folio)
		return -ENOMEM;
	folio_ref_add(folio, CIFSLAB_REFCOUNT_BIAS - 1);
	by_reference = sendpage_ok(&folio->page);
	folio_ref_sub(folio, CIFSLAB_REFCOUNT_BIAS - 1);
	folio_put(folio);

	if (!by_reference)
		return 0;
	pr_err("this kernel's sendpage_ok() would accept cifslab's pages, which corrupts data\n");
	return -EOPNOTSUPP;
}

/* The slab of @spec in which @object is an object, free or live; or NULL. */
struct folio *cifslab_slab_of(const struct cifslab_slab_spec *spec, const void *object)
{
	struct folio *folio;

	return cifslab_is_slot(spec, object - spec->left_red_zone, &folio) ? folio : NULL;
}

/* cifslab_slab_of() for a pointer that a client frees: a failure is reported as misuse. */
struct folio *cifslab_slab_find(struct cifslab_slab_spec *spec, const void *object)
{
	struct folio *folio = cifslab_slab_of(spec, object);
	struct cifslab_slab_spec *actual;

	if (likely(folio))
		return folio;

	actual = cifslab_spec_of(object);
	if (!actual)
		cifslab_report(&spec->reporter, CIFSLAB_FOREIGN_POINTER,
			       "%p is not cifslab's, or its slab is gone", object);
	else if (actual != spec)
		cifslab_report(&spec->reporter, CIFSLAB_WRONG_CACHE, "%p belongs to cache %s",
			       object, actual->reporter.name);
	else
		cifslab_report(&spec->reporter, CIFSLAB_INTERIOR_POINTER,
			       "%p is not the start of an object", object);
	return NULL;
}

/* Whether the slot of @object, in a slab of @spec, counts towards that slab's capacity. */
bool cifslab_slot_is_usable(const struct cifslab_slab_spec *spec, const void *object)
{
	struct folio *folio = virt_to_folio(object);

	if (object - spec->left_red_zone == folio_address(folio) &&
	    cifslab_layout_misleads_ksize(&spec->layout, folio_order(folio),
					  cifslab_slab_color(spec, folio)))
		return false;
	return cifslab_spec_admits(spec, object);
}

/* The object that contains @address, which lies in a slab of @spec; NULL if there is none. */
void *cifslab_slab_object_around(const struct cifslab_slab_spec *spec, const void *address)
{
	const struct cifslab_layout *layout = &spec->layout;
	struct folio *folio = virt_to_folio(address);
	u32 color = cifslab_slab_color(spec, folio), split = cifslab_layout_split(layout, color);
	void *first = cifslab_slab_anchor(spec, folio) + spec->left_red_zone, *object;
	u32 count = cifslab_layout_before(layout, split, address + 1 - first);

	if (!count || count > cifslab_layout_slots(layout, folio_order(folio), color))
		return NULL;
	object = first + cifslab_layout_position(layout, split, count - 1);
	return address < object + spec->size ? object : NULL;
}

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
