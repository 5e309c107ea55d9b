// SPDX-License-Identifier: GPL-2.0
/* The cases of a module that calls cifslab directly and is built with the drop-in as well. */
#include <linux/delay.h>
#include <linux/sched/mm.h>

#include <cifslab/cifslab.h>

#include "cases.h"

#define LIMIT	4

struct item {
	char before[200];
	struct rcu_head rcu;
};

enum unnamed_free {
	FREE_BULK, KFREE_BULK, KFREE, KVFREE, KFREE_CONST, KFREE_SENSITIVE, KREALLOC, KREALLOC_TO_0,
	KFREE_RCU_MIGHTSLEEP, KFREE_RCU, UNNAMED_FREES
};

static void free_unnamed(struct item *item, enum unnamed_free how)
{
	void *one[] = { item };

	switch (how) {
	case FREE_BULK:
		cifslab_cache_free_bulk(NULL, 1, one);
		break;
	case KFREE_BULK:
		kfree_bulk(1, one);
		break;
	case KVFREE:
		kvfree(item);
		break;
	case KFREE_CONST:
		kfree_const(item);
		break;
	case KFREE_SENSITIVE:
		kfree_sensitive(item);
		break;
	case KREALLOC:
		kfree(krealloc(item, 1000, GFP_KERNEL | __GFP_NOFAIL));
		break;
	case KREALLOC_TO_0:
		kfree(cifslab_krealloc(item, 0, GFP_KERNEL));
		break;
	case KFREE_RCU_MIGHTSLEEP:
		kfree_rcu_mightsleep(item);
		rcu_barrier();
		break;
#ifdef kmem_cache_create
	/* Before Linux 6.12, SLUB did not allow this on the objects of a cache. */
	case KFREE_RCU:
		kfree_rcu(item, rcu);
		break;
#endif
	default:
		kfree(item);
	}
}

/* After each way to free, the cache must admit just as many objects as before. */
void unnamed_frees_are_counted(void)
{
	const struct cifslab_cache_args args = { .limit = LIMIT };
	struct cifslab_cache *cache;
	unsigned int how, i;

	cache = cifslab_cache_create_args("limited", sizeof(struct item), &args, SLAB_ACCOUNT);
	if (!EXPECT(cache))
		return;
	for (how = 0; how <= UNNAMED_FREES; how++) {
		if (!EXPECT(cifslab_cache_alloc_bulk(cache, GFP_KERNEL, LIMIT, held)))
			break;
		EXPECT(is_slubs(held[0]) && !cifslab_cache_alloc(cache, GFP_KERNEL));
		for (i = 0; i < LIMIT; i++)
			free_unnamed(held[i], how);
	}
	cifslab_cache_destroy(cache);
}

/* The scenario looks for "destroyed with live objects" in the log. */
void destroy_waits_for_kfree_rcu(void)
{
	struct cifslab_cache *cache = cifslab_cache_create("late", sizeof(struct item), 0, 0, NULL);
	struct item *item;
	unsigned int i;

	if (!EXPECT(cache))
		return;
	for (i = 0; i < COUNT; i++) {
		item = cifslab_cache_alloc(cache, GFP_KERNEL);
		kfree_rcu(item, rcu);
	}
	cifslab_cache_destroy(cache);
}

/* The object goes uncharged, with a warning, and a worker creates the kmem_cache. */
void no_cache_is_made_in_reclaim(void)
{
	struct cifslab_cache *cache = cifslab_cache_create("reclaiming", 100, 0, 0, NULL);
	unsigned int saved, tries;
	void *object;

	if (!EXPECT(cache))
		return;
	saved = memalloc_noreclaim_save();
	object = cifslab_cache_alloc(cache, GFP_KERNEL_ACCOUNT);
	memalloc_noreclaim_restore(saved);
	EXPECT(is_cifslabs(object));
	for (tries = 0; is_cifslabs(object) && tries < 1000; tries++) {
		cifslab_cache_free(cache, object);
		msleep(20);
		object = cifslab_cache_alloc(cache, GFP_NOWAIT | __GFP_ACCOUNT);
	}
	EXPECT(is_slubs(object));
	cifslab_cache_free(cache, object);
	cifslab_cache_destroy(cache);
}
