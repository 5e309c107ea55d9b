/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation and free, as the layers above use them. */
#ifndef CIFSLAB_CORE_CORE_H
#define CIFSLAB_CORE_CORE_H

#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <trace/events/kmem.h>

#include "../heap/cache.h"
#include "../trace/events.h"

/* Bytes that KASAN gets behind each object, to see an overflow before the neighbour does. */
#define CIFSLAB_KASAN_RED_ZONE	(IS_ENABLED(CONFIG_KASAN_GENERIC) ? 16 : 0)

/* alloc.c */
void *cifslab_alloc_slow(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller);
void *cifslab_post_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp,
			 unsigned long caller);
void *cifslab_get_object(struct cifslab_cache *cache, gfp_t gfp, int node);
void *cifslab_heap_take_one(struct cifslab_heap *heap, struct folio *fresh);
struct folio *cifslab_heap_grow(struct cifslab_heap *heap, gfp_t gfp, int node,
				const struct cifslab_constraint *constraint,
				struct cifslab_heap **home);
bool cifslab_may_use_emergency(gfp_t gfp);
bool cifslab_charge_limit(struct cifslab_cache *cache, gfp_t gfp);

/* free.c */
void cifslab_free_slow(struct cifslab_cache *cache, void *object, unsigned long caller);
bool cifslab_pre_free(struct cifslab_cache *cache, void *object, unsigned long caller);
void cifslab_put_object(struct cifslab_cache *cache, struct folio *folio, void *object);
unsigned long cifslab_put_to_slabs(struct cifslab_heaps *heaps, void **objects, size_t count);
unsigned long cifslab_batches_release(struct list_head *batches);

/* free_rcu.c */
void cifslab_free_rcu(struct cifslab_cache *cache, void *object, struct rcu_head *head);
void cifslab_free_rcu_flush(void);
void cifslab_free_rcu_barrier(struct cifslab_cache *cache);
int cifslab_free_rcu_init(void);
void cifslab_free_rcu_exit(void);

/* parking.c */
void cifslab_array_grow(struct cifslab_cache *cache, bool outbox, gfp_t gfp);
void cifslab_drain_watched(struct cifslab_cache *cache);
unsigned long cifslab_drain_cpu(struct cifslab_cache *only, int cpu);

/* reserve.c */
int cifslab_reserve_init(struct cifslab_cache *cache, unsigned int target);
void cifslab_reserve_exit(struct cifslab_cache *cache);
void *cifslab_reserve_get(struct cifslab_cache *cache);
bool cifslab_reserve_put(struct cifslab_cache *cache, void *object);

/* Turn preemption off and claim this CPU's array; or do neither, and return false. */
static __always_inline bool cifslab_enter(struct cifslab_cache *cache, struct cifslab_array **array)
{
	*array = get_cpu_ptr(cache->arrays);
	if (likely(cifslab_array_claim(*array)))
		return true;
	put_cpu_ptr(cache->arrays);
	return false;
}

static __always_inline void cifslab_leave(struct cifslab_cache *cache, struct cifslab_array *array)
{
	cifslab_array_release(array);
	put_cpu_ptr(cache->arrays);
}

/* cifslab_enter() for a slow path: it also empties a watched array, and learns the CPU's node. */
static __always_inline bool cifslab_enter_slow(struct cifslab_cache *cache,
					       struct cifslab_array **array)
{
	if (unlikely(!cifslab_enter(cache, array))) {
		if (cache->bypass_arrays)
			return false;
		cifslab_drain_watched(cache);
		if (!cifslab_enter(cache, array))
			return false;
	}
	if (cache->heaps.whole_lines)
		(*array)->node = numa_mem_id();
	return true;
}

/* The capacity that a ready stack or an @outbox can grow to. An outbox empties in one batch. */
static inline unsigned int cifslab_max_capacity(const struct cifslab_cache *cache, bool outbox)
{
	return outbox ? min_t(u32, cache->heaps.max_parked, CIFSLAB_MAX_BATCH) :
			cache->heaps.max_parked;
}

/*
 * Return the slow calls after which a stack with @capacity grows.
 *
 * A stack hands a freed slot straight back, which keeps that slot's slab alive. So
 * in a sparse cache, a stack stays without room for the first calls of each period.
 * Their frees reach the slabs, and their allocations come from the fullest slab.
 */
static inline int cifslab_calls_to_grow(const struct cifslab_cache *cache, unsigned int capacity)
{
	if (capacity)
		return CIFSLAB_CALLS_TO_GROW;
	if (READ_ONCE(cache->heaps.is_sparse))
		return CIFSLAB_CALLS_WHILE_SPARSE;
	return cache->request.start_small ? CIFSLAB_CALLS_TO_GROW : INT_MIN;
}

/* Note that @stack of the claimed @array was @full, or else empty. True if it should now grow. */
static inline bool cifslab_count_slow_call(const struct cifslab_cache *cache,
					   struct cifslab_array *array,
					   const struct cifslab_stack *stack, bool full)
{
	unsigned int capacity = cifslab_stack_capacity(stack);

	if (capacity == cifslab_max_capacity(cache, stack == &array->outbox))
		return false;
	array->reversals = array->slow_calls ? array->reversals + (full != array->was_full) : 0;
	array->was_full = full;
	if (++array->slow_calls < cifslab_calls_to_grow(cache, capacity))
		return false;
	array->slow_calls = 0;
	return true;
}

/*
 * If the last new slab for @heap did not come from @node, return the heap of
 * the node that it came from; else NULL. Callers use up that node's slabs
 * before they make another, which would probably land there again.
 */
static inline struct cifslab_heap *cifslab_fallback_heap(const struct cifslab_heap *heap, int node)
{
	int other = READ_ONCE(heap->grown_on);

	return other == NUMA_NO_NODE || other == node ? NULL : heap->heaps->nodes[other];
}

/*
 * The node that an allocation with @gfp must come from if it names none, or
 * NUMA_NO_NODE. On a machine of one node, __GFP_THISNODE asks for nothing.
 */
static inline int cifslab_required_node(gfp_t gfp)
{
	return gfp & __GFP_THISNODE && nr_online_nodes > 1 ? numa_mem_id() : NUMA_NO_NODE;
}

/* Whether the parked @object lies on @node, in a slab that serves plain allocations. */
static __always_inline bool cifslab_serves_node(const void *object, int node)
{
	struct folio *folio = cifslab_object_folio(object);

	return folio_nid(folio) == node && !(cifslab_slab_owner_word(folio) & CIFSLAB_RESTRICTED);
}

static inline void cifslab_uncharge_limit(struct cifslab_cache *cache)
{
	if (unlikely(cache->limit))
		atomic_long_dec(&cache->limited_objects);
}

/* Check the caller's context. Outside debug kernels might_alloc() only reschedules: skip it. */
static __always_inline void cifslab_might_alloc(gfp_t gfp)
{
	if (IS_ENABLED(CONFIG_DEBUG_ATOMIC_SLEEP) || IS_ENABLED(CONFIG_LOCKDEP))
		might_alloc(gfp);
}

#endif /* CIFSLAB_CORE_CORE_H */
