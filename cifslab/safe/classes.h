/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Allocating from the classes whose objects are SLUB's own: those of the safe level,
 * and the charged objects of every level. Any code can free them with kfree().
 */
#ifndef CIFSLAB_SAFE_CLASSES_H
#define CIFSLAB_SAFE_CLASSES_H

#include <trace/events/kmem.h>

#include "../common/defer.h"
#include "../compat/percpu.h"
#include "class_cache.h"

/* With these flags kmalloc() uses caches that no class stands in for. */
#define CIFSLAB_GFP_NO_CLASS	(__GFP_RECLAIMABLE | GFP_ZONEMASK)

/* A class's caches serve a CPU in turns. This is the current one. */
struct cifslab_turn {
	int objects_left;
	u32 length;		/* 0 until the CPU has used the class */
	struct kmem_cache *slub;
	u16 first_slab;		/* a hash, between the turn's first call and its second; else 0 */
};

/**
 * struct cifslab_class - stands in for one cache of kmalloc()'s, for some sizes of one client
 * @bucket: that cache
 * @turn: each CPU's
 * @gfp: those of KMALLOC_NOT_NORMAL_BITS that make kmalloc() choose @bucket
 * @next: another class of the same sizes, for another of kmalloc()'s caches
 * @caches: one for each stride, or NULL where none has been made yet
 * @strides: how many of @caches take turns
 * @shares: the turns are dealt into this many shares; the first cache gets those above @strides
 * @sole: if not 0, the position in @caches that gets all turns instead
 * @sorts: each turn begins by sorting its objects
 * @calls_to_review: the value of @calls at which the worker is to look at the class
 * @turns: the turns that all CPUs have begun
 * @calls: the calls of the turns that have ended since the last tick
 * @scattered_calls: an estimate of the calls that got another slab than the call before
 *
 * A class stays until cifslab unloads, and so do its caches. A call may sleep
 * inside SLUB, so no grace period could tell that the last one has left.
 */
struct cifslab_class {
	struct kmem_cache *bucket;
	struct cifslab_turn __percpu *turn;
	gfp_t gfp;
	struct cifslab_class *next;
	struct cifslab_class_cache *caches[CIFSLAB_CLASS_STRIDES];
	u32 strides;
	u32 shares;
	u32 sole;
	bool sorts;
	long calls_to_review;

	atomic_t turns ____cacheline_aligned_in_smp;
	atomic_long_t calls;
	atomic_long_t scattered_calls;
};

/* Asks the worker of review.c to run. */
extern struct cifslab_deferred cifslab_review_request;
extern bool cifslab_always_move;

void *cifslab_alloc_from(struct kmem_cache *slub, gfp_t gfp, size_t size, int node,
			 unsigned long caller);
void *cifslab_class_end_turn(struct cifslab_class *class, gfp_t gfp, size_t size, int node,
			     unsigned long caller);
void *cifslab_class_rescue(struct cifslab_class *class, gfp_t gfp, size_t size, int node,
			   unsigned long caller);
void cifslab_sample_demand(struct kmem_cache *bucket, gfp_t gfp, size_t size,
			   struct cifslab_client *client);
void *cifslab_class_try_alloc(size_t size, gfp_t gfp, int node, struct cifslab_site site);
bool cifslab_demand_is_enough(const struct cifslab_client *client, unsigned int number,
			      unsigned int changes);

/*
 * Allocate @size bytes of @slub in the way that kmalloc() does from its own
 * caches, so that KASAN, KFENCE and the tracepoint learn the true size.
 */
static __always_inline void *cifslab_kmalloc_from(struct kmem_cache *slub, gfp_t gfp, size_t size,
						  int node)
{
	if (node == NUMA_NO_NODE)
		return cifslab_kernel_kmalloc_constant(slub, gfp, size);
	return cifslab_kernel_kmalloc_constant_node(slub, gfp, node, size);
}

/* Return the number of @size, or 0 if it always stays with kmalloc(). */
static __always_inline unsigned long cifslab_size_number(size_t size)
{
	return likely(size <= CIFSLAB_CLASS_MAX_SIZE) ? cifslab_size_numbers[size] : 0;
}

/* The same for a @size for which the caller has chosen one of kmalloc()'s caches. */
static __always_inline unsigned long cifslab_size_number_in_bucket(size_t size)
{
	if (KMALLOC_MAX_CACHE_SIZE > CIFSLAB_CLASS_MAX_SIZE)
		return cifslab_size_number(size);
	return cifslab_size_numbers[size];
}

/* Return the cache of @type from which kmalloc() serves the sizes of @number. */
static __always_inline struct kmem_cache *cifslab_bucket_of(unsigned long number, unsigned int type)
{
	return kmalloc_caches[type][cifslab_size_indexes[number]];
}

/* Return the cache from which kmalloc() would serve the sizes of @number for a call from @site. */
static __always_inline struct kmem_cache *cifslab_bucket_at(unsigned long number, gfp_t gfp,
							    struct cifslab_site site)
{
	if (!CIFSLAB_KMALLOC_IS_PARTITIONED && likely(!(gfp & KMALLOC_NOT_NORMAL_BITS)))
		return cifslab_plain_buckets[number];
	return cifslab_bucket_of(number, cifslab_kmalloc_type(gfp, site));
}

/* Return the class that stands in for @bucket among @class and those after it, or NULL. */
static __always_inline struct cifslab_class *cifslab_class_for(struct cifslab_class *class,
							       struct kmem_cache *bucket)
{
	while (class && unlikely(class->bucket != bucket))
		class = READ_ONCE(class->next);
	return class;
}

/* Whether the sizes of @number can have a class of @client. */
static inline bool cifslab_may_move(const struct cifslab_client *client, unsigned int number)
{
	return !cifslab_sizes[number].only_in_order || READ_ONCE(client->in_order);
}

/* Count a call that kmalloc() serves. Returns whether cifslab_sample_demand() is due. */
static __always_inline bool cifslab_count_demand(struct cifslab_client *client,
						 unsigned long number)
{
	return cifslab_this_cpu_count_down(&client->demand[number].calls_left);
}

/*
 * Allocate from @class. Any context that kmalloc() allows.
 *
 * The first attempt does not try hard. When memory is full, the slot that the
 * client has just freed may lie in another of the class's caches, or in kmalloc()'s.
 * cifslab_class_rescue() looks there before the call may fail or start the OOM killer.
 *
 * The task may move to another CPU at any point. That can only lengthen or
 * shorten a turn: every CPU's turn always holds a cache that fits.
 */
static __always_inline void *cifslab_slub_class_alloc(struct cifslab_class *class, gfp_t gfp,
						      size_t size, int node, unsigned long caller)
{
	struct cifslab_turn __percpu *turn = class->turn;

	if (unlikely(cifslab_this_cpu_count_down(&turn->objects_left)) || trace_kmalloc_enabled())
		return cifslab_class_end_turn(class, gfp, size, node, caller);
	return cifslab_kmalloc_from(this_cpu_read(turn->slub), cifslab_gfp_try(gfp), size, node) ?:
	       cifslab_class_rescue(class, gfp, size, node, 0);
}

#endif /* CIFSLAB_SAFE_CLASSES_H */
