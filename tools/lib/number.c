// SPDX-License-Identifier: GPL-2.0
/* Numbers as people write them: 1,024 and 1.5k as well as 1024. */
#include <ctype.h>

#include "lib/number.h"

#define DIGITS		"0123456789"
#define GROUP_MARKS	",.'_ "
#define MAX_DECIMALS	9
#define MAX_COUNT_TEXT	48
#define APOSTROPHE	"\u2019"

static const char not_whole[] = "is not a whole number";
static const char ambiguous[] =
	"is ambiguous: its mark may set off thousands or decimals. Write a plain number";

static bool push_digit(u64 *value, char digit)
{
	return !__builtin_mul_overflow(*value, 10, value) &&
	       !__builtin_add_overflow(*value, digit - '0', value);
}

/* Read digits in groups of three with one kind of mark between them, as in 1,048,576. */
static bool read_groups(const char *text, u64 *value)
{
	size_t first = strspn(text, DIGITS), length = strlen(text), i;
	char mark = text[first];

	if (!first || first > 3 || *text == '0' || !mark || !strchr(GROUP_MARKS, mark) ||
	    (length - first) % 4)
		return false;
	for (*value = 0, i = 0; i < length; i++) {
		if (i >= first && (i - first) % 4 == 0) {
			if (text[i] != mark)
				return false;
		} else if (!isdigit((u8)text[i]) || !push_digit(value, text[i])) {
			return false;
		}
	}
	return true;
}

/* Read 1.25 or 1,25, and multiply it by @unit. False unless the product is whole. */
static bool read_fraction(const char *text, u64 unit, u64 *value)
{
	size_t whole = strspn(text, DIGITS), decimals;
	u64 scale = 1;

	if (text[whole] != '.' && text[whole] != ',')
		return false;
	decimals = strspn(text + whole + 1, DIGITS);
	if (!decimals || decimals > MAX_DECIMALS || text[whole + 1 + decimals])
		return false;
	for (*value = 0; *text; text++)
		if (isdigit((u8)*text) && !push_digit(value, *text))
			return false;
	while (decimals--)
		scale *= 10;
	if (__builtin_mul_overflow(*value, unit, value) || *value % scale)
		return false;
	*value /= scale;
	return true;
}

/* Cut blanks and a unit such as "k" or "KiB" off the end of @text. Return the unit's bytes. */
static u64 cut_unit(char *text)
{
	static const char units[] = "kmg";
	bool is_hex = !strncasecmp(text, "0x", 2);
	char *end = text + (is_hex ? 2 + strspn(text + 2, DIGITS "abcdefABCDEF") :
				     strspn(text, DIGITS GROUP_MARKS));
	const char *rest = end + strspn(end, " ");
	const char *unit = *rest ? strchr(units, tolower((u8)*rest)) : NULL;

	if (unit)
		rest += strncasecmp(rest + 1, "ib", 2) ? 1 : 2;
	rest += tolower((u8)*rest) == 'b';
	if (rest[strspn(rest, " ")])
		return 1;
	while (end > text && end[-1] == ' ')
		end--;
	*end = '\0';
	return unit ? BIT_ULL(10 * (unit - units + 1)) : 1;
}

static const char *read_scaled(const char *text, u64 unit, u64 *value)
{
	const char *dot = strchr(text, '.');
	bool is_fraction;
	u64 fraction;

	if (parse_number(text, 10, value))
		return __builtin_mul_overflow(*value, unit, value) ? not_whole : NULL;

	is_fraction = read_fraction(text, unit, &fraction);
	if (read_groups(text, value) && !__builtin_mul_overflow(*value, unit, value)) {
		bool one_dot = dot && dot == strrchr(text, '.');

		/* 1,024 is thousands and 1.125M decimals, but 1.024 and 1,500k could be either. */
		if (unit == 1 ? one_dot : is_fraction && !dot)
			return ambiguous;
		if (!one_dot)
			return NULL;
	}
	if (!is_fraction)
		return not_whole;
	*value = fraction;
	return NULL;
}

/*
 * Read a size or a count. 32768, 32,768, 0x8000, 32k, 0.03125M and "32 KiB" are
 * all the same. Return NULL, or the end of a sentence that says what is wrong.
 */
const char *read_size(const char *text, u64 *value)
{
	char *copy = xstrdup(text + strspn(text, " "));
	u64 unit = cut_unit(copy);
	const char *fault = read_scaled(copy, unit, value);

	free(copy);
	return fault;
}

/* Read 3.613E+03, which a narrow column makes of a number. */
static bool read_exponent(char *text, u64 *value)
{
	char *letter = strpbrk(text, "eE");
	u64 exponent, unit = 1;

	if (!letter || letter[1] != '+' || !parse_number(letter + 2, 10, &exponent) ||
	    exponent > MAX_DECIMALS)
		return false;
	*letter = '\0';
	while (exponent--)
		unit *= 10;
	return read_fraction(text, unit, value) ||
	       (parse_number(text, 10, value) && !__builtin_mul_overflow(*value, unit, value));
}

/* Read a number whose decimals are all zero: 3613.0, 3,613.00 or 3.613,00. */
static bool read_zero_decimals(char *text, u64 *value)
{
	char *end = text + strlen(text), mark;

	while (end > text && end[-1] == '0')
		end--;
	if (end == text || !*end || !strchr(".,", end[-1]))
		return false;
	mark = *--end;
	*end = '\0';
	return !strchr(text, mark) && (parse_number(text, 10, value) || read_groups(text, value));
}

/*
 * Read a whole number from a table, in any of a spreadsheet's formats. A mark
 * before three digits is taken to set off thousands.
 */
bool parse_count(const char *text, u64 *value)
{
	char plain[MAX_COUNT_TEXT], *end = plain;

	if (parse_number(text, 10, value))
		return true;
	/* Switzerland groups with a typographic apostrophe; Windows-1252 has a no-break space. */
	for (; *text && end < plain + sizeof(plain) - 1; text++) {
		bool is_apostrophe = has_prefix(text, APOSTROPHE);

		*end++ = is_apostrophe || *text == '\xa0' ? ' ' : *text;
		text += is_apostrophe ? strlen(APOSTROPHE) - 1 : 0;
	}
	*end = '\0';
	if (*text)
		return false;
	if (strpbrk(plain, "eE"))
		return read_exponent(plain, value);
	return read_groups(plain, value) || read_zero_decimals(plain, value);
}
