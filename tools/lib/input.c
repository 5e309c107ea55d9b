// SPDX-License-Identifier: GPL-2.0
/* Reads files as bytes, or as lines of words however they were saved or pasted. */
#include <endian.h>
#include <sys/stat.h>

#include "lib/input.h"
#include "lib/unpack.h"

#define END_OF_TEXT	(-1)
#define BAD_TEXT	(-2)
#define DOS_EOF		0x1a
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define CUT_CHARACTER	"a UTF-16 character is cut off"
#define TOO_LONG	"the line has over %d bytes"

/* Read from @file, which input_close() will close. It is not unpacked. */
struct input *input_from(FILE *file, const char *name)
{
	struct input *input = xcalloc(1, sizeof(*input));
	struct stat status;

	input->file = file;
	input->name = xstrdup(name);
	input->next = input->buffer;
	input->end = input->buffer;
	if (!fstat(fileno(file), &status) && S_ISREG(status.st_mode))
		input->size = status.st_size;
	return input;
}

/* If @input is compressed, make it give the unpacked bytes from now on. */
static int unpack_if_packed(struct input *input)
{
	size_t length = input_peek(input, UNPACK_MAGIC_BYTES);
	FILE *unpacked;

	input->packing = unpack_format(input->next, length);
	if (!input->packing)
		return 0;
	unpacked = unpack_open(input->file, input->next, length);
	if (!unpacked)
		return fail("%s: %m", input->name);
	input->file = unpacked;
	input->end = input->next;
	input->at_eof = false;
	input->size = 0;
	return 0;
}

/* Open @path, which may be compressed, or "-" for standard input. NULL after saying why. */
struct input *input_open(const char *path)
{
	bool is_stdin = !strcmp(path, "-");
	FILE *file = is_stdin ? stdin : fopen(path, "re");
	struct input *input;

	if (!file) {
		fail("%s: %m%s", path,
		     errno == EACCES || errno == EPERM ? "; run this as root" : "");
		return NULL;
	}
	input = input_from(file, is_stdin ? "standard input" : path);
	if (!unpack_if_packed(input))
		return input;
	input_close(input);
	return NULL;
}

void input_close(struct input *input)
{
	if (!input)
		return;
	if (input->from_utf16)
		iconv_close(input->from_utf16);
	fclose(input->file);
	free(input->name);
	free(input);
}

/* Top the buffer up, and return the unread bytes in it. An error sets @input->failed. */
size_t input_refill(struct input *input)
{
	size_t left = input->end - input->next;

	if (input->at_eof)
		return left;
	input->buffer_offset = input_offset(input);
	memmove(input->buffer, input->next, left);
	left += fread(input->buffer + left, 1, INPUT_BUFFER - left, input->file);
	input->next = input->buffer;
	input->end = input->buffer + left;
	input->at_eof = left < INPUT_BUFFER;
	if (ferror(input->file) && input->packing && errno == EBADMSG)
		input->failed = fail("%s: %s finds it damaged or cut off", input->name,
				     input->packing);
	else if (ferror(input->file))
		input->failed = fail("%s: %m", input->name);
	return left;
}

/* The rest of @input in memory, to be freed. NULL after saying why. */
u8 *input_read_all(struct input *input, size_t limit, size_t *length)
{
	char *bytes = NULL;
	FILE *copy = open_memstream(&bytes, length);
	size_t left, total = 0;

	while (copy && total <= limit && (left = input_peek(input, 1))) {
		total += left;
		fwrite(input->next, 1, left, copy);
		input->next = input->end;
	}
	if (!copy || fclose(copy) || *length != total)
		input->failed = fail("%s: out of memory", input->name);
	else if (total > limit)
		input->failed = fail("%s: the limit is %zu MiB", input->name, limit >> 20);
	if (!input->failed)
		return (u8 *)bytes;
	free(bytes);
	return NULL;
}

/* Report a fault in the current line. */
int input_fail(const struct input *input, const char *format, ...)
{
	va_list arguments;
	char cause[512];

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	return fail("%s:%llu: %s", input->name, input->line_number ?: 1, cause);
}

/* Without a byte-order mark, UTF-16 shows in the zero byte of its first, ASCII, character. */
static enum encoding detect_encoding(struct input *input)
{
	const u8 *start;

	if (input_peek(input, 2) < 2)
		return ENCODING_UTF8;
	start = input->next;
	if (!memcmp(start, "\xff\xfe", 2) || (start[0] && !start[1]))
		return ENCODING_UTF16LE;
	if (!memcmp(start, "\xfe\xff", 2) || (!start[0] && start[1]))
		return ENCODING_UTF16BE;
	return ENCODING_UTF8;
}

/* A byte, or a UTF-16 code unit. */
static int next_unit(struct input *input)
{
	size_t left = input_peek(input, 2);
	bool big = input->encoding == ENCODING_UTF16BE;

	if (!left)
		return END_OF_TEXT;
	if (input->encoding == ENCODING_UTF8)
		return *input->next++;
	if (left < 2)
		return BAD_TEXT;
	input->next += 2;
	return input->next[-1 - big] << 8 | input->next[-2 + big];
}

/* Put the @count UTF-16 code units at @units into @input->line, as UTF-8. 0 or -1. */
static int decode_line(struct input *input, u16 *units, size_t count)
{
	size_t in_left = count * sizeof(*units), out_left = INPUT_MAX_LINE;
	char *in = (char *)units, *out = input->line;

	/* glibc has this conversion in a plug-in, which a small root may lack. */
	if (!input->from_utf16) {
		iconv_t converter = iconv_open("UTF-8", "UTF-16LE");

		if (converter == (iconv_t)-1)
			return input_fail(input, "iconv cannot read UTF-16 here; save it as UTF-8");
		input->from_utf16 = converter;
	}
	if (iconv(input->from_utf16, &in, &in_left, &out, &out_left) == (size_t)-1)
		return errno == E2BIG ? input_fail(input, TOO_LONG, INPUT_MAX_LINE) :
					input_fail(input, CUT_CHARACTER);
	*out = '\0';
	return 0;
}

/* Whether the file begins as .xlsx and .ods files do, or as .xls files. */
static bool is_workbook(const struct input *input)
{
	return !input->buffer_offset && (!memcmp(input->buffer, "PK\3\4", 4) ||
					 !memcmp(input->buffer, "\xd0\xcf\x11\xe0", 4));
}

/* 1 for a line, which ends in LF, CRLF or CR; 0 at the end. */
static int read_line(struct input *input)
{
	bool is_wide = input->encoding != ENCODING_UTF8;
	int unit = next_unit(input);
	u16 units[INPUT_MAX_LINE];
	size_t count = 0;

	if (input->after_cr && unit == '\n')
		unit = next_unit(input);
	if (unit == END_OF_TEXT)
		return 0;

	input->line_number++;
	for (; unit != '\n' && unit != '\r' && unit != END_OF_TEXT; unit = next_unit(input)) {
		if (!unit)
			return input_fail(input, "a zero byte: this is not UTF-8 or UTF-16 text%s",
					  is_workbook(input) ? "; save the sheet as CSV" : "");
		if (unit == BAD_TEXT)
			return input_fail(input, CUT_CHARACTER);
		if (count == INPUT_MAX_LINE)
			return input_fail(input, TOO_LONG, INPUT_MAX_LINE);
		if (is_wide)
			units[count++] = htole16(unit);
		else
			input->line[count++] = unit;
	}
	input->line[count] = '\0';
	input->after_cr = unit == '\r';
	input->unterminated = unit == END_OF_TEXT;
	return is_wide && decode_line(input, units, count) ? -1 : 1;
}

/* Terminal logs and "grep --color=always" have sequences such as ESC [ 3 2 m. */
static void drop_color_codes(char *text)
{
	while ((text = strstr(text, "\033["))) {
		char *last = text + 2 + strspn(text + 2, "0123456789;?");

		last += !!*last;
		memmove(text, last, strlen(last) + 1);
	}
}

/*
 * The bytes of the blank at @text, or 0. Pasted text and grouped numbers have
 * no-break, thin and zero-width spaces, and byte-order marks.
 */
size_t input_blank_length(const char *text)
{
	static const char * const blanks[] = { "\u00a0", "\u2009", "\u200b", "\u202f", "\ufeff" };
	size_t i;

	if ((u8)*text < 0x80)
		return *text == ' ' || *text == '\t' || *text == '\f' || *text == DOS_EOF;
	for (i = 0; i < ARRAY_SIZE(blanks); i++)
		if (has_prefix(text, blanks[i]))
			return strlen(blanks[i]);
	return 0;
}

/* Whether @text begins with a command that prints a file, so that a ">" before it is a prompt. */
static bool is_command(const char *text)
{
	static const char * const commands[] = { "cat ", "type ", "head ", "tail ", "grep ",
						 "sudo ", "less ", "more " };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (has_prefix(text, commands[i]))
			return true;
	return false;
}

/* Skip the "> > " that mail and Markdown put before a quoted line. */
static char *skip_quoting(char *line)
{
	char *text = line, *quoted = line;

	while (*text == '>' || input_blank_length(text)) {
		if (*text == '>')
			quoted = text + 1;
		text += input_blank_length(text) ?: 1;
	}
	return is_command(text) ? line : quoted;
}

/* The length of Markdown's "**" at @text, if it opens or closes a word; else 0. */
static size_t emphasis_length(const char *text, bool in_word)
{
	if (text[0] != '*' || text[1] != '*')
		return 0;
	return !in_word || !text[2] || input_blank_length(text + 2) ? 2 : 0;
}

/* Cut @input->text into @input->words. Words beyond INPUT_MAX_WORDS are dropped. */
void input_split_words(struct input *input)
{
	bool in_word = false;
	char *text = input->pieces;

	memcpy(text, input->text, strlen(input->text) + 1);
	input->word_count = 0;
	while (*text) {
		size_t blank = input_blank_length(text) ?: emphasis_length(text, in_word);

		if (blank)
			*text = '\0';
		else if (!in_word && input->word_count < INPUT_MAX_WORDS)
			input->words[input->word_count++] = text;
		in_word = !blank;
		text += blank ?: 1;
	}
}

/* Put the next line into @input->line as it is, in UTF-8. 1, or 0 at the end, or -1. */
int input_raw_line(struct input *input)
{
	const size_t mark = strlen(BYTE_ORDER_MARK);
	int result;

	if (!input->encoding)
		input->encoding = detect_encoding(input);
	result = read_line(input);
	if (result > 0 && input->line_number == 1 && !strncmp(input->line, BYTE_ORDER_MARK, mark))
		memmove(input->line, input->line + mark, strlen(input->line + mark) + 1);
	return input->failed ? -1 : result;
}

/* Put the next line that is not blank into @input->words. 1, or 0 at the end, or -1. */
int input_line(struct input *input)
{
	int result;

	input->word_count = 0;
	do {
		result = input_raw_line(input);
		if (result <= 0)
			break;
		drop_color_codes(input->line);
		input->text = skip_quoting(input->line);
		input_split_words(input);
	} while (!input->word_count);
	return result;
}

/* Lengthen @input->text by a blank and the next line. 1, or 0 if none is left or fits, or -1. */
int input_join_line(struct input *input)
{
	char *joined = xstrdup(input->text);
	int result = input_raw_line(input);

	if (result > 0)
		text_append(&joined, " ", "%s", input->line);
	if (strlen(joined) > INPUT_MAX_LINE)
		result = 0;
	else
		input->text = memcpy(input->line, joined, strlen(joined) + 1);
	free(joined);
	return result;
}

/*
 * Whether a line that is no record is a comment, a code fence or a pasted
 * prompt, such as "$ cat x", "[me@box ~]# cat x" or "PS C:\> type x".
 */
bool input_is_remark(const struct input *input)
{
	const char *first = input->words[0];
	unsigned int i, words = strpbrk(first, "@[(~/") || !strcmp(first, "PS") ? 3 : 1;

	if (first[0] == '#' || !strncmp(first, "```", 3))
		return true;
	for (i = 0; i < min(words, input->word_count); i++) {
		const char *word = input->words[i];

		if (strchr("$#%>", word[strlen(word) - 1]))
			return true;
	}
	return false;
}

/* Where @name is among the words of a header line, or -1. */
int input_column(const struct input *input, const char *name)
{
	unsigned int i;

	for (i = 0; i < input->word_count; i++)
		if (!strcasecmp(input->words[i], name))
			return i;
	return -1;
}
