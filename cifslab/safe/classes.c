// SPDX-License-Identifier: GPL-2.0
/*
 * Size classes whose objects are SLUB's own.
 *
 * One SLUB cache starts its objects on few sets, so a class has up to eight,
 * of different strides, and each CPU uses them in turns. A turn is a whole
 * number of slabs, so a growing class leaves none half empty.
 *
 * Frees are not seen, and a count of calls cannot tell a class that grows from
 * one object that is freed and allocated again. So a turn compares the slab of
 * its first object with that of its last. If they are the same, the CPU stays
 * with its cache. If not, the class notes both, and it uses one cache more for
 * every few slabs that it has noted.
 *
 * A large class does not return to its tightest stride. The objects that are
 * then freed in the other caches would leave holes that nothing fills.
 *
 * A cache costs 12 KiB with its first slab, mostly in sysfs and debugfs. So a
 * class leaves its first objects to kmalloc(), and a cache is made when its first
 * turn comes: at once if the caller may wait for that, else by a worker.
 */
#include <linux/bitmap.h>
#include <linux/dma-mapping.h>
#include <linux/hash.h>
#include <linux/sched/mm.h>

#include "../common/slub_sysfs.h"
#include "../own/slub/fallback.h"
#include "class_cache.h"
#include "classes.h"

/* A turn that stayed in one slab is followed by one this many times as long. */
#define CALM_TURNS		16

#define SEEN_BITS		128

/* What a class needs once it has a cache. Most classes are never used, and go without. */
struct class_usage {
	/* NULL until it is made; an error pointer if that has failed. */
	struct cifslab_class_cache *caches[CIFSLAB_CLASS_STRIDES];
	DECLARE_BITMAP(seen_slabs, SEEN_BITS);		/* by their hashes */
	atomic_t turns;
};

struct slub_class {
	struct class_usage *usage;
	unsigned long wanted;				/* the caches for the worker to make */
	atomic_t first_objects;				/* left to kmalloc() so far */
	u16 strides[CIFSLAB_CLASS_STRIDES];
	u16 bucket;
	u8 count;
	bool charged;
};

u16 cifslab_slub_classes[CIFSLAB_CLASS_MAX_SIZE + 1][2] __read_mostly;
void __percpu *cifslab_turns __read_mostly;
bool cifslab_kmalloc_is_checked __read_mostly;

static DEFINE_MUTEX(make_mutex);
/* By number, as in cifslab_turns. Number 0 stays unused, since it stands for kmalloc(). */
static struct slub_class *classes __read_mostly;
static unsigned int last_class, room;
/* Set once, so that a CPU that is added later does not change the number of classes. */
static struct cifslab_slub_machine machine;
static struct cifslab_deferred making;

static struct kmem_cache *kmalloc_cache_of(u32 bucket, bool charged)
{
	unsigned int index = __kmalloc_index(bucket, false);

	return kmalloc_caches[charged ? KMALLOC_CGROUP : KMALLOC_NORMAL][index];
}

/* Return the cache at @position of @class as it is now: NULL, an error pointer or a cache. */
static struct cifslab_class_cache *peek_cache(struct slub_class *class, unsigned int position)
{
	struct class_usage *usage = READ_ONCE(class->usage);

	return usage ? READ_ONCE(usage->caches[position]) : NULL;
}

/* Put @cache at @position of @class, and return what is then there. May sleep. */
static struct cifslab_class_cache *set_cache(struct slub_class *class, unsigned int position,
					     struct cifslab_class_cache *cache)
{
	struct class_usage *usage;

	if (!READ_ONCE(class->usage)) {
		usage = kzalloc(sizeof(*usage), GFP_KERNEL);
		if (!usage)
			return NULL;
		if (cmpxchg(&class->usage, NULL, usage))
			kfree(usage);
	}
	/* Only the first result counts: a CPU may already be taking its turn in that cache. */
	return cmpxchg(&class->usage->caches[position], NULL, cache) ?: cache;
}

/* May sleep. */
static struct cifslab_class_cache *make_cache(struct slub_class *class, unsigned int position)
{
	return set_cache(class, position,
			 cifslab_class_cache_get(class->bucket, class->strides[position],
						 class->charged, true));
}

static void make_wanted_caches(struct work_struct *unused)
{
	/* Without __GFP_FS the OOM killer is not called, and no cache is worth that. */
	unsigned int nofs = memalloc_nofs_save(), number, position;

	mutex_lock(&make_mutex);
	for (number = 1; number <= last_class; number++)
		for (position = 0; position < classes[number].count; position++)
			if (test_and_clear_bit(position, &classes[number].wanted))
				make_cache(&classes[number], position);
	mutex_unlock(&make_mutex);
	memalloc_nofs_restore(nofs);
}

/* Return the cache at @position of @class; NULL if it is not there yet. Sleeps if @gfp allows. */
static struct cifslab_class_cache *cache_at(struct slub_class *class, unsigned int position,
					    gfp_t gfp)
{
	struct cifslab_class_cache *cache = peek_cache(class, position);

	if (!cache && cifslab_may_create_cache(gfp))
		cache = make_cache(class, position);
	else if (!cache && !test_and_set_bit(position, &class->wanted))
		cifslab_defer(&making);
	if (IS_ERR_OR_NULL(cache))
		return NULL;
	cifslab_class_cache_use(cache);
	return cache;
}

/*
 * Return a hash of the slab from which @slub serves this CPU next, or 0 if it
 * has no object at hand. To look at the caller's own object instead would cost
 * the tail call. The flags allow no reclaim, and wake no task.
 */
static u16 probe_slab(struct kmem_cache *slub, int node)
{
	void *object = kmem_cache_alloc_node(slub, __GFP_NOWARN | __GFP_NOMEMALLOC, node);
	u16 hash;

	if (!object)
		return 0;
	hash = hash_ptr(virt_to_folio(object), 16) ?: 1;
	kmem_cache_free(slub, object);
	return hash;
}

static int turn_length(const struct cifslab_class_cache *cache)
{
	return max(DIV_ROUND_UP(CIFSLAB_TURN_OBJECTS, cache->slab_objects), 2U) *
	       cache->slab_objects;
}

static void note_slab(struct class_usage *usage, u16 hash)
{
	if (!test_bit(hash % SEEN_BITS, usage->seen_slabs))
		set_bit(hash % SEEN_BITS, usage->seen_slabs);
}

/*
 * Return the position of the cache for the next turn of @class. Steps of the
 * golden ratio share the turns out evenly and have no period. With a period, a
 * cache could get its slabs in the same part of L2 every time.
 */
static unsigned int next_position(struct slub_class *class)
{
	struct class_usage *usage = class->usage;
	/* Other CPUs only add bits, and one that is missed counts next time. */
	u32 seen = data_race(bitmap_weight(usage->seen_slabs, SEEN_BITS));

	return reciprocal_scale((u32)atomic_inc_return(&usage->turns) * GOLDEN_RATIO_32,
				min(class->count, 1 + seen / CIFSLAB_SLABS_PER_STRIDE));
}

/* Return what serves @class until its first cache is made: another of its own, or kmalloc()'s. */
static struct kmem_cache *stand_in(struct slub_class *class)
{
	unsigned int position;

	for (position = 1; position < class->count; position++) {
		struct cifslab_class_cache *cache = peek_cache(class, position);

		if (!IS_ERR_OR_NULL(cache)) {
			cifslab_class_cache_use(cache);
			return cache->slub;
		}
	}
	return kmalloc_cache_of(class->bucket, class->charged);
}

/* Count a call for @class, and return whether it is one of the first, which kmalloc() serves. */
static bool is_among_first(struct slub_class *class)
{
	return !READ_ONCE(class->usage) &&
	       atomic_add_unless(&class->first_objects, 1,
				 (CIFSLAB_FIRST_BYTES - 1) / class->bucket);
}

/* Begin this CPU's next turn of @class. Returns the cache that still owes an object to the last. */
static noinline struct kmem_cache *next_turn(struct slub_class *class,
					     struct cifslab_turn __percpu *turn, gfp_t gfp,
					     int node)
{
	struct cifslab_class_cache *old, *new;
	unsigned int position;
	u16 first, last;
	int length;

	old = is_among_first(class) ? NULL : cache_at(class, this_cpu_read(turn->position), gfp);
	if (!old) {
		this_cpu_write(turn->objects_left, 0);
		return stand_in(class);
	}
	first = this_cpu_read(turn->first_slab);
	length = turn_length(old);
	this_cpu_write(turn->slub, old->slub);
	/* This comes before the probe, from within which a tracer may allocate. */
	this_cpu_write(turn->objects_left, CALM_TURNS * length);
	if (class->count == 1)
		return old->slub;
	last = probe_slab(old->slub, node);
	if (!first || !last || first == last) {
		/* The CPU's very first turn begins with the caller's object. */
		if (!first)
			this_cpu_write(turn->objects_left, length - 1);
		this_cpu_write(turn->first_slab, last);
		return old->slub;
	}

	note_slab(class->usage, first);
	note_slab(class->usage, last);
	position = next_position(class);
	new = cache_at(class, position, gfp);
	if (!new) {
		this_cpu_write(turn->objects_left, length);
		return old->slub;
	}
	first = new == old ? last : probe_slab(new->slub, node);
	length = turn_length(new);
	this_cpu_write(turn->first_slab, first);
	this_cpu_write(turn->position, position);
	this_cpu_write(turn->slub, new->slub);
	this_cpu_write(turn->objects_left, length);
	return old->slub;
}

/*
 * The rest of cifslab_slub_class_alloc(), for the last object of a turn. The order of
 * the parameters leaves the callers' own in their registers, which saves them a move.
 */
void *cifslab_slub_alloc_last(int node, gfp_t gfp, size_t size, struct cifslab_turn __percpu *turn)
{
	struct cifslab_turn __percpu *turns = cifslab_turns;

	return cifslab_kmalloc_from(next_turn(&classes[turn - turns], turn, gfp, node), gfp, size,
				    node);
}

/* kmalloc_node(), from a class if @size has one. Any context that kmalloc() allows. */
notrace void *cifslab_slub_kmalloc(size_t size, gfp_t gfp, int node)
{
	unsigned long class = cifslab_slub_class(size, gfp);

	if (!class)
		return CIFSLAB_NOPROF(kmalloc_node)(size, gfp, node);
	return cifslab_slub_class_alloc(class, gfp, size, node);
}

static void *copy_and_free(const void *object, void *to, size_t bytes)
{
	if (to) {
		memcpy(to, object, bytes);
		kfree(object);
	}
	return to;
}

/* Do a reallocation for which cifslab_slub_misaligns() is true. NULL if memory runs out. */
void *cifslab_slub_realign(const void *object, size_t size, gfp_t gfp, int node)
{
	void *to = cifslab_slub_kmalloc(size, gfp, node);
	/* This lets the checkers allow the copy. It comes last, since it may shrink @object. */
	const void *resized = to ? krealloc(object, size, gfp & ~__GFP_THISNODE) : NULL;

	if (resized)
		return copy_and_free(resized, to, size);
	kfree(to);
	return NULL;
}

/*
 * Move @object, of which @old_size bytes count, to the class of the larger @size.
 * Returns NULL to leave it to the kernel.
 *
 * An object that grows by up to a quarter is likely to grow again, so it is best
 * off with the next power of two, which the kernel gives it.
 */
void *cifslab_slub_try_grow(const void *object, size_t old_size, size_t size, gfp_t gfp)
{
	if (size <= old_size + old_size / 4)
		return NULL;
	return copy_and_free(object, cifslab_slub_try_class(size, gfp, NUMA_NO_NODE), old_size);
}

/*
 * Return the size of skbuff_small_head's objects, or 0. skb_kfree_head() takes
 * any head of that size for one of them, so no class may have it as a stride.
 */
static u32 skb_small_head_size(void)
{
	struct kmem_cache *cache = cifslab_sysfs_find_cache("skbuff_small_head");

	return cache ? kmem_cache_size(cache) : 0;
}

/* Make the class for @range, and return it; 0 if kmalloc() is to serve it. */
static unsigned int make_class(const struct cifslab_stride_range *range, bool charged)
{
	u32 strides[CIFSLAB_CLASS_STRIDES];
	unsigned int count = cifslab_plan_strides(&machine, range, skb_small_head_size(), strides);
	struct cifslab_turn __percpu *turns = cifslab_turns;
	struct slub_class class = { .bucket = range->bucket, .charged = charged };
	struct kmem_cache *bucket = kmalloc_cache_of(range->bucket, charged);
	unsigned int i, cpu;

	if (last_class + 1 == room)
		return 0;
	for (i = 0; i < count; i++) {
		struct cifslab_class_cache *cache;

		cache = cifslab_class_cache_get(range->bucket, strides[i], charged, false);
		if (IS_ERR(cache))
			continue;
		if (cache)
			set_cache(&class, class.count, cache);
		class.strides[class.count++] = strides[i];
	}
	if (!class.count)
		return 0;

	classes[++last_class] = class;
	for_each_possible_cpu(cpu)
		per_cpu_ptr(turns + last_class, cpu)->slub = bucket;
	return last_class * sizeof(*turns);
}

/* Whether slab_debug covers the cache of @bucket. Its checks must see the client's objects too. */
static bool is_debugged(u32 bucket, bool charged)
{
	bool debugged = cifslab_sysfs_is_debugged(kmalloc_cache_of(bucket, charged));

	if (debugged)
		WRITE_ONCE(cifslab_kmalloc_is_checked, true);
	return debugged;
}

static void make_classes(bool charged)
{
	struct cifslab_stride_range range, previous = {};
	unsigned int size, class = 0;
	bool debugged = false;

	for (size = 1; size <= CIFSLAB_CLASS_MAX_SIZE; size++) {
		if (!cifslab_stride_range_of(&machine, size, kmalloc_size_roundup(size), &range))
			continue;
		if (range.bucket != previous.bucket)
			debugged = is_debugged(range.bucket, charged);
		if (memcmp(&range, &previous, sizeof(range)))
			class = debugged ? 0 : make_class(&range, charged);
		previous = range;
		/* Pairs with the dependent loads of cifslab_slub_class_alloc(). */
		smp_store_release(&cifslab_slub_classes[size][charged], class);
	}
}

/* Return the most classes that one call of make_classes() can make. */
static unsigned int count_classes(void)
{
	struct cifslab_stride_range range, previous = {};
	u32 strides[CIFSLAB_CLASS_STRIDES];
	unsigned int size, count = 0;

	for (size = 1; size <= CIFSLAB_CLASS_MAX_SIZE; size++) {
		if (!cifslab_stride_range_of(&machine, size, kmalloc_size_roundup(size), &range) ||
		    !memcmp(&range, &previous, sizeof(range)))
			continue;
		count += !!cifslab_plan_strides(&machine, &range, skb_small_head_size(), strides);
		previous = range;
	}
	return count;
}

/* Allocate classes and cifslab_turns, for the charged classes and the others. False on failure. */
static bool make_room(void)
{
	machine = (struct cifslab_slub_machine) {
		.cpus = cifslab_slub_cpus(),
		.page_shift = PAGE_SHIFT,
		.line = L1_CACHE_BYTES,
		.min_align = max_t(u32, ARCH_KMALLOC_MINALIGN, dma_get_cache_alignment()),
	};
	/* cifslab_slub_classes has 16 bits for the offset of a turn. */
	room = min_t(size_t, 1 + 2 * count_classes(), U16_MAX / sizeof(struct cifslab_turn));
	kvfree(classes);
	classes = kvcalloc(room, sizeof(*classes), GFP_KERNEL);
	if (!classes)
		return false;
	cifslab_deferred_init(&making, make_wanted_caches);
	cifslab_turns = __alloc_percpu(room * sizeof(struct cifslab_turn),
				       __alignof__(struct cifslab_turn));
	return cifslab_turns;
}

/*
 * Make the classes for charged or for uncharged objects, before the first client
 * that can use them runs. What cannot be made stays with kmalloc(). May sleep.
 */
void cifslab_slub_classes_make(bool charged)
{
	static bool made[2];

	/* Shared classes would bring together the call sites that the kernel keeps apart. */
	if (!charged && CIFSLAB_KMALLOC_IS_PARTITIONED)
		return;

	mutex_lock(&make_mutex);
	if (!made[charged] && (cifslab_turns || make_room())) {
		make_classes(charged);
		made[charged] = true;
	}
	mutex_unlock(&make_mutex);
}

void cifslab_slub_classes_exit(void)
{
	if (cifslab_turns)
		cifslab_deferred_cancel(&making);
	while (last_class)
		kfree(classes[last_class--].usage);
	kvfree(classes);
	free_percpu(cifslab_turns);
}
