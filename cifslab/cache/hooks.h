/* SPDX-License-Identifier: GPL-2.0 */
/* What KASAN, kmemleak, lockdep and tracers need to know. Empty in a kernel without them. */
#ifndef CIFSLAB_CACHE_HOOKS_H
#define CIFSLAB_CACHE_HOOKS_H

#include <linux/debug_locks.h>
#include <linux/kmemleak.h>
#include <linux/sched/mm.h>

#include "../compat/kasan.h"
#include "../slab/slab.h"
#include "../trace/call.h"

/* Bytes that KASAN gets behind each object, to see an overflow before the neighbour does. */
#define CIFSLAB_KASAN_RED_ZONE	(IS_ENABLED(CONFIG_KASAN_GENERIC) ? 16 : 0)

#define CIFSLAB_HAS_ALLOC_HOOKS \
	(IS_ENABLED(CONFIG_KASAN_GENERIC) || IS_ENABLED(CONFIG_DEBUG_KMEMLEAK) || \
	 trace_cifslab_alloc_enabled())

/* In other kernels might_alloc() is a call to reschedule, which the slow path makes. */
static __always_inline void cifslab_hook_may_alloc(gfp_t gfp)
{
	if (IS_ENABLED(CONFIG_DEBUG_ATOMIC_SLEEP) || IS_ENABLED(CONFIG_LOCKDEP))
		might_alloc(gfp);
}

/* May sleep if @gfp allows it. */
static __always_inline void cifslab_hook_alloc(const struct cifslab_class *class, void *object,
					       gfp_t gfp)
{
	cifslab_kasan_mark(object, class->size, CIFSLAB_SHADOW_USABLE);
	kmemleak_alloc_recursive(object, class->size, 1, class->flags, gfp);
	if (trace_cifslab_alloc_enabled())
		cifslab_trace_call(cifslab_trace_alloc, class, object);
}

/* Before anyone else can allocate @object. */
static __always_inline void cifslab_hook_free(const struct cifslab_class *class, void *object)
{
	if (trace_cifslab_free_enabled())
		cifslab_trace_call(cifslab_trace_free, class, object);
	kmemleak_free_recursive(object, class->flags);
	debug_check_no_locks_freed(object, class->size);
	/* RCU readers may still look at a typesafe object. */
	if (!(class->flags & SLAB_TYPESAFE_BY_RCU))
		cifslab_kasan_mark(object, class->size, CIFSLAB_SHADOW_FREED);
}

#endif /* CIFSLAB_CACHE_HOOKS_H */
