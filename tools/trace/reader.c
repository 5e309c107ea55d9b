// SPDX-License-Identifier: GPL-2.0
/* Opens a trace, and tells the binary format from the text ones. */
#include "trace/reader.h"

/* Takes @input over. Call reader_close() whatever the result. */
int reader_open(struct reader *reader, struct input *input, enum reader_format format)
{
	size_t length;
	bool has_magic;

	*reader = (struct reader) { .input = input, .format = format };
	if (!input)
		return -1;
	*append(reader->functions, reader->function_count) =
		(struct traced_function) { xstrdup("(unknown)"), xstrdup("") };
	*append(reader->caches, reader->cache_count) =
		(struct traced_cache) { xstrdup("(no object)"), xstrdup(""), 0 };

	length = min_t(size_t, input_peek(input, TRACE_MAGIC_BYTES), TRACE_MAGIC_BYTES);
	if (input->failed)
		return -1;
	has_magic = length && !memcmp(input->next, TRACE_MAGIC, length);
	if (has_magic && format > FORMAT_CIFSLAB)
		return fail("%s: this is a cifslab trace; leave out --format", input->name);
	if (!has_magic && format == FORMAT_CIFSLAB)
		return fail("%s: offset 0: this is not a cifslab trace", input->name);
	if (!has_magic)
		return 0;
	reader->format = FORMAT_CIFSLAB;
	return reader_begin_binary(reader);
}

void reader_close(struct reader *reader)
{
	size_t i;

	for (i = 0; i < reader->function_count; i++) {
		free(reader->functions[i].name);
		free(reader->functions[i].module);
	}
	for (i = 0; i < reader->cache_count; i++) {
		free(reader->caches[i].name);
		free(reader->caches[i].allocator);
	}
	free(reader->functions);
	free(reader->caches);
	input_close(reader->input);
}
