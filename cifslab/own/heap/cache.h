/* SPDX-License-Identifier: GPL-2.0 */
/* A cache, and the list of all caches. */
#ifndef CIFSLAB_HEAP_CACHE_H
#define CIFSLAB_HEAP_CACHE_H

#include <linux/rwsem.h>

#include "../../cifslab.h"
#include "../../common/defer.h"
#include "cpu_array.h"

/* Objects set aside for callers that may not sleep; see reserve.c. */
struct cifslab_reserve {
	raw_spinlock_t lock;		/* covers @count, @objects and the cache's @slow_free */
	unsigned int count;
	unsigned int target;
	void **objects;
	struct cifslab_deferred refill;
};

/* The SLUB cache behind a cache, for objects that cifslab cannot serve. */
struct cifslab_slub {
	struct kmem_cache *handle;	/* what a client of the drop-in holds, or NULL */
	struct kmem_cache *cache;	/* set once it has objects; @handle if there is one */
	struct kmem_cache *shortcut;	/* @cache, unless there is a limit to keep */
	struct cifslab_cache **size_class;	/* where kmalloc finds a size class; else NULL */
	unsigned long rests_until;	/* until these jiffies, kmalloc() serves its sizes */
	struct mutex create_mutex;	/* one creation of @cache at a time */
	struct cifslab_deferred create;
	atomic_long_t uncharged;	/* __GFP_ACCOUNT objects that it could not serve */
};

/* The bytes at each end of an object that hardened usercopy keeps from user space. */
struct cifslab_usercopy {
	u32 head;
	u32 tail;
};

/* The state of placement/ and reorganize/. The core uses only the constraint @range. */
struct cifslab_placement {
	enum cifslab_near_strategy near;
	enum cifslab_spread_level level;
	u32 range_start;		/* the part of each L1 cache page that objects may use */
	u32 range_bytes;		/* 0 if they may use all */
	bool range_in_step;		/* each slab must put a slot at @range_start */
	struct cifslab_constraint range;
	atomic_long_t set_pages;	/* ever taken to have a slot in a chosen set */
	atomic_long_t set_refusals;
	unsigned long warned;		/* a bit for each cause of refusal */
	struct mutex compact_mutex;	/* one compaction at a time */
};

/**
 * struct cifslab_cache - a cache
 * @arrays: the per-CPU arrays
 * @slow_free: each free needs more than parking; see cifslab_update_slow_free()
 * @bypass_arrays: the arrays stay empty, so every call takes the slow path
 * @wipe_on_free: the kernel was booted with init_on_free
 * @slub_serves_all: under the drop-in, may become true at any time
 * @spec: what its slabs have in common
 * @heaps: who owns the slabs
 * @first_sets: the L1 sets on which a CPU's first object has started
 * @request: what @spec.layout was planned from
 * @backend: as the client asked
 * @usercopy: what hardened usercopy keeps from user space
 * @has_rcu_frees: an object was given to kfree_rcu(), so destruction must wait
 * @limit: the most live objects, or 0
 * @limited_objects: the live objects, if there is a limit
 * @reserve: for callers that may not sleep
 * @slub: for objects that cifslab cannot serve
 * @placement: for allocation near a hint or in a set, and for reorganizing
 * @link: in cifslab_caches
 * @debugfs: its folder, or NULL
 */
struct cifslab_cache {
	struct cifslab_array __percpu *arrays;
	bool slow_free;
	bool bypass_arrays;
	bool wipe_on_free;
	bool slub_serves_all;
	struct cifslab_slab_spec spec;

	struct cifslab_heaps heaps;
	DECLARE_BITMAP(first_sets, CIFSLAB_MAX_SPREAD_SETS);
	struct cifslab_layout_request request;
	enum cifslab_backend backend;
	unsigned long limit;
	atomic_long_t limited_objects;
	struct cifslab_reserve reserve;
	struct cifslab_slub slub;
	struct cifslab_placement placement;
	struct cifslab_usercopy usercopy;
	bool has_rcu_frees;

	struct list_head link;
	struct dentry *debugfs;
};

/* The fast paths read one line of a cache. Each further one would take a way from the caller. */
static_assert(offsetofend(struct cifslab_cache, spec.layout.header) <= 64);

/* A cache's counts, summed over its heaps. */
struct cifslab_totals {
	unsigned long slabs;
	unsigned long pages;
	unsigned long capacity;
	unsigned long live;		/* SLUB's included */
	unsigned long parked;		/* in arrays, depots and the reserve */
	unsigned long in_depots;
	unsigned long slub_objects;
	unsigned long empty_slabs;
	unsigned long shared_locks;
	unsigned long near_room;	/* free objects kept for neighbours */
};

/* Held to read cifslab_caches. Writers allocate nothing, so reclaim may try for it. */
extern struct rw_semaphore cifslab_caches_lock;
extern struct list_head cifslab_caches;

void cifslab_cache_register(struct cifslab_cache *cache);
void cifslab_cache_unregister(struct cifslab_cache *cache);
void cifslab_update_slow_free(struct cifslab_cache *cache);
void cifslab_cache_walk(struct cifslab_cache *cache, cifslab_visit_fn visit, void *data);
void cifslab_cache_totals(struct cifslab_cache *cache, struct cifslab_totals *totals);

static inline const char *cifslab_cache_name(const struct cifslab_cache *cache)
{
	return cache->spec.reporter.name;
}

/* The cache whose slab @address lies in, or NULL. @address may be any value. */
static __always_inline struct cifslab_cache *cifslab_cache_of(const void *address)
{
	struct cifslab_slab_spec *spec = cifslab_spec_of(address);

	return spec ? container_of(spec, struct cifslab_cache, spec) : NULL;
}

/* The object that contains @address, which lies in a slab of @cache; NULL if there is none. */
static inline void *cifslab_object_start(const struct cifslab_cache *cache, const void *address)
{
	return cifslab_slab_object_around(&cache->spec, address);
}

#endif /* CIFSLAB_HEAP_CACHE_H */
