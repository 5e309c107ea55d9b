// SPDX-License-Identifier: GPL-2.0
/*
 * A node's depot, after Bonwick and Adams. An array that overflows leaves a
 * batch there, and an empty array gets one back. That costs a copy of pointers,
 * however scattered the objects are; returning them to slabs costs a header each.
 *
 * When more objects are freed in a row than the depot holds, it is flooded, and
 * gives its batches back. They would save the next allocations little time, and
 * each of their objects could keep a whole slab from being released. But if the same
 * objects are wanted again and again, the depot grows for the rest of the idle period.
 */
#include "cpu_array.h"

/*
 * Copy @count objects that @cpu has freed into the depot of @node.
 * False if they must go to their slabs instead. A batch that has to make room
 * moves to @evicted. Any context in which kmalloc() may be called.
 */
bool cifslab_depot_put(struct cifslab_heap *node, void **objects, unsigned int count, int cpu,
		       struct list_head *evicted)
{
	struct cifslab_depot *depot = &node->depot;
	bool flooded = cifslab_depot_is_flooded(node);
	struct cifslab_batch *batch = NULL, *oldest;
	unsigned long flags;

	if (flooded && !READ_ONCE(depot->objects))
		return false;
	if (!flooded)
		batch = cifslab_batch_alloc(node->heaps, count, (__force gfp_t)0);
	if (batch) {
		memcpy(batch->objects, objects, count * sizeof(*objects));
		batch->count = count;
		batch->cpu = cpu;
	}

	flags = cifslab_heap_lock(node);
	if (batch) {
		list_add(&batch->link, &depot->batches);
		depot->objects += count;
		WRITE_ONCE(depot->streak, depot->streak + count);
	}
	while (depot->objects > (flooded ? 0 : cifslab_depot_capacity(node))) {
		oldest = list_last_entry(&depot->batches, struct cifslab_batch, link);
		list_move(&oldest->link, evicted);
		depot->objects -= oldest->count;
		/* In a flood each call evicts one batch, which spreads the work over the frees. */
		if (flooded)
			break;
	}
	cifslab_heap_unlock(node, flags);
	return batch;
}

/*
 * Return the newest batch of @cpu's, whose objects may still be in its cache. Failing
 * that, the oldest of any CPU's, unless objects share lines. Or NULL.
 */
static struct cifslab_batch *batch_for(struct cifslab_heap *node, int cpu)
{
	struct list_head *batches = &node->depot.batches;
	struct cifslab_batch *batch;

	list_for_each_entry(batch, batches, link)
		if (batch->cpu == cpu)
			return batch;
	if (!node->heaps->whole_lines || list_empty(batches))
		return NULL;
	return list_last_entry(batches, struct cifslab_batch, link);
}

/*
 * Take up to @wanted objects that @cpu may use. Returns how many. If that
 * empties a batch, *@used_up becomes it, for the caller to free. Any context.
 */
unsigned int cifslab_depot_get(struct cifslab_heap *node, void **objects, unsigned int wanted,
			       int cpu, struct cifslab_batch **used_up)
{
	struct cifslab_depot *depot = &node->depot;
	struct cifslab_batch *batch;
	unsigned int count = 0;
	unsigned long flags;

	if (READ_ONCE(depot->streak)) {
		if (cifslab_depot_is_flooded(node))
			WRITE_ONCE(depot->floods, READ_ONCE(depot->floods) + 1);
		WRITE_ONCE(depot->streak, 0);
	}
	if (!READ_ONCE(depot->objects))
		return 0;

	flags = cifslab_heap_lock(node);
	batch = batch_for(node, cpu);
	if (batch) {
		count = min(batch->count, wanted);
		batch->count -= count;
		depot->objects -= count;
		memcpy(objects, batch->objects + batch->count, count * sizeof(*objects));
		if (!batch->count) {
			list_del(&batch->link);
			*used_up = batch;
		}
	}
	cifslab_heap_unlock(node, flags);
	return count;
}

/* Move all batches of the depot of @node to @batches, for cifslab_batches_release(). */
void cifslab_depot_detach(struct cifslab_heap *node, struct list_head *batches)
{
	unsigned long flags;

	if (!READ_ONCE(node->depot.objects))
		return;
	flags = cifslab_heap_lock(node);
	list_splice_init(&node->depot.batches, batches);
	node->depot.objects = 0;
	cifslab_heap_unlock(node, flags);
}
