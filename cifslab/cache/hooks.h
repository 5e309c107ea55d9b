/* SPDX-License-Identifier: GPL-2.0 */
/* What KASAN, kmemleak, lockdep and tracers need to know. Empty in a kernel without them. */
#ifndef CIFSLAB_CACHE_HOOKS_H
#define CIFSLAB_CACHE_HOOKS_H

#include <linux/debug_locks.h>
#include <linux/kmemleak.h>
#include <linux/sched/mm.h>

#include "../compat/kasan.h"
#include "../slab/spec.h"
#include "../trace/call.h"

/* Bytes that KASAN gets behind each object, to see an overflow before the neighbour does. */
#define CIFSLAB_KASAN_RED_ZONE	(IS_ENABLED(CONFIG_KASAN_GENERIC) ? 16 : 0)

#define CIFSLAB_HAS_ALLOC_HOOKS \
	(IS_ENABLED(CONFIG_KASAN_GENERIC) || IS_ENABLED(CONFIG_DEBUG_KMEMLEAK) || \
	 trace_cifslab_alloc_enabled())

/* Check the caller's context. Outside debug kernels might_alloc() only reschedules: skip it. */
static __always_inline void cifslab_hook_may_alloc(gfp_t gfp)
{
	if (IS_ENABLED(CONFIG_DEBUG_ATOMIC_SLEEP) || IS_ENABLED(CONFIG_LOCKDEP))
		might_alloc(gfp);
}

/* Tell the checkers and tracers that @object is live. May sleep if @gfp allows it. */
static __always_inline void cifslab_hook_alloc(const struct cifslab_slab_spec *spec, void *object,
					       gfp_t gfp)
{
	cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_USABLE);
	kmemleak_alloc_recursive(object, spec->size, 1, spec->flags, gfp);
	if (trace_cifslab_alloc_enabled())
		cifslab_trace_call(cifslab_trace_alloc, spec, object);
}

/* Tell them that @object is free. Call this before anyone else can allocate it. */
static __always_inline void cifslab_hook_free(const struct cifslab_slab_spec *spec, void *object)
{
	if (trace_cifslab_free_enabled())
		cifslab_trace_call(cifslab_trace_free, spec, object);
	kmemleak_free_recursive(object, spec->flags);
	debug_check_no_locks_freed(object, spec->size);
	/* RCU readers may still look at a typesafe object. */
	if (!(spec->flags & SLAB_TYPESAFE_BY_RCU))
		cifslab_kasan_mark(object, spec->size, CIFSLAB_SHADOW_FREED);
}

#endif /* CIFSLAB_CACHE_HOOKS_H */
