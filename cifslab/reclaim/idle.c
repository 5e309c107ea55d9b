// SPDX-License-Identifier: GPL-2.0
/*
 * A periodic check that gives back what nobody used since the last one: the
 * objects of arrays and depots, and empty slabs. So memory returns within two
 * periods of its last use.
 *
 * The check interrupts no CPU. It sets a watch on each array, which the array's
 * CPU ends with its next call. An array that is still watched a period later is
 * idle, and the check drains it from afar.
 */
#include <linux/moduleparam.h>
#include <linux/rcupdate.h>

#include "../core/core.h"
#include "../slub/fallback.h"
#include "reclaim.h"

static void check_newest_full_slab(struct cifslab_cache *cache, struct cifslab_heap *heap)
{
	struct list_head *full = &heap->groups[CIFSLAB_GROUP_FULL];

	if (list_empty(full))
		return;
	raw_spin_lock_irq(&heap->lock);
	if (!list_empty(full))
		cifslab_slab_undo_kfrees(&cache->spec, list_first_entry(full, struct folio, lru));
	raw_spin_unlock_irq(&heap->lock);
}

/*
 * Check one slab of each heap of @cache, and all slabs once the cache has had a
 * stray. The caller holds the cache's walk_mutex. May sleep.
 */
static void cifslab_check_for_strays(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;

	cifslab_for_each_heap(heap, &cache->heaps)
		check_newest_full_slab(cache, heap);
	cifslab_slub_stop_leak(cache);
	/* trace_strays hands a cache over to SLUB before any stray is counted. */
	if (cifslab_has_had_strays(cache) || READ_ONCE(cache->slub_serves_all))
		cifslab_walk_all(&cache->heaps, NULL, NULL);
}

static unsigned int idle_ms = 2000;
module_param(idle_ms, uint, 0444);
MODULE_PARM_DESC(idle_ms, "unused free memory goes back after this many milliseconds; 0: never");

static struct workqueue_struct *workqueue;
/* Whether the last check set a watch, and the RCU state after it had. */
static bool watching;
static unsigned long watched_since;

/* Detach the memory of @array if it is idle, else watch it. */
static void check_array(struct cifslab_array *array, struct cifslab_batch **batches)
{
	if (!cifslab_array_has_memory(array))
		return;

	preempt_disable();
	if (cifslab_array_claim_idle(array)) {
		cifslab_array_detach(array, batches);
		/* The array's CPU ends this watch with a cmpxchg(), and so sees the new stacks. */
		smp_store_release(&array->state, CIFSLAB_ARRAY_WATCHED);
	} else {
		cifslab_array_watch(array);
		watching = true;
	}
	preempt_enable();
}

/* Return whether @heap served no object since the last call. */
static bool was_idle(struct cifslab_heap *heap)
{
	if (!READ_ONCE(heap->touched))
		return true;
	WRITE_ONCE(heap->touched, false);
	return false;
}

static void check_cache(struct cifslab_cache *cache)
{
	struct cifslab_batch *batches = NULL;
	struct cifslab_heap *heap;
	LIST_HEAD(emptied);
	int cpu;

	mutex_lock(&cache->heaps.walk_mutex);
	for_each_possible_cpu(cpu)
		check_array(per_cpu_ptr(cache->arrays, cpu), &batches);
	cifslab_batches_release(batches);
	cifslab_for_each_heap(heap, &cache->heaps)
		cifslab_batches_release(cifslab_depot_trim(heap, false));
	cifslab_for_each_heap(heap, &cache->heaps)
		if (was_idle(heap))
			cifslab_heap_take_empty(heap, &emptied);
	cifslab_slab_release_list(&emptied);
	cifslab_check_for_strays(cache);
	mutex_unlock(&cache->heaps.walk_mutex);
}

static void check_all(struct work_struct *work)
{
	struct cifslab_cache *cache;

	/* cifslab_array_claim_idle() needs a grace period, which has usually long passed. */
	if (watching)
		cond_synchronize_rcu(watched_since);
	watching = false;

	down_read(&cifslab_caches_lock);
	list_for_each_entry(cache, &cifslab_caches, link) {
		check_cache(cache);
		cond_resched();
	}
	up_read(&cifslab_caches_lock);

	watched_since = get_state_synchronize_rcu();
	queue_delayed_work(workqueue, to_delayed_work(work), msecs_to_jiffies(idle_ms));
}

static DECLARE_DELAYED_WORK(check_work, check_all);

int __init cifslab_idle_init(void)
{
	/* Unbound, so that it keeps off isolated CPUs. */
	workqueue = alloc_workqueue("cifslab_idle", WQ_UNBOUND | WQ_FREEZABLE, 1);
	if (!workqueue)
		return -ENOMEM;
	if (idle_ms)
		queue_delayed_work(workqueue, &check_work, msecs_to_jiffies(idle_ms));
	return 0;
}

void cifslab_idle_exit(void)
{
	cancel_delayed_work_sync(&check_work);
	destroy_workqueue(workqueue);
}
