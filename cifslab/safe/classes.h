/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Size classes whose objects are SLUB's own: those of the safe level, and the
 * charged objects of every level. Any code can free them with kfree().
 */
#ifndef CIFSLAB_SLUB_CLASSES_H
#define CIFSLAB_SLUB_CLASSES_H

#include <linux/percpu.h>

#include "../compat/slab.h"
#include "strides.h"

/* With these flags kmalloc() uses caches that no class stands in for. */
#define CIFSLAB_GFP_NO_CLASS	(__GFP_RECLAIMABLE | GFP_ZONEMASK)

/* A class's caches serve a CPU in turns. This is the current one. */
struct cifslab_turn {
	struct kmem_cache *slub;
	int objects_left;
	u16 first_slab;		/* a hash of the slab in which the turn began; 0 before any */
	u16 position;		/* of @slub among the class's caches */
};

/*
 * The class of each size, uncharged and charged; 0 stands for kmalloc(). A class
 * goes by the offset of its turn in cifslab_turns, which spares a multiplication.
 */
extern u16 cifslab_slub_classes[CIFSLAB_CLASS_MAX_SIZE + 1][2];
extern void __percpu *cifslab_turns;
/* Whether slab_debug covers any of kmalloc()'s caches, so that krealloc() has more to do. */
extern bool cifslab_kmalloc_is_checked;

void *cifslab_slub_alloc_last(int node, gfp_t gfp, size_t size, struct cifslab_turn __percpu *turn);
void *cifslab_slub_kmalloc(size_t size, gfp_t gfp, int node);
void *cifslab_slub_try_grow(const void *object, size_t old_size, size_t size, gfp_t gfp);
void *cifslab_slub_realign(const void *object, size_t size, gfp_t gfp, int node);
void cifslab_slub_classes_make(bool charged);
void cifslab_slub_classes_exit(void);

static __always_inline unsigned long __cifslab_slub_class(size_t size, gfp_t gfp)
{
	if (likely(!(gfp & (CIFSLAB_GFP_NO_CLASS | __GFP_ACCOUNT))))
		return READ_ONCE(cifslab_slub_classes[size][false]);
	return gfp & CIFSLAB_GFP_NO_CLASS ? 0 : READ_ONCE(cifslab_slub_classes[size][true]);
}

/* Return the class that serves @size with @gfp, or 0 if kmalloc() is to. */
static __always_inline unsigned long cifslab_slub_class(size_t size, gfp_t gfp)
{
	return likely(size <= CIFSLAB_CLASS_MAX_SIZE) ? __cifslab_slub_class(size, gfp) : 0;
}

/* The same for a @size for which the caller has chosen one of kmalloc()'s caches. */
static __always_inline unsigned long cifslab_slub_class_in_bucket(size_t size, gfp_t gfp)
{
	if (KMALLOC_MAX_CACHE_SIZE > CIFSLAB_CLASS_MAX_SIZE)
		return cifslab_slub_class(size, gfp);
	return __cifslab_slub_class(size, gfp);
}

/*
 * Allocate @size bytes of @slub in the way that kmalloc() does from its own
 * caches, so that KASAN, KFENCE and the tracepoint learn the true size.
 */
static __always_inline void *cifslab_kmalloc_from(struct kmem_cache *slub, gfp_t gfp, size_t size,
						  int node)
{
	if (node == NUMA_NO_NODE)
		return cifslab_kernel_kmalloc_constant(slub, gfp, size);
	return cifslab_kernel_kmalloc_constant_node(slub, gfp, node, size);
}

/*
 * Allocate from @class, which cifslab_slub_class() gave for @size and @gfp. Any
 * context that kmalloc() allows. Every path ends in a tail call, so that SLUB
 * sees the client as its caller.
 *
 * The task may move to another CPU at any point. That can only lengthen or
 * shorten a turn: every CPU's turn always holds a cache that fits.
 */
static __always_inline void *cifslab_slub_class_alloc(unsigned long class, gfp_t gfp, size_t size,
						      int node)
{
	struct cifslab_turn __percpu *turn = cifslab_turns + class;

	this_cpu_dec(turn->objects_left);
	if (unlikely(this_cpu_read(turn->objects_left) <= 0))
		return cifslab_slub_alloc_last(node, gfp, size, turn);
	return cifslab_kmalloc_from(this_cpu_read(turn->slub), gfp, size, node);
}

/* The same for a caller that turns to the kernel on NULL: it neither tries hard nor warns. */
static inline void *cifslab_slub_try_class(size_t size, gfp_t gfp, int node)
{
	unsigned long class = cifslab_slub_class(size, gfp);

	return class ? cifslab_slub_class_alloc(class, cifslab_gfp_try(gfp), size, node) : NULL;
}

/*
 * Whether the kernel's krealloc() would leave @object, which is not in a slab of
 * cifslab's, at an address that lacks the alignment promised for @size. That
 * cannot happen in a power-of-two cache, so the kernel does not check.
 */
static __always_inline bool cifslab_slub_misaligns(const void *object, size_t size)
{
	return unlikely(!IS_ALIGNED((unsigned long)object, size & -size)) && size &&
	       !is_vmalloc_addr(object) && size <= ksize(object);
}

#endif /* CIFSLAB_SLUB_CLASSES_H */
