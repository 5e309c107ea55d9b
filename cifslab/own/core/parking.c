// SPDX-License-Identifier: GPL-2.0
/*
 * How many free objects a CPU may park in its array.
 *
 * An array begins without room, and grows while it is often empty or full. It is
 * drained, and begins again, once in each period of the idle check. So what a CPU
 * holds follows its recent rate of calls, whatever its peak was.
 *
 * A module uses many size classes at once, so those share one budget on each CPU.
 */
#include <linux/smp.h>

#include "core.h"

struct budget {
	long bytes;			/* the sum of @budgeted, over this CPU's arrays */
	struct cifslab_cache *victim;	/* the class that was last made to give its share back */
	struct cifslab_cache *asked;	/* the class that last asked for more */
};

static DEFINE_PER_CPU(struct budget, budgets);

/* Add the unused @cache to the ring that shares the budget. It must last until cifslab unloads. */
void cifslab_share_budget(struct cifslab_cache *cache)
{
	static struct cifslab_cache *ring;
	static DEFINE_MUTEX(ring_mutex);
	u32 half = CIFSLAB_ARRAY_BYTES / 2 / cache->spec.layout.stride;

	/* Leave half of the budget to the others, or one busy class would keep evicting them. */
	cache->heaps.max_parked = min(cache->heaps.max_parked, half ?: 1);
	mutex_lock(&ring_mutex);
	cache->budget_next = ring ? ring->budget_next : cache;
	ring = ring ?: cache;
	/* Pairs with the dependent load in make_room(). */
	smp_store_release(&ring->budget_next, cache);
	mutex_unlock(&ring_mutex);
}

/* Make the claimed @array of this CPU take @bytes of the budget. */
static void set_share(struct cifslab_array *array, u32 bytes)
{
	this_cpu_add(budgets.bytes, (long)bytes - array->budgeted);
	array->budgeted = bytes;
}

/*
 * Move the memory of this CPU's array to @batches, and end any watch on it. False
 * if the array is in use. Preemption is off.
 */
static bool detach_here(struct cifslab_cache *cache, struct list_head *batches)
{
	struct cifslab_array *array = this_cpu_ptr(cache->arrays);

	if (!cifslab_array_claim(array) && !cifslab_array_claim_watched(array))
		return false;
	cifslab_array_detach(array, &cache->heaps, batches);
	set_share(array, 0);
	cifslab_array_release(array);
	return true;
}

/*
 * Make room in this CPU's budget for the share of @growing to become @bytes, by
 * draining the arrays of the other classes in turn. Preemption is off.
 *
 * Only an array that would stay larger gives way, so classes that are all busy end
 * up with even shares. But any gives way to a @first array, and to a class that has
 * asked twice while no other did. Returns whether there is room.
 */
static bool make_room(struct cifslab_cache *growing, u32 bytes, bool first,
		      struct list_head *batches)
{
	struct cifslab_cache *start = this_cpu_read(budgets.victim) ?: growing, *cache = start;
	long most = CIFSLAB_ARRAY_BYTES + (long)this_cpu_read(growing->arrays->budgeted) - bytes;
	bool insists = this_cpu_xchg(budgets.asked, growing) == growing || first;

	while (this_cpu_read(budgets.bytes) > most) {
		struct cifslab_array *array;

		cache = READ_ONCE(cache->budget_next);
		array = this_cpu_ptr(cache->arrays);
		if (cache != growing && array->budgeted &&
		    (insists || array->budgeted > bytes || array->state == CIFSLAB_ARRAY_WATCHED))
			detach_here(cache, batches);
		if (cache == start)
			break;
	}
	this_cpu_write(budgets.victim, cache);
	return this_cpu_read(budgets.bytes) <= most;
}

/*
 * Give the ready stack, or the @outbox, of this CPU's array its next capacity, if
 * memory and the budget allow. The array is not claimed. Sleeps if @gfp allows it.
 */
void cifslab_array_grow(struct cifslab_cache *cache, bool outbox, gfp_t gfp)
{
	struct cifslab_array *array = raw_cpu_ptr(cache->arrays);
	/* The task may move, or be interrupted. Then @old is wrong, and so only the new size. */
	u32 old = data_race(cifslab_stack_capacity(outbox ? &array->outbox : &array->ready));
	u32 capacity = min(old * CIFSLAB_ARRAY_GROWTH ?: 2, cifslab_max_capacity(cache, outbox));
	struct cifslab_batch *batch = cifslab_batch_alloc(&cache->heaps, 1 + capacity + 1, gfp);
	LIST_HEAD(batches);
	u32 bytes;

	if (batch && cifslab_enter(cache, &array)) {
		bytes = capacity + cifslab_stack_capacity(outbox ? &array->ready : &array->outbox);
		bytes *= cache->budget_next ? cache->spec.layout.stride : 0;
		if (!bytes || make_room(cache, bytes, !old, &batches)) {
			batch = cifslab_stack_enlarge(outbox ? &array->outbox : &array->ready,
						      batch, capacity);
			set_share(array, bytes);
		} else {
			/* Ask again only much later: each refusal has looked at all classes. */
			array->slow_calls = -2 * CIFSLAB_MAX_BATCH;
		}
		cifslab_leave(cache, array);
	}
	kfree(batch);
	cifslab_batches_release(&batches);
}

/*
 * If this CPU's array is watched, return its objects to their slabs, and end the watch.
 * Release the heap's empty slab too, or a call now and then would keep a full-sized one.
 */
void cifslab_drain_watched(struct cifslab_cache *cache)
{
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	struct cifslab_heap *heap = NULL;
	LIST_HEAD(batches);
	LIST_HEAD(emptied);

	if (READ_ONCE(array->state) == CIFSLAB_ARRAY_WATCHED && detach_here(cache, &batches))
		heap = READ_ONCE(array->heap);
	put_cpu_ptr(cache->arrays);
	cifslab_batches_release(&batches);
	if (heap) {
		cifslab_heap_take_empty(heap, &emptied);
		cifslab_slab_release_list(&emptied);
	}
}

/* What an interrupt is to do on one CPU, and what came of it. */
struct drain {
	struct cifslab_cache *only;	/* or NULL for all caches */
	struct list_head batches;
	bool missed;			/* an array was in use */
};

/* Runs in an interrupt. It only unhooks the arrays' memory; the sender does the rest. */
static void drain_here(void *data)
{
	struct drain *drain = data;
	struct cifslab_cache *cache;

	if (drain->only)
		drain->missed = !detach_here(drain->only, &drain->batches);
	else
		list_for_each_entry(cache, &cifslab_caches, link)
			detach_here(cache, &drain->batches);
}

static bool has_parked(struct cifslab_cache *only, int cpu)
{
	struct cifslab_cache *cache;

	if (only)
		return cifslab_array_parked(per_cpu_ptr(only->arrays, cpu));
	list_for_each_entry(cache, &cifslab_caches, link)
		if (cifslab_array_parked(per_cpu_ptr(cache->arrays, cpu)))
			return true;
	return false;
}

/*
 * Return the objects that @cpu has parked to their slabs: those of the cache
 * @only, or those of all caches, for which the caller holds cifslab_caches_lock.
 * Returns the pages released. May sleep.
 *
 * An interrupt fetches them rather than a worker, because reclaim must not wait
 * for a worker. For all caches there is one interrupt, which may miss an array
 * that is in use. A CPU that is going offline is left to the hotplug callback.
 */
unsigned long cifslab_drain_cpu(struct cifslab_cache *only, int cpu)
{
	struct drain drain = { .only = only, .batches = LIST_HEAD_INIT(drain.batches) };

	if (!only)
		lockdep_assert_held(&cifslab_caches_lock);
	while (has_parked(only, cpu)) {
		if (smp_call_function_single(cpu, drain_here, &drain, true) || !drain.missed)
			break;
		cond_resched();
	}
	return cifslab_batches_release(&drain.batches);
}
