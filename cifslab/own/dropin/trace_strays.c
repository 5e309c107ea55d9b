// SPDX-License-Identifier: GPL-2.0
/*
 * The parameter "trace_strays", which names whoever gives cifslab's objects to
 * the kernel's kfree().
 *
 * Such a stray is normally noticed later, by a reference that its slab lacks,
 * and by then the caller is unknown. A probe on the tracepoint "kfree" sees the
 * call itself. It slows every kfree() on the machine, so it is for trials.
 */
#include <linux/moduleparam.h>
#include <linux/slab.h>
#include <trace/events/kmem.h>

#include "../slub/fallback.h"
#include "trace_strays.h"

static bool trace_strays;
module_param(trace_strays, bool, 0444);
MODULE_PARM_DESC(trace_strays, "name the callers that give cifslab's objects to the kernel's kfree(); slows every kfree()");

static void probe_kfree(void *unused, unsigned long caller, const void *object)
{
	static DEFINE_RATELIMIT_STATE(reports, DEFAULT_RATELIMIT_INTERVAL, 3);
	/* cifslab fires this tracepoint too, after it has given the object its free mark. */
	struct cifslab_cache *cache = cifslab_cache_of(object);

	if (likely(!cache) || (cifslab_slab_of(&cache->spec, object) &&
			       cifslab_is_free(&cache->spec, object)))
		return;
	if (__ratelimit(&reports)) {
		pr_err("cache %s: stray kfree() of %p by %pS\n", cifslab_cache_name(cache), object,
		       (void *)caller);
		dump_stack();
	}
	cifslab_slub_take_over(cache, CIFSLAB_NOTICE_FREED_ELSEWHERE);
}

void cifslab_trace_strays_init(void)
{
	int error = trace_strays ? register_trace_kfree(probe_kfree, NULL) : 0;

	if (error) {
		pr_warn("trace_strays is off: cannot probe the tracepoint kfree: %pe\n",
			ERR_PTR(error));
		trace_strays = false;
	}
}

void cifslab_trace_strays_exit(void)
{
	if (trace_strays) {
		unregister_trace_kfree(probe_kfree, NULL);
		tracepoint_synchronize_unregister();
	}
}
