// SPDX-License-Identifier: GPL-2.0
/*
 * The reserve: objects that a cache sets aside for callers that may not sleep.
 * They are used only when the page allocator has nothing. While the reserve is
 * short, every free tops it up, and so does a worker.
 */
#include "core.h"

/* Without the lock, a hint. */
static bool is_short(const struct cifslab_reserve *reserve)
{
	return READ_ONCE(reserve->count) < reserve->target;
}

static void set_count(struct cifslab_cache *cache, unsigned int count)
	__must_hold(&cache->reserve.lock)
{
	WRITE_ONCE(cache->reserve.count, count);
	cifslab_update_slow_free(cache);
}

/* Keep the free @object if the reserve is short. Returns whether it was kept. Any context. */
bool cifslab_reserve_put(struct cifslab_cache *cache, void *object)
{
	struct cifslab_reserve *reserve = &cache->reserve;
	unsigned long flags;
	bool wanted;

	if (!is_short(reserve))
		return false;

	raw_spin_lock_irqsave(&reserve->lock, flags);
	wanted = is_short(reserve);
	if (wanted) {
		reserve->objects[reserve->count] = object;
		set_count(cache, reserve->count + 1);
	}
	raw_spin_unlock_irqrestore(&reserve->lock, flags);
	return wanted;
}

/* Take a free object, or return NULL, and have the worker replace it. Any context. */
void *cifslab_reserve_get(struct cifslab_cache *cache)
{
	struct cifslab_reserve *reserve = &cache->reserve;
	void *object = NULL;
	unsigned long flags;

	raw_spin_lock_irqsave(&reserve->lock, flags);
	if (reserve->count) {
		swap(object, reserve->objects[reserve->count - 1]);
		set_count(cache, reserve->count - 1);
	}
	raw_spin_unlock_irqrestore(&reserve->lock, flags);

	cifslab_defer(&reserve->refill);
	return object;
}

static void give_back(struct cifslab_cache *cache, void *object)
{
	cifslab_put_object(cache, virt_to_folio(object), object);
}

static int fill(struct cifslab_cache *cache)
{
	while (is_short(&cache->reserve)) {
		void *object = cifslab_get_object(cache, GFP_KERNEL | __GFP_NOMEMALLOC |
						  __GFP_RETRY_MAYFAIL | __GFP_NOWARN, NUMA_NO_NODE);

		if (!object)
			return -ENOMEM;
		if (!cifslab_reserve_put(cache, object))
			give_back(cache, object);
		cond_resched();
	}
	return 0;
}

static void refill(struct work_struct *work)
{
	fill(container_of(work, struct cifslab_cache, reserve.refill.work));
}

/* Set @target objects aside. Call cifslab_reserve_exit() even if this fails. May sleep. */
int cifslab_reserve_init(struct cifslab_cache *cache, unsigned int target)
{
	struct cifslab_reserve *reserve = &cache->reserve;

	raw_spin_lock_init(&reserve->lock);
	cifslab_deferred_init(&reserve->refill, refill);
	if (!target)
		return 0;

	reserve->objects = kvcalloc(target, sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	if (!reserve->objects)
		return -ENOMEM;
	reserve->target = target;
	return fill(cache);
}

/* Give the reserved objects back. Nobody uses the cache any more. May sleep. */
void cifslab_reserve_exit(struct cifslab_cache *cache)
{
	struct cifslab_reserve *reserve = &cache->reserve;

	cifslab_deferred_cancel(&reserve->refill);
	reserve->target = 0;
	while (reserve->count)
		give_back(cache, reserve->objects[--reserve->count]);
	kvfree(reserve->objects);
	reserve->objects = NULL;
}
