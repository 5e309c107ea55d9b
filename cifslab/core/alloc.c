// SPDX-License-Identifier: GPL-2.0
/* Allocation, from the page allocator up to the fast path. */
#include <linux/bitmap.h>
#include <linux/export.h>
#include <linux/oom.h>
#include <linux/sched/mm.h>

#include "../slab/debug.h"
#include "../slub/fallback.h"
#include "core.h"

/* Flags that an object from the array may not satisfy. */
#define GFP_NOT_FROM_ARRAY	(__GFP_ACCOUNT | __GFP_THISNODE)

/* Has no factor in common with a batch's size, so its multiples reach every remainder. */
#define SWING_STEP		23

/*
 * Make a slab whose size and color suit @heap, on @node unless that is
 * NUMA_NO_NODE. @constraint may be NULL for the cache's own.
 *
 * Returns the slab, which has no owner yet, or NULL. *@home is the heap that it
 * must join: @heap if that is a CPU's, else the heap of the slab's node. A slab
 * from the reserves must join the emergency heap, where it serves no ordinary
 * caller. Sleeps if @gfp allows it.
 */
struct folio *cifslab_heap_grow(struct cifslab_heap *heap, gfp_t gfp, int node,
				const struct cifslab_constraint *constraint,
				struct cifslab_heap **home)
{
	struct cifslab_slab_spec *spec = heap->owner.spec;
	u32 order = cifslab_color_next_order(&spec->layout, &spec->plan, &heap->usage,
					     READ_ONCE(heap->all.pages));
	bool from_reserves;
	struct folio *folio = cifslab_slab_create(spec, order, &heap->usage,
						  constraint ?: spec->constraint, gfp, node,
						  &from_reserves);

	if (!folio)
		return NULL;
	if (from_reserves) {
		*home = heap->set->emergency;
		return folio;
	}
	if (READ_ONCE(heap->grown_on) != folio_nid(folio))
		WRITE_ONCE(heap->grown_on, folio_nid(folio));
	*home = heap->cpu >= 0 ? heap : heap->set->nodes[folio_nid(folio)];
	return folio;
}

/*
 * If the last new slab for @heap did not come from @node, return the heap of
 * the node that it came from; else NULL. Callers use up that node's slabs
 * before they make another, which would probably land there again.
 */
struct cifslab_heap *cifslab_heap_stand_in(const struct cifslab_heap *heap, int node)
{
	int other = READ_ONCE(heap->grown_on);

	return other == NUMA_NO_NODE || other == node ? NULL : heap->set->nodes[other];
}

static __always_inline struct folio *fullest_partial(struct cifslab_heap *heap)
{
	unsigned int group;

	if (heap->free == heap->empty.objects)
		return NULL;
	for (group = CIFSLAB_FRACTIONS; group > CIFSLAB_GROUP_EMPTY; group--)
		if (!list_empty(&heap->groups[group]))
			return cifslab_heap_first(heap, group);
	return NULL;
}

/* Move a partial slab from @node to the locked CPU @heap; or an empty one, if @heap has none. */
static struct folio *adopt(struct cifslab_heap *heap, struct cifslab_heap *node)
{
	struct folio *folio;

	if (!node ||
	    READ_ONCE(node->free) == (heap->empty.slabs ? READ_ONCE(node->empty.objects) : 0))
		return NULL;

	cifslab_heap_lock_inner(node);
	node->touched = true;
	folio = fullest_partial(node) ?: cifslab_heap_first(node, CIFSLAB_GROUP_EMPTY);
	if (folio && cifslab_heap_header(node, folio))
		cifslab_heap_move(heap, node, folio);
	else
		folio = NULL;
	raw_spin_unlock(&node->lock);
	return folio;
}

/* The slab to take from next. Partial ones come first, even the node's, so empty ones can go. */
static struct folio *next_slab(struct cifslab_heap *heap)
{
	struct folio *folio = fullest_partial(heap);
	int local = numa_mem_id();

	if (folio)
		return folio;
	if (heap->role != CIFSLAB_HEAP_CPU)
		return cifslab_heap_first(heap, CIFSLAB_GROUP_EMPTY);
	return adopt(heap, heap->set->nodes[local]) ?:
	       cifslab_heap_first(heap, CIFSLAB_GROUP_EMPTY) ?:
	       adopt(heap, cifslab_heap_stand_in(heap, local));
}

/* Whether next_slab() could find anything. A heap that is growing saves a lock this way. */
static bool may_have_objects(const struct cifslab_heap *heap)
{
	int local = numa_mem_id();

	return READ_ONCE(heap->free) ||
	       (heap->role == CIFSLAB_HEAP_CPU &&
		(READ_ONCE(heap->set->nodes[local]->free) || cifslab_heap_stand_in(heap, local)));
}

/* A number below @ceiling, from the high bits of a 64-bit linear congruence. */
static __always_inline unsigned long random_below(u64 *random, unsigned long ceiling)
{
	*random = *random * 6364136223846793005ULL + 1;
	return (*random >> 32) * ceiling >> 32;
}

/*
 * Put a batch into the order in which it goes out, from its end: shuffled where
 * the kernel shuffles SLUB's objects, else as the slab gave them.
 */
static void arrange(void **objects, unsigned long count, u64 *random)
{
	u64 state = *random;
	unsigned long i;

	if (!IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM)) {
		for (i = 0; i < count / 2; i++)
			swap(objects[i], objects[count - 1 - i]);
		return;
	}
	for (i = count; i > 1; i--) {
		unsigned long other = random_below(&state, i);

		swap(objects[i - 1], objects[other]);
	}
	*random = state;
}

/* Take up to @wanted objects from @folio. If it is to be one @alone, it is a random one. */
static unsigned int take_from(struct cifslab_heap *heap, struct folio *folio, void **objects,
			      unsigned int wanted, bool alone)
{
	struct cifslab_slab *slab = cifslab_heap_header(heap, folio);
	struct cifslab_slab_spec *spec = heap->owner.spec;
	unsigned int taken;
	long before;

	if (!slab)
		return 0;
	before = slab->free;

	if (alone && IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM)) {
		*objects = cifslab_slab_take_one(spec, slab, random_below(&heap->random, U16_MAX));
		taken = !!*objects;
	} else {
		taken = cifslab_slab_take(spec, slab, objects, wanted);
	}
	cifslab_heap_regroup(heap, folio, slab, slab->free - before);
	return taken;
}

/*
 * Fill @objects with up to @wanted objects; callers pop them from the end.
 * Returns the count, or 0 if a new slab is needed. If given, the new slab @fresh
 * joins @heap and serves first.
 *
 * layout/color_plan.c checks the spread for slabs that are used one after
 * another. So a batch is topped up only from partial slabs, and during the
 * plan's opening it has at most CIFSLAB_SHUFFLE_WINDOW objects.
 */
unsigned int cifslab_heap_take(struct cifslab_heap *heap, struct folio *fresh, void **objects,
			       unsigned int wanted)
{
	struct folio *folio = fresh;
	unsigned int taken = 0;
	unsigned long flags;

	if (!fresh && !may_have_objects(heap))
		return 0;

	flags = cifslab_heap_lock(heap);
	if (heap->all.pages <= heap->owner.spec->plan.pages)
		wanted = min_t(u32, wanted, CIFSLAB_SHUFFLE_WINDOW);
	if (fresh)
		cifslab_heap_add(heap, fresh);
	else
		folio = next_slab(heap);

	while (folio) {
		taken += take_from(heap, folio, objects + taken, wanted - taken, wanted == 1);
		if (taken == wanted)
			break;
		folio = taken ? fullest_partial(heap) : next_slab(heap);
	}

	arrange(objects, taken, &heap->random);
	cifslab_heap_shed(heap, NULL);
	cifslab_heap_unlock(heap, flags);
	return taken;
}

/* The caller has cleared @count bits in @slab. The slab may now leave the locked @heap. */
void cifslab_heap_took(struct cifslab_heap *heap, struct folio *folio, struct cifslab_slab *slab,
		       unsigned int count)
{
	slab->free -= count;
	cifslab_heap_regroup(heap, folio, slab, -(long)count);
	cifslab_heap_shed(heap, NULL);
}

/* Take all free objects of a slab of the locked @heap. Their bits are set in @taken. */
void cifslab_heap_take_slab(struct cifslab_heap *heap, struct folio *folio,
			    struct cifslab_slab *slab, unsigned long *taken)
{
	bitmap_copy(taken, slab->bitmap, slab->slots);
	bitmap_zero(slab->bitmap, slab->slots);
	cifslab_heap_took(heap, folio, slab, slab->free);
}

/*
 * How many objects, of @wanted, the first refill after a flush takes. If whole
 * batches went both ways, a working set that fits the stack could run it empty
 * and full in every round, for ever. Another number each time soon ends that.
 */
static unsigned int refill_after_flush(struct cifslab_array *array, unsigned int wanted)
{
	array->overflowed = false;
	return wanted - ++array->swings * SWING_STEP % wanted;
}

/*
 * Fill the empty ready stack of the claimed @array, which has memory and a heap:
 * from @fresh, a new slab, if that is given; else from a depot or from the
 * heap's slabs. The stack may stay empty.
 */
void cifslab_array_refill(struct cifslab_array *array, struct folio *fresh)
{
	struct cifslab_heap *heap = array->heap;
	/* A new slab has a few more objects than a batch; they would cost a second refill. */
	unsigned int batch = fresh ? heap->set->batch * 3 / 2 : heap->set->batch;
	unsigned int wanted = min(cifslab_stack_capacity(&array->ready), batch), count = 0;
	void **objects = cifslab_stack_base(&array->ready);

	VM_WARN_ON_ONCE(*array->ready.top);
	if (!fresh) {
		if (array->overflowed)
			wanted = refill_after_flush(array, wanted);
		count = cifslab_depot_get(heap, objects, wanted);
		if (!count && array->node != NUMA_NO_NODE)
			count = cifslab_depot_get(heap->set->nodes[array->node], objects, wanted);
	}
	array->ready.top += count ?: cifslab_heap_take(heap, fresh, objects, wanted);
}

/* Whether the page allocator would let this caller use its reserves. It does not export that. */
bool cifslab_may_use_emergency(gfp_t gfp)
{
	if (gfp & __GFP_NOMEMALLOC)
		return false;
	if (gfp & __GFP_MEMALLOC)
		return true;
	if (in_task())
		return current->flags & PF_MEMALLOC || tsk_is_oom_victim(current);
	return in_serving_softirq() && current->flags & PF_MEMALLOC;
}

/*
 * An array has run empty. If so has a depot that refused objects before, those
 * objects were needed after all, so the depot grows. A CPU that refused them
 * itself grows its own depot, and the node's is not needed for them.
 */
static void grow_depots(struct cifslab_heap *own, int node, gfp_t gfp)
{
	struct cifslab_heap *shared = node == NUMA_NO_NODE ? NULL : own->set->nodes[node];
	bool shared_refused = shared && READ_ONCE(shared->depot.refused);

	if (cifslab_depot_objects(own))
		return;
	if (unlikely(READ_ONCE(own->depot.refused))) {
		cifslab_depot_grow(own, gfp);
		if (shared_refused)
			WRITE_ONCE(shared->depot.refused, 0);
	} else if (shared_refused && !cifslab_depot_objects(shared)) {
		cifslab_depot_grow(shared, gfp);
	}
}

/*
 * Allocate what this CPU lacks to serve @cache quickly, and return its heap, or
 * NULL. All of it is optional, so the task may move to another CPU meanwhile.
 */
static struct cifslab_heap *prepare_cpu(struct cifslab_cache *cache, gfp_t gfp)
{
	int cpu = raw_smp_processor_id();
	struct cifslab_array *array = per_cpu_ptr(cache->arrays, cpu);
	struct cifslab_heap *heap;
	unsigned int capacity;

	heap = cifslab_heap_for_cpu(&cache->heaps, &array->heap, CIFSLAB_HEAP_CPU, cpu, gfp);
	if (!heap || cache->bypass_arrays || cifslab_stack_count(&array->ready))
		return heap;

	capacity = cifslab_array_wants(array, &array->ready, &cache->heaps);
	if (unlikely(capacity))
		cifslab_array_enlarge(cache->arrays, false, &cache->heaps, capacity, gfp);
	grow_depots(heap, READ_ONCE(array->node), gfp);
	return heap;
}

/* Of a CPU's first batch, move to the top an object on a set that no other CPU began on. */
static void choose_first(struct cifslab_cache *cache, struct cifslab_stack *ready)
{
	void **slot;

	for (slot = ready->top; *slot; slot--) {
		u32 set = cifslab_set_of(cifslab_l1, *slot);

		if (!test_and_set_bit(set % CIFSLAB_MAX_SPREAD_SETS, cache->first_sets)) {
			swap(*slot, *ready->top);
			return;
		}
	}
}

/* Take an object through the claimed @array, which has memory. Its heap gains @fresh if given. */
static void *take_from_array(struct cifslab_cache *cache, struct cifslab_array *array,
			     struct folio *fresh)
{
	struct cifslab_stack *ready = &array->ready;

	/* An interrupt, or another task, may have filled the array while @fresh was made. */
	if (*ready->top)
		return fresh ? cifslab_heap_take_one(array->heap, fresh) : *ready->top--;

	cifslab_array_refill(array, fresh);
	if (!*ready->top)
		return NULL;
	if (unlikely(!array->served)) {
		array->served = true;
		choose_first(cache, ready);
	}
	return *ready->top--;
}

/* Take an object on whichever CPU this runs now: making the new slab @fresh may have slept. */
static void *take_local(struct cifslab_cache *cache, struct folio *fresh)
{
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	struct cifslab_heap *heap = READ_ONCE(array->heap);
	void *object;

	if (unlikely(!heap)) {
		heap = cache->heaps.nodes[fresh ? folio_nid(fresh) : numa_mem_id()];
		object = cifslab_heap_take_one(heap, fresh);
	} else if (cifslab_array_claim_slow(array)) {
		object = array->ready.batch ? take_from_array(cache, array, fresh) :
					      cifslab_heap_take_one(heap, fresh);
		cifslab_array_release(array);
	} else {
		object = cifslab_heap_take_one(heap, fresh);
	}
	put_cpu_ptr(cache->arrays);
	return object;
}

/* Take an object from the heap of @node, or from the node that stood in for it. */
static void *take_on_node(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_heap *heap = cache->heaps.nodes[node];
	void *object = cifslab_heap_take_one(heap, NULL);

	if (object || gfp & __GFP_THISNODE)
		return object;
	heap = cifslab_heap_stand_in(heap, node);
	return heap ? cifslab_heap_take_one(heap, NULL) : NULL;
}

/* No page is to be had. Look in the heaps that no other CPU allocates from, and in all depots. */
static void *scavenge(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	void *object = NULL;

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (cifslab_depot_get(heap, &object, 1))
			break;
		if (heap->role == CIFSLAB_HEAP_NODE || heap->role == CIFSLAB_HEAP_CLUSTERS)
			object = cifslab_heap_take_one(heap, NULL);
		if (object)
			break;
	}
	return object;
}

/* Take a free object from @heap, which is this CPU's or that of @node. */
static __always_inline void *take(struct cifslab_cache *cache, struct cifslab_heap *heap, gfp_t gfp,
				  int node)
{
	if (heap->cpu >= 0 || node == NUMA_NO_NODE)
		return take_local(cache, NULL);
	return take_on_node(cache, gfp, node);
}

/* take(), and if that fails make a slab, on @node unless that is NUMA_NO_NODE. */
static __always_inline void *get_from(struct cifslab_cache *cache, struct cifslab_heap *heap,
				      gfp_t gfp, int node)
{
	bool any_node = cifslab_required_node(gfp) == NUMA_NO_NODE;
	void *object = take(cache, heap, gfp, node);
	struct cifslab_heap *home;
	struct folio *fresh;

	if (!object && unlikely(READ_ONCE(cache->heaps.emergency->free)) && any_node &&
	    cifslab_may_use_emergency(gfp))
		object = cifslab_heap_take_one(cache->heaps.emergency, NULL);
	if (object)
		return object;

	fresh = cifslab_heap_grow(heap, gfp, node, NULL, &home);
	if (likely(fresh))
		return home->cpu >= 0 ? take_local(cache, fresh) :
					cifslab_heap_take_one(home, fresh);

	/* The reclaim that failed to find a page may have freed objects of this cache. */
	object = take(cache, heap, gfp, node);
	return object || !any_node ? object : scavenge(cache);
}

/*
 * Return a free object, from @node unless that is NUMA_NO_NODE; or NULL.
 * Sleeps only if @gfp allows it.
 */
void *cifslab_get_object(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_heap *heap = NULL;
	int local = numa_mem_id();
	void *object;

	if (node == NUMA_NO_NODE || (node == local && cifslab_required_node(gfp) == NUMA_NO_NODE))
		heap = prepare_cpu(cache, gfp);
	if (heap) {
		object = get_from(cache, heap, gfp, node);
		if (likely(node == NUMA_NO_NODE) || !object || cifslab_object_node(object) == node)
			return object;
		/* A CPU's heap holds another node's slabs if a memory policy asked for them. */
		cifslab_put_object(cache, virt_to_folio(object), object);
	}
	return get_from(cache, cache->heaps.nodes[node == NUMA_NO_NODE ? local : node], gfp, node);
}

/* Count an object against the limit. False if that is reached; __GFP_NOFAIL goes past it. */
bool cifslab_charge_limit(struct cifslab_cache *cache, gfp_t gfp)
{
	long live;

	if (likely(!cache->limit))
		return true;

	live = atomic_long_read(&cache->limited_objects);
	do {
		if (live >= cache->limit && !(gfp & __GFP_NOFAIL))
			return false;
	} while (!atomic_long_try_cmpxchg(&cache->limited_objects, &live, live + 1));
	return true;
}

void cifslab_uncharge_limit(struct cifslab_cache *cache)
{
	if (unlikely(cache->limit))
		atomic_long_dec(&cache->limited_objects);
}

/* Make the free @object live, and return it. May sleep if @gfp allows it. */
void *cifslab_post_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp, unsigned long caller)
{
	struct cifslab_slab_spec *spec = &cache->spec;

	cifslab_mark_live(spec, object);
	if (spec->flags & CIFSLAB_DEBUG_FLAGS)
		cifslab_debug_alloc(spec, object, gfp, caller);
	cifslab_hook_alloc(spec, object, gfp);
	if ((gfp | spec->implied_gfp) & __GFP_ZERO)
		memset(object, 0, spec->size);
	return object;
}

static void *alloc_own(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	bool use_reserve = cache->reserve.target && !gfpflags_allow_blocking(gfp) &&
			   !(gfp & __GFP_THISNODE);
	void *object;

	might_alloc(gfp);
	if (node == NUMA_NO_NODE)
		node = cifslab_required_node(gfp);

	object = cifslab_get_object(cache, use_reserve ? gfp | __GFP_NOWARN : gfp, node);
	if (!object && use_reserve)
		object = cifslab_reserve_get(cache);
	return object ? cifslab_post_alloc(cache, object, gfp, caller) : NULL;
}

void *cifslab_alloc_slow(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	void *object;

	if (unlikely(node != NUMA_NO_NODE && (node < 0 || node >= nr_node_ids ||
					      !node_online(node)))) {
		pr_warn_once("cache %s: node %d is not online\n", cifslab_cache_name(cache), node);
		if (gfp & __GFP_THISNODE)
			return NULL;
		node = NUMA_NO_NODE;
	}
	if (!cifslab_charge_limit(cache, gfp))
		return NULL;

	cifslab_slub_stop_leak(cache);
	if (cifslab_slub_serves(cache, gfp))
		object = cifslab_slub_alloc(cache, gfp, node);
	else
		object = alloc_own(cache, gfp, node, caller);
	if (!object)
		cifslab_uncharge_limit(cache);
	return object;
}

/* cifslab_post_alloc() for a cache without debug checks. */
static __always_inline void *hand_out(struct cifslab_cache *cache, void *object, gfp_t gfp)
{
	cifslab_mark_live(&cache->spec, object);
	cifslab_hook_alloc(&cache->spec, object, gfp);
	if ((gfp | cache->spec.implied_gfp) & __GFP_ZERO)
		return memset(object, 0, cache->spec.size);
	return object;
}

/* These two spare a cache that SLUB serves alone the rest of the slow path. */
static noinline void *alloc_from_slub(struct cifslab_cache *cache, gfp_t gfp)
{
	void *object = kmem_cache_alloc(cache->slub.cache, gfp);

	if (likely(object))
		cifslab_slub_count(cache, 1);
	return object;
}

/* Pop the array's top object, provided that it lies on @node or that is NUMA_NO_NODE. */
static __always_inline void *alloc(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_array *array;
	void *object;

	cifslab_hook_may_alloc(gfp);
	if (unlikely(gfp & GFP_NOT_FROM_ARRAY || !enter(cache, &array)))
		goto slow;
	object = *array->ready.top;
	if (unlikely(!object || (node != NUMA_NO_NODE && cifslab_object_node(object) != node))) {
		leave(cache, array);
		goto slow;
	}
	array->ready.top--;
	leave(cache, array);
	return hand_out(cache, object, gfp);
slow:
	if (node == NUMA_NO_NODE && cifslab_slub_serves_alone(cache))
		return alloc_from_slub(cache, gfp);
	return cifslab_alloc_slow(cache, gfp, node, _RET_IP_);
}

void *cifslab_cache_alloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc);

void *cifslab_cache_zalloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp | __GFP_ZERO, NUMA_NO_NODE);
}
EXPORT_SYMBOL_GPL(cifslab_cache_zalloc);

void *cifslab_cache_alloc_node(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	return alloc(cache, gfp, node);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_node);

/* Take up to @n objects, in the order in which a bulk free finds their slots again. */
static __always_inline size_t unpark_some(struct cifslab_cache *cache, gfp_t gfp, size_t n,
					  void **objects)
{
	struct cifslab_array *array;
	void **slots;
	size_t i;

	if (unlikely(gfp & GFP_NOT_FROM_ARRAY || !enter(cache, &array)))
		return 0;

	n = min_t(size_t, n, cifslab_stack_count(&array->ready));
	array->ready.top -= n;
	slots = array->ready.top + 1;
	for (i = 0; i < n; i++) {
		objects[i] = slots[i];
		cifslab_mark_live(&cache->spec, objects[i]);
	}
	leave(cache, array);

	if (CIFSLAB_HAS_ALLOC_HOOKS || (gfp | cache->spec.implied_gfp) & __GFP_ZERO)
		for (i = 0; i < n; i++)
			hand_out(cache, objects[i], gfp);
	return n;
}

int cifslab_cache_alloc_bulk(struct cifslab_cache *cache, gfp_t gfp, size_t n, void **objects)
{
	size_t done = 0;

	cifslab_hook_may_alloc(gfp);
	if (unlikely(n > INT_MAX))
		return 0;

	while (done < n) {
		done += unpark_some(cache, gfp, n - done, objects + done);
		if (likely(done == n))
			break;
		objects[done] = cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, _RET_IP_);
		if (!objects[done]) {
			cifslab_cache_free_bulk(cache, done, objects);
			return 0;
		}
		done++;
	}
	return n;
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_bulk);
