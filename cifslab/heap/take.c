// SPDX-License-Identifier: GPL-2.0
/* Which slab serves an allocation, and in which order its objects go out. */
#include <linux/bitmap.h>

#include "../slab/bitmap.h"
#include "take.h"

/*
 * Make a slab whose size and color suit @heap, on @node unless that is
 * NUMA_NO_NODE. @constraint may be NULL for the cache's own.
 *
 * Returns the slab, which has no owner yet, or NULL. *@home is the heap that it
 * must join: @heap if that is a CPU's, else the heap of the slab's node. A slab
 * from the reserves must join the emergency heap, where it serves no ordinary
 * caller. Sleeps if @gfp allows it.
 */
struct folio *cifslab_heap_grow(struct cifslab_heap *heap, gfp_t gfp, int node,
				const struct cifslab_constraint *constraint,
				struct cifslab_heap **home)
{
	struct cifslab_slab_spec *spec = heap->owner.spec;
	u32 order = cifslab_color_next_order(&spec->layout, &spec->plan, &heap->usage,
					     READ_ONCE(heap->all.pages));
	bool from_reserves;
	struct folio *folio = cifslab_slab_create(spec, order, &heap->usage,
						  constraint ?: spec->constraint, gfp, node,
						  &from_reserves);

	if (!folio)
		return NULL;
	if (from_reserves) {
		*home = heap->set->emergency;
		return folio;
	}
	if (READ_ONCE(heap->grown_on) != folio_nid(folio))
		WRITE_ONCE(heap->grown_on, folio_nid(folio));
	*home = heap->cpu >= 0 ? heap : heap->set->nodes[folio_nid(folio)];
	return folio;
}

/*
 * If the last new slab for @heap did not come from @node, return the heap of
 * the node that it came from; else NULL. Callers use up that node's slabs
 * before they make another, which would probably land there again.
 */
struct cifslab_heap *cifslab_heap_stand_in(const struct cifslab_heap *heap, int node)
{
	int other = READ_ONCE(heap->grown_on);

	return other == NUMA_NO_NODE || other == node ? NULL : heap->set->nodes[other];
}

static __always_inline struct folio *fullest_partial(struct cifslab_heap *heap)
{
	unsigned int group;

	if (heap->free == heap->empty.objects)
		return NULL;
	for (group = CIFSLAB_FRACTIONS; group > CIFSLAB_GROUP_EMPTY; group--)
		if (!list_empty(&heap->groups[group]))
			return cifslab_heap_first(heap, group);
	return NULL;
}

/* Move a partial slab from @node to the locked CPU @heap; or an empty one, if @heap has none. */
static struct folio *adopt(struct cifslab_heap *heap, struct cifslab_heap *node)
{
	struct folio *folio;

	if (!node ||
	    READ_ONCE(node->free) == (heap->empty.slabs ? READ_ONCE(node->empty.objects) : 0))
		return NULL;

	cifslab_heap_lock_inner(node);
	node->touched = true;
	folio = fullest_partial(node) ?: cifslab_heap_first(node, CIFSLAB_GROUP_EMPTY);
	if (folio && cifslab_heap_header(node, folio))
		cifslab_heap_move(heap, node, folio);
	else
		folio = NULL;
	raw_spin_unlock(&node->lock);
	return folio;
}

/* The slab to take from next. Partial ones come first, even the node's, so empty ones can go. */
static struct folio *next_slab(struct cifslab_heap *heap)
{
	struct folio *folio = fullest_partial(heap);
	int local = numa_mem_id();

	if (folio)
		return folio;
	if (heap->role != CIFSLAB_HEAP_CPU)
		return cifslab_heap_first(heap, CIFSLAB_GROUP_EMPTY);
	return adopt(heap, heap->set->nodes[local]) ?:
	       cifslab_heap_first(heap, CIFSLAB_GROUP_EMPTY) ?:
	       adopt(heap, cifslab_heap_stand_in(heap, local));
}

/* Whether next_slab() could find anything. A heap that is growing saves a lock this way. */
static bool may_have_objects(const struct cifslab_heap *heap)
{
	int local = numa_mem_id();

	return READ_ONCE(heap->free) ||
	       (heap->role == CIFSLAB_HEAP_CPU &&
		(READ_ONCE(heap->set->nodes[local]->free) || cifslab_heap_stand_in(heap, local)));
}

/* A number below @ceiling, from the high bits of a 64-bit linear congruence. */
static __always_inline unsigned long random_below(u64 *random, unsigned long ceiling)
{
	*random = *random * 6364136223846793005ULL + 1;
	return (*random >> 32) * ceiling >> 32;
}

/*
 * Put a batch into the order in which it goes out, from its end: shuffled where
 * the kernel shuffles SLUB's objects, else as the slab gave them.
 */
static void arrange(void **objects, unsigned long count, u64 *random)
{
	u64 state = *random;
	unsigned long i;

	if (!IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM)) {
		for (i = 0; i < count / 2; i++)
			swap(objects[i], objects[count - 1 - i]);
		return;
	}
	for (i = count; i > 1; i--) {
		unsigned long other = random_below(&state, i);

		swap(objects[i - 1], objects[other]);
	}
	*random = state;
}

/* Take up to @wanted objects from @folio. If it is to be one @alone, it is a random one. */
static unsigned int take_from(struct cifslab_heap *heap, struct folio *folio, void **objects,
			      unsigned int wanted, bool alone)
{
	struct cifslab_slab *slab = cifslab_heap_header(heap, folio);
	struct cifslab_slab_spec *spec = heap->owner.spec;
	unsigned int taken;
	long before;

	if (!slab)
		return 0;
	before = slab->free;

	if (alone && IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM)) {
		*objects = cifslab_slab_take_one(spec, slab, random_below(&heap->random, U16_MAX));
		taken = !!*objects;
	} else {
		taken = cifslab_slab_take(spec, slab, objects, wanted);
	}
	cifslab_heap_regroup(heap, folio, slab, slab->free - before);
	return taken;
}

/*
 * Fill @objects with up to @wanted objects; callers pop them from the end.
 * Returns the count, or 0 if a new slab is needed. If given, the new slab @fresh
 * joins @heap and serves first.
 *
 * layout/color_plan.c checks the spread for slabs that are used one after
 * another. So a batch is topped up only from partial slabs, and during the
 * plan's opening it has at most CIFSLAB_SHUFFLE_WINDOW objects.
 */
unsigned int cifslab_heap_take(struct cifslab_heap *heap, struct folio *fresh, void **objects,
			       unsigned int wanted)
{
	struct folio *folio = fresh;
	unsigned int taken = 0;
	unsigned long flags;

	if (!fresh && !may_have_objects(heap))
		return 0;

	flags = cifslab_heap_lock(heap);
	if (heap->all.pages <= heap->owner.spec->plan.pages)
		wanted = min_t(u32, wanted, CIFSLAB_SHUFFLE_WINDOW);
	if (fresh)
		cifslab_heap_add(heap, fresh);
	else
		folio = next_slab(heap);

	while (folio) {
		taken += take_from(heap, folio, objects + taken, wanted - taken, wanted == 1);
		if (taken == wanted)
			break;
		folio = taken ? fullest_partial(heap) : next_slab(heap);
	}

	arrange(objects, taken, &heap->random);
	cifslab_heap_shed(heap, NULL);
	cifslab_heap_unlock(heap, flags);
	return taken;
}

/* The caller has cleared @count bits in @slab. The slab may now leave the locked @heap. */
void cifslab_heap_took(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
		       unsigned int count)
{
	slab->free -= count;
	cifslab_heap_regroup(heap, folio, slab, -(long)count);
	cifslab_heap_shed(heap, NULL);
}

/* Take all free objects of a slab of the locked @heap. Their bits are set in @taken. */
void cifslab_heap_take_slab(struct cifslab_heap *heap, struct folio *folio,
			    struct cifslab_slab *slab, unsigned long *taken)
{
	bitmap_copy(taken, slab->bitmap, slab->slots);
	bitmap_zero(slab->bitmap, slab->slots);
	cifslab_heap_took(heap, folio, slab, slab->free);
}
