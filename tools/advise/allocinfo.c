// SPDX-License-Identifier: GPL-2.0
/* Reads a line of /proc/allocinfo. */
#include "advise/allocinfo.h"
#include "lib/kmalloc.h"
#include "lib/number.h"

/* Read 1234 or, as numfmt --to=iec rounds it, 1.3K. */
static bool parse_bytes(const char *word, u64 *bytes)
{
	static const char units[] = "KMGT";
	char *end;
	double value = strtod(word, &end);
	const char *unit = *end ? strchr(units, *end) : NULL;

	if (!unit || !(value >= 0 && value < 0x1p20))
		return parse_count(word, bytes);
	*bytes = value * BIT_ULL(10 * (unit - units + 1));
	return true;
}

/*
 * Return whether the current line is "BYTES CALLS FILE:LINE [MODULE] func:NAME".
 * A module's name comes in @line->module, without the brackets.
 */
bool allocinfo_parse(const struct input *input, struct allocinfo_line *line)
{
	char * const *words = input->words;
	unsigned int last = 3;
	u64 bucket;

	*line = (struct allocinfo_line) { 0 };
	if (input->word_count > 4 && sscanf(words[last], "[%63[^]]", line->module) == 1)
		last++;
	if (last >= input->word_count || !has_prefix(words[last], "func:"))
		return false;
	line->function = words[last] + strlen("func:");
	if (!parse_bytes(words[0], &line->bytes) || !parse_count(words[1], &line->calls))
		return false;
	/* numfmt rounds up by as much as a tenth, which would hide the size of the objects. */
	bucket = line->calls ? kmalloc_bucket(line->bytes / line->calls * 9 / 10) : 0;
	if (strpbrk(words[0], "KMGT") && bucket * line->calls <= line->bytes)
		line->bytes = bucket * line->calls;
	return true;
}
