// SPDX-License-Identifier: GPL-2.0
/*
 * The periodic work: giving free memory back, and looking for strays.
 *
 * In each period, all depots and empty slabs go back, and all arrays are watched.
 * A CPU drains its watched array at its next call. If it makes none for a period,
 * the worker drains the array from afar, so no CPU is interrupted. A busy cache
 * gets back what it needs within a few dozen slow calls, which costs less than
 * tracking what it used.
 */
#include <linux/moduleparam.h>
#include <linux/rcupdate.h>

#include "../core/core.h"
#include "../slub/fallback.h"
#include "reclaim.h"

static unsigned int idle_ms = CIFSLAB_IDLE_MS;
module_param(idle_ms, uint, 0444);
MODULE_PARM_DESC(idle_ms, "unused free memory goes back after this many milliseconds; 0: never");

static struct workqueue_struct *workqueue;
/* Whether the last period set a watch, and the RCU state after it had. */
static bool watching;
static unsigned long watched_since;

/* Move the memory of @array to @batches if it is still watched; else watch it. */
static void check_array(struct cifslab_array *array, struct cifslab_heaps *heaps,
			struct list_head *batches)
{
	/* A CPU with few calls in each period never gets more than the smallest array. */
	if (READ_ONCE(array->slow_calls))
		WRITE_ONCE(array->slow_calls, 0);
	if (!cifslab_array_has_memory(array))
		return;

	preempt_disable();
	if (cifslab_array_claim_watched(array)) {
		cifslab_array_detach(array, heaps, batches);
		/* The array's CPU ends this watch with a cmpxchg(), and so sees the new stacks. */
		smp_store_release(&array->state, CIFSLAB_ARRAY_WATCHED);
	} else {
		cifslab_array_watch(array);
		watching = true;
	}
	preempt_enable();
}

/* Whether the heaps' surplus is more than one in CIFSLAB_SPARSE_FRACTION of all slots. */
static bool is_sparse(struct cifslab_heaps *heaps)
{
	unsigned long slots = 0, surplus = 0;
	struct cifslab_heap *heap;

	cifslab_for_each_heap(heap, heaps) {
		slots += READ_ONCE(heap->all.objects);
		surplus += max_t(long, cifslab_heap_room(heap) - cifslab_heap_max_room(heap), 0);
	}
	return surplus > slots / CIFSLAB_SPARSE_FRACTION;
}

static void give_back(struct cifslab_cache *cache)
{
	LIST_HEAD(batches);
	int cpu;

	for_each_possible_cpu(cpu) {
		check_array(per_cpu_ptr(cache->arrays, cpu), &cache->heaps, &batches);
		cifslab_batches_release(&batches);
	}
	cifslab_reclaim_heaps(cache, NUMA_NO_NODE, false);
	WRITE_ONCE(cache->heaps.is_sparse, is_sparse(&cache->heaps));
}

/*
 * Look for objects that were given to the kernel's kfree(). Each such stray leaks,
 * and takes its whole slab off the kernel's slab counter until it is found.
 *
 * A large cache is searched less often, so that the cost for each second has a bound.
 */
static void look_for_strays(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;
	unsigned long slabs = 0;

	cifslab_for_each_heap(heap, &cache->heaps)
		slabs += READ_ONCE(heap->all.slabs);
	if (++cache->heaps.unchecked > slabs / CIFSLAB_SLABS_SEARCHED) {
		cache->heaps.unchecked = 0;
		cifslab_find_strays(&cache->heaps);
	}
	cifslab_slub_stop_leak(cache);
	cifslab_log_notices(&cache->spec.reporter);
}

static void for_all_caches(void (*function)(struct cifslab_cache *cache))
{
	struct cifslab_cache *cache;

	down_read(&cifslab_caches_lock);
	list_for_each_entry(cache, &cifslab_caches, link) {
		mutex_lock(&cache->heaps.walk_mutex);
		function(cache);
		mutex_unlock(&cache->heaps.walk_mutex);
		cond_resched();
	}
	up_read(&cifslab_caches_lock);
}

static void give_all_back(struct work_struct *work)
{
	/* cifslab_array_claim_watched() needs a grace period, which has usually long passed. */
	if (watching)
		cond_synchronize_rcu(watched_since);
	watching = false;
	for_all_caches(give_back);
	watched_since = get_state_synchronize_rcu();
	queue_delayed_work(workqueue, to_delayed_work(work), msecs_to_jiffies(idle_ms));
}

static void look_for_all_strays(struct work_struct *work)
{
	for_all_caches(look_for_strays);
	queue_delayed_work(workqueue, to_delayed_work(work), msecs_to_jiffies(CIFSLAB_IDLE_MS));
}

static DECLARE_DELAYED_WORK(give_back_work, give_all_back);
static DECLARE_DELAYED_WORK(strays_work, look_for_all_strays);

int cifslab_idle_init(void)
{
	/* Unbound, so that it keeps off isolated CPUs. */
	workqueue = alloc_workqueue("cifslab_idle", WQ_UNBOUND | WQ_FREEZABLE, 1);
	if (!workqueue)
		return -ENOMEM;
	if (idle_ms)
		queue_delayed_work(workqueue, &give_back_work, msecs_to_jiffies(idle_ms));
	queue_delayed_work(workqueue, &strays_work, msecs_to_jiffies(CIFSLAB_IDLE_MS));
	return 0;
}

void cifslab_idle_exit(void)
{
	cancel_delayed_work_sync(&give_back_work);
	cancel_delayed_work_sync(&strays_work);
	destroy_workqueue(workqueue);
}
