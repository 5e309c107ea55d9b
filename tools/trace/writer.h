/* SPDX-License-Identifier: GPL-2.0 */
/* Writes a trace file. The caller keeps to the format's limits; names are cut to fit. */
#ifndef TOOLS_TRACE_WRITER_H
#define TOOLS_TRACE_WRITER_H

#include "trace/format.h"

struct writer {
	FILE *file;
	struct event last;
	u64 accesses;
	u32 functions;
	u32 caches;
	u32 checksum;
	u8 *next;
	u8 buffer[65536];
};

void writer_begin(struct writer *writer, FILE *file);
u32 writer_function(struct writer *writer, const char *name, const char *module);
u32 writer_cache(struct writer *writer, const char *name, const char *allocator, u32 size);
void writer_window(struct writer *writer, const char *name);
void writer_event(struct writer *writer, const struct event *event);
int writer_end(struct writer *writer, const char *path);

#endif /* TOOLS_TRACE_WRITER_H */
