// SPDX-License-Identifier: GPL-2.0
/*
 * Compaction, after the move callbacks of illumos's kmem.
 *
 * All slabs are gathered in their nodes' heaps. Then objects move from the
 * emptiest slabs of a node to the fullest. While a slab is being vacated, the
 * compaction holds its free slots: that keeps allocations out, and keeps the
 * slab from going away under the callback.
 */
#include <linux/bitmap.h>
#include <linux/kasan.h>
#include <linux/sched.h>

#include "../core/core.h"
#include "../slab/slab.h"

#define PUT_BATCH	32

/* A slab that is being vacated. */
struct victim {
	struct victim *next;
	void *first;
	u32 slots;
	u32 split;
	unsigned long *moved;		/* old objects that RCU readers may still use */
	unsigned long held[];		/* free slots; @moved follows */
};

struct compaction {
	struct cifslab_cache *cache;
	enum cifslab_move (*move)(void *old, void *new, void *data);
	void *data;
	unsigned long caller;
	long moved;
	struct cifslab_heap *heap;	/* the node heap that is being compacted */
	struct victim *victim;		/* the current one, then those that wait for readers */
};

static struct victim *new_victim(const struct cifslab_cache *cache, struct victim *next)
{
	size_t words = BITS_TO_LONGS(cache->spec.layout.objects);
	struct victim *victim = kzalloc(struct_size(victim, held, 2 * words),
					GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN);

	if (victim) {
		victim->next = next;
		victim->moved = victim->held + words;
	}
	return victim;
}

static void *slot(const struct compaction *compaction, const struct victim *victim, u32 index)
{
	return victim->first +
	       cifslab_layout_position(&compaction->cache->spec.layout, victim->split, index);
}

/*
 * Make @slab the victim and take its free slots, if the other slabs of the
 * locked heap have room for its objects. A slab that was enlarged to reach a
 * chosen set is passed over: a victim has no room for its bitmap.
 */
static void hold(struct folio *folio, struct cifslab_slab *slab, void *data)
{
	struct compaction *compaction = data;
	struct victim *victim = compaction->victim;

	if (cifslab_heap_room(compaction->heap) < slab->capacity ||
	    slab->slots > compaction->cache->spec.layout.objects)
		return;
	victim->first = slab->first;
	victim->slots = slab->slots;
	victim->split = slab->split;
	bitmap_copy(victim->held, slab->bitmap, slab->slots);
	bitmap_zero(slab->bitmap, slab->slots);
	cifslab_heap_count_free(compaction->heap, folio, slab, -(long)slab->free);
}

/* Free the moved object in slot @index of @victim. The slot stays held. */
static void free_old(struct compaction *compaction, struct victim *victim, u32 index)
{
	if (cifslab_pre_free(compaction->cache, slot(compaction, victim, index),
			     compaction->caller)) {
		__set_bit(index, victim->held);
		cifslab_uncharge_limit(compaction->cache);
	}
}

/* Give the held and the moved slots of @victim back. No RCU reader uses a moved object any more. */
static void let_go(struct compaction *compaction, struct victim *victim)
{
	void *objects[PUT_BATCH];
	unsigned int count = 0;
	unsigned long index;

	for_each_set_bit(index, victim->moved, victim->slots)
		free_old(compaction, victim, index);
	bitmap_zero(victim->moved, victim->slots);

	for_each_set_bit(index, victim->held, victim->slots) {
		objects[count++] = slot(compaction, victim, index);
		if (count == PUT_BATCH) {
			cifslab_put_to_slabs(&compaction->cache->heaps, objects, count);
			count = 0;
		}
	}
	cifslab_put_to_slabs(&compaction->cache->heaps, objects, count);
}

/* Let go of all but the current victim, after one grace period for them all. */
static void wait_for_readers(struct compaction *compaction)
{
	struct victim *victim;

	synchronize_rcu();
	while ((victim = compaction->victim->next)) {
		compaction->victim->next = victim->next;
		let_go(compaction, victim);
		kfree(victim);
		cond_resched();
	}
}

/* Ask the client to move the object in slot @index of the victim. False if the object stays. */
static bool move_one(struct compaction *compaction, u32 index)
{
	struct cifslab_cache *cache = compaction->cache;
	void *old = slot(compaction, compaction->victim, index), *new;
	enum cifslab_move answer;

	/* A free object that the slab does not know of is parked, or in the reserve. */
	if (cifslab_is_free(&cache->spec, old))
		return false;
	new = cifslab_heap_take_one(compaction->heap, NULL);
	if (!new || !cifslab_post_alloc(cache, new, GFP_KERNEL, compaction->caller))
		return false;
	/* A cache at its limit is as worth compacting as any. */
	cifslab_charge_limit(cache, __GFP_NOFAIL);

	/* The callback has to look at @old to learn whether it has been freed. */
	kasan_disable_current();
	answer = compaction->move(old, new, compaction->data);
	kasan_enable_current();

	if (answer != CIFSLAB_MOVE_DONE && answer != CIFSLAB_MOVE_DONE_RCU) {
		if (cifslab_pre_free(cache, new, compaction->caller))
			cifslab_put_to_slabs(&cache->heaps, &new, 1);
		cifslab_uncharge_limit(cache);
		return false;
	}
	if (answer == CIFSLAB_MOVE_DONE)
		free_old(compaction, compaction->victim, index);
	else
		__set_bit(index, compaction->victim->moved);
	compaction->moved++;
	return true;
}

/* Move the victim's objects, until one stays. Then let go of it, now or after a grace period. */
static void vacate(struct compaction *compaction)
{
	const struct cifslab_slab_spec *spec = &compaction->cache->spec;
	struct victim *victim = compaction->victim, *next;
	unsigned long index;

	for_each_clear_bit(index, victim->held, victim->slots)
		if (cifslab_slot_is_usable(spec, slot(compaction, victim, index)) &&
		    !move_one(compaction, index))
			break;

	if (!bitmap_empty(victim->moved, victim->slots)) {
		next = new_victim(compaction->cache, victim);
		if (next) {
			compaction->victim = next;
			return;
		}
		wait_for_readers(compaction);
	}
	let_go(compaction, victim);
}

/*
 * Vacate the partial slabs of a node, the emptiest first. One that stays ends
 * up behind the walk.
 */
static void compact_node(struct compaction *compaction, struct cifslab_heap *heap)
{
	struct cifslab_walk walk;

	compaction->heap = heap;
	cifslab_walk_start(&walk, heap, CIFSLAB_GROUP_EMPTY + 1, CIFSLAB_GROUP_FULL - 1);
	do {
		if (compaction->victim->slots)
			vacate(compaction);
		compaction->victim->slots = 0;
	} while (cifslab_walk_step(&walk, hold, compaction));
}

/* Move all slabs to the node heaps, and all parked objects back to their slabs. */
static void gather(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	LIST_HEAD(emptied);

	cifslab_cache_shrink(cache);
	cifslab_for_each_heap(heap, &cache->heaps)
		if (heap->cpu >= 0)
			cifslab_heap_evacuate(heap, &emptied);
	cifslab_slab_release_list(&emptied);
}

long cifslab_cache_compact(struct cifslab_cache *cache,
			   enum cifslab_move (*move)(void *old, void *new, void *data), void *data)
{
	struct compaction compaction = {
		.cache = cache, .move = move, .data = data, .caller = _RET_IP_,
	};
	int node;

	if (!move) {
		pr_err("cache %s: cannot compact without a move callback\n",
		       cifslab_cache_name(cache));
		return -EINVAL;
	}
	compaction.victim = new_victim(cache, NULL);
	if (!compaction.victim)
		return -ENOMEM;

	mutex_lock(&cache->placement.compact_mutex);
	gather(cache);
	for_each_node(node)
		compact_node(&compaction, cache->heaps.nodes[node]);
	if (compaction.victim->next)
		wait_for_readers(&compaction);
	mutex_unlock(&cache->placement.compact_mutex);

	cifslab_cache_shrink(cache);
	kfree(compaction.victim);
	return compaction.moved;
}
