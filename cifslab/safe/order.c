// SPDX-License-Identifier: GPL-2.0
/*
 * Making SLUB hand out the objects of a turn at rising addresses.
 *
 * SLUB shuffles the slots of a new slab, but it reuses freed objects last in, first out. So
 * the objects of a turn are allocated here beforehand, and freed from the highest address down.
 * The client's calls then take SLUB's ordinary paths, which charge and zero each object.
 */
#include <linux/list_sort.h>

#include "../common/slub_sysfs.h"
#include "order.h"

/* The objects of one bulk allocation. Their addresses are kept on the caller's stack. */
#define SORT_BATCH	16U

DEFINE_STATIC_KEY_FALSE(cifslab_some_in_order);

/* The order in which to free objects of slabs with @slab_bytes, so that they come back rising. */
static int last_out_first(void *slab_bytes, const struct list_head *one,
			  const struct list_head *other)
{
	if (CIFSLAB_SLUB_QUEUES_SLABS &&
	    ((unsigned long)one ^ (unsigned long)other) >= (unsigned long)slab_bytes)
		return one > other;
	return one < other;
}

/*
 * Allocate up to @count objects of @slub into @objects, and return how many. A single
 * allocation would fill one of SLUB's sheaves with parts of further slabs, and those would be
 * missing from the next sort. A bulk allocation takes no more than it is asked for.
 */
static unsigned int take(struct kmem_cache *slub, gfp_t gfp, int node, unsigned int count,
			 void **objects)
{
	if (node == NUMA_NO_NODE && !irqs_disabled())
		return kmem_cache_alloc_bulk(slub, gfp, count, objects) ? count : 0;
	objects[0] = kmem_cache_alloc_node(slub, gfp, node);
	return !!objects[0];
}

/*
 * Sort the next @count free objects that this CPU gets from @cache, for a call with @gfp and
 * @node. It takes up to one slab more, so as not to leave a part of the last slab unsorted.
 * Any context that kmalloc() allows. If the task moves to another CPU, only the order is lost.
 */
void cifslab_sort_free_objects(const struct cifslab_class_cache *cache, unsigned int count,
			       gfp_t gfp, int node)
{
	gfp_t at_once = (gfp & __GFP_KSWAPD_RECLAIM) | __GFP_NOWARN | __GFP_NOMEMALLOC;
	unsigned int taken, got, i, from_slab = 0;
	struct list_head *object, *next;
	struct page *slab = NULL;
	void *batch[SORT_BATCH];
	LIST_HEAD(objects);

	if (cache->stride < sizeof(*object))
		return;
	for (taken = 0; taken < count + cache->slab_objects; taken += got) {
		unsigned int rest_of_slab = cache->slab_objects - from_slab % cache->slab_objects;

		if (taken >= count && from_slab == cache->slab_objects)
			break;
		got = take(cache->slub, at_once, node, min(rest_of_slab, SORT_BATCH), batch);
		if (!got)
			break;
		for (i = 0; i < got; i++) {
			from_slab = virt_to_head_page(batch[i]) == slab ? from_slab + 1 : 1;
			slab = virt_to_head_page(batch[i]);
			list_add(batch[i], &objects);
		}
	}
	list_sort((void *)(unsigned long)cache->slab_bytes, &objects, last_out_first);
	list_for_each_safe(object, next, &objects) {
		/* This also keeps the list's addresses from the object's next user. */
		list_del(object);
		kmem_cache_free(cache->slub, object);
	}
}

/*
 * Have SLUB keep the empty slabs of @cache that sorting a turn leaves. Only a kernel that puts
 * them on the node's list needs this, as that list keeps as few as five. May sleep.
 */
void cifslab_keep_sorted_slabs(const struct cifslab_class_cache *cache)
{
	long slabs = cifslab_turn_objects(cache->slab_objects) / cache->slab_objects + 2;

	if (CIFSLAB_SLUB_QUEUES_SLABS && cifslab_sysfs_read(cache->slub, "min_partial") < slabs)
		cifslab_sysfs_write(cache->slub, "min_partial", slabs);
}

/* Have the objects of @client go out in order from now on, or no longer. May sleep. */
void cifslab_set_in_order(struct cifslab_client *client, bool in_order)
{
	if (in_order && client->level)
		static_branch_enable(&cifslab_some_in_order);
	WRITE_ONCE(client->in_order, in_order);
}
