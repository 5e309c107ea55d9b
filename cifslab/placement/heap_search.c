// SPDX-License-Identifier: GPL-2.0
#include "heap_search.h"

/* Slabs that a search looks at before it lets interrupts in. */
#define SLABS_PER_ROUND	8

/* Take the free slot @index of an open slab. The slab may then leave the locked @heap. */
void *cifslab_take_slot(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
			int index)
{
	void *object = cifslab_slab_object(heap->owner.class, slab, index);

	__clear_bit(index, slab->bitmap);
	cifslab_heap_took(heap, folio, slab, 1);
	return object;
}

/*
 * Take an object from a claimed array, or from its outbox, whose address agrees
 * with @like in the bits of @mask, and that @accept, if given, accepts.
 */
void *cifslab_take_parked(struct cifslab_array *array, bool from_outbox, const void *like,
			  unsigned long mask, bool (*accept)(const void *object, u32 value),
			  u32 value)
{
	unsigned long count = from_outbox ? array->outbox_count : array->count, i;
	void **slots = from_outbox ? array->outbox : array->slots;
	void *object;

	for (i = count; i; i--)
		if (!(((unsigned long)slots[i] ^ (unsigned long)like) & mask) &&
		    (!accept || accept(slots[i], value)))
			break;
	if (!i)
		return NULL;

	swap(slots[i], slots[count]);
	if (!from_outbox)
		return cifslab_array_pop(array);
	object = slots[count];
	slots[count] = NULL;
	array->outbox_count--;
	return object;
}

/*
 * One round of a search in the locked @heap, fullest slabs first. Returns an
 * open slab and its slot's @index, or NULL and whether the heap is @exhausted.
 * A heap without cursors cannot resume a search, so one round exhausts it.
 */
struct folio *cifslab_search_locked(struct cifslab_heap *heap, const struct cifslab_search *search,
				    int *index, bool *exhausted)
{
	bool resumable = search->key < heap->keys;
	int group, left = SLABS_PER_ROUND;

	*exhausted = !resumable;
	for (group = CIFSLAB_GROUP_FULL - 1; group >= 0; group--) {
		struct list_head *head = &heap->groups[group], *own = head, **cursor = &own;

		if (resumable)
			cursor = &heap->cursors[group * heap->keys + search->key];

		for (; (*cursor)->prev != head; *cursor = (*cursor)->prev) {
			struct folio *folio = list_entry((*cursor)->prev, struct folio, lru);
			struct cifslab_slab *slab = left-- ? cifslab_heap_open(heap, folio) : NULL;

			if (!slab)
				return NULL;
			*index = search->find(heap->owner.class, slab, search->value);
			if (*index >= 0)
				return folio;
		}
	}
	*exhausted = true;
	return NULL;
}

/* Take a slot from @heap, in at most @rounds. Never sleeps. */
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
						   cifslab_slab_header(heap->owner.class, folio),
						   index);
		cifslab_heap_unlock(heap, flags);
	}
	return object;
}

/* Add @fresh to @heap, and take the slot that @search finds in it, else its first. */
void *cifslab_search_fresh(struct cifslab_heap *heap, const struct cifslab_search *search,
			   struct folio *fresh)
{
	struct cifslab_slab *slab = cifslab_slab_header(heap->owner.class, fresh);
	int index = search->find(heap->owner.class, slab, search->value);
	unsigned long flags;
	void *object;

	if (index < 0)
		index = cifslab_slot_first(slab, cifslab_all_slots(slab));

	flags = cifslab_heap_lock(heap);
	cifslab_heap_add(heap, fresh, NULL);
	object = cifslab_take_slot(heap, fresh, slab, index);
	cifslab_heap_unlock(heap, flags);
	return object;
}
