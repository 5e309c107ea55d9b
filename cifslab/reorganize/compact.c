// SPDX-License-Identifier: GPL-2.0
/*
 * Compaction, after the move callbacks of illumos's kmem.
 *
 * All slabs are gathered in their nodes' heaps. Then objects move from the
 * emptiest slabs of a node to the fullest. While a slab is being vacated, the
 * compaction holds its free slots: that keeps allocations out, and keeps the
 * slab from going away under the callback.
 */
#include <linux/bsearch.h>
#include <linux/export.h>
#include <linux/kasan.h>
#include <linux/sched.h>
#include <linux/sort.h>

#include "../cache/reserve.h"
#include "../cache/slowpath.h"
#include "../stats/stats.h"

#define PUT_BATCH	32

/* A slab that is being vacated. */
struct victim {
	struct victim *next;
	void *first;
	u32 objects;
	unsigned long *moved;		/* old objects that RCU readers may still use */
	unsigned long held[];		/* free slots; @moved follows */
};

struct compaction {
	struct cifslab_cache *cache;
	enum cifslab_move (*move)(void *old, void *new, void *data);
	void *data;
	unsigned long caller;
	long moved;

	void **reserved;		/* sorted; free, though their slabs do not know */
	unsigned int reserved_count;

	struct victim *victim;		/* the current one, then those that wait for readers */
};

static void put(struct cifslab_pool *pool, void **objects, unsigned int count)
{
	LIST_HEAD(emptied);

	cifslab_pool_put(pool, objects, count, &emptied);
	cifslab_slab_release_list(&pool->class, &emptied);
}

static struct victim *new_victim(const struct cifslab_cache *cache, struct victim *next)
{
	size_t words = BITS_TO_LONGS(cache->pool.class.layout.objects);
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
	return victim->first + cifslab_layout_offset(&compaction->cache->pool.class.layout, index);
}

/*
 * Hold the next slab of @group if the others have room for its objects, and say
 * so in @held. False if the group has no more.
 */
static bool hold_next(struct compaction *compaction, struct cifslab_heap *heap, unsigned int group,
		      bool *held)
{
	unsigned long flags = cifslab_heap_lock(heap);
	bool more = heap->compact_next != &heap->groups[group];
	struct cifslab_slab *slab = NULL;
	struct folio *folio;

	if (more) {
		folio = list_entry(heap->compact_next, struct folio, lru);
		heap->compact_next = folio->lru.next;
		slab = cifslab_heap_open(heap, folio);
	}
	*held = slab && cifslab_heap_room(heap) >= cifslab_slab_capacity(slab);
	if (*held) {
		compaction->victim->first = slab->first;
		compaction->victim->objects = slab->objects;
		bitmap_copy(compaction->victim->held, slab->bitmap, slab->objects);
		bitmap_zero(slab->bitmap, slab->objects);
		cifslab_heap_took(heap, folio, slab, slab->free);
	}
	cifslab_heap_unlock(heap, flags);
	return more;
}

static void free_old(struct compaction *compaction, struct victim *victim, u32 index)
{
	if (cifslab_end_life(compaction->cache, slot(compaction, victim, index),
			     compaction->caller)) {
		__set_bit(index, victim->held);
		cifslab_uncharge_limit(compaction->cache);
	}
}

/* No reader uses a moved object of @victim any more. */
static void let_go(struct compaction *compaction, struct victim *victim)
{
	void *objects[PUT_BATCH];
	unsigned int count = 0;
	unsigned long index;

	for_each_set_bit(index, victim->moved, victim->objects)
		free_old(compaction, victim, index);
	bitmap_zero(victim->moved, victim->objects);

	for_each_set_bit(index, victim->held, victim->objects) {
		objects[count++] = slot(compaction, victim, index);
		if (count == PUT_BATCH) {
			put(&compaction->cache->pool, objects, count);
			count = 0;
		}
	}
	put(&compaction->cache->pool, objects, count);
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

/* False if the object stays, and with it its slab. */
static bool move_one(struct compaction *compaction, struct cifslab_heap *heap, u32 index)
{
	struct cifslab_cache *cache = compaction->cache;
	void *old = slot(compaction, compaction->victim, index), *new;
	enum cifslab_move answer;

	if (bsearch(&old, compaction->reserved, compaction->reserved_count, sizeof(old),
		    cifslab_compare_addresses) || !cifslab_heap_take(heap, NULL, &new, 1))
		return false;
	/* A cache at its limit is as worth compacting as any. */
	cifslab_charge_limit(cache, __GFP_NOFAIL);
	cifslab_begin_life(cache, new, GFP_KERNEL, compaction->caller);

	/* The callback has to look at @old to learn whether it has been freed. */
	kasan_disable_current();
	answer = compaction->move(old, new, compaction->data);
	kasan_enable_current();

	if (answer != CIFSLAB_MOVE_DONE && answer != CIFSLAB_MOVE_DONE_RCU) {
		if (cifslab_end_life(cache, new, compaction->caller))
			put(&cache->pool, &new, 1);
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

static void vacate(struct compaction *compaction, struct cifslab_heap *heap)
{
	const struct cifslab_class *class = &compaction->cache->pool.class;
	struct victim *victim = compaction->victim, *next;
	unsigned long index;

	for_each_clear_bit(index, victim->held, victim->objects)
		if (cifslab_class_admits(class, slot(compaction, victim, index)) &&
		    !move_one(compaction, heap, index))
			break;

	if (!bitmap_empty(victim->moved, victim->objects)) {
		next = new_victim(compaction->cache, victim);
		if (next) {
			compaction->victim = next;
			return;
		}
		wait_for_readers(compaction);
	}
	let_go(compaction, victim);
}

static void resume_at(struct cifslab_heap *heap, struct list_head *group)
{
	unsigned long flags = cifslab_heap_lock(heap);

	heap->compact_next = group ? group->next : NULL;
	cifslab_heap_unlock(heap, flags);
}

/* A slab that stays rejoins its group at the front, which is behind this walk. */
static void compact_node(struct compaction *compaction, struct cifslab_heap *heap)
{
	unsigned int group;
	bool held;

	for (group = CIFSLAB_GROUP_EMPTY + 1; group < CIFSLAB_GROUP_FULL; group++) {
		resume_at(heap, &heap->groups[group]);
		while (hold_next(compaction, heap, group, &held)) {
			if (held)
				vacate(compaction, heap);
			cond_resched();
		}
	}
	resume_at(heap, NULL);
}

/* Parked objects go back to their slabs first, or they would pass for live. */
static void gather(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	LIST_HEAD(emptied);

	cifslab_cache_shrink(cache);
	cifslab_for_each_heap(heap, cache)
		if (heap->cpu >= 0)
			cifslab_heap_evacuate(heap, &emptied);
	cifslab_slab_release_list(&cache->pool.class, &emptied);
}

long cifslab_cache_compact(struct cifslab_cache *cache,
			   enum cifslab_move (*move)(void *old, void *new, void *data), void *data)
{
	struct compaction compaction = {
		.cache = cache, .move = move, .data = data, .caller = _RET_IP_,
	};
	long result = -ENOMEM;
	int node;

	if (!move) {
		pr_err("cache %s: cannot compact without a move callback\n",
		       cifslab_cache_name(cache));
		return -EINVAL;
	}
	compaction.victim = new_victim(cache, NULL);
	compaction.reserved = kvmalloc_array(cache->reserve.target, sizeof(void *), GFP_KERNEL);
	if (!compaction.victim || !compaction.reserved)
		goto out;

	mutex_lock(&cache->pool.compact_mutex);
	gather(cache);
	compaction.reserved_count = cifslab_reserve_snapshot(cache, compaction.reserved);
	sort(compaction.reserved, compaction.reserved_count, sizeof(void *),
	     cifslab_compare_addresses, NULL);
	for_each_node(node)
		compact_node(&compaction, cache->pool.shared[node]);
	if (compaction.victim->next)
		wait_for_readers(&compaction);
	mutex_unlock(&cache->pool.compact_mutex);

	cifslab_cache_shrink(cache);
	result = compaction.moved;
out:
	kvfree(compaction.reserved);
	kfree(compaction.victim);
	return result;
}
EXPORT_SYMBOL_GPL(cifslab_cache_compact);
