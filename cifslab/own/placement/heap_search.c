// SPDX-License-Identifier: GPL-2.0
/*
 * Searching a heap for a free slot of a certain kind.
 *
 * A heap that is searched gets cursors: for each group and each kind of search,
 * a position in the group's list. No slab from the cursor to the end of the list
 * has such a slot, so a search never looks at a slab twice.
 */
#include "../core/core.h"
#include "heap_search.h"

/* The cursors of the locked @heap, or NULL. */
static struct cifslab_bookmark *cursors_of(struct cifslab_heap *heap)
{
	struct cifslab_bookmark *bookmark;

	hlist_for_each_entry(bookmark, &heap->bookmarks, link)
		if (bookmark->per_group)
			break;
	return bookmark;
}

/* Give @heap cursors for @count kinds of search, if it has none. Sleeps if @gfp allows it. */
void cifslab_heap_add_cursors(struct cifslab_heap *heap, u32 count, gfp_t gfp)
{
	struct cifslab_bookmark *cursors;
	unsigned long flags;
	u32 group;

	if (likely(READ_ONCE(heap->searched)))
		return;
	cursors = kmalloc(sizeof(*cursors) + CIFSLAB_GROUP_FULL * count * sizeof(void *),
			  cifslab_metadata_gfp(gfp));
	if (!cursors)
		return;
	*cursors = (struct cifslab_bookmark) {
		.positions = (void *)(cursors + 1), .count = count, .per_group = true,
	};
	for (group = 0; group < CIFSLAB_GROUP_FULL; group++)
		memset_p((void **)&cursors->positions[group * count], &heap->groups[group], count);

	flags = cifslab_heap_lock(heap);
	if (!heap->searched) {
		hlist_add_head(&cursors->link, &heap->bookmarks);
		WRITE_ONCE(heap->searched, true);
		cursors = NULL;
	}
	cifslab_heap_unlock(heap, flags);
	kfree(cursors);
}

/* Take the free slot @index of a checked slab of the locked @heap. */
void *cifslab_take_slot(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			int index)
{
	void *object = cifslab_slab_object(heap->owner.spec, slab, index);

	__clear_bit(index, slab->bitmap);
	cifslab_heap_count_free(heap, folio, slab, -1);
	return object;
}

/*
 * Take an object from either stack of the claimed @array whose address agrees
 * with @like in the bits of @mask, and that @accept, if given, accepts. Or NULL.
 */
void *cifslab_take_parked(struct cifslab_array *array, const void *like, unsigned long mask,
			  bool (*accept)(const void *object, u32 value), u32 value)
{
	struct cifslab_stack *stacks[] = { &array->outbox, &array->ready };
	unsigned int i;
	void **slot;

	for (i = 0; i < ARRAY_SIZE(stacks); i++) {
		for (slot = stacks[i]->top; slot > stacks[i]->bottom; slot--) {
			if (((unsigned long)*slot ^ (unsigned long)like) & mask ||
			    (accept && !accept(*slot, value)))
				continue;
			swap(*slot, *stacks[i]->top);
			return *stacks[i]->top--;
		}
	}
	return NULL;
}

/*
 * Look at a few slabs of the locked @heap, the fullest first. Returns a checked
 * slab and its slot's *@index. Or returns NULL, and *@exhausted says whether
 * another round could find one; without a cursor it could not.
 */
struct folio *cifslab_search_locked(struct cifslab_heap *heap, const struct cifslab_search *search,
				    int *index, bool *exhausted)
{
	struct cifslab_bookmark *cursors = cursors_of(heap);
	bool resumable = cursors && search->cursor < cursors->count;
	int group, left = CIFSLAB_IRQS_OFF_BATCH;

	lockdep_assert_held(&heap->lock);
	*exhausted = !resumable;
	for (group = CIFSLAB_GROUP_FULL - 1; group >= 0; group--) {
		struct list_head *head = &heap->groups[group], *own = head, **cursor = &own;

		if (resumable)
			cursor = &cursors->positions[group * cursors->count + search->cursor];

		for (; (*cursor)->prev != head; *cursor = (*cursor)->prev) {
			struct folio *folio = list_entry((*cursor)->prev, struct folio, lru);
			struct cifslab_slab *slab;

			if (!left--)
				return NULL;
			slab = cifslab_heap_header(heap, folio);
			if (!slab)
				return NULL;
			*index = search->find(heap->owner.spec, slab, search->value);
			if (*index >= 0)
				return folio;
		}
	}
	*exhausted = true;
	return NULL;
}

/* Take a slot from @heap, in at most @rounds of cifslab_search_locked(). Or NULL. Any context. */
void *cifslab_search_heap(struct cifslab_heap *heap, const struct cifslab_search *search,
			  unsigned long rounds)
{
	bool exhausted = false;
	void *object = NULL;

	while (!object && !exhausted && rounds-- && READ_ONCE(heap->free)) {
		unsigned long flags = cifslab_heap_lock(heap);
		struct folio *folio;
		int index;

		folio = cifslab_search_locked(heap, search, &index, &exhausted);
		if (folio)
			object = cifslab_take_slot(heap, folio,
						   cifslab_slab_header(heap->owner.spec, folio),
						   index);
		cifslab_heap_unlock(heap, flags);
	}
	return object;
}

/* Add the new slab @fresh to @heap, and take the slot that @search finds in it, else its first. */
void *cifslab_search_fresh(struct cifslab_heap *heap, const struct cifslab_search *search,
			   struct folio *fresh)
{
	struct cifslab_slab *slab = cifslab_slab_header(heap->owner.spec, fresh);
	int index = search->find(heap->owner.spec, slab, search->value);
	unsigned long flags;
	void *object;

	if (index < 0)
		index = cifslab_slot_first(slab, cifslab_all_slots(slab));

	flags = cifslab_heap_lock(heap);
	cifslab_heap_add(heap, fresh);
	object = cifslab_take_slot(heap, fresh, slab, index);
	cifslab_heap_unlock(heap, flags);
	return object;
}
