/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation and free, as the layers above use them. */
#ifndef CIFSLAB_CORE_CORE_H
#define CIFSLAB_CORE_CORE_H

#include <linux/debug_locks.h>
#include <linux/kmemleak.h>
#include <linux/sched/mm.h>

#include "../compat/kasan.h"
#include "../heap/cache.h"
#include "../heap/depot.h"
#include "../trace/call.h"

/* Bytes that KASAN gets behind each object, to see an overflow before the neighbour does. */
#define CIFSLAB_KASAN_RED_ZONE	(IS_ENABLED(CONFIG_KASAN_GENERIC) ? 16 : 0)

#define CIFSLAB_HAS_ALLOC_HOOKS \
	(IS_ENABLED(CONFIG_KASAN_GENERIC) || IS_ENABLED(CONFIG_DEBUG_KMEMLEAK) || \
	 trace_cifslab_alloc_enabled())

/* Check the caller's context. Outside debug kernels might_alloc() only reschedules: skip it. */
static __always_inline void cifslab_hook_may_alloc(gfp_t gfp)
{
	if (IS_ENABLED(CONFIG_DEBUG_ATOMIC_SLEEP) || IS_ENABLED(CONFIG_LOCKDEP))
		might_alloc(gfp);
}

/* Tell the checkers and tracers that @object is live. May sleep if @gfp allows it. */
static __always_inline void cifslab_hook_alloc(const struct cifslab_slab_spec *spec, void *object,
					       gfp_t gfp)
{
	cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_USABLE);
	kmemleak_alloc_recursive(object, spec->size, 1, spec->flags, gfp);
	if (trace_cifslab_alloc_enabled())
		cifslab_trace_call(cifslab_trace_alloc, spec, object);
}

/* Tell them that @object is free. Call this before anyone else can allocate it. */
static __always_inline void cifslab_hook_free(const struct cifslab_slab_spec *spec, void *object)
{
	if (trace_cifslab_free_enabled())
		cifslab_trace_call(cifslab_trace_free, spec, object);
	kmemleak_free_recursive(object, spec->flags);
	debug_check_no_locks_freed(object, spec->size);
	/* RCU readers may still look at a typesafe object. */
	if (!(spec->flags & SLAB_TYPESAFE_BY_RCU))
		cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_FREED);
}

bool cifslab_may_use_emergency(gfp_t gfp);
void *cifslab_get_object(struct cifslab_cache *cache, gfp_t gfp, int node);
void cifslab_put_object(struct cifslab_cache *cache, struct folio *folio, void *object);

/*
 * The node that an allocation with @gfp must come from if it names none, or
 * NUMA_NO_NODE. On a machine of one node, __GFP_THISNODE asks for nothing.
 */
static inline int cifslab_required_node(gfp_t gfp)
{
	return gfp & __GFP_THISNODE && nr_online_nodes > 1 ? numa_mem_id() : NUMA_NO_NODE;
}

int cifslab_reserve_init(struct cifslab_cache *cache, unsigned int target);
void cifslab_reserve_exit(struct cifslab_cache *cache);
void *cifslab_reserve_get(struct cifslab_cache *cache);
bool cifslab_reserve_put(struct cifslab_cache *cache, void *object);

static inline bool cifslab_reserve_is_short(const struct cifslab_reserve *reserve)
{
	return READ_ONCE(reserve->count) < reserve->target;
}

void *cifslab_alloc_slow(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller);
void cifslab_free_slow(struct cifslab_cache *cache, void *object, unsigned long caller);

/* The parts of those two, for callers that pick a slot themselves. */
bool cifslab_charge_limit(struct cifslab_cache *cache, gfp_t gfp);
void cifslab_uncharge_limit(struct cifslab_cache *cache);
void *cifslab_post_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp,
			 unsigned long caller);
bool cifslab_pre_free(struct cifslab_cache *cache, void *object, unsigned long caller);

struct folio *cifslab_heap_grow(struct cifslab_heap *heap, gfp_t gfp, int node,
				const struct cifslab_constraint *constraint,
				struct cifslab_heap **home);
struct cifslab_heap *cifslab_heap_stand_in(const struct cifslab_heap *heap, int node);
unsigned int cifslab_heap_take(struct cifslab_heap *heap, struct folio *fresh, void **objects,
			       unsigned int wanted);
void cifslab_heap_took(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
		       unsigned int count);
void cifslab_heap_take_slab(struct cifslab_heap *heap, struct folio *folio,
			    struct cifslab_slab *slab, unsigned long *taken);

/* cifslab_heap_take() for one object. NULL if there is none. */
static inline void *cifslab_heap_take_one(struct cifslab_heap *heap, struct folio *fresh)
{
	void *object;

	return cifslab_heap_take(heap, fresh, &object, 1) ? object : NULL;
}

unsigned int cifslab_put_most(struct cifslab_heap_set *set, void **objects, unsigned int count,
			      unsigned int may_stay, struct list_head *emptied);
unsigned long cifslab_put_and_release(struct cifslab_heap_set *set, void **objects, size_t count);

/* cifslab_put_most() for all @objects. */
static inline void cifslab_put_to_slabs(struct cifslab_heap_set *set, void **objects,
					unsigned int count, struct list_head *emptied)
{
	cifslab_put_most(set, objects, count, 0, emptied);
}

/* Turn preemption off and claim this CPU's array; or do neither, and return false. */
static __always_inline bool enter(struct cifslab_cache *cache, struct cifslab_array **array)
{
	*array = get_cpu_ptr(cache->arrays);
	if (likely(cifslab_array_claim(*array)))
		return true;
	put_cpu_ptr(cache->arrays);
	return false;
}

static __always_inline void leave(struct cifslab_cache *cache, struct cifslab_array *array)
{
	cifslab_array_release(array);
	put_cpu_ptr(cache->arrays);
}

#endif /* CIFSLAB_CORE_CORE_H */
