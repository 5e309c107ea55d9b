// SPDX-License-Identifier: GPL-2.0
#include "refill.h"
#include "reserve.h"

static void set_count(struct cifslab_cache *cache, unsigned int count)
	__must_hold(&cache->reserve.lock)
{
	WRITE_ONCE(cache->reserve.count, count);
	WRITE_ONCE(cache->slow_free,
		   cache->direct || cache->wipe_on_free || count < cache->reserve.target);
}

/* True if the reserve has dealt with @object, which is free and valid. */
bool cifslab_reserve_put(struct cifslab_cache *cache, void *object)
{
	struct cifslab_reserve *reserve = &cache->reserve;
	unsigned long flags;
	bool twice, wanted;

	raw_spin_lock_irqsave(&reserve->lock, flags);
	twice = reserve->count && reserve->objects[reserve->count - 1] == object;
	wanted = reserve->count < reserve->target;
	if (wanted && !twice) {
		reserve->objects[reserve->count] = object;
		set_count(cache, reserve->count + 1);
	}
	raw_spin_unlock_irqrestore(&reserve->lock, flags);

	if (twice)
		cifslab_report(&cache->pool.class.reporter, CIFSLAB_DOUBLE_FREE,
			       "%p was freed just before", object);
	return wanted || twice;
}

void *cifslab_reserve_get(struct cifslab_cache *cache)
{
	struct cifslab_reserve *reserve = &cache->reserve;
	void *object = NULL;
	unsigned long flags;

	if (!reserve->target)
		return NULL;

	raw_spin_lock_irqsave(&reserve->lock, flags);
	if (reserve->count) {
		swap(object, reserve->objects[reserve->count - 1]);
		set_count(cache, reserve->count - 1);
	}
	raw_spin_unlock_irqrestore(&reserve->lock, flags);

	schedule_work(&reserve->refill);
	return object;
}

/* Copy the reserved objects without a lock. They are not to be followed. */
unsigned int cifslab_reserve_snapshot(struct cifslab_cache *cache, void **objects)
{
	unsigned int count = READ_ONCE(cache->reserve.count), i;

	for (i = 0; i < count; i++)
		objects[i] = READ_ONCE(cache->reserve.objects[i]);
	return count;
}

static void give_back(struct cifslab_cache *cache, void *object)
{
	cifslab_supply_put(cache, virt_to_folio(object), object);
}

static int fill(struct cifslab_cache *cache)
{
	while (cifslab_reserve_is_short(&cache->reserve)) {
		void *object = cifslab_supply_get(cache, GFP_KERNEL | __GFP_NOMEMALLOC |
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
	fill(container_of(work, struct cifslab_cache, reserve.refill));
}

/* Call cifslab_reserve_exit() even if this fails. */
int cifslab_reserve_init(struct cifslab_cache *cache, unsigned int target)
{
	struct cifslab_reserve *reserve = &cache->reserve;

	raw_spin_lock_init(&reserve->lock);
	INIT_WORK(&reserve->refill, refill);
	if (!target)
		return 0;

	reserve->objects = kvcalloc(target, sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	if (!reserve->objects)
		return -ENOMEM;
	reserve->target = target;
	return fill(cache);
}

/* Nobody uses the cache any more. */
void cifslab_reserve_exit(struct cifslab_cache *cache)
{
	struct cifslab_reserve *reserve = &cache->reserve;

	cancel_work_sync(&reserve->refill);
	reserve->target = 0;
	while (reserve->count)
		give_back(cache, reserve->objects[--reserve->count]);
	kvfree(reserve->objects);
	reserve->objects = NULL;
}
