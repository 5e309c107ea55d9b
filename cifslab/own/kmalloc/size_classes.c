// SPDX-License-Identifier: GPL-2.0
/*
 * The size classes: which class serves a size, and the making of their caches.
 * Each class is an ordinary cache. class_numbers.h lists them.
 */
#include <linux/dma-mapping.h>
#include <linux/export.h>

#include "../../common/slub_sysfs.h"
#include "../../safe/classes.h"
#include "../setup/lifecycle.h"
#include "../slab/debug.h"
#include "../slub/fallback.h"
#include "../stats/debugfs.h"
#include "../stats/stats.h"
#include "size_classes.h"

/* The caches that have been used, and that neither SLUB serves nor a checker watches. */
struct cifslab_cache *cifslab_serving_classes[CIFSLAB_CLASSES] __read_mostly;
/* The class of each size under CIFSLAB_DROPIN_ALL. */
u8 cifslab_aligning_classes[CIFSLAB_ALIGNING_MAX_SIZE + 1] __read_mostly;
/* The least alignment of any object, less one. */
static unsigned int align_mask __read_mostly;

/* Callers of cifslab_kmalloc() may hold any lock, so debugfs is not called under this one. */
static DEFINE_MUTEX(make_mutex);
static struct cifslab_cache *made[CIFSLAB_CLASSES];
static DECLARE_BITMAP(used, CIFSLAB_CLASSES);
/* The classes whose sizes stay with kmalloc(), because slab_debug applies to them there. */
static DECLARE_BITMAP(debugged, CIFSLAB_ORDERED) __read_mostly;
static struct cifslab_deferred finishing;

/* Return the small or graded class for @size, which is from 1 to KMALLOC_MAX_CACHE_SIZE. */
static __always_inline unsigned int class_for(unsigned int size)
{
	return CIFSLAB_FIRST_SMALL + cifslab_class_holding((size - 1) | align_mask);
}

static unsigned int size_of(unsigned int class)
{
	if (class >= CIFSLAB_FIRST_EXACT)
		return (class - CIFSLAB_FIRST_EXACT + 1) * CIFSLAB_EXACT_STEP;
	return cifslab_class_size(class - CIFSLAB_FIRST_SMALL);
}

static unsigned int align_of(unsigned int class)
{
	unsigned int size = size_of(class), align = size & -size;

	if (class < CIFSLAB_FIRST_EXACT)
		align = min_t(unsigned int, align, L1_CACHE_BYTES);
	return max(align, align_mask + 1);
}

/*
 * Return the class that gives @size the alignment that kmalloc() promises: the
 * largest power of two that divides it. A class that is aligned to its own size
 * would place objects just as kmalloc() does, so that gives CIFSLAB_NO_CLASS. So
 * does a size that the kernel debugs, or keeps apart by its call site.
 */
static unsigned int aligning_class_for(unsigned int size)
{
	unsigned int class = class_for(size);

	if ((size & -size) > align_of(class))
		class = CIFSLAB_FIRST_EXACT + size / CIFSLAB_EXACT_STEP - 1;
	if (align_of(class) == size_of(class) || test_bit(class, debugged) ||
	    CIFSLAB_KMALLOC_IS_PARTITIONED)
		return CIFSLAB_NO_CLASS;
	return class;
}

/* A module uses many classes at once, so the array of each holds less than that of a cache. */
static u32 most_parked(const struct cifslab_cache *cache)
{
	u32 objects = max_t(u32, CIFSLAB_CLASS_ARRAY_BYTES / cache->spec.layout.stride,
			    CIFSLAB_CLASS_ARRAY_OBJECTS);

	return min(objects, cache->heaps.max_parked);
}

/* Return the cache of @class, which is created if need be; NULL if that fails. May sleep. */
static struct cifslab_cache *make(unsigned int class)
{
	unsigned int plain = class % CIFSLAB_ORDERED;
	const struct cifslab_cache_args args = { .align = align_of(plain), .start_small = true };
	slab_flags_t flags = class == plain ? 0 : CIFSLAB_IN_ORDER;
	struct cifslab_cache *cache;
	char name[32];

	snprintf(name, sizeof(name), "kmalloc-%s%s%u", flags ? "ordered-" : "",
		 plain < CIFSLAB_FIRST_EXACT ? "" : "aligned-", size_of(plain));

	mutex_lock(&make_mutex);
	if (!made[class]) {
		cache = cifslab_cache_create_bare(name, size_of(plain), &args, flags, 0);
		if (!IS_ERR(cache)) {
			cache->slub.size_class = &cifslab_serving_classes[class];
			cache->heaps.max_parked = most_parked(cache);
			/* Pairs with the load in cifslab_class_alloc_slow(). */
			smp_store_release(&made[class], cache);
		}
	}
	cache = made[class];
	mutex_unlock(&make_mutex);
	return cache;
}

/*
 * Make every class that CIFSLAB_DROPIN_ALL uses for a module whose objects go out @in_order, or
 * do not. Then even its first call finds the class, also if that call is atomic.
 */
void cifslab_make_aligning_classes(bool in_order)
{
	unsigned int class;

	for (class = CIFSLAB_FIRST_SMALL; class < CIFSLAB_ORDERED; class++)
		if (memchr(cifslab_aligning_classes, class, sizeof(cifslab_aligning_classes)))
			make(in_order ? CIFSLAB_ORDERED + class : class);
}

/* Give each class that has been used its debugfs folder, and its cache if it still lacks one. */
static void finish_used_classes(struct work_struct *unused)
{
	/* Without __GFP_FS the OOM killer is not called, and no cache is worth that. */
	unsigned int nofs = memalloc_nofs_save(), class;
	struct cifslab_cache *cache;

	for_each_set_bit(class, used, CIFSLAB_CLASSES) {
		cache = make(class);
		if (cache && !cache->debugfs)
			cifslab_debugfs_add(cache);
	}
	memalloc_nofs_restore(nofs);
}

/* Log the stacks through @module that allocated live objects, in the classes that record them. */
void cifslab_log_class_leaks(const struct module *module)
{
	unsigned int class;

	for_each_set_bit(class, used, CIFSLAB_CLASSES) {
		/* Pairs with the store in make(). */
		struct cifslab_cache *cache = smp_load_acquire(&made[class]);

		if (cache && cache->spec.flags & SLAB_STORE_USER) {
			cifslab_free_rcu_barrier(cache);
			cifslab_log_leaks(cache, module);
		}
	}
}

/*
 * Allocate in the rare cases: the first use of @class, whose @cache may not exist yet, special
 * flags, a node that is offline, a class that SLUB serves, and the checkers and tracers that
 * need @size.
 */
static noinline void *alloc_unusual(size_t size, gfp_t gfp, int node, unsigned int class,
				    unsigned long caller, struct cifslab_cache *cache)
{
	void *object;

	/* Only SLUB can charge an object, so those go to the classes of the safe level. */
	if (gfp & __GFP_ACCOUNT)
		return cifslab_class_try_alloc(size, gfp, node, cifslab_site_at(caller)) ?:
		       CIFSLAB_NOPROF(kmalloc_node)(size, gfp, node);
	if (gfp & CIFSLAB_GFP_SPECIAL || test_bit(class % CIFSLAB_ORDERED, debugged) ||
	    (node != NUMA_NO_NODE && !node_online(node)))
		return kmalloc_node(size, gfp, node);

	if (!cache && cifslab_may_create_cache(gfp))
		cache = make(class);

	if (!cache || !test_bit(class, used)) {
		set_bit(class, used);
		cifslab_defer(&finishing);
	}
	if (!cache || READ_ONCE(cache->slub_serves_all))
		return kmalloc_node(size, gfp, node);

	if (!READ_ONCE(cifslab_serving_classes[class]) && !cache->bypass_arrays &&
	    !IS_ENABLED(CONFIG_KASAN_GENERIC))
		/* Pairs with the dependent load in cifslab_class_alloc(). */
		smp_store_release(&cifslab_serving_classes[class], cache);

	object = cifslab_alloc_slow(cache, gfp, node, caller);
	if (object && cifslab_cache_of(object)) {
		cifslab_debug_narrow(&cache->spec, object, size);
		trace_kmalloc(caller, object, size, cache->spec.size, gfp, node);
	}
	return object;
}

/* The rest of cifslab_class_alloc(). Sleeps only if @gfp allows it. */
notrace void *cifslab_class_alloc_slow(size_t size, gfp_t gfp, int node, unsigned int class,
				       unsigned long caller)
{
	/* Pairs with the store in make(). */
	struct cifslab_cache *cache = smp_load_acquire(&made[class]);

	if (cache && time_before(jiffies, READ_ONCE(cache->slub.rests_until)) &&
	    !(gfp & __GFP_ACCOUNT))
		return CIFSLAB_NOPROF(kmalloc_node)(size, gfp, node);
	return alloc_unusual(size, gfp, node, class, caller, cache);
}

void *cifslab_kmalloc(size_t size, gfp_t gfp)
{
	if (unlikely(size - 1 >= KMALLOC_MAX_CACHE_SIZE))
		return size > KMALLOC_MAX_SIZE ? NULL : kmalloc(size, gfp);
	return cifslab_class_alloc(size, gfp, NUMA_NO_NODE, class_for(size), _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_kmalloc);

/* Whether slab_debug applies to the cache from which kmalloc() serves @size bytes. */
static bool is_debugged(unsigned int size)
{
	struct kmem_cache *bucket = kmalloc_caches[KMALLOC_NORMAL][__kmalloc_index(size, false)];

	return bucket && cifslab_sysfs_is_debugged(bucket);
}

void cifslab_classes_init(void)
{
	unsigned int size, class;

	cifslab_deferred_init(&finishing, finish_used_classes);
	for (class = CIFSLAB_FIRST_SMALL; class < CIFSLAB_ORDERED; class++)
		__assign_bit(class, debugged, is_debugged(size_of(class)));
	/* Where DMA is not coherent, objects may not share a line. */
	align_mask = max_t(u32, ARCH_KMALLOC_MINALIGN, dma_get_cache_alignment()) - 1;
	for (size = 1; size <= CIFSLAB_ALIGNING_MAX_SIZE; size++)
		cifslab_aligning_classes[size] = aligning_class_for(size);
}

void cifslab_classes_exit(void)
{
	unsigned int class;

	cifslab_deferred_cancel(&finishing);
	for (class = 0; class < CIFSLAB_CLASSES; class++)
		cifslab_cache_destroy(made[class]);
}
