/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slab: one folio of slots, and a header that says which slots are free.
 * layout/layout.h shows where they lie.
 *
 * What the allocator must be able to trust is kept in struct folio, where no
 * overflow of an object reaches:
 *
 *   lru       the link in a list of the owning heap
 *   private   the owner word; for a detached header, a pointer to that header
 *   index     the address of the slot behind the header, plus the order, XOR the key
 *   refcount  CIFSLAB_REFCOUNT_BIAS
 *
 * So a free can check a pointer without reading the header.
 */
#ifndef CIFSLAB_SLAB_SLAB_H
#define CIFSLAB_SLAB_SLAB_H

#include "../../compat/direct_map.h"
#include "spec.h"

/* In folio->private: the rest points to a struct cifslab_detached. */
#define CIFSLAB_DETACHED	1UL
/* In an owner word: the slab has left its last heap, on its way to the page allocator. */
#define CIFSLAB_RETIRED		2UL
/* In an owner word: the slab's objects are not for plain allocations. */
#define CIFSLAB_RESTRICTED	4UL
#define CIFSLAB_TAG_BITS	7UL

/*
 * The reference count of every slab. It is far from zero, because a stray
 * kfree() of an object drops a reference to the folio. It is negative, because
 * then sendpage_ok() is false, as it is for SLUB's pages: networking copies an
 * object instead of keeping a reference that outlives the object's free.
 */
#define CIFSLAB_REFCOUNT_BIAS	(-0x30000000)

/* The part of a heap that a slab may know. An owner word points to one, plus flags. */
struct cifslab_owner {
	struct cifslab_slab_spec *spec;
};

/**
 * struct cifslab_slab - a slab's header
 * @canary: guards the fields that never change, and the front of the header
 * @slots: how many there are, numbered by rising address
 * @split: the slots before the header
 * @capacity: the slots that may be used. The others are never free or live.
 * @free: the bits that are set in @bitmap
 * @stays_below: while @free is below this, no free has changed @group
 * @group: which of its heap's lists the slab is on
 * @planned: its number among the planned slabs, if it is one
 * @first: the object of slot @split
 * @bitmap: a set bit for each free slot. A second canary follows it.
 *
 * The owning heap's lock covers @free, @stays_below, @group and @bitmap. An object that
 * waits in an array or a depot counts as used here; its free mark tells the truth.
 */
struct cifslab_slab {
	u32 canary;
	u16 slots;
	u16 split;
	u16 capacity;
	u16 free;
	u16 stays_below;
	u8 group;
	u8 planned;
	void *first;
	unsigned long bitmap[];
};

/* A header in kmalloc() memory. struct cifslab_slab follows it. */
struct cifslab_detached {
	struct cifslab_owner as_owner;	/* so that folio->private leads to the spec either way */
	unsigned long owner_word;
};

/* Under CONFIG_DEBUG_VM, how many heaps this CPU has locked. */
DECLARE_PER_CPU(unsigned int, cifslab_heap_locks_held);

int cifslab_slab_selftest(void);
struct folio *cifslab_slab_create(struct cifslab_slab_spec *spec, unsigned int order,
				  struct cifslab_color_usage *usage,
				  const struct cifslab_constraint *constraint, gfp_t gfp, int node,
				  bool *from_reserves);
unsigned long cifslab_slab_release_list(struct list_head *folios);
void cifslab_slab_abandon(struct cifslab_slab_spec *spec, struct folio *folio);
void cifslab_slab_undo_kfrees(struct cifslab_slab_spec *spec, struct folio *folio);

/* Safe on any folio, also on one from cifslab_peek_folio(). */
static __always_inline bool cifslab_is_slab(struct folio *folio)
{
	return (u32)cifslab_peek_ref_count(folio) - (u32)(CIFSLAB_REFCOUNT_BIAS - SZ_64M) < SZ_128M;
}

static inline unsigned long cifslab_slab_private(const struct folio *folio)
{
	return (unsigned long)READ_ONCE(folio->private);
}

/* The slab's detached header, or NULL. */
static inline struct cifslab_detached *cifslab_slab_detached(const struct folio *folio)
{
	unsigned long private = cifslab_slab_private(folio);

	return unlikely(private & CIFSLAB_DETACHED) ? (void *)(private - CIFSLAB_DETACHED) : NULL;
}

/* Stable only under the owner's lock. 0 while a new slab has no owner. */
static __always_inline unsigned long cifslab_slab_owner_word(const struct folio *folio)
{
	unsigned long private = cifslab_slab_private(folio);

	if (likely(!(private & CIFSLAB_DETACHED)))
		return private;
	return READ_ONCE(((struct cifslab_detached *)(private - CIFSLAB_DETACHED))->owner_word);
}

static inline void cifslab_slab_set_owner_word(struct folio *folio, unsigned long word)
{
	struct cifslab_detached *detached = cifslab_slab_detached(folio);

	if (detached)
		WRITE_ONCE(detached->owner_word, word);
	else
		WRITE_ONCE(folio->private, (void *)word);
}

static inline struct cifslab_owner *cifslab_slab_owner(const struct folio *folio)
{
	return (void *)(cifslab_slab_owner_word(folio) & ~CIFSLAB_TAG_BITS);
}

/* The spec of a slab; NULL while a new slab has no owner, and once it is abandoned. */
static __always_inline struct cifslab_slab_spec *cifslab_slab_spec(const struct folio *folio)
{
	struct cifslab_owner *owner = (void *)(cifslab_slab_private(folio) & ~CIFSLAB_TAG_BITS);

	return owner ? owner->spec : NULL;
}

/* The slot behind the header. */
static inline void *cifslab_slab_anchor(const struct cifslab_slab_spec *spec,
					const struct folio *folio)
{
	return (void *)((folio->index ^ spec->key) & -CIFSLAB_ORDERS);
}

static inline u32 cifslab_slab_color(const struct cifslab_slab_spec *spec, struct folio *folio)
{
	return offset_in_folio(folio, cifslab_slab_anchor(spec, folio));
}

static inline struct cifslab_slab *cifslab_slab_header(const struct cifslab_slab_spec *spec,
						       const struct folio *folio)
{
	struct cifslab_detached *detached = cifslab_slab_detached(folio);

	return detached ? (void *)(detached + 1) :
			  cifslab_slab_anchor(spec, folio) - spec->layout.header;
}

static inline u32 cifslab_slab_canary(const struct cifslab_slab_spec *spec,
				      const struct cifslab_slab *slab)
{
	return spec->canary ^ (unsigned long)slab->first ^ (slab->slots | (u32)slab->split << 16);
}

/* The first canary vouches for @slab->slots, which says where the second one is. */
static inline bool cifslab_slab_is_intact(const struct cifslab_slab_spec *spec,
					  const struct cifslab_slab *slab)
{
	u32 canary = cifslab_slab_canary(spec, slab);

	return slab->canary == canary && slab->bitmap[BITS_TO_LONGS(slab->slots)] == canary;
}

static inline void *cifslab_slab_object(const struct cifslab_slab_spec *spec,
					const struct cifslab_slab *slab, u32 index)
{
	return slab->first + cifslab_layout_position(&spec->layout, slab->split, index);
}

/* The inverse of cifslab_slab_object(); @object must be a slot of @slab. */
static __always_inline u32 cifslab_slab_index(const struct cifslab_slab_spec *spec,
					      const struct cifslab_slab *slab, const void *object)
{
	const struct cifslab_layout *layout = &spec->layout;
	long position = object - slab->first;
	u32 steps = cifslab_layout_steps(layout, cifslab_layout_fold(layout, position));

	return position < 0 ? slab->split - 1 - steps : slab->split + steps;
}

/*
 * The free mark is one word that tells a free object from a live one, wherever
 * the object waits: its address XOR the cache's key. The word lies inside the
 * object, or behind it if the contents must outlast a free.
 *
 * - A free sets the mark, and refuses an object that has it.
 * - An allocation clears the mark, and refuses an object that lacks it. So an
 *   object that is wiped and freed again still goes to one owner only.
 * - Releasing a slab clears all its marks. So no mark exists outside a free
 *   object, where a client could read it or copy it into a live one.
 *
 * A mark is only ever compared, never followed. These functions reach into free
 * objects and red zones, so KASAN must not check them.
 */
static __no_kasan_or_inline bool cifslab_has_mark(const void *object, unsigned long offset,
						  unsigned long key)
{
	return *(unsigned long *)(object + offset) == ((unsigned long)object ^ key);
}

static __no_kasan_or_inline void cifslab_write_mark(void *object, unsigned long offset,
						    unsigned long key)
{
	*(unsigned long *)(object + offset) = (unsigned long)object ^ key;
}

/* Clear the mark of @object. False, with nothing written, if it had none. */
static __no_kasan_or_inline bool cifslab_clear_mark(void *object, unsigned long offset,
						    unsigned long key)
{
	if (unlikely(!cifslab_has_mark(object, offset, key)))
		return false;
	/* Without this, GCC spends an instruction on an address that both accesses can form. */
	OPTIMIZER_HIDE_VAR(offset);
	*(unsigned long *)(object + offset) = 0;
	return true;
}

/* Set the mark of @object. False if it had it already. */
static __always_inline bool cifslab_try_mark_free(const struct cifslab_slab_spec *spec,
						  void *object)
{
	unsigned long offset = spec->mark_offset, key = spec->key;

	if (unlikely(cifslab_has_mark(object, offset, key)))
		return false;
	/* As in cifslab_clear_mark(). */
	OPTIMIZER_HIDE_VAR(offset);
	cifslab_write_mark(object, offset, key);
	return true;
}

/* The first three for an object of @spec. */
static __always_inline bool cifslab_is_free(const struct cifslab_slab_spec *spec,
					    const void *object)
{
	return cifslab_has_mark(object, spec->mark_offset, spec->key);
}

static __always_inline void cifslab_mark_free(const struct cifslab_slab_spec *spec, void *object)
{
	cifslab_write_mark(object, spec->mark_offset, spec->key);
}

static __always_inline bool cifslab_try_mark_live(const struct cifslab_slab_spec *spec,
						  void *object)
{
	return cifslab_clear_mark(object, spec->mark_offset, spec->key);
}

void cifslab_report_lost_mark(struct cifslab_slab_spec *spec, const void *object);
struct folio *cifslab_slab_of(const struct cifslab_slab_spec *spec, const void *object);
struct folio *cifslab_slab_find(struct cifslab_slab_spec *spec, const void *object);
bool cifslab_slot_is_usable(const struct cifslab_slab_spec *spec, const void *object);
void *cifslab_slab_object_around(const struct cifslab_slab_spec *spec, const void *address);

/*
 * Whether a slot of a slab of @spec starts at @slot. If so, *@folio is that slab.
 *
 * The key turns folio->index into the address of a slot and an order. For any
 * other folio, and under any other key, that address comes out far from @slot.
 * So one comparison checks both that the slab is this cache's and that the slot
 * ends inside it.
 */
static __always_inline bool cifslab_is_slot(const struct cifslab_slab_spec *spec, const void *slot,
					    struct folio **folio)
{
	unsigned long anchor, last = (unsigned long)slot + spec->layout.stride - 1;
	struct page *page;

	if (!cifslab_direct_map_page(slot, &page))
		return false;
	*folio = cifslab_peek_folio(page);
	anchor = cifslab_peek((*folio)->index) ^ spec->key;
	return likely((anchor ^ last) < PAGE_SIZE << anchor % CIFSLAB_ORDERS) &&
	       likely(cifslab_layout_is_start(&spec->layout,
					      (unsigned long)slot - (anchor & -CIFSLAB_ORDERS)));
}

/* Whether @object, which may be any value, is a live object of @spec. */
static __always_inline bool cifslab_is_live(const struct cifslab_slab_spec *spec,
					    const void *object)
{
	struct folio *folio;

	return cifslab_is_slot(spec, object - spec->left_red_zone, &folio) &&
	       !cifslab_is_free(spec, object);
}

/* virt_to_folio() for an @object that is known to lie in a slab, at half the cost. */
static __always_inline struct folio *cifslab_object_folio(const void *object)
{
	return cifslab_peek_folio(cifslab_direct_map_page_unchecked(object));
}

static __always_inline int cifslab_object_node(const void *object)
{
	return page_to_nid(cifslab_direct_map_page_unchecked(object));
}

/* The spec of the slab that @address lies in, or NULL. @address may be any value. */
static __always_inline struct cifslab_slab_spec *cifslab_spec_of(const void *address)
{
	struct folio *folio;
	struct page *page;

	if (!cifslab_direct_map_page(address, &page))
		return NULL;
	folio = cifslab_peek_folio(page);
	return cifslab_is_slab(folio) ? cifslab_slab_spec(folio) : NULL;
}

/* The object size of @folio, a slab that cifslab_slab_abandon() has left behind. */
static inline size_t cifslab_abandoned_object_size(const struct folio *folio)
{
	return READ_ONCE(folio->index);
}

#endif /* CIFSLAB_SLAB_SLAB_H */
