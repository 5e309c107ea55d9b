// SPDX-License-Identifier: GPL-2.0
/* The tracepoints themselves, and the out-of-line calls through which the fast paths reach them. */
#include "call.h"

#define CREATE_TRACE_POINTS
#include "events.h"

__visible void cifslab_trace_alloc(const struct cifslab_slab_spec *spec, const void *object)
{
	trace_cifslab_alloc(spec->reporter.name, object, spec->size);
}

__visible void cifslab_trace_free(const struct cifslab_slab_spec *spec, const void *object)
{
	trace_cifslab_free(spec->reporter.name, object, spec->size);
}
