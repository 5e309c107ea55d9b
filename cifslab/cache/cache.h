/* SPDX-License-Identifier: GPL-2.0 */
/* A cache, and the list of all caches. */
#ifndef CIFSLAB_CACHE_CACHE_H
#define CIFSLAB_CACHE_CACHE_H

#include <linux/rwsem.h>
#include <linux/workqueue.h>

#include "../cifslab.h"
#include "../heap/cpu_array.h"

/* Objects set aside for callers that may not sleep. */
struct cifslab_reserve {
	raw_spinlock_t lock;		/* covers @count, @objects and the cache's @slow_free */
	unsigned int count;
	unsigned int target;
	void **objects;
	struct work_struct refill;
};

/* The SLUB cache behind a cache, for objects that cifslab cannot serve. */
struct cifslab_slub {
	struct kmem_cache *handle;	/* what a client of the drop-in holds, or NULL */
	struct kmem_cache *cache;	/* set once it has objects; @handle if there is one */
	struct cifslab_cache **size_class;	/* where kmalloc finds a size class; else NULL */
	struct mutex create_mutex;	/* one creation of @cache at a time */
	struct work_struct create;
	atomic_long_t uncharged;	/* __GFP_ACCOUNT objects that it could not serve */
};

/* The bytes at each end of an object that hardened usercopy keeps from user space. */
struct cifslab_usercopy {
	u32 head;
	u32 tail;
};

struct cifslab_placement {
	enum cifslab_near_strategy near;
	enum cifslab_spread_level level;
	atomic_long_t set_pages;	/* ever taken to have a slot in a chosen set */
	atomic_long_t set_refusals;
	unsigned long warned;		/* a bit for each cause of refusal */
};

struct cifslab_cache {
	/* The fast paths read these and the start of @pool, and no more. */
	struct cifslab_array __percpu *arrays;
	gfp_t implied_gfp;		/* __GFP_ZERO under init_on_alloc */
	bool slow_free;			/* each free needs more than parking */
	bool direct;			/* the arrays stay empty; implies @slow_free */
	bool wipe_on_free;
	bool slub_serves_all;		/* under the drop-in, may become true at any time */
	struct cifslab_pool pool;

	struct cifslab_first_sets first_sets;
	struct cifslab_layout_request request;
	enum cifslab_backend backend;
	unsigned long limit;
	atomic_long_t limited_objects;	/* live ones, if there is a limit */
	struct cifslab_reserve reserve;
	struct cifslab_slub slub;
	struct cifslab_placement placement;
	struct cifslab_usercopy usercopy;
	bool has_rcu_frees;		/* kfree_rcu() was called on one of its objects */

	struct list_head link;
	struct dentry *debugfs;
};

/* Each further line that a call reads would take a way from the caller. */
static_assert(offsetofend(struct cifslab_cache, slub_serves_all) <= 64);
static_assert(offsetofend(struct cifslab_cache, pool.class.layout.objects) <= 64);

/* A cache's counts, summed over its heaps. Exact while nobody uses the cache. */
struct cifslab_totals {
	unsigned long slabs;
	unsigned long pages;
	unsigned long capacity;
	unsigned long live;		/* SLUB's included */
	unsigned long parked;		/* in arrays and the reserve */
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
struct cifslab_heap *cifslab_cache_next_heap(struct cifslab_cache *cache, unsigned int *position);
void cifslab_cache_walk(struct cifslab_cache *cache, cifslab_visit_fn visit, void *data);
void cifslab_cache_totals(struct cifslab_cache *cache, struct cifslab_totals *totals);

#define cifslab_for_each_heap(heap, cache) \
	for (unsigned int position__ = 0; ((heap) = cifslab_cache_next_heap(cache, &position__));)

static inline const char *cifslab_cache_name(const struct cifslab_cache *cache)
{
	return cache->pool.class.reporter.name;
}

/* The cache whose slab @address lies in, or NULL. @address may be any value. */
static inline struct cifslab_cache *cifslab_cache_of(const void *address)
{
	struct cifslab_class *class = cifslab_class_of(address);

	return class ? container_of(class, struct cifslab_cache, pool.class) : NULL;
}

#endif /* CIFSLAB_CACHE_CACHE_H */
