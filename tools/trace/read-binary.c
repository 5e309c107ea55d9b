// SPDX-License-Identifier: GPL-2.0
/* Reads cifslab's own trace format. */
#include <stdint.h>

#include "trace/reader.h"

/* A record being read. After the first @fault, what is read means nothing. */
struct cursor {
	const u8 *next, *end;
	const char *fault;
};

static const char cut_off[] = "the trace is cut off";

static inline u64 refuse(struct cursor *at, const char *fault)
{
	at->fault = at->fault ?: fault;
	return 0;
}

static inline u64 get_number(struct cursor *at)
{
	u64 value = 0;
	u32 shift;

	for (shift = 0; at->next < at->end; shift += 7) {
		u64 byte = *at->next++;

		if (shift == 63 && byte > 1)
			return refuse(at, "a number has more than 64 bits");
		value |= (byte & 0x7f) << shift;
		if (byte < 0x80)
			return value;
	}
	return refuse(at, cut_off);
}

static inline u64 get_below(struct cursor *at, u64 limit, const char *fault)
{
	u64 value = get_number(at);

	return value < limit ? value : refuse(at, fault);
}

static char *get_name(struct cursor *at, char *name)
{
	size_t length = get_below(at, TRACE_MAX_NAME + 1, "a name has more than 255 bytes");

	if (length > (size_t)(at->end - at->next))
		length = refuse(at, cut_off);
	if (memchr(at->next, 0, length))
		refuse(at, "a name has a zero byte");
	memcpy(name, at->next, length);
	name[length] = '\0';
	at->next += length;
	return name;
}

static inline struct cursor begin_record(struct input *input)
{
	input_peek(input, TRACE_MAX_RECORD);
	return (struct cursor) { input->next, input->end, NULL };
}

static inline int end_record(struct reader *reader, const struct cursor *at)
{
	struct input *input = reader->input;

	if (input->failed)
		return -1;
	if (at->fault)
		return fail("%s: offset %llu: %s", input->name, input_offset(input), at->fault);
	reader->checksum = trace_checksum(reader->checksum, input->next, at->next);
	input->next = at->next;
	return 0;
}

int reader_begin_binary(struct reader *reader)
{
	struct cursor at = begin_record(reader->input);
	u64 version;

	at.next += min_t(size_t, TRACE_MAGIC_BYTES, at.end - at.next);
	version = get_number(&at);
	if (!at.fault && version != TRACE_VERSION)
		return fail("%s: offset %d: format version %llu; this cifslab reads version %d",
			    reader->input->name, TRACE_MAGIC_BYTES, version, TRACE_VERSION);
	reader->checksum = TRACE_CHECKSUM_START;
	return end_record(reader, &at);
}

static inline u16 get_cache(struct reader *reader, struct cursor *at)
{
	return get_below(at, reader->cache_count, "a cache is used before it is defined");
}

static inline void get_access(struct reader *reader, struct cursor *at, u8 tag,
			      struct event *event)
{
	u32 size = tag >> ACCESS_SIZE_SHIFT & ACCESS_SIZE_FOLLOWS;
	struct event *last = &reader->last;
	u64 step = get_number(at);

	last->address += step >> 1 ^ -(step & 1);
	size = size < ACCESS_SIZE_FOLLOWS ? 1U << size :
	       get_below(at, TRACE_MAX_ACCESS + 1, "an access has more than 65536 bytes");
	if (!size || last->address + (size - 1) < last->address)
		refuse(at, "an access is empty or goes past the last address");
	if (tag & ACCESS_NEW_FUNCTION)
		last->function = get_below(at, reader->function_count,
					   "a function is used before it is defined");
	if (tag & ACCESS_NEW_CACHE)
		last->cache = get_cache(reader, at);

	*event = (struct event) {
		.kind = tag & ACCESS_WRITE ? EVENT_WRITE : EVENT_READ,
		.address = last->address,
		.size = size,
		.function = last->function,
		.cpu = last->cpu,
	};
	if (tag & ACCESS_IN_OBJECT) {
		event->cache = last->cache;
		event->offset = get_below(at, reader->caches[last->cache].size,
					  "an offset lies outside its object");
	}
	reader->accesses++;
}

static void get_definition(struct reader *reader, struct cursor *at, u8 tag)
{
	char name[TRACE_MAX_NAME + 1], owner[TRACE_MAX_NAME + 1];

	get_name(at, name);
	get_name(at, owner);
	if (tag == TAG_FUNCTION && reader->function_count <= TRACE_MAX_FUNCTIONS) {
		*append(reader->functions, reader->function_count) =
			(struct traced_function) { xstrdup(name), xstrdup(owner) };
	} else if (tag == TAG_CACHE && reader->cache_count <= TRACE_MAX_CACHES) {
		u32 size = get_below(at, UINT32_MAX, "an object has 4 GiB or more");

		*append(reader->caches, reader->cache_count) =
			(struct traced_cache) { xstrdup(name), xstrdup(owner), size };
	} else {
		refuse(at, "the limits are 1000000 functions and 65535 caches");
	}
}

static void get_end(struct reader *reader, struct cursor *at)
{
	u64 accesses = get_number(at), checksum = get_number(at);

	if (accesses != reader->accesses || checksum != reader->checksum)
		refuse(at, "the trace is damaged: its count or checksum does not match");
	if (at->next != at->end)
		refuse(at, "data follows the end of the trace");
}

/* Whether the record is an event. */
static bool get_other(struct reader *reader, struct cursor *at, u8 tag, struct event *event)
{
	*event = (struct event) { .cpu = reader->last.cpu };
	switch (tag) {
	case TAG_CPU:
		reader->last.cpu = get_below(at, TRACE_MAX_CPUS, "the limit is 64 CPUs");
		return false;
	case TAG_FUNCTION:
	case TAG_CACHE:
		get_definition(reader, at, tag);
		return false;
	case TAG_ALLOC:
	case TAG_FREE:
		event->kind = tag == TAG_ALLOC ? EVENT_ALLOC : EVENT_FREE;
		event->cache = get_cache(reader, at);
		event->address = get_number(at);
		return true;
	case TAG_WINDOW:
		event->kind = EVENT_WINDOW;
		get_name(at, reader->window);
		return true;
	case TAG_FLUSH:
		event->kind = EVENT_FLUSH;
		return true;
	case TAG_END:
		get_end(reader, at);
		return false;
	default:
		return refuse(at, "a record is of no known kind");
	}
}

int reader_next_binary(struct reader *reader, struct event *event)
{
	for (;;) {
		struct cursor at = begin_record(reader->input);
		u8 tag = at.next < at.end ? *at.next++ : refuse(&at, cut_off);
		bool is_event = true;

		if (tag < TAG_CPU)
			get_access(reader, &at, tag, event);
		else
			is_event = get_other(reader, &at, tag, event);
		if (end_record(reader, &at))
			return -1;
		if (is_event || tag == TAG_END)
			return is_event;
	}
}
