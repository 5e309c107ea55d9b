// SPDX-License-Identifier: GPL-2.0
/* Holds objects of the safe level, and gets rid of them in every way when it unloads. */
#include <linux/kfence.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "keeper.h"

struct kept {
	struct rcu_head rcu;
	struct kept *next;
	size_t size;
};

static struct kept *first;

void *keeper_grow(void *object, size_t size, gfp_t gfp)
{
	return krealloc(object, size, gfp);
}
EXPORT_SYMBOL_GPL(keeper_grow);

void *keeper_allocate(size_t size)
{
	/* A tail call would show the caller's address in place of this module's. */
	return memset(kmalloc(size, GFP_KERNEL | __GFP_NOFAIL), 0, size);
}
EXPORT_SYMBOL_GPL(keeper_allocate);

bool keeper_is_kmalloc_pool(mempool_t *pool)
{
	return pool->alloc == mempool_kmalloc && pool->free == mempool_kfree;
}
EXPORT_SYMBOL_GPL(keeper_is_kmalloc_pool);

bool keeper_is_guarded(void *object)
{
	return is_kfence_address(object);
}
EXPORT_SYMBOL_GPL(keeper_is_guarded);

void keeper_use_and_destroy(struct kmem_cache *cache, void *object)
{
	kmem_cache_free(cache, object);
	kmem_cache_free(cache, kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL));
	kmem_cache_destroy(cache);
}
EXPORT_SYMBOL_GPL(keeper_use_and_destroy);

void keeper_keep(void *object, size_t size)
{
	*(struct kept *)object = (struct kept) { .next = first, .size = size };
	first = object;
}
EXPORT_SYMBOL_GPL(keeper_keep);

static void __exit keeper_exit(void)
{
	unsigned int way;

	for (way = 0; first; way++) {
		struct kept *kept = first;

		first = kept->next;
		/* Hardened usercopy stops the kernel here if it objects. */
		check_object_size(kept, kept->size, true);
		if (kept->size > KMALLOC_MAX_CACHE_SIZE) {
			kvfree_sensitive(kept, kept->size);
			continue;
		}
		WARN_ON(ksize(kept) < kept->size);
		if (way % 4 == 0)
			kfree_sensitive(kept);
		else if (way % 4 == 1)
			kfree_bulk(1, (void **)&kept);
		else if (way % 4 == 2)
			kfree(krealloc(kept, 2 * kept->size, GFP_KERNEL | __GFP_NOFAIL));
		else
			kfree_rcu(kept, rcu);
	}
}
module_exit(keeper_exit);

MODULE_DESCRIPTION("Holds objects of the safe level, without the drop-in");
MODULE_LICENSE("GPL");
