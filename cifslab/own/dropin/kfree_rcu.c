// SPDX-License-Identifier: GPL-2.0
/*
 * The drop-in's kfree_rcu(). The kernel's would end in its own kfree(), so an
 * object of cifslab's waits for its grace period in core/free_rcu.c instead.
 */
#include "../core/core.h"
#include "../heap/cache.h"
#include "../slab/slab.h"
#include "../slub/fallback.h"
#include "exports.h"

/* kfree_rcu() takes no head that lies further into its object. */
#define RCU_HEAD_OFFSETS	4096

/* Stands in for the rcu_head of an object that has none. */
struct carrier {
	struct rcu_head head;
	void *object;
};

static void free_carried_object(struct rcu_head *head)
{
	struct carrier *carrier = container_of(head, struct carrier, head);

	cifslab_kfree(carrier->object);
	kfree(carrier);
}

static noinline void defer_without_head(struct cifslab_cache *cache, void *object)
{
	struct carrier *carrier = kmalloc(sizeof(*carrier), GFP_NOWAIT | __GFP_NOWARN);

	might_sleep();
	if (carrier) {
		carrier->object = object;
		WRITE_ONCE(cache->has_rcu_frees, true);
		call_rcu(&carrier->head, free_carried_object);
	} else {
		synchronize_rcu();
		cifslab_cache_free(cache, object);
	}
}

/*
 * Free @object, whose rcu_head is @head or which has none, after a grace period.
 * Returns false if the caller must pass the object on to the kernel.
 */
static __always_inline bool try_defer(struct rcu_head *head, void *object)
{
	struct cifslab_cache *cache = cifslab_cache_of(object);

	if (likely(cache && head)) {
		/* @head is written to, so a free object or a wrong pointer goes to its report. */
		if (likely(cifslab_is_live(&cache->spec, object)))
			cifslab_free_rcu(cache, object, head);
		else
			cifslab_cache_free(cache, object);
		return true;
	}

	cache = cache ?: cifslab_cache_to_free(object);
	if (IS_ERR_OR_NULL(cache))
		return cache;
	if (!head) {
		defer_without_head(cache, object);
		return true;
	}
	/* SLUB served it for the direct API, and the kernel will free it. Count that now. */
	cifslab_slub_count(cache, -1);
	cifslab_uncharge_limit(cache);
	return false;
}

void cifslab_dropin_kvfree_call_rcu(struct rcu_head *head, cifslab_rcu_object_t object)
{
	if (!try_defer(head, cifslab_rcu_object(head, object)))
		kvfree_call_rcu(head, object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree_call_rcu);

#ifdef CONFIG_TINY_RCU
/* Tiny RCU's kfree_rcu() is a call_rcu() with the head's offset in place of a callback. */
void cifslab_dropin_call_rcu(struct rcu_head *head, rcu_callback_t callback)
{
	unsigned long offset = (unsigned long)callback;

	if (offset >= RCU_HEAD_OFFSETS || !try_defer(head, (void *)head - offset))
		call_rcu(head, callback);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_call_rcu);
#endif
