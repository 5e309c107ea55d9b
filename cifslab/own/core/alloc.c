// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation. Each step calls the next only when it cannot serve; the file
 * defines them from the last to the first.
 *
 *   cifslab_cache_alloc()    pops this CPU's array: no lock, no locked instruction
 *   cifslab_alloc_slow()     limits, SLUB, the reserve, debug checks and tracing
 *   cifslab_get_object()     chooses a heap: this CPU's, or a node's
 *   take()                   refills the array from the depot, or from the heap
 *   heap_take()              takes a batch from the bitmaps of the fullest slabs
 *   cifslab_heap_grow()      makes a slab, once no other CPU has a surplus
 *   scavenge()               looks everywhere, once the page allocator has nothing
 */
#include <linux/bitmap.h>
#include <linux/kmemleak.h>
#include <linux/oom.h>

#include "../../compat/kasan.h"
#include "../slab/debug.h"
#include "../slub/fallback.h"
#include "core.h"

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
		*home = heap->heaps->emergency;
		return folio;
	}
	if (READ_ONCE(heap->grown_on) != folio_nid(folio))
		WRITE_ONCE(heap->grown_on, folio_nid(folio));
	*home = heap->cpu >= 0 ? heap : heap->heaps->nodes[folio_nid(folio)];
	return folio;
}

/* A number below @ceiling, from the high bits of a 64-bit linear congruence. */
static __always_inline unsigned long random_below(u64 *random, unsigned long ceiling)
{
	*random = *random * 6364136223846793005ULL + 1;
	return (*random >> 32) * ceiling >> 32;
}

/* Take free objects from one side of the header into *@next, up to @end. Returns the new @next. */
static __always_inline void **take_side(const struct cifslab_layout *shared,
					struct cifslab_slab *slab, bool behind, void **next,
					void **end)
{
	/* A copy, which the stores to @next cannot alias, stays in registers. */
	const struct cifslab_layout layout = {
		.stride = shared->stride, .spacer = shared->spacer, .run_shift = shared->run_shift,
	};
	u32 split = slab->split, start = behind ? split : 0, stop = behind ? slab->slots : split;
	void *nearest = behind ? slab->first : slab->first - shared->header - layout.stride;
	u32 base;

	for (base = round_down(start, BITS_PER_LONG); next < end && base < stop;
	     base += BITS_PER_LONG) {
		unsigned long *word = &slab->bitmap[BIT_WORD(base)], bits = *word;
		u32 from_split = behind ? base - split : split - 1 - base;

		if (base < start)
			bits &= BITMAP_FIRST_WORD_MASK(start);
		if (stop - base < BITS_PER_LONG)
			bits &= BITMAP_LAST_WORD_MASK(stop);
		*word ^= bits;
		while (bits) {
			u32 steps = behind ? from_split + __ffs(bits) : from_split - __ffs(bits);
			unsigned long offset = cifslab_layout_offset(&layout, steps);

			*next++ = behind ? nearest + offset : nearest - offset;
			bits &= bits - 1;
			if (next == end)
				break;
		}
		*word |= bits;
	}
	return next;
}

/*
 * Take one free object of @slab: if possible the one @skip slots after the next in
 * order, but within CIFSLAB_SHUFFLE_WINDOW of it. NULL if the bitmap has none.
 */
static void *take_skipping(const struct cifslab_slab_spec *spec, struct cifslab_slab *slab,
			   unsigned int skip)
{
	u32 stop = slab->slots, index = find_next_bit(slab->bitmap, stop, slab->split), other;

	if (index == stop) {
		stop = slab->split;
		index = find_first_bit(slab->bitmap, stop);
	}
	if (index == stop)
		return NULL;

	stop = min(stop, index + CIFSLAB_SHUFFLE_WINDOW);
	other = find_next_bit(slab->bitmap, stop, index + skip % (stop - index));
	if (other < stop)
		index = other;
	__clear_bit(index, slab->bitmap);
	return cifslab_slab_object(spec, slab, index);
}

static bool has_only_planned_slabs(const struct cifslab_heap *heap)
{
	return heap->all.pages <= heap->owner.spec->plan.pages;
}

/*
 * Take up to @wanted objects from @folio, a slab of the locked @heap, by rising
 * address. With @alone, in a cache that shuffles, take a random slot: a batch of
 * one cannot be shuffled. Returns how many.
 *
 * A planned slab and a single page begin behind the header and wrap around, so that
 * the few objects of many small caches do not all lie at the start of a page.
 */
static unsigned int take_from_slab(struct cifslab_heap *heap, struct folio *folio, void **objects,
				   unsigned int wanted, bool alone)
{
	struct cifslab_slab *slab = cifslab_heap_header(heap, folio);
	const struct cifslab_slab_spec *spec = heap->owner.spec;
	void **next = objects, **end;

	if (!slab)
		return 0;
	end = objects + min_t(u32, wanted, slab->free);

	if (alone && spec->shuffle_bytes) {
		*next = take_skipping(spec, slab, random_below(&heap->random, U16_MAX));
		next += !!*next;
	} else {
		if (slab->split && folio_test_large(folio) && !has_only_planned_slabs(heap))
			next = take_side(&spec->layout, slab, false, next, end);
		next = take_side(&spec->layout, slab, true, next, end);
		if (next < end)
			next = take_side(&spec->layout, slab, false, next, end);
	}
	/* Count up to @end even if a stray write has cleared bits, or the slab would come again. */
	cifslab_heap_count_free(heap, folio, slab, objects - end);
	return next - objects;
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

/* Move a partial slab, or with @or_empty any slab, from @node to the locked CPU @heap. Or NULL. */
static struct folio *adopt(struct cifslab_heap *heap, struct cifslab_heap *node, bool or_empty)
{
	struct folio *folio;

	if (!node || !(or_empty ? READ_ONCE(node->free) : cifslab_heap_room(node)))
		return NULL;

	cifslab_heap_lock_irqs_off(node);
	folio = fullest_partial(node);
	if (!folio && or_empty)
		folio = cifslab_heap_first(node, CIFSLAB_GROUP_EMPTY);
	if (folio && cifslab_heap_header(node, folio))
		cifslab_heap_move(heap, node, folio);
	else
		folio = NULL;
	cifslab_heap_unlock_irqs_off(node);
	return folio;
}

/*
 * The slab to take from next; an empty one only with @or_empty. Partial slabs
 * come first, even the node's, so that empty ones can be released.
 */
static struct folio *next_slab(struct cifslab_heap *heap, bool or_empty)
{
	struct folio *folio = fullest_partial(heap);
	bool adopts = heap->role == CIFSLAB_HEAP_CPU;
	int local = numa_mem_id();

	if (!folio && adopts)
		folio = adopt(heap, heap->heaps->nodes[local], or_empty && !heap->empty.slabs);
	if (!folio && or_empty)
		folio = cifslab_heap_first(heap, CIFSLAB_GROUP_EMPTY);
	if (!folio && or_empty && adopts)
		folio = adopt(heap, cifslab_fallback_heap(heap, local), true);
	return folio;
}

/* Whether next_slab() would find nothing. A heap that is growing saves a lock this way. */
static bool is_used_up(const struct cifslab_heap *heap)
{
	int local = numa_mem_id();

	return !READ_ONCE(heap->free) && !READ_ONCE(heap->heaps->nodes[local]->free) &&
	       !cifslab_fallback_heap(heap, local);
}

/*
 * Put a batch into the order in which it goes out, from its end. That is the order in which
 * the slab gave them, but shuffled within each aligned block of @block_bytes unless that is 0.
 */
static void arrange(void **objects, unsigned long count, unsigned long block_bytes, u64 *random)
{
	void **first = objects, **end = objects + count, **next;
	unsigned long i, in_block = 1;
	u64 state = *random;

	for (i = 0; i < count / 2; i++)
		swap(objects[i], objects[count - 1 - i]);
	if (!block_bytes)
		return;
	for (next = first + 1; next < end; next++) {
		if (((unsigned long)*next ^ (unsigned long)*first) >= block_bytes) {
			first = next;
			in_block = 1;
			continue;
		}
		i = random_below(&state, ++in_block);
		swap(*next, first[i]);
	}
	*random = state;
}

/*
 * Fill @objects with up to @wanted objects of @heap; callers pop them from the
 * end. Returns the count, or 0 if a new slab is needed. If given, the new slab
 * @fresh joins @heap and serves first.
 *
 * layout/color_plan.c checks the spread for slabs that are used one after
 * another. So a batch is topped up only from partial slabs, and while the heap
 * has only planned slabs it has at most CIFSLAB_SHUFFLE_WINDOW objects.
 */
static unsigned int heap_take(struct cifslab_heap *heap, struct folio *fresh, void **objects,
			      unsigned int wanted)
{
	unsigned int taken = 0, slabs = 0;
	struct folio *folio = fresh;
	unsigned long flags;

	if (!fresh && is_used_up(heap))
		return 0;

	flags = cifslab_heap_lock(heap);
	if (has_only_planned_slabs(heap))
		wanted = min_t(u32, wanted, CIFSLAB_SHUFFLE_WINDOW);
	if (fresh)
		cifslab_heap_add(heap, fresh);
	else
		folio = next_slab(heap, true);

	while (folio) {
		taken += take_from_slab(heap, folio, objects + taken, wanted - taken, wanted == 1);
		if (taken == wanted || (taken && ++slabs == CIFSLAB_IRQS_OFF_BATCH))
			break;
		folio = next_slab(heap, !taken);
	}
	arrange(objects, taken, heap->owner.spec->shuffle_bytes, &heap->random);
	cifslab_heap_unlock(heap, flags);
	return taken;
}

/* Take one free object from @heap, which gains the new slab @fresh if given. Or NULL. */
void *cifslab_heap_take_one(struct cifslab_heap *heap, struct folio *fresh)
{
	void *object;

	return heap_take(heap, fresh, &object, 1) ? object : NULL;
}

/*
 * Take a CPU's very first object from its new slab @fresh, if possible on a set
 * that no other CPU began on. That object is likely to be the CPU's hottest.
 */
static void *take_first(struct cifslab_cache *cache, struct cifslab_heap *heap, struct folio *fresh)
{
	struct cifslab_slab *slab = cifslab_slab_header(&cache->spec, fresh);
	unsigned long flags = cifslab_heap_lock(heap);
	u32 start = random_below(&heap->random, slab->slots), i, index, set;
	void *object = NULL;

	cifslab_heap_add(heap, fresh);
	for (i = 0; !object; i++) {
		index = (start + i) % slab->slots;
		object = cifslab_slab_object(&cache->spec, slab, index);
		set = cifslab_set_of(cifslab_l1, object) % CIFSLAB_MAX_SPREAD_SETS;
		if (!test_bit(index, slab->bitmap) ||
		    (test_and_set_bit(set, cache->first_sets) && i < slab->slots))
			object = NULL;
	}
	__clear_bit(index, slab->bitmap);
	cifslab_heap_count_free(heap, fresh, slab, -1);
	cifslab_heap_unlock(heap, flags);
	return object;
}

/*
 * Take an object from @heap, which gains the new slab @fresh if given. If the
 * array can be claimed and has room, take a batch, and park the rest: in the
 * outbox if @far_node names the node of @heap, else on the ready stack.
 */
static void *take(struct cifslab_cache *cache, struct cifslab_heap *heap, struct folio *fresh,
		  gfp_t gfp, int far_node)
{
	struct cifslab_heap *local = cache->heaps.nodes[numa_mem_id()];
	bool outbox = far_node != NUMA_NO_NODE, grow = false;
	struct cifslab_batch *used_up = NULL;
	struct cifslab_stack *stack;
	struct cifslab_array *array;
	unsigned int room, count;
	void *object = NULL;
	void **objects;

	if (!cifslab_enter_slow(cache, &array))
		return cifslab_heap_take_one(heap, fresh);
	/* The task may have moved to another CPU since it chose @heap. */
	if (!outbox && heap != array->heap && (heap != local || !cache->heaps.whole_lines)) {
		cifslab_leave(cache, array);
		return cifslab_heap_take_one(heap, fresh);
	}

	stack = outbox ? &array->outbox : &array->ready;
	count = cifslab_stack_count(stack);
	if (!fresh && count && (!outbox || cifslab_serves_node(*stack->top, far_node))) {
		object = *stack->top--;
		goto out;
	}

	cifslab_array_assert_claimed(array);
	room = cifslab_stack_capacity(stack);
	/* Leave room for frees, unless a new slab would then need a second refill for its rest. */
	room = min(outbox || fresh ? room : room / 2, room - count);
	objects = room ? stack->top + 1 : &object;
	count = fresh || (outbox && !cache->heaps.whole_lines) ? 0 :
		cifslab_depot_get(outbox ? heap : local, objects, room ?: 1,
				  raw_smp_processor_id(), &used_up);
	count = count ?: heap_take(heap, fresh, objects, room ?: 1);
	if (count && room) {
		object = objects[count - 1];
		objects[count] = CIFSLAB_VACANT;
		stack->top += count - 1;
	}
	grow = count && cifslab_count_slow_call(cache, array, stack, false);
out:
	cifslab_leave(cache, array);
	kfree(used_up);
	if (unlikely(grow))
		cifslab_array_grow(cache, outbox, gfp);
	return object;
}

/*
 * No page is easy to get. Return all parked objects within reach to their slabs,
 * and take an object from any heap; one on @node, unless that is NUMA_NO_NODE.
 */
static void *scavenge(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_heap *heap;
	void *object = NULL;
	LIST_HEAD(batches);
	int cpu;

	if (gfpflags_allow_blocking(gfp) && !(gfp & __GFP_NORETRY))
		for_each_online_cpu(cpu)
			cifslab_drain_cpu(cache, cpu);
	cifslab_for_each_heap(heap, &cache->heaps)
		cifslab_depot_detach(heap, &batches);
	cifslab_batches_release(&batches);

	cifslab_for_each_heap(heap, &cache->heaps) {
		if (!cifslab_heap_serves_anyone(heap) || !READ_ONCE(heap->free))
			continue;
		if (node == NUMA_NO_NODE || heap == cache->heaps.nodes[node])
			object = cifslab_heap_take_one(heap, NULL);
		else if (heap->cpu >= 0 && cifslab_heap_draws_on(heap, node))
			while (!object && cifslab_heap_donate(heap, 0))
				object = cifslab_heap_take_one(cache->heaps.nodes[node], NULL);
		if (object)
			break;
	}
	return object;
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
 * Bring free slots of other CPUs of @node within reach: the batches that they have
 * left in the depot for themselves, and a part of their surplus. False if there are none.
 */
static bool gather(struct cifslab_heaps *heaps, int node)
{
	LIST_HEAD(batches);

	cifslab_depot_detach(heaps->nodes[node], &batches);
	if (unlikely(!list_empty(&batches)))
		cifslab_batches_release(&batches);
	return cifslab_heaps_rebalance(heaps, node);
}

/* Take a free object from the slabs that @heap, and the CPUs of its node @nid, have already. */
static void *take_existing(struct cifslab_cache *cache, struct cifslab_heap *heap, gfp_t gfp,
			   int nid, int far_node)
{
	struct cifslab_heap *other, *emergency = cache->heaps.emergency;
	void *object = take(cache, heap, NULL, gfp, far_node);

	if (likely(object))
		return object;
	if (gather(&cache->heaps, nid))
		object = take(cache, heap, NULL, gfp, far_node);
	if (object || cifslab_required_node(gfp) != NUMA_NO_NODE)
		return object;

	other = heap->cpu < 0 ? cifslab_fallback_heap(heap, nid) : NULL;
	if (other)
		object = cifslab_heap_take_one(other, NULL);
	if (!object && unlikely(READ_ONCE(emergency->free)) && cifslab_may_use_emergency(gfp))
		object = cifslab_heap_take_one(emergency, NULL);
	return object;
}

/*
 * take_existing(), and if that fails make a slab, on @node unless that is
 * NUMA_NO_NODE. The page allocator is first asked modestly. The OOM killer, the
 * reserves and the warning of a failure come only after scavenge().
 */
static void *get_from(struct cifslab_cache *cache, struct cifslab_heap *heap, gfp_t gfp, int node,
		      int far_node)
{
	gfp_t modest = cifslab_gfp_try(gfp) | __GFP_NOMEMALLOC;
	int nid = node == NUMA_NO_NODE ? numa_mem_id() : node;
	void *object = take_existing(cache, heap, gfp, nid, far_node);
	struct cifslab_heap *home;
	struct folio *fresh;

	if (object)
		return object;
	fresh = cifslab_heap_grow(heap, modest, node, NULL, &home);
	if (unlikely(!fresh)) {
		nid = cifslab_required_node(gfp) == NUMA_NO_NODE ? NUMA_NO_NODE : nid;
		object = scavenge(cache, gfp, nid);
		if (object)
			return object;
		fresh = cifslab_heap_grow(heap, gfp, node, NULL, &home);
		/* The reclaim that failed to find a page may have freed objects of this cache. */
		if (!fresh)
			return scavenge(cache, gfp, nid);
	}
	if (home != heap)
		return cifslab_heap_take_one(home, fresh);
	if (heap->cpu >= 0 && !READ_ONCE(heap->served)) {
		WRITE_ONCE(heap->served, true);
		object = take_first(cache, heap, fresh);
		if (!cache->request.start_small)
			cifslab_array_grow(cache, false, gfp);
		return object;
	}
	return take(cache, heap, fresh, gfp, far_node);
}

/* The heap that serves this CPU, which is made if need be. The task may move meanwhile. */
static struct cifslab_heap *local_heap(struct cifslab_cache *cache, gfp_t gfp)
{
	struct cifslab_heaps *heaps = &cache->heaps;
	int cpu = raw_smp_processor_id();
	struct cifslab_heap **place = &per_cpu_ptr(cache->arrays, cpu)->heap;
	struct cifslab_heap *heap = READ_ONCE(*place);

	if (heaps->shared_pages && atomic_long_read(&cache->spec.pages) < heaps->shared_pages)
		heap = heap && READ_ONCE(heap->free) ? heap : NULL;
	else if (unlikely(!heap))
		heap = cifslab_heap_for_cpu(heaps, place, CIFSLAB_HEAP_CPU, cpu, gfp);
	return heap ?: heaps->nodes[numa_mem_id()];
}

/*
 * Return a free object, from @node unless that is NUMA_NO_NODE; or NULL.
 * Sleeps only if @gfp allows it.
 */
void *cifslab_get_object(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	void *object;

	if (node == NUMA_NO_NODE || node == numa_mem_id()) {
		object = get_from(cache, local_heap(cache, gfp), gfp, node, NUMA_NO_NODE);
		if (likely(node == NUMA_NO_NODE) || !object || cifslab_object_node(object) == node)
			return object;
		/* A CPU's heap holds another node's slabs if a memory policy asked for them. */
		cifslab_put_to_slabs(&cache->heaps, &object, 1);
	}
	for (;;) {
		object = get_from(cache, cache->heaps.nodes[node], gfp, node, node);
		/* Such an object may come from a depot too, but only until that is empty. */
		if (!object || !(gfp & __GFP_THISNODE) || cifslab_object_node(object) == node)
			return object;
		cifslab_put_to_slabs(&cache->heaps, &object, 1);
	}
}

/* Tell KASAN and kmemleak that @object is live. May sleep if @gfp allows it. */
static __always_inline void tell_checkers(const struct cifslab_slab_spec *spec, void *object,
					  gfp_t gfp)
{
	cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_USABLE);
	kmemleak_alloc_recursive(object, spec->size, 1, spec->flags, gfp);
}

/*
 * Fire the tracepoints for a new @object. The kernel's kmem_cache_alloc event needs
 * a kmem_cache, so a cache of the direct API fires kmalloc instead. A size class
 * fires that itself, since only it knows how many bytes were asked for.
 */
static void trace_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp, int node,
			unsigned long caller)
{
	trace_cifslab_alloc(cifslab_cache_name(cache), object, cache->spec.size);
	if (cache->slub.handle)
		trace_kmem_cache_alloc(caller, object, cache->slub.handle, gfp, node);
	else if (!cache->slub.size_class)
		trace_kmalloc(caller, object, cache->spec.size, cache->spec.size, gfp, node);
}

/*
 * Make the free @object live, and return it. Returns NULL, after a report, if it
 * has lost its free mark; the caller then takes another. Sleeps if @gfp allows it.
 */
static __always_inline void *post_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp,
					int node, unsigned long caller)
{
	struct cifslab_slab_spec *spec = &cache->spec;

	if (unlikely(!cifslab_try_mark_live(spec, object))) {
		cifslab_report_lost_mark(spec, object);
		return NULL;
	}
	if (unlikely(spec->flags & CIFSLAB_DEBUG_FLAGS))
		cifslab_debug_alloc(spec, object, gfp, caller);
	tell_checkers(spec, object, gfp);
	if ((gfp | spec->implied_gfp) & __GFP_ZERO)
		memset(object, 0, spec->size);
	trace_alloc(cache, object, gfp, node, caller);
	return object;
}

/* post_alloc(), for the layers above. */
void *cifslab_post_alloc(struct cifslab_cache *cache, void *object, gfp_t gfp, unsigned long caller)
{
	return post_alloc(cache, object, gfp, NUMA_NO_NODE, caller);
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

static void *alloc_own(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	bool use_reserve = cache->reserve.target && !gfpflags_allow_blocking(gfp) &&
			   !(gfp & __GFP_THISNODE);
	void *object;

	might_alloc(gfp);
	if (node == NUMA_NO_NODE)
		node = cifslab_required_node(gfp);

	do {
		object = cifslab_get_object(cache, use_reserve ? gfp | __GFP_NOWARN : gfp, node);
		if (!object && use_reserve)
			object = cifslab_reserve_get(cache);
	} while (object && !post_alloc(cache, object, gfp, node, caller));
	return object;
}

/* Allocate in any case, for the code at @caller. Sleeps only if @gfp allows it. */
void *cifslab_alloc_slow(struct cifslab_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	void *object;

	if (unlikely(node != NUMA_NO_NODE && (node < 0 || node >= nr_node_ids ||
					      !node_online(node)))) {
		cifslab_notice(&cache->spec.reporter, CIFSLAB_NOTICE_OFFLINE_NODE);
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

/* Whether the slow path must see each allocation, to fire a tracepoint. Costs a NOP for each. */
static __always_inline bool is_traced(void)
{
	return trace_kmalloc_enabled() || trace_cifslab_alloc_enabled();
}

/* Pop the top object of @stack and make it live. False if @stack is empty, or it has no mark. */
static __always_inline bool pop(struct cifslab_cache *cache, struct cifslab_stack *stack,
				void **object)
{
	*object = *stack->top;
	if (unlikely(!cifslab_try_mark_live(&cache->spec, *object)))
		return false;
	stack->top--;
	return true;
}

static noinline notrace void *alloc_from_slub(struct cifslab_cache *cache, gfp_t gfp)
{
	void *object = kmem_cache_alloc(cache->slub.shortcut, gfp);

	if (likely(object))
		cifslab_slub_count(cache, 1);
	return object;
}

/* The flags that an object from the array may not satisfy. */
#define GFP_NOT_FROM_ARRAY	(__GFP_ACCOUNT | __GFP_THISNODE)

/* Allocate from the ready stack, and zero the object if @zero says so. */
static __always_inline void *alloc_from_array(struct cifslab_cache *cache, gfp_t gfp, bool zero)
{
	struct cifslab_array *array;
	void *object;

	if (likely(cifslab_enter(cache, &array))) {
		if (likely(pop(cache, &array->ready, &object))) {
			cifslab_leave(cache, array);
			tell_checkers(&cache->spec, object, gfp);
			return zero ? memset(object, 0, cache->spec.size) : object;
		}
		cifslab_leave(cache, array);
	} else if (READ_ONCE(cache->slub_serves_all) && READ_ONCE(cache->slub.shortcut)) {
		return alloc_from_slub(cache, gfp);
	}
	return cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, _RET_IP_);
}

static __always_inline void *alloc(struct cifslab_cache *cache, gfp_t gfp)
{
	cifslab_might_alloc(gfp);
	if (!is_traced()) {
		if (!((gfp | cache->spec.implied_gfp) & (GFP_NOT_FROM_ARRAY | __GFP_ZERO)))
			return alloc_from_array(cache, gfp, false);
		if (likely(!(gfp & GFP_NOT_FROM_ARRAY)))
			return alloc_from_array(cache, gfp, true);
		if (gfp & __GFP_ACCOUNT && READ_ONCE(cache->slub.shortcut))
			return alloc_from_slub(cache, gfp);
	}
	return cifslab_alloc_slow(cache, gfp, NUMA_NO_NODE, _RET_IP_);
}

void *cifslab_cache_alloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp);
}

void *cifslab_cache_zalloc(struct cifslab_cache *cache, gfp_t gfp)
{
	return alloc(cache, gfp | __GFP_ZERO);
}

/* The part of a new @object's way out that needs no claim, for a cache without debug checks. */
static __always_inline void *hand_out(struct cifslab_cache *cache, void *object, gfp_t gfp)
{
	tell_checkers(&cache->spec, object, gfp);
	if ((gfp | cache->spec.implied_gfp) & __GFP_ZERO)
		return memset(object, 0, cache->spec.size);
	return object;
}

/* Whether @node is online without memory, and @gfp lets another node serve in its place. */
static bool may_ignore_node(int node, gfp_t gfp)
{
	return !(gfp & __GFP_THISNODE) && (unsigned int)node < nr_node_ids &&
	       node_online(node) && !node_state(node, N_MEMORY);
}

void *cifslab_cache_alloc_node(struct cifslab_cache *cache, gfp_t gfp, int node)
{
	struct cifslab_array *array;
	struct cifslab_stack *stack;
	void *object;
	bool popped;

	if (node == NUMA_NO_NODE)
		return alloc(cache, gfp);

	cifslab_might_alloc(gfp);
	if (likely(!is_traced() && !(gfp & __GFP_ACCOUNT) && cifslab_enter(cache, &array))) {
		stack = node == numa_mem_id() ? &array->ready : &array->outbox;
		popped = cifslab_is_free(&cache->spec, *stack->top) &&
			 cifslab_serves_node(*stack->top, node) && pop(cache, stack, &object);
		cifslab_leave(cache, array);
		if (likely(popped))
			return hand_out(cache, object, gfp);
	}
	if (unlikely(!is_traced() && may_ignore_node(node, gfp)))
		return cifslab_cache_alloc(cache, gfp);
	return cifslab_alloc_slow(cache, gfp, node, _RET_IP_);
}

/* Pop up to @n objects, in the order in which a bulk free finds their slots again. */
static __always_inline size_t pop_some(struct cifslab_cache *cache, gfp_t gfp, size_t n,
				       void **objects)
{
	struct cifslab_array *array;
	void **slots;
	size_t i;

	if (unlikely(is_traced() || trace_kmem_cache_alloc_enabled() ||
		     gfp & GFP_NOT_FROM_ARRAY || !cifslab_enter(cache, &array)))
		return 0;

	n = min_t(size_t, n, cifslab_stack_count(&array->ready));
	slots = array->ready.top + 1 - n;
	for (i = 0; i < n && likely(cifslab_try_mark_live(&cache->spec, slots[i])); i++)
		objects[i] = slots[i];
	/* Keep an object without its mark, and those above it, for the slow path. */
	if (unlikely(i < n))
		memmove(slots, slots + i, (n - i) * sizeof(*slots));
	array->ready.top -= i;
	cifslab_leave(cache, array);

	if (IS_ENABLED(CONFIG_KASAN_GENERIC) || IS_ENABLED(CONFIG_DEBUG_KMEMLEAK) ||
	    (gfp | cache->spec.implied_gfp) & __GFP_ZERO)
		for (n = 0; n < i; n++)
			hand_out(cache, objects[n], gfp);
	return i;
}

int cifslab_cache_alloc_bulk(struct cifslab_cache *cache, gfp_t gfp, size_t n, void **objects)
{
	size_t done = 0;

	cifslab_might_alloc(gfp);
	if (unlikely(n > INT_MAX))
		return 0;

	while (done < n) {
		done += pop_some(cache, gfp, n - done, objects + done);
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
