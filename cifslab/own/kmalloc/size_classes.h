/* SPDX-License-Identifier: GPL-2.0 */
/* The size classes, as the drop-in's wrappers use them. */
#ifndef CIFSLAB_KMALLOC_SIZE_CLASSES_H
#define CIFSLAB_KMALLOC_SIZE_CLASSES_H

#include "../core/core.h"
#include "class_numbers.h"

/* These flags make kmalloc() choose another set of caches than the normal one. */
#define CIFSLAB_GFP_SPECIAL	(__GFP_ACCOUNT | __GFP_RECLAIMABLE | GFP_ZONEMASK)

extern struct cifslab_cache *cifslab_serving_classes[CIFSLAB_CLASSES];
extern u8 cifslab_aligning_classes[CIFSLAB_ALIGNING_MAX_SIZE + 1];

void *cifslab_class_alloc_slow(size_t size, gfp_t gfp, int node, unsigned int class,
			       unsigned long caller);
void cifslab_log_class_leaks(const struct module *module);
void cifslab_make_aligning_classes(bool in_order);
void cifslab_classes_init(void);
void cifslab_classes_exit(void);

/*
 * Return the class that aligns @size as kmalloc() promises, or CIFSLAB_NO_CLASS
 * if the size is to stay with kmalloc(). The table has that answer for 0 and
 * the powers of two as well, but they are common and this test is cheaper.
 */
static __always_inline unsigned int cifslab_aligning_class(size_t size)
{
	if (!(size & (size - 1)) || size > CIFSLAB_ALIGNING_MAX_SIZE)
		return CIFSLAB_NO_CLASS;
	return cifslab_aligning_classes[size];
}

/* Allocate @size bytes for @caller from @class, or from SLUB if @gfp or the class demand it. */
static __always_inline void *cifslab_class_alloc(size_t size, gfp_t gfp, int node,
						 unsigned int class, unsigned long caller)
{
	struct cifslab_cache *cache = READ_ONCE(cifslab_serving_classes[class]);

	if (unlikely(!cache || gfp & CIFSLAB_GFP_SPECIAL || trace_kmalloc_enabled()))
		return cifslab_class_alloc_slow(size, gfp, node, class, caller);
	if (node == NUMA_NO_NODE)
		return cifslab_cache_alloc(cache, gfp);
	if (unlikely(!node_online(node)))
		return cifslab_class_alloc_slow(size, gfp, node, class, caller);
	return cifslab_cache_alloc_node(cache, gfp, node);
}

#endif /* CIFSLAB_KMALLOC_SIZE_CLASSES_H */
