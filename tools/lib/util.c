// SPDX-License-Identifier: GPL-2.0
/* Messages, memory that cannot run out, safe text and plain numbers. */
#include <ctype.h>
#include <sys/stat.h>

#include "lib/util.h"

static void *checked(void *memory)
{
	if (memory)
		return memory;
	fputs("cifslab: out of memory\n", stderr);
	exit(EXIT_FAILURE);
}

char *xvasprintf(const char *format, va_list arguments)
{
	char *text;

	return checked(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

/* Messages quote input, so they are made printable. */
static __printf(1, 0) void say(const char *format, va_list arguments)
{
	char *text = xvasprintf(format, arguments), *safe = printable(text);

	fprintf(stderr, "cifslab: %s\n", safe);
	free(safe);
	free(text);
}

int fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(format, arguments);
	va_end(arguments);
	return -1;
}

/* Say and free @cause. Return -1, or 0 if it is NULL. */
int fail_with(char *cause)
{
	int error = cause ? fail("%s", cause) : 0;

	free(cause);
	return error;
}

void note(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(format, arguments);
	va_end(arguments);
}

void die_usage(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(format, arguments);
	va_end(arguments);
	exit(EXIT_USAGE);
}

void *xcalloc(size_t count, size_t size)
{
	return checked(calloc(count ?: 1, size));
}

void *xrealloc(void *memory, size_t size)
{
	return checked(realloc(memory, size ?: 1));
}

char *xstrdup(const char *text)
{
	return checked(strdup(text));
}

char *xasprintf(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	text = xvasprintf(format, arguments);
	va_end(arguments);
	return text;
}

/* Lengthen the allocated string *@text. If that is NULL, begin it, without the @separator. */
void text_append(char **text, const char *separator, const char *format, ...)
{
	char *old = *text, *more;
	va_list arguments;

	va_start(arguments, format);
	more = xvasprintf(format, arguments);
	va_end(arguments);
	*text = xasprintf("%s%s%s", old ?: "", old ? separator : "", more);
	free(more);
	free(old);
}

/*
 * Make room for element number @count of @array, and zero it. The capacity is
 * always the next power of two, so callers need not store it.
 */
void *make_room(void *array, size_t count, size_t size)
{
	if (!count || is_power_of_2(count))
		array = checked(reallocarray(array, 2 * count ?: 1, size));
	memset(array + count * size, 0, size);
	return array;
}

/* Unlike qsort(), this takes NULL for an empty array. */
void sort(void *array, size_t count, size_t size, int (*compare)(const void *, const void *))
{
	if (count)
		qsort(array, count, size, compare);
}

bool same_file(const char *one, const char *other)
{
	struct stat a, b;

	return !stat(one, &a) && !stat(other, &b) && S_ISREG(a.st_mode) && a.st_dev == b.st_dev &&
	       a.st_ino == b.st_ino;
}

/* The bytes in @text's first character; 0 if that is a control character or not UTF-8. */
size_t printable_length(const char *text)
{
	static const u32 least[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	const u8 *bytes = (const u8 *)text;
	size_t length, i;
	u32 code;

	if (*bytes < 0xc0 || *bytes > 0xf4)
		return *bytes >= ' ' && *bytes <= '~';
	length = 2 + (*bytes >= 0xe0) + (*bytes >= 0xf0);
	code = *bytes & 0x7f >> length;
	for (i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

/* A copy with \xNN for each byte that a terminal might act on. */
char *printable(const char *text)
{
	char *copy = xcalloc(strlen(text) + 1, 4), *end = copy;

	while (*text) {
		size_t length = printable_length(text);

		if (length)
			end = mempcpy(end, text, length);
		else
			end += sprintf(end, "\\x%02x", (u8)*text);
		text += length ?: 1;
	}
	return copy;
}

/* The text after the digits, or NULL if there are none or they overflow. "0x" overrides @base. */
static const char *scan_number(const char *text, u32 base, u64 *value)
{
	const char *start;

	if (text[0] == '0' && (text[1] | 0x20) == 'x') {
		text += 2;
		base = 16;
	}
	for (start = text, *value = 0; isxdigit((u8)*text); text++) {
		u32 digit = *text <= '9' ? *text - '0' : (*text | 0x20) - 'a' + 10;

		if (digit >= base)
			break;
		if (__builtin_mul_overflow(*value, base, value) ||
		    __builtin_add_overflow(*value, digit, value))
			return NULL;
	}
	return text == start ? NULL : text;
}

bool parse_number(const char *text, int base, u64 *value)
{
	text = scan_number(text, base, value);
	return text && !*text;
}
