/* SPDX-License-Identifier: GPL-2.0 */
/* Every file is read through this: as bytes, or as lines of text however they were saved. */
#ifndef TOOLS_INPUT_H
#define TOOLS_INPUT_H

#include <iconv.h>

#include "lib/util.h"

#define INPUT_BUFFER	65536
#define INPUT_MAX_LINE	4096
#define INPUT_MAX_WORDS	64
#define INPUT_MAX_CELLS	256

enum encoding { ENCODING_UNKNOWN, ENCODING_UTF8, ENCODING_UTF16LE, ENCODING_UTF16BE };

struct input {
	FILE *file;
	const char *packing;		/* the format that @file unpacks, or NULL */
	char *name;
	u64 size;			/* 0 if unknown */
	u64 buffer_offset;
	const u8 *next, *end;
	bool at_eof;
	bool failed;

	enum encoding encoding;
	iconv_t from_utf16;		/* NULL for UTF-8 */
	bool after_cr;
	bool unterminated;		/* the last line had no line end */
	u64 line_number;
	char *text;			/* @line without color codes and mail quoting */
	char *words[INPUT_MAX_CELLS];	/* of @text, in @pieces; or its cells, see sheet.h */
	unsigned int word_count;
	char line[INPUT_MAX_LINE + 8];
	char pieces[INPUT_MAX_LINE + 8];
	u8 buffer[INPUT_BUFFER];
};

struct input *input_open(const char *path);
struct input *input_from(FILE *file, const char *name);
void input_close(struct input *input);
size_t input_refill(struct input *input);
u8 *input_read_all(struct input *input, size_t limit, size_t *length);
int input_raw_line(struct input *input);
int input_line(struct input *input);
int input_join_line(struct input *input);
void input_split_words(struct input *input);
size_t input_blank_length(const char *text);
bool input_is_remark(const struct input *input);
int input_column(const struct input *input, const char *name);
__printf(2, 3) int input_fail(const struct input *input, const char *format, ...);

/* The bytes at @input->next; fewer than @wanted only at the end of the file. */
static inline size_t input_peek(struct input *input, size_t wanted)
{
	size_t left = input->end - input->next;

	return left >= wanted ? left : input_refill(input);
}

/* The end of a message about a short line. Only a line without a line end can have been cut. */
static inline const char *input_cut_hint(const struct input *input)
{
	return input->unterminated ? "; is the file cut off?" : "";
}

static inline u64 input_offset(const struct input *input)
{
	return input->buffer_offset + (input->next - input->buffer);
}

#endif /* TOOLS_INPUT_H */
