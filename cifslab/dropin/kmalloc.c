// SPDX-License-Identifier: GPL-2.0
/* The drop-in's calls that name no cache. What is not cifslab's goes on to the kernel. */
#include "../kmalloc.h"
#include "../kmalloc/kfree.h"
#include "exports.h"
#include "kmalloc.h"

/* kfree_rcu() takes no head that lies further into its object. */
#define RCU_HEAD_OFFSETS	4096

static bool has_deferred __read_mostly;

void *cifslab_dropin_kmalloc(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	return cifslab_kmalloc(size, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kmalloc);

void *cifslab_dropin_kmalloc_constant(struct kmem_cache *unused, gfp_t gfp, size_t size)
{
	return cifslab_kmalloc(size, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kmalloc_constant);

void *cifslab_dropin_krealloc(const void *object, CIFSLAB_KREALLOC_PARAMS)
{
	struct cifslab_cache *cache = cifslab_owner_of(object);

	if (!cache)
		return CIFSLAB_PASS_KREALLOC(object);
	return cifslab_resize_in_place(cache, object, size, gfp) ?:
	       cifslab_move(cache, object, kmalloc(size, gfp), size);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_krealloc);

void *cifslab_dropin_kvrealloc(const void *object, CIFSLAB_KVREALLOC_PARAMS)
{
	struct cifslab_cache *cache = cifslab_owner_of(object);

	if (!cache)
		return CIFSLAB_PASS_KVREALLOC(object);
	return cifslab_resize_in_place(cache, object, size, gfp) ?:
	       cifslab_move(cache, object, kvmalloc(size, gfp), size);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvrealloc);

/* False if @object is not cifslab's. */
static __always_inline bool try_free(const void *object)
{
	struct cifslab_cache *cache = cifslab_owner_of(object);

	if (cache)
		cifslab_cache_free(cache, (void *)object);
	return cache;
}

void cifslab_dropin_kfree_sensitive(const void *object)
{
	struct cifslab_cache *cache = cifslab_owner_of(object);

	if (!cache) {
		kfree_sensitive(object);
		return;
	}
	/* Wiping from a pointer into an object would run on into the next. */
	if (cifslab_slab_find(&cache->pool.class, object)) {
		memzero_explicit((void *)object, cifslab_cache_size(cache));
		cifslab_cache_free(cache, (void *)object);
	}
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kfree_sensitive);

void cifslab_dropin_kfree_const(const void *object)
{
	if (!try_free(object))
		kfree_const(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kfree_const);

void cifslab_dropin_kfree_link(void *object)
{
	cifslab_kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kfree_link);

void cifslab_dropin_mempool_kfree(void *object, void *unused)
{
	cifslab_kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_mempool_kfree);

void cifslab_dropin_kvfree(const void *object)
{
	if (!try_free(object))
		kvfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree);

void cifslab_dropin_kvfree_sensitive(const void *object, size_t size)
{
	if (cifslab_owner_of(object))
		cifslab_dropin_kfree_sensitive(object);
	else
		kvfree_sensitive(object, size);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree_sensitive);

#ifdef CIFSLAB_HAVE_KVFREE_ATOMIC
void cifslab_dropin_kvfree_atomic(const void *object)
{
	if (!try_free(object))
		kvfree_atomic(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree_atomic);
#endif

/* A head has no room for its offset beside a callback, so the layout tells the object. */
static void free_around(struct rcu_head *head)
{
	struct folio *folio = virt_to_folio(head);
	struct cifslab_class *class = cifslab_slab_class(folio);
	struct cifslab_slab *slab = cifslab_slab_header(class, folio);
	unsigned long offset = (void *)head - slab->first;
	u32 index = cifslab_layout_index(&class->layout, offset);

	/* From inside an object, the estimate may be a later one. */
	while (cifslab_layout_offset(&class->layout, index) > offset)
		index--;
	cifslab_kfree(cifslab_slab_object(class, slab, index));
}

/* For an object that has no rcu_head of its own. */
struct carrier {
	struct rcu_head head;
	void *object;
};

static void free_carried(struct rcu_head *head)
{
	struct carrier *carrier = container_of(head, struct carrier, head);

	cifslab_kfree(carrier->object);
	kfree(carrier);
}

static void defer(struct rcu_head *head, rcu_callback_t callback)
{
	if (!READ_ONCE(has_deferred))
		WRITE_ONCE(has_deferred, true);
	call_rcu(head, callback);
}

static void defer_headless(void *object)
{
	struct carrier *carrier = kmalloc(sizeof(*carrier), GFP_NOWAIT | __GFP_NOWARN);

	might_sleep();
	if (carrier) {
		carrier->object = object;
		defer(&carrier->head, free_carried);
	} else {
		synchronize_rcu();
		cifslab_kfree(object);
	}
}

void cifslab_dropin_kvfree_call_rcu(struct rcu_head *head, cifslab_rcu_object_t object)
{
	if (!cifslab_owner_of(head ?: (void *)object))
		kvfree_call_rcu(head, object);
	else if (head)
		defer(head, free_around);
	else
		defer_headless((void *)object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree_call_rcu);

#ifdef CONFIG_TINY_RCU
void cifslab_dropin_call_rcu(struct rcu_head *head, rcu_callback_t callback)
{
	if ((unsigned long)callback < RCU_HEAD_OFFSETS && cifslab_owner_of(head))
		defer(head, free_around);
	else
		call_rcu(head, callback);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_call_rcu);
#endif

/* Wait for the objects that were given to kfree_rcu(). May sleep. */
void cifslab_dropin_finish_frees(void)
{
	if (READ_ONCE(has_deferred))
		rcu_barrier();
}
