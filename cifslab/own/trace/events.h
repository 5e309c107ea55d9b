/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints, for ftrace, perf and "cifslab trace". Objects that SLUB serves have SLUB's. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM cifslab

#if !defined(CIFSLAB_TRACE_EVENTS_H) || defined(TRACE_HEADER_MULTI_READ)
#define CIFSLAB_TRACE_EVENTS_H

#include <linux/tracepoint.h>

/* A longer name is cut. The macros for strings of any length differ between kernels. */
#define CIFSLAB_TRACE_NAME_BYTES 32

DECLARE_EVENT_CLASS(cifslab_object,
		    TP_PROTO(const char *name, const void *object, unsigned int size),
		    TP_ARGS(name, object, size),
		    TP_STRUCT__entry(__field(const void *, object)
				     __field(unsigned int, size)
				     __array(char, name, CIFSLAB_TRACE_NAME_BYTES)),
		    TP_fast_assign(__entry->object = object;
				   __entry->size = size;
				   strscpy_pad(__entry->name, name, sizeof(__entry->name));),
		    TP_printk("name=%s object=%p size=%u", __entry->name, __entry->object,
			      __entry->size));

DEFINE_EVENT(cifslab_object, cifslab_alloc,
	     TP_PROTO(const char *name, const void *object, unsigned int size),
	     TP_ARGS(name, object, size));

DEFINE_EVENT(cifslab_object, cifslab_free,
	     TP_PROTO(const char *name, const void *object, unsigned int size),
	     TP_ARGS(name, object, size));

#endif /* CIFSLAB_TRACE_EVENTS_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE events
#include <trace/define_trace.h>
