// SPDX-License-Identifier: GPL-2.0
/* A slab's life: made from pages, found from a pointer, and given back or left behind. */
#include <linux/bitmap.h>
#include <linux/kmemleak.h>
#include <linux/net.h>
#include <linux/rcupdate.h>

#include "../../compat/kasan.h"
#include "../../compat/slab.h"
#include "slab.h"

static_assert(sizeof(struct cifslab_slab) + sizeof(long) == CIFSLAB_HEADER_FIXED);

/* A caller's flags say how hard to try. Which memory to take is up to the cache. */
#define GFP_NOT_THE_CALLERS \
	(GFP_ZONEMASK | __GFP_RECLAIMABLE | __GFP_ZERO | __GFP_ACCOUNT | __GFP_COMP)

DEFINE_PER_CPU(unsigned int, cifslab_heap_locks_held);

/* The page allocator and constructors must not run under a heap's raw spinlock. */
static void assert_no_heap_locked(void)
{
	VM_WARN_ON_ONCE(this_cpu_read(cifslab_heap_locks_held));
}

static size_t header_size(u32 slots)
{
	return CIFSLAB_HEADER_FIXED + BITS_TO_LONGS(slots) * sizeof(long);
}

static void account(struct folio *folio, enum node_stat_item item, long times)
{
	mod_node_page_state(folio_pgdat(folio), item, times * (long)folio_size(folio));
}

/* Add a slab to the kernel's counters and to those of @spec (@sign 1), or take it out (-1). */
static void count_slab(struct cifslab_slab_spec *spec, struct folio *folio, int sign)
{
	bool reclaimable = spec->flags & SLAB_RECLAIM_ACCOUNT;

	account(folio, reclaimable ? NR_SLAB_RECLAIMABLE_B : NR_SLAB_UNRECLAIMABLE_B, sign);
	atomic_long_add(sign * folio_nr_pages(folio), &spec->pages);
	cifslab_pages_count(&spec->page_colors, folio, sign);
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
				cifslab_metadata_node(folio_nid(folio), gfp));
	if (!detached)
		return NULL;
	/* Otherwise the header's pointer to an object would hide a leak of that object. */
	kmemleak_no_scan(detached);
	*detached = (struct cifslab_detached) { .as_owner.spec = spec };
	folio->private = (void *)detached + CIFSLAB_DETACHED;
	return (void *)(detached + 1);
}

/*
 * Set the free marks of @count slots on one side of the header, from @object
 * outwards; or with @clear, clear them. Returns a slot that had none to clear, or NULL.
 */
static __always_inline void *mark_side(const struct cifslab_slab_spec *spec, void *object,
				       u32 count, long direction, bool clear)
{
	/* Copies, which the stores to the marks cannot alias, stay in registers. */
	unsigned long key = spec->key, offset = spec->mark_offset;
	const struct cifslab_layout *layout = &spec->layout;
	long stride = direction * layout->stride, spacer = direction * layout->spacer;
	u32 run = spacer ? 1U << layout->run_shift : count, left;
	void *unmarked = NULL;

	for (; count; object += spacer) {
		left = min(run, count);
		for (count -= left; left; left--, object += stride) {
			if (!clear)
				cifslab_write_mark(object, offset, key);
			else if (!cifslab_clear_mark(object, offset, key))
				unmarked = object;
		}
	}
	return unmarked;
}

/* mark_side() for all slots of @slab. */
static __always_inline void *mark_slots(const struct cifslab_slab_spec *spec,
					const struct cifslab_slab *slab, bool clear)
{
	void *before = slab->first - spec->layout.header - spec->layout.stride;
	void *unmarked = mark_side(spec, slab->first, slab->slots - slab->split, 1, clear);

	return mark_side(spec, before, slab->split, -1, clear) ?: unmarked;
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
	mark_slots(spec, slab, false);
}

/* Turn @folio into a slab of @color. False if memory has run out. */
static bool init_slab(struct cifslab_slab_spec *spec, struct folio *folio, u32 color, gfp_t gfp)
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
	init_slots(spec, slab, cifslab_layout_misleads_ksize(layout, order, color));
	slab->bitmap[BITS_TO_LONGS(slots)] = slab->canary;

	folio->index = ((unsigned long)anchor + order) ^ spec->key;
	folio_ref_add(folio, CIFSLAB_REFCOUNT_BIAS - 1);
	count_slab(spec, folio, 1);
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
	u32 color, planned;

	assert_no_heap_locked();
	if (unlikely(gfp & GFP_ZONEMASK & ~spec->page_gfp))
		cifslab_notice(&spec->reporter, CIFSLAB_NOTICE_ZONE_FLAGS);
	gfp &= ~GFP_NOT_THE_CALLERS;

	folio = cifslab_pages_alloc(&spec->page_colors, &spec->layout, order, gfp | spec->page_gfp,
				    node);
	if (!folio)
		return NULL;
	color = cifslab_color_pick(&spec->layout, &spec->plan, usage, folio_order(folio), &planned);
	if (unlikely(constraint))
		folio = constraint->adjust(constraint, folio, &color, gfp | spec->page_gfp, node);
	if (!folio)
		return NULL;

	*from_reserves = page_is_pfmemalloc(&folio->page);
	if (!init_slab(spec, folio, color, gfp)) {
		folio_put(folio);
		return NULL;
	}
	cifslab_slab_header(spec, folio)->planned = planned;
	return folio;
}

/*
 * Count the kfree() calls that hit this slab, and undo what they did to the
 * folio and to the node's counter. Which objects they meant is not known, so
 * those stay allocated. The caller owns the slab or holds its heap's lock.
 */
void cifslab_slab_undo_kfrees(struct cifslab_slab_spec *spec, struct folio *folio)
{
	int missing = CIFSLAB_REFCOUNT_BIAS - folio_ref_count(folio);

	if (likely(missing <= 0))
		return;
	folio_ref_add(folio, missing);
	account(folio, NR_SLAB_UNRECLAIMABLE_B, missing);
	atomic_long_add(missing, &spec->reporter.counts[CIFSLAB_STRAY_KFREE]);
}

/* Cut @folio off from @spec, so that no lookup leads there. Its index becomes @index. */
static void disown(struct cifslab_slab_spec *spec, struct folio *folio, unsigned long index)
{
	struct cifslab_detached *detached = cifslab_slab_detached(folio);

	cifslab_slab_undo_kfrees(spec, folio);
	WRITE_ONCE(folio->index, index);
	WRITE_ONCE(folio->private, NULL);
	cifslab_spec_end_epoch(spec);
	kfree(detached);
}

/*
 * Leave a slab behind for good, because somebody may still use an object in it.
 * The reference count keeps its bias, so no number of kfree() calls frees the
 * pages, even after cifslab has unloaded.
 */
void cifslab_slab_abandon(struct cifslab_slab_spec *spec, struct folio *folio)
{
	disown(spec, folio, spec->size);
}

static void release_now(struct folio *folio)
{
	struct cifslab_slab_spec *spec = cifslab_slab_spec(folio);
	struct cifslab_slab *slab = cifslab_slab_header(spec, folio);
	void (*dtor)(void *object) = READ_ONCE(spec->dtor);
	void *unmarked;
	u32 i;

	/* A slab waits for a grace period with its header exposed to overflows. */
	if (unlikely(!cifslab_slab_is_intact(spec, slab))) {
		cifslab_report(&spec->reporter, CIFSLAB_SMASHED_HEADER,
			       "slab %p is out of use for good", folio_address(folio));
		cifslab_slab_abandon(spec, folio);
		return;
	}
	VM_WARN_ON_ONCE(slab->free != slab->capacity);

	/* An object that was freed twice can be in the bitmap while its next owner has it. */
	unmarked = mark_slots(spec, slab, true);
	if (unlikely(unmarked)) {
		cifslab_report_lost_mark(spec, unmarked);
		cifslab_slab_abandon(spec, folio);
		return;
	}

	cifslab_kasan_mark(folio_address(folio), folio_size(folio), CIFSLAB_SHADOW_USABLE);
	for (i = 0; dtor && i < slab->slots; i++)
		dtor(cifslab_slab_object(spec, slab, i));

	disown(spec, folio, 0);
	folio_ref_sub(folio, CIFSLAB_REFCOUNT_BIAS - 1);
	count_slab(spec, folio, -1);
	cifslab_pages_free(folio);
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

	assert_no_heap_locked();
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
int cifslab_slab_selftest(void)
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

/* Report a free @object without its mark. The caller drops it, since it may have an owner. */
void cifslab_report_lost_mark(struct cifslab_slab_spec *spec, const void *object)
{
	cifslab_report(&spec->reporter, CIFSLAB_DOUBLE_FREE,
		       "%p was freed twice, or written to after its free", object);
}
