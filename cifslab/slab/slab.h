/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slab: one folio of objects, and a header that says which are free.
 *
 *   | color | header | [0] [1] [2] [3] |sp| [4] [5] [6] [7] |sp| [8] | slack |
 *             |        ^
 *             `- first-'
 *
 * Nothing is kept in free objects. What the allocator must trust is kept in
 * struct folio, where no overflow reaches:
 *
 *   lru       link in the owning heap
 *   private   the owning heap, plus CIFSLAB_DETACHED and CIFSLAB_RETIRED
 *   index     the header's address; XOR the class's key unless detached
 *   refcount  CIFSLAB_REFCOUNT_BIAS
 *
 * A detached slab has its header in kmalloc memory. Such are the slabs below
 * the layout's order, those of objects too large to share one with it, and
 * those that must begin where no color does.
 */
#ifndef CIFSLAB_SLAB_SLAB_H
#define CIFSLAB_SLAB_SLAB_H

#include "spec.h"

#define CIFSLAB_DETACHED	1UL
/* The slab has left its last heap's lists, on its way to the page allocator. */
#define CIFSLAB_RETIRED		2UL
/* kfree() of an object drops a reference to its folio. With these, the slab survives. */
#define CIFSLAB_REFCOUNT_BIAS	0x30000000

/* The part of a heap that a slab may know. */
struct cifslab_owner {
	struct cifslab_class *class;
};

/* The owning heap's lock covers @free, @group and @bitmap. */
struct cifslab_slab {
	unsigned long canary;
	void *first;
	u16 objects;
	u16 free;			/* == bitmap_weight(bitmap, objects) */
	u8 turn;			/* the color */
	u8 group;
	u16 barred;			/* slots outside the class's range; never free or live */
	unsigned long bitmap[];		/* set if free; a second canary follows */
};

struct folio *cifslab_slab_create(struct cifslab_class *class, gfp_t gfp, int node, u32 turn,
				  u32 set, bool *from_reserves);
unsigned long cifslab_slab_release_list(struct cifslab_class *class, struct list_head *folios);
void cifslab_slab_dissolve(struct cifslab_class *class, struct folio *folio);
void *cifslab_slab_take_one(const struct cifslab_class *class, struct cifslab_slab *slab,
			    unsigned int skip);
void cifslab_slab_undo_kfrees(struct cifslab_class *class, struct folio *folio);
struct cifslab_class *cifslab_class_of(const void *address);
struct folio *cifslab_slab_find_detached(struct cifslab_class *class, const void *object);

static inline u32 cifslab_slab_capacity(const struct cifslab_slab *slab)
{
	return slab->objects - slab->barred;
}

/* Safe on any folio. */
static inline bool cifslab_is_slab(struct folio *folio)
{
	return abs(folio_ref_count(folio) - CIFSLAB_REFCOUNT_BIAS) < CIFSLAB_REFCOUNT_BIAS / 16;
}

static inline unsigned long cifslab_slab_tag(const struct folio *folio)
{
	return (unsigned long)READ_ONCE(folio->private);
}

static inline bool cifslab_slab_is_detached(const struct folio *folio)
{
	return cifslab_slab_tag(folio) & CIFSLAB_DETACHED;
}

/* Stable only under that heap's lock. NULL while a new slab has none. */
static inline struct cifslab_owner *cifslab_slab_owner(const struct folio *folio)
{
	return (void *)(cifslab_slab_tag(folio) & ~(CIFSLAB_DETACHED | CIFSLAB_RETIRED));
}

static inline void cifslab_slab_set_owner(struct folio *folio, struct cifslab_owner *owner)
{
	WRITE_ONCE(folio->private, (void *)owner + cifslab_slab_is_detached(folio));
}

static inline struct cifslab_class *cifslab_slab_class(const struct folio *folio)
{
	return cifslab_slab_owner(folio)->class;
}

static inline struct cifslab_slab *cifslab_slab_header(const struct cifslab_class *class,
						       const struct folio *folio)
{
	return (void *)(folio->index ^ (cifslab_slab_is_detached(folio) ? 0 : class->key));
}

static inline unsigned long cifslab_slab_canary(const struct cifslab_class *class,
						const struct cifslab_slab *slab)
{
	return ~class->key ^ (unsigned long)slab;
}

/* The first canary vouches for @objects, which says where the second one is. */
static inline bool cifslab_slab_is_intact(const struct cifslab_class *class,
					  const struct cifslab_slab *slab)
{
	unsigned long canary = cifslab_slab_canary(class, slab);

	return slab->canary == canary && slab->objects <= class->layout.objects &&
	       slab->bitmap[BITS_TO_LONGS(slab->objects)] == canary;
}

static inline void *cifslab_slab_object(const struct cifslab_class *class,
					const struct cifslab_slab *slab, u32 index)
{
	return slab->first + cifslab_layout_offset(&class->layout, index);
}

/*
 * Whether @object starts an object in an attached slab of @class. Safe on any
 * folio, since it follows no pointer: under another key, or none, the header
 * comes out nowhere near @object.
 */
static __always_inline bool cifslab_slab_has_attached(const struct cifslab_class *class,
						      const struct folio *folio,
						      const void *object)
{
	unsigned long first = (READ_ONCE(folio->index) ^ class->key) + class->first_offset;

	return cifslab_layout_is_start(&class->layout, (unsigned long)object - first,
				       class->layout.objects);
}

/* The slab in which @object starts an object of @class, or NULL after a report. */
static __always_inline struct folio *cifslab_slab_find(struct cifslab_class *class,
						       const void *object)
{
	struct folio *folio = cifslab_direct_map_folio(object);

	if (likely(folio && cifslab_slab_has_attached(class, folio, object)))
		return folio;
	return cifslab_slab_find_detached(class, object);
}

/* Take up to @wanted free objects, by rising address. Returns how many. */
static inline unsigned int cifslab_slab_take(const struct cifslab_class *class,
					     struct cifslab_slab *slab,
					     void **objects, unsigned int wanted)
{
	const struct cifslab_layout *layout = &class->layout;
	void **next = objects, **end = objects + min_t(u32, wanted, slab->free);
	unsigned long *word = slab->bitmap;
	void *first = slab->first;
	u32 base;

	for (base = 0; next < end && base < slab->objects; base += BITS_PER_LONG, word++) {
		unsigned long bits = *word;

		for (; bits && next < end; bits &= bits - 1)
			*next++ = first + cifslab_layout_offset(layout, base + __ffs(bits));
		*word = bits;
	}
	slab->free -= end - objects;
	return next - objects;
}

#endif /* CIFSLAB_SLAB_SLAB_H */
