// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing objects after an RCU grace period.
 *
 * The caller only links the object's rcu_head into a list of its CPU. A worker
 * waits for one grace period for the whole list, as the kernel's kfree_rcu()
 * does. A call_rcu() for each object would cost three times as much.
 */
#include <linux/random.h>

#include "core.h"

struct rcu_frees {
	struct llist_head heads;
	struct delayed_work work;
};

static DEFINE_PER_CPU(struct rcu_frees, rcu_frees);
static struct workqueue_struct *workqueue;
/* Random, and changes before each list is freed. So the copy of an old tag never matches. */
static atomic_long_t generation;

/* What the callback of a waiting @head holds. */
static rcu_callback_t tag_for(const struct rcu_head *head)
{
	return (rcu_callback_t)((unsigned long)head ^ atomic_long_read(&generation));
}

/* Free the live @object of @cache, which contains @head, after a grace period. Any context. */
void cifslab_free_rcu(struct cifslab_cache *cache, void *object, struct rcu_head *head)
{
	struct rcu_frees *frees = raw_cpu_ptr(&rcu_frees);

	BUILD_BUG_ON(offsetof(struct rcu_head, next) != offsetof(struct llist_node, next));
	if (unlikely(head->func == tag_for(head))) {
		cifslab_report(&cache->spec.reporter, CIFSLAB_DOUBLE_FREE,
			       "%p waits for its grace period already", object);
		return;
	}
	head->func = tag_for(head);
	if (!READ_ONCE(cache->has_rcu_frees))
		WRITE_ONCE(cache->has_rcu_frees, true);
	/* The delay lets the list grow. It also makes this arm a timer, and wake no task. */
	if (llist_add((struct llist_node *)head, &frees->heads))
		queue_delayed_work(workqueue, &frees->work, 2);
}

static void free_list(struct work_struct *work)
{
	struct rcu_frees *frees = container_of(to_delayed_work(work), struct rcu_frees, work);
	struct rcu_head *head = (struct rcu_head *)llist_del_all(&frees->heads), *next;
	struct cifslab_cache *cache;

	if (!head)
		return;
	synchronize_rcu();
	atomic_long_inc(&generation);

	for (; head; head = next) {
		/* The links lie in the objects, so a client's bug can break or close the list. */
		cache = cifslab_cache_of(head);
		if (WARN_ONCE(!cache || !head->func,
			      "cifslab: an object was used or freed again after kfree_rcu()\n"))
			break;
		next = head->next;
		head->func = NULL;
		cifslab_cache_free(cache, cifslab_object_start(cache, head));
		cond_resched();
	}
}

/* Wait until every object that was given to cifslab_free_rcu() so far is free. May sleep. */
void cifslab_free_rcu_flush(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		if (!llist_empty(&per_cpu(rcu_frees, cpu).heads))
			mod_delayed_work(workqueue, &per_cpu(rcu_frees, cpu).work, 0);
	for_each_possible_cpu(cpu)
		flush_delayed_work(&per_cpu(rcu_frees, cpu).work);
}

/* Wait for all objects of @cache that were given to kfree_rcu(). May sleep. */
void cifslab_free_rcu_barrier(struct cifslab_cache *cache)
{
	if (!READ_ONCE(cache->has_rcu_frees))
		return;
	cifslab_free_rcu_flush();
	/* An object without an rcu_head waits through call_rcu(). */
	rcu_barrier();
}

int cifslab_free_rcu_init(void)
{
	int cpu;

	atomic_long_set(&generation, get_random_long());
	for_each_possible_cpu(cpu)
		INIT_DELAYED_WORK(&per_cpu(rcu_frees, cpu).work, free_list);
	/* Unbound, or a busy real-time caller would keep the worker off its CPU. */
	workqueue = alloc_workqueue("cifslab_rcu", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	return workqueue ? 0 : -ENOMEM;
}

/* All caches are destroyed, so the lists are empty. */
void cifslab_free_rcu_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		cancel_delayed_work_sync(&per_cpu(rcu_frees, cpu).work);
	destroy_workqueue(workqueue);
}
