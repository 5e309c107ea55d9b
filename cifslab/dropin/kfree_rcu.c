// SPDX-License-Identifier: GPL-2.0
/*
 * The drop-in's kfree_rcu(). The kernel's would end in its own kfree(), so an
 * object of cifslab's waits for its grace period through call_rcu() instead.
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

/* RCU callback. It is given only @head, so find the enclosing object from the slab's layout. */
static void free_enclosing_object(struct rcu_head *head)
{
	struct cifslab_cache *cache = cifslab_cache_of(head);

	/* The slab can be gone only if the object was freed a second time meanwhile. */
	if (!WARN_ON_ONCE(!cache))
		cifslab_cache_free(cache, cifslab_object_start(cache, head));
}

static void free_carried_object(struct rcu_head *head)
{
	struct carrier *carrier = container_of(head, struct carrier, head);

	cifslab_kfree(carrier->object);
	kfree(carrier);
}

/* Queue @callback, and make cifslab_cache_destroy() of @cache wait for it. */
static void defer(struct cifslab_cache *cache, struct rcu_head *head, rcu_callback_t callback)
{
	if (!READ_ONCE(cache->has_rcu_frees))
		WRITE_ONCE(cache->has_rcu_frees, true);
	call_rcu(head, callback);
}

static void defer_without_head(struct cifslab_cache *cache, void *object)
{
	struct carrier *carrier = kmalloc(sizeof(*carrier), GFP_NOWAIT | __GFP_NOWARN);

	might_sleep();
	if (carrier) {
		carrier->object = object;
		defer(cache, &carrier->head, free_carried_object);
	} else {
		synchronize_rcu();
		cifslab_cache_free(cache, object);
	}
}

/*
 * Free the object around @head after a grace period, or @object if @head is
 * NULL. Returns false if the caller must pass the object on to the kernel.
 */
static bool try_defer(struct rcu_head *head, void *object)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(head ?: object);

	if (!cache)
		return false;
	if (!head) {
		defer_without_head(cache, object);
		return true;
	}
	if (cifslab_cache_of(head)) {
		object = cifslab_object_start(cache, head);
		/* call_rcu() writes to @head, which could erase the mark of a free object. */
		if (object && !cifslab_is_free(&cache->spec, object))
			defer(cache, head, free_enclosing_object);
		else
			cifslab_cache_free(cache, object ?: head);
		return true;
	}
	/* SLUB served it, and a callback could not find its start. Count it as freed now. */
	cifslab_slub_count(cache, -1);
	cifslab_uncharge_limit(cache);
	return false;
}

void cifslab_dropin_kvfree_call_rcu(struct rcu_head *head, cifslab_rcu_object_t object)
{
	if (!try_defer(head, (void *)object))
		kvfree_call_rcu(head, object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree_call_rcu);

#ifdef CONFIG_TINY_RCU
/* Tiny RCU's kfree_rcu() is a call_rcu() with the head's offset in place of a callback. */
void cifslab_dropin_call_rcu(struct rcu_head *head, rcu_callback_t callback)
{
	if ((unsigned long)callback >= RCU_HEAD_OFFSETS || !try_defer(head, NULL))
		call_rcu(head, callback);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_call_rcu);
#endif
