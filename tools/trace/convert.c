// SPDX-License-Identifier: GPL-2.0
/* Writes a trace out again, as text or in cifslab's format. */
#include "trace/trace.h"
#include "trace/writer.h"

static void put_name(FILE *file, const char *before, const char *name)
{
	char *safe = printable(name);

	fprintf(file, "%s%s", before, safe);
	free(safe);
}

static void print_event(const struct reader *reader, const struct event *event, FILE *file)
{
	static const char * const kinds[] = { "read", "write", "alloc", "free", "window", "flush" };
	const struct traced_cache *cache = &reader->caches[event->cache];
	bool is_access = event->kind <= EVENT_WRITE;

	fprintf(file, "%u\t%s", event->cpu, kinds[event->kind]);
	if (event->kind == EVENT_WINDOW)
		put_name(file, "\t", reader->window);
	if (event->kind >= EVENT_WINDOW)
		return;

	fprintf(file, "\t%llx\t%u", event->address, is_access ? event->size : cache->size);
	put_name(file, "\t", event->function ? reader->functions[event->function].name : "-");
	if (!event->cache)
		return;
	put_name(file, "\t", cache->allocator);
	put_name(file, ":", cache->name);
	fprintf(file, "\t%llx\t%u", event->address - event->offset, event->offset);
}

int trace_print(struct reader *reader, FILE *file)
{
	struct event event;
	int result;

	fputs("cpu\tevent\taddress\tsize\tfunction\tcache\tobject\toffset\n", file);
	while ((result = reader_next(reader, &event)) > 0 && !ferror(file)) {
		print_event(reader, &event, file);
		putc('\n', file);
	}
	return ferror(file) ? fail("cannot write the text: %m") : result;
}

/* Write any trace in cifslab's format. */
int trace_convert(struct reader *reader, FILE *file, const char *path)
{
	struct writer *writer = xcalloc(1, sizeof(*writer));
	struct event event;
	int result;

	writer_begin(writer, file);
	while ((result = reader_next(reader, &event)) > 0) {
		while (writer->functions + 1 < reader->function_count) {
			struct traced_function *new = &reader->functions[writer->functions + 1];

			writer_function(writer, new->name, new->module);
		}
		while (writer->caches + 1 < reader->cache_count) {
			struct traced_cache *new = &reader->caches[writer->caches + 1];

			writer_cache(writer, new->name, new->allocator, new->size);
		}
		if (event.kind == EVENT_WINDOW)
			writer_window(writer, reader->window);
		else
			writer_event(writer, &event);
	}
	result = result ?: writer_end(writer, path);
	free(writer);
	return result;
}
