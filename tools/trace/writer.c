// SPDX-License-Identifier: GPL-2.0
/* Encodes events in cifslab's trace format. */
#include "trace/writer.h"

static void flush(struct writer *writer)
{
	writer->checksum = trace_checksum(writer->checksum, writer->buffer, writer->next);
	fwrite(writer->buffer, 1, writer->next - writer->buffer, writer->file);
	writer->next = writer->buffer;
}

static void put_tag(struct writer *writer, u8 tag)
{
	if (writer->next > writer->buffer + sizeof(writer->buffer) - TRACE_MAX_RECORD)
		flush(writer);
	*writer->next++ = tag;
}

static void put_number(struct writer *writer, u64 value)
{
	for (; value >= 0x80; value >>= 7)
		*writer->next++ = value | 0x80;
	*writer->next++ = value;
}

static void put_name(struct writer *writer, const char *name)
{
	size_t length = strnlen(name, TRACE_MAX_NAME);

	put_number(writer, length);
	writer->next = mempcpy(writer->next, name, length);
}

void writer_begin(struct writer *writer, FILE *file)
{
	*writer = (struct writer) { .file = file, .checksum = TRACE_CHECKSUM_START };
	writer->next = mempcpy(writer->buffer, TRACE_MAGIC, TRACE_MAGIC_BYTES);
	put_number(writer, TRACE_VERSION);
}

/* Returns the function's number. */
u32 writer_function(struct writer *writer, const char *name, const char *module)
{
	put_tag(writer, TAG_FUNCTION);
	put_name(writer, name);
	put_name(writer, module);
	return ++writer->functions;
}

/* Returns the cache's number. */
u32 writer_cache(struct writer *writer, const char *name, const char *allocator, u32 size)
{
	put_tag(writer, TAG_CACHE);
	put_name(writer, name);
	put_name(writer, allocator);
	put_number(writer, size);
	return ++writer->caches;
}

void writer_window(struct writer *writer, const char *name)
{
	put_tag(writer, TAG_WINDOW);
	put_name(writer, name);
}

static void put_access(struct writer *writer, const struct event *event)
{
	struct event *last = &writer->last;
	u32 size = is_power_of_2(event->size) ? ilog2(event->size) : ACCESS_SIZE_FOLLOWS;
	u64 step = event->address - last->address;
	u8 tag = event->kind == EVENT_WRITE ? ACCESS_WRITE : 0;

	tag |= min_t(u32, size, ACCESS_SIZE_FOLLOWS) << ACCESS_SIZE_SHIFT;
	if (event->function != last->function)
		tag |= ACCESS_NEW_FUNCTION;
	if (event->cache)
		tag |= ACCESS_IN_OBJECT | (event->cache != last->cache ? ACCESS_NEW_CACHE : 0);

	put_tag(writer, tag);
	put_number(writer, step << 1 ^ -(step >> 63));
	if (size >= ACCESS_SIZE_FOLLOWS)
		put_number(writer, event->size);
	if (tag & ACCESS_NEW_FUNCTION)
		put_number(writer, event->function);
	if (tag & ACCESS_NEW_CACHE)
		put_number(writer, event->cache);
	if (tag & ACCESS_IN_OBJECT)
		put_number(writer, event->offset);

	last->address = event->address;
	last->function = event->function;
	last->cache = event->cache ?: last->cache;
	writer->accesses++;
}

/* Any kind but EVENT_WINDOW. */
void writer_event(struct writer *writer, const struct event *event)
{
	if (event->cpu != writer->last.cpu) {
		put_tag(writer, TAG_CPU);
		put_number(writer, event->cpu);
		writer->last.cpu = event->cpu;
	}
	if (event->kind <= EVENT_WRITE) {
		put_access(writer, event);
	} else if (event->kind == EVENT_FLUSH) {
		put_tag(writer, TAG_FLUSH);
	} else {
		put_tag(writer, event->kind == EVENT_ALLOC ? TAG_ALLOC : TAG_FREE);
		put_number(writer, event->cache);
		put_number(writer, event->address);
	}
}

int writer_end(struct writer *writer, const char *path)
{
	flush(writer);
	put_tag(writer, TAG_END);
	put_number(writer, writer->accesses);
	put_number(writer, writer->checksum);
	flush(writer);
	return fflush(writer->file) || ferror(writer->file) ? fail("%s: %m", path) : 0;
}
