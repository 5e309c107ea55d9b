/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of a morph, and its steps. A morph copies a linked structure into
 * slots that suit its traversal, after ccmorph (Chilimbi, Hill and Larus, 1999):
 *
 *   morph_collect.c   list the nodes, and check that they form a forest
 *   morph_alloc.c     take a free slot for each
 *   morph_assign.c    decide which node gets which slot
 *   morph.c           copy, publish the roots, free the old nodes
 *
 * Only the first two can fail, and only the last touches the caller's structure.
 */
#ifndef CIFSLAB_REORGANIZE_MORPH_STEPS_H
#define CIFSLAB_REORGANIZE_MORPH_STEPS_H

#include <linux/sched.h>

#include "../heap/cache.h"

/* The caller can go on without a morph, so it never calls the OOM killer. */
#define CIFSLAB_MORPH_GFP	(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN | __GFP_NOMEMALLOC)

struct cifslab_morph_node {
	void *old;
	void *copy;
	u32 first_child;		/* its children end where the next node's begin */
	u32 next;			/* in a queue, while clustering */
};

struct cifslab_morph {
	struct cifslab_cache *cache;
	const struct cifslab_shape *shape;
	const struct cifslab_morph_args *args;

	/* Breadth first, so the roots lead. One more entry ends the last node's children. */
	struct cifslab_morph_node *nodes;
	u32 count;
	u32 roots;

	/* Free objects, by rising address within a slab. The first @hot lie in the hot sets. */
	void **slots;
	u32 hot;
};

int cifslab_morph_collect(struct cifslab_morph *morph, void **roots, size_t nr_roots);
int cifslab_morph_alloc(struct cifslab_morph *morph);
void cifslab_morph_assign(struct cifslab_morph *morph);

/* Log why @morph cannot be done, and evaluate to @error. */
#define cifslab_morph_refuse(morph, error, format, ...) ({				\
	pr_err_ratelimited("cache %s: cannot morph: " format "\n",			\
			   cifslab_cache_name((morph)->cache), ##__VA_ARGS__);		\
	(error);									\
})

/* The node that the value of a root or child pointer leads to, or NULL. */
static inline void *cifslab_shape_follow(const struct cifslab_shape *shape, void *pointer)
{
	void *link = (void *)((unsigned long)pointer & ~shape->tag_mask);

	return link && link != shape->end ? link - shape->link_offset : NULL;
}

/* The L1 sets that @cache may use. */
static inline u32 cifslab_usable_sets(const struct cifslab_cache *cache)
{
	return cache->placement.range_bytes / cifslab_l1->line ?: cifslab_l1->sets;
}

/* Let other tasks run now and then, in a loop whose counter is @step. */
static inline void cifslab_maybe_resched(unsigned long step)
{
	if (step % 256 == 0)
		cond_resched();
}

#endif /* CIFSLAB_REORGANIZE_MORPH_STEPS_H */
