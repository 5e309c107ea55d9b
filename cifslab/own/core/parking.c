// SPDX-License-Identifier: GPL-2.0
/*
 * How many free objects a CPU may park in its array.
 *
 * An array begins without room, and grows while it is often empty or full. It is
 * drained, and begins again, once in each period of the idle check. So what a CPU
 * holds follows its recent rate of calls, whatever its peak was.
 */
#include <linux/smp.h>

#include "core.h"

/* The bytes of objects for which a CPU's arrays of small size classes got room in a period. */
struct budget {
	unsigned long period_end;
	unsigned long spent;
};

static DEFINE_PER_CPU(struct budget, budgets);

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
	cifslab_array_release(array);
	return true;
}

/*
 * Whether the calls that made a stack of @array with the @old capacity grow were for buffers, which
 * come and go. An array that has no room yet sees a pair of calls so too, and pairs need only two
 * slots. But the classes that are aligned beyond a line are too many to give each of them those.
 */
static bool holds_buffers(const struct cifslab_cache *cache, const struct cifslab_array *array,
			  u32 old)
{
	return READ_ONCE(array->reversals) >= CIFSLAB_BUFFER_REVERSALS &&
	       (old || cache->request.align > L1_CACHE_BYTES);
}

/*
 * A stack of this CPU's @array is due to grow from the @old capacity to the @new one. Return true
 * if @cache is a size class whose sizes kmalloc() is to serve for a period instead.
 *
 * That is for a class which holds only a few buffers for each CPU, once this CPU's budget is
 * spent. So few objects gain nothing here. Without an array their calls would be slower than
 * SLUB's, and with one they would take twice its memory. The task may move at any point.
 */
static bool leave_to_kmalloc(struct cifslab_cache *cache, const struct cifslab_array *array,
			     u32 old, u32 new)
{
	unsigned long period_end = jiffies + msecs_to_jiffies(CIFSLAB_IDLE_MS);
	u32 bytes = (new - old) * cache->spec.layout.stride;

	if (!cache->slub.size_class ||
	    atomic_long_read(&cache->spec.pages) >= cache->heaps.shared_pages)
		return false;
	if (time_after(jiffies, this_cpu_read(budgets.period_end))) {
		this_cpu_write(budgets.period_end, period_end);
		this_cpu_write(budgets.spent, 0);
	}
	if (this_cpu_read(budgets.spent) + bytes <= CIFSLAB_CLASS_BUDGET ||
	    !holds_buffers(cache, array, old)) {
		this_cpu_add(budgets.spent, bytes);
		return false;
	}
	WRITE_ONCE(cache->slub.rests_until, period_end);
	WRITE_ONCE(*cache->slub.size_class, NULL);
	return true;
}

/*
 * Give the ready stack, or the @outbox, of this CPU's array its next capacity, if
 * there is memory for it. The array is not claimed. Sleeps if @gfp allows it.
 */
void cifslab_array_grow(struct cifslab_cache *cache, bool outbox, gfp_t gfp)
{
	struct cifslab_array *array = raw_cpu_ptr(cache->arrays);
	/* The task may move, or be interrupted. Then @old is wrong, and so only the new size. */
	u32 old = data_race(cifslab_stack_capacity(outbox ? &array->outbox : &array->ready));
	u32 capacity = min(old * CIFSLAB_ARRAY_GROWTH ?: 2, cifslab_max_capacity(cache, outbox));
	struct cifslab_batch *batch;

	if (capacity <= old || leave_to_kmalloc(cache, array, old, capacity))
		return;
	batch = cifslab_batch_alloc(&cache->heaps, 1 + capacity + 1, gfp);
	if (batch && cifslab_enter(cache, &array)) {
		batch = cifslab_stack_enlarge(outbox ? &array->outbox : &array->ready, batch,
					      capacity);
		cifslab_leave(cache, array);
	}
	kfree(batch);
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
