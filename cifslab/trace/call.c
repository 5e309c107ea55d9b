// SPDX-License-Identifier: GPL-2.0
#include "call.h"

#define CREATE_TRACE_POINTS
#include "events.h"

__visible void cifslab_trace_alloc(const struct cifslab_class *class, const void *object)
{
	trace_cifslab_alloc(class->reporter.name, object, class->size);
}

__visible void cifslab_trace_free(const struct cifslab_class *class, const void *object)
{
	trace_cifslab_free(class->reporter.name, object, class->size);
}
