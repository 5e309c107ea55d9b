/* SPDX-License-Identifier: GPL-2.0 */
/*
 * cifslab: a slab allocator whose objects spread over all CPU cache sets.
 *
 * Each cifslab_cache_X() stands in for kmem_cache_X(). No call is for NMI
 * context. On PREEMPT_RT, "any context" means what it means for SLUB: wherever
 * a spinlock_t may be taken.
 */
#ifndef CIFSLAB_CIFSLAB_H
#define CIFSLAB_CIFSLAB_H

#include <linux/gfp.h>
#include <linux/slab.h>
#include <linux/types.h>

#include "kmalloc.h"
#include "options.h"
#include "reorganize.h"

struct cifslab_cache;

/*
 * A flag for a cache, beside the SLAB_* flags: new objects go out at rising addresses, so a
 * list is walked faster. It gives up what CONFIG_SLAB_FREELIST_RANDOM protects against.
 */
#define CIFSLAB_IN_ORDER	((__force slab_flags_t)BIT(31))

/**
 * struct cifslab_cache_args - the optional properties of a cache
 * @align: least alignment of the objects: 0 or a power of two
 * @ctor: sets up each object when its slab is made. Callers free objects in
 *	that state. Must not sleep.
 * @dtor: undoes @ctor when a slab goes back to the page allocator. Runs in any
 *	context, so must not sleep.
 * @layout: how objects are arranged
 * @backend: who serves the objects
 * @reserve: objects set aside for callers that may not sleep, for when the
 *	page allocator has nothing
 * @limit: most objects that callers may hold at once; 0 for no limit
 * @near: the strategy of cifslab_cache_alloc_near()
 * @level: the outermost CPU cache to spread over
 * @first_set: the first L1 set of the range that the cache is confined to
 * @nr_sets: the sets in that range; 0 for no range. Every byte of every object
 *	lies in the range, and the rest of each page stays unused.
 * @useroffset: where the part of an object begins that may be copied to or from
 *	user space, under hardened usercopy
 * @usersize: the bytes in that part; 0 for the whole object
 * @start_small: a CPU's first few objects get the smallest slabs that hold one,
 *	even if those do not spread them, and CPUs share slabs while the cache is
 *	small. For a cache that may stay nearly empty.
 *
 * A zeroed struct means the defaults.
 */
struct cifslab_cache_args {
	unsigned int align;
	void (*ctor)(void *object);
	void (*dtor)(void *object);
	enum cifslab_layout_kind layout;
	enum cifslab_backend backend;
	unsigned int reserve;
	unsigned long limit;
	enum cifslab_near_strategy near;
	enum cifslab_spread_level level;
	unsigned int first_set;
	unsigned int nr_sets;
	unsigned int useroffset;
	unsigned int usersize;
	bool start_small;
};

/**
 * cifslab_cache_create() - make a cache of objects of one size
 * @name: any string; it is copied
 * @size: bytes in an object, from 1 to KMALLOC_MAX_SIZE
 * @align: least alignment of the objects: 0 or a power of two
 * @flags: SLAB_* flags; each is honoured, or creation fails. SLAB_POISON is
 *	dropped, as by SLUB, for objects whose contents must outlast a free.
 * @ctor: constructor, or NULL
 *
 * Context: Process context. May sleep.
 * Return: The cache, or NULL after logging the cause.
 */
struct cifslab_cache *cifslab_cache_create(const char *name, unsigned int size,
					   unsigned int align, slab_flags_t flags,
					   void (*ctor)(void *));

/**
 * cifslab_cache_create_args() - make a cache, with options that SLUB lacks
 * @name: any string; it is copied
 * @size: bytes in an object, from 1 to KMALLOC_MAX_SIZE
 * @args: the options, or NULL for the defaults; not kept
 * @flags: SLAB_* flags; each is honoured, or creation fails. SLAB_POISON is
 *	dropped, as by SLUB, for objects whose contents must outlast a free.
 *
 * Context: Process context. May sleep.
 * Return: The cache, or NULL after logging the cause.
 */
struct cifslab_cache *cifslab_cache_create_args(const char *name, unsigned int size,
						const struct cifslab_cache_args *args,
						slab_flags_t flags);

/**
 * cifslab_cache_destroy() - free a cache and its memory
 * @cache: a cache that nobody uses any more, or NULL
 *
 * If objects are still allocated, their number is logged and their pages stay.
 *
 * Context: Process context. May sleep.
 */
void cifslab_cache_destroy(struct cifslab_cache *cache);

/**
 * cifslab_cache_alloc() - allocate an object
 * @cache: the cache
 * @gfp: as for kmem_cache_alloc()
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: The object, or NULL if memory or the cache's limit has run out.
 */
void *cifslab_cache_alloc(struct cifslab_cache *cache, gfp_t gfp) __malloc;

/**
 * cifslab_cache_zalloc() - allocate an object filled with zeros
 * @cache: the cache
 * @gfp: as for kmem_cache_alloc()
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: The object, or NULL.
 */
void *cifslab_cache_zalloc(struct cifslab_cache *cache, gfp_t gfp) __malloc;

/**
 * cifslab_cache_alloc_node() - allocate an object from a NUMA node
 * @cache: the cache
 * @gfp: as for kmem_cache_alloc(); __GFP_THISNODE rules out other nodes
 * @node: the preferred node, or NUMA_NO_NODE
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: The object, or NULL.
 */
void *cifslab_cache_alloc_node(struct cifslab_cache *cache, gfp_t gfp, int node) __malloc;

/**
 * cifslab_cache_free() - give an object back
 * @cache: the cache that it came from
 * @object: the object, or NULL
 *
 * A pointer that is not a live object of @cache is reported and left alone. But if
 * SLUB serves any of @cache's objects, every SLUB pointer goes to kmem_cache_free().
 *
 * Context: Any context. Never sleeps.
 */
void cifslab_cache_free(struct cifslab_cache *cache, void *object);

/**
 * cifslab_cache_alloc_bulk() - allocate several objects, or none
 * @cache: the cache
 * @gfp: as for kmem_cache_alloc()
 * @n: how many
 * @objects: receives them
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: @n, or 0 with nothing allocated.
 */
int cifslab_cache_alloc_bulk(struct cifslab_cache *cache, gfp_t gfp, size_t n, void **objects);

/**
 * cifslab_cache_free_bulk() - give several objects back
 * @cache: the cache that they came from, or NULL to look it up for each
 * @n: how many
 * @objects: the objects; NULL entries are skipped
 *
 * Context: Any context. Never sleeps.
 */
void cifslab_cache_free_bulk(struct cifslab_cache *cache, size_t n, void **objects);

/**
 * cifslab_cache_shrink() - give all unused slabs back to the page allocator
 * @cache: the cache
 *
 * Context: Process context. May sleep.
 * Return: 0 if the cache now holds no slab, else 1.
 */
int cifslab_cache_shrink(struct cifslab_cache *cache);

/**
 * cifslab_cache_size() - the object size that a cache was made with
 * @cache: the cache
 *
 * Context: Any context.
 * Return: The size in bytes.
 */
unsigned int cifslab_cache_size(struct cifslab_cache *cache);

/**
 * cifslab_cache_alloc_near() - allocate an object close to another
 * @cache: the cache
 * @gfp: as for kmem_cache_alloc()
 * @hint: an object that is used together with the new one, or NULL to start a
 *	new cluster. It is never read, so any value is safe.
 *
 * The object goes into the line of @hint if there is room, else into its page,
 * else into its slab, else it starts a new cluster. SLUB takes no hints, so
 * where it serves the object this is cifslab_cache_alloc().
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: The object, or NULL where cifslab_cache_alloc() would fail too.
 */
void *cifslab_cache_alloc_near(struct cifslab_cache *cache, gfp_t gfp, const void *hint) __malloc;

/**
 * cifslab_cache_alloc_set() - allocate an object that starts in a chosen L1 set
 * @cache: the cache
 * @gfp: as for kmem_cache_alloc()
 * @set: below cifslab_nr_sets()
 *
 * SLUB cannot choose a set, so cifslab always serves the object, and no memory
 * cgroup is charged for it. The cache's reserve is not used.
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: The object, or NULL if memory or the cache's limit has run out. Also
 * NULL, with one warning per cache and cause, if @set does not exist or the
 * cache's alignment or range rules it out.
 */
void *cifslab_cache_alloc_set(struct cifslab_cache *cache, gfp_t gfp, unsigned int set) __malloc;

/**
 * cifslab_nr_sets() - the number of sets in the L1 data cache
 *
 * Context: Any context.
 * Return: The number, which stays the same while cifslab is loaded.
 */
unsigned int cifslab_nr_sets(void);

/**
 * cifslab_object_set() - the L1 set in which an object starts
 * @object: any address in the direct map
 *
 * Context: Any context.
 * Return: The set.
 */
unsigned int cifslab_object_set(const void *object);

#endif /* CIFSLAB_CIFSLAB_H */
