// SPDX-License-Identifier: GPL-2.0
/*
 * Depots, after Bonwick and Adams. An array that overflows leaves a batch in a
 * depot, and an empty array gets one back. That costs a copy of pointers,
 * however scattered the objects are; returning them to slabs costs a header each.
 *
 * A depot follows the recent working set. It begins without room. It grows only
 * when objects that it refused turn out to be needed again, so a single wave of
 * frees passes it by. What nobody needed for a while goes back to the slabs,
 * and so does all of it in a wave that is far too large for it.
 */
#include "depot.h"

/*
 * A depot may grow to USUAL_OBJECTS. It takes more, up to MAX_OBJECTS, while
 * they are within USUAL_BYTES; and fewer if they would exceed MAX_BYTES.
 */
#define USUAL_OBJECTS	1024
#define USUAL_BYTES	SZ_256K
#define MAX_OBJECTS	4096
#define MAX_BYTES	SZ_1M

static u32 max_batches(const struct cifslab_heap_set *set)
{
	u32 stride = set->spec->layout.stride;
	u32 objects = clamp_t(u32, USUAL_BYTES / stride, USUAL_OBJECTS, MAX_OBJECTS);

	return DIV_ROUND_UP(min_t(u32, objects, MAX_BYTES / stride), set->batch);
}

/* Whether the depot of @heap has refused more than it has room for, and over USUAL_OBJECTS. */
bool cifslab_depot_is_overrun(const struct cifslab_heap *heap)
{
	u32 refused = READ_ONCE(heap->depot.refused);

	return refused > READ_ONCE(heap->depot.batches) &&
	       refused * heap->set->batch > USUAL_OBJECTS;
}

/* Copy one batch of @objects into the depot of @heap. False if there is no room. Any context. */
bool cifslab_depot_put(struct cifslab_heap *heap, void **objects, unsigned int count)
{
	struct cifslab_depot *depot = &heap->depot;
	struct cifslab_batch *batch;
	unsigned long flags;

	VM_WARN_ON_ONCE(!count || count > heap->set->batch);
	if (!READ_ONCE(depot->spare) || cifslab_depot_is_overrun(heap))
		return false;

	flags = cifslab_heap_lock(heap);
	batch = cifslab_batch_pop(&depot->spare);
	if (batch) {
		memcpy(batch->objects, objects, count * sizeof(*objects));
		batch->count = count;
		cifslab_batch_push(&depot->stocked, batch);
		depot->objects += count;
	}
	cifslab_heap_unlock(heap, flags);
	return batch;
}

/* Take up to @wanted objects, the most recently freed ones. Returns how many. Any context. */
unsigned int cifslab_depot_get(struct cifslab_heap *heap, void **objects, unsigned int wanted)
{
	struct cifslab_depot *depot = &heap->depot;
	struct cifslab_batch *batch;
	unsigned int count = 0;
	unsigned long flags;

	if (!cifslab_depot_objects(heap))
		return 0;

	flags = cifslab_heap_lock(heap);
	batch = depot->stocked;
	if (batch) {
		count = min_t(u32, batch->count, wanted);
		batch->count -= count;
		memcpy(objects, batch->objects + batch->count, count * sizeof(*objects));
		if (!batch->count)
			cifslab_batch_push(&depot->spare, cifslab_batch_pop(&depot->stocked));
		depot->objects -= count;
		depot->low_water = min(depot->low_water, depot->objects);
		heap->touched = true;
	}
	cifslab_heap_unlock(heap, flags);
	return count;
}

/*
 * Make room for the batches that the depot has refused. Call this when an
 * allocation finds the depot empty. Sleeps if @gfp allows it.
 */
void cifslab_depot_grow(struct cifslab_heap *heap, gfp_t gfp)
{
	u32 most = max_batches(heap->set), wanted;
	struct cifslab_depot *depot = &heap->depot;

	for (wanted = xchg(&depot->refused, 0); wanted && READ_ONCE(depot->batches) < most;
	     wanted--) {
		struct cifslab_batch *batch = cifslab_batch_alloc(heap->set, heap->set->batch, gfp);
		unsigned long flags;

		if (!batch)
			break;
		flags = cifslab_heap_lock(heap);
		if (depot->batches < most) {
			cifslab_batch_push(&depot->spare, batch);
			depot->batches++;
			heap->touched = true;
			batch = NULL;
		}
		cifslab_heap_unlock(heap, flags);
		kfree(batch);
	}
}

/* Take all batches on @from out of the locked @depot, and put them on @to. */
static void move_batches(struct cifslab_depot *depot, struct cifslab_batch **from,
			 struct cifslab_batch **to)
{
	struct cifslab_batch *batch;

	while ((batch = cifslab_batch_pop(from))) {
		depot->objects -= batch->count;
		depot->batches--;
		cifslab_batch_push(to, batch);
	}
}

/*
 * Take out the batches that nobody needed since the last trim, or @all of them.
 * They lie at the far end of the stock. If @heap is idle, or with @all, the
 * spare batches go too. Returns a list for cifslab_batches_release().
 */
struct cifslab_batch *cifslab_depot_trim(struct cifslab_heap *heap, bool all)
{
	struct cifslab_depot *depot = &heap->depot;
	struct cifslab_batch *list = NULL, **rest;
	unsigned long flags;
	long needed;

	if (READ_ONCE(depot->refused))
		WRITE_ONCE(depot->refused, 0);
	if (!READ_ONCE(depot->batches))
		return NULL;

	raw_spin_lock_irqsave(&heap->lock, flags);
	needed = all ? 0 : depot->objects - depot->low_water;
	for (rest = &depot->stocked; *rest && needed > 0; rest = &(*rest)->next)
		needed -= (*rest)->count;
	move_batches(depot, rest, &list);
	if (all || !heap->touched)
		move_batches(depot, &depot->spare, &list);
	depot->low_water = depot->objects;
	raw_spin_unlock_irqrestore(&heap->lock, flags);
	return list;
}
