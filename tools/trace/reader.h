/* SPDX-License-Identifier: GPL-2.0 */
/* A stream of events, from a trace in any of the three formats. */
#ifndef TOOLS_TRACE_READER_H
#define TOOLS_TRACE_READER_H

#include "lib/sheet.h"
#include "trace/format.h"

#define READER_FORMATS	"auto|cifslab|din|lackey"

enum reader_format { FORMAT_AUTO, FORMAT_CIFSLAB, FORMAT_DIN, FORMAT_LACKEY };

struct traced_function {
	char *name;
	char *module;
};

struct traced_cache {
	char *name;
	char *allocator;
	u32 size;
};

/* Entry 0 of @functions and of @caches stands for none. */
struct reader {
	struct input *input;
	enum reader_format format;
	struct traced_function *functions;
	size_t function_count;
	struct traced_cache *caches;
	size_t cache_count;
	char window[TRACE_MAX_NAME + 1];	/* the latest EVENT_WINDOW's name */
	u64 instruction_fetches;		/* skipped: the model is of data caches */
	u64 skipped_invalidations;

	struct event last;
	u64 accesses;
	u32 checksum;
	struct sheet sheet;			/* of a text trace that has a header */
	bool write_pending;			/* the second half of a lackey "M" */
	bool saw_valgrind;
	bool valgrind_spoke_last;
	bool ends_in_record;			/* no line end follows the latest record */
};

int reader_open(struct reader *reader, struct input *input, enum reader_format format);
void reader_close(struct reader *reader);
int reader_begin_binary(struct reader *reader);
int reader_next_binary(struct reader *reader, struct event *event);
int reader_next_text(struct reader *reader, struct event *event);

/* 1 for an event, 0 at the end of a whole trace, or -1. */
static inline int reader_next(struct reader *reader, struct event *event)
{
	if (reader->format == FORMAT_CIFSLAB)
		return reader_next_binary(reader, event);
	return reader_next_text(reader, event);
}

#endif /* TOOLS_TRACE_READER_H */
