// SPDX-License-Identifier: GPL-2.0
/*
 * Reads tables that went through a spreadsheet, a database or Markdown.
 *
 * These functions cut the current line of an input again, into cells, which
 * take the place of its words. input_split_words() brings the words back.
 */
#include <ctype.h>
#include <limits.h>

#include "lib/number.h"
#include "lib/sheet.h"

/* In the order in which they are tried. Commas come last, since numbers have them too. */
#define SEPARATORS	"\t;|,"
#define DIGITS		"0123456789"
#define MAX_NAME	32

static size_t blanks_before(const char *text, char separator)
{
	size_t length = 0;

	while (text[length] != separator && input_blank_length(text + length))
		length += input_blank_length(text + length);
	return length;
}

/* Drop the blanks, and Markdown's backticks and stars, around the cell that ends at @end. */
static char *trim(char *cell, char *end)
{
	while (end > cell && strchr(" `*", end[-1]))
		end--;
	*end = '\0';
	return cell + strspn(cell, " `*");
}

/* Cut @input->text at @separator. Return false if it ends between quotes. */
static bool cut_cells(struct input *input, char separator)
{
	const char *text = input->text;
	char *out = input->pieces;
	bool is_quoted;

	input->word_count = 0;
	do {
		char *cell = out;

		text += blanks_before(text, separator);
		is_quoted = *text == '"';
		text += is_quoted;
		while (*text && (is_quoted || *text != separator)) {
			size_t blank = input_blank_length(text);

			/* Between quotes, two quotes stand for one. */
			if (is_quoted && *text == '"' && *++text != '"') {
				is_quoted = false;
				continue;
			}
			*out++ = blank ? ' ' : *text;
			text += blank ?: 1;
		}
		cell = trim(cell, out++);
		if (input->word_count < INPUT_MAX_CELLS)
			input->words[input->word_count++] = cell;
	} while (*text++);
	return !is_quoted;
}

static bool try_split(struct input *input, char separator)
{
	if (separator != SHEET_BLANKS)
		return strchr(input->text, separator) && cut_cells(input, separator);
	input_split_words(input);
	return true;
}

/* Cut the current row into cells, empty ones too. A quoted cell may take further lines. 0 or -1. */
int sheet_split(struct input *input, char separator)
{
	u64 first_line = input->line_number;

	if (separator == SHEET_BLANKS)
		input_split_words(input);
	while (separator != SHEET_BLANKS && !cut_cells(input, separator)) {
		int result = input_join_line(input);

		if (result <= 0)
			return result ?: fail("%s:%llu: a quote is never closed%s", input->name,
					      first_line, input_cut_hint(input));
	}
	return 0;
}

/* Whether the cells are those of a row, and not parts of words with a separator in them. */
static bool are_cells(const struct input *input)
{
	unsigned int numbers = 0, phrases = 0, i;
	const char *last_word = strrchr(input->words[0], ' ');
	u64 value;

	/* As in "name 9,000 9,024". */
	if (last_word && isdigit((u8)last_word[1]) && !last_word[1 + strspn(last_word + 1, DIGITS)])
		return false;
	for (i = 0; i < input->word_count; i++) {
		const char *cell = input->words[i];
		bool is_phrase = strchr(cell, ' ') && !parse_count(cell, &value);

		phrases += is_phrase;
		numbers += !is_phrase && isdigit((u8)*cell);
	}
	return input->word_count > 1 && (!phrases || numbers >= 3);
}

/* Cut a line that has no header into cells if it has any, and return their separator. */
char sheet_separator(struct input *input)
{
	const char *separator;

	for (separator = SEPARATORS; *separator; separator++)
		if (try_split(input, *separator) && are_cells(input))
			return *separator;
	input_split_words(input);
	return SHEET_BLANKS;
}

void sheet_drop_empty(struct input *input)
{
	unsigned int count = 0, i;

	for (i = 0; i < input->word_count; i++)
		if (*input->words[i])
			input->words[count++] = input->words[i];
	input->word_count = count;
}

/* Whether the line is a row of empty cells, a table's rule, or Excel's "sep=;". */
bool sheet_is_filler(const struct input *input)
{
	const char *text = input->text;

	return (strpbrk(text, SEPARATORS "+") && !text[strspn(text, SEPARATORS "\" -+:=")]) ||
	       !strncasecmp(text + (*text == '"'), "sep=", 4);
}

/* As input_line(), but the words may also be the cells of a row, less the empty ones. */
int sheet_line(struct input *input)
{
	int result;

	while ((result = input_line(input)) > 0) {
		char second = input->word_count > 1 ? input->words[1][0] : ' ';

		/* Traces have millions of lines, so tell plain ones at a glance. */
		if (!strpbrk(input->words[0], ",;|\"") && !strchr(",;|\"", second))
			break;
		if (sheet_is_filler(input))
			continue;
		sheet_separator(input);
		sheet_drop_empty(input);
		if (input->word_count)
			break;
	}
	return result;
}

/* Where @cell is among the blank-separated @names, counting from 1; else 0. */
static unsigned int rank_of(const char *cell, const char *names)
{
	char name[MAX_NAME];
	unsigned int rank;
	size_t length = 0;

	for (; *cell && length < sizeof(name); cell++)
		if (isalnum((u8)*cell))
			name[length++] = tolower((u8)*cell);
	for (rank = 1; *names; rank++) {
		size_t next = strcspn(names, " ");

		if (next == length && !memcmp(names, name, length))
			return rank;
		names += next + !!names[next];
	}
	return 0;
}

/* Whether @cell is one of @names, apart from its case, blanks and punctuation. */
bool sheet_is_named(const char *cell, const char *names)
{
	return rank_of(cell, names);
}

/*
 * Give the cells the places that the rows' will have. Cutting at blanks makes a
 * cell of the "#" of /proc/slabinfo, and two of slabtop's "OBJ SIZE" and "CACHE SIZE".
 */
static void fix_header(struct input *input, char separator)
{
	char **cells = input->words;
	unsigned int count = 0, i;

	for (i = 0; i < input->word_count; i++) {
		if (!i && !strcmp(cells[0], "#") &&
		    (separator == SHEET_BLANKS || strchr(input->text, '<')))
			continue;
		if (i + 1 < input->word_count && !strcmp(cells[i + 1], "SIZE") &&
		    strstr(input->text, "OBJ/SLAB") && sheet_is_named(cells[i], "obj cache"))
			cells[count++] = cells[i++][0] == 'O' ? "OBJ SIZE" : "CACHE SIZE";
		else
			cells[count++] = cells[i];
	}
	input->word_count = count;
}

/* Of several cells that name @column, take the one whose name comes first in @names. */
static void find_column(struct sheet *sheet, const struct input *input, unsigned int column,
			const char *names)
{
	unsigned int best = UINT_MAX, ties = 0, i;

	sheet->places[column] = -1;
	for (i = 0; i < input->word_count; i++) {
		unsigned int rank = rank_of(input->words[i], names);

		if (rank && rank < best) {
			sheet->places[column] = i;
			best = rank;
			ties = 0;
		} else if (rank == best) {
			ties++;
		}
	}
	sheet->known += sheet->places[column] >= 0;
	if (ties)
		sheet->twice = column;
}

/*
 * Return whether the current line names at least two of @columns, and if so fill
 * @sheet and cut the line into its cells. Each column is a list of its names, in
 * lower case and without punctuation, the best first.
 */
bool sheet_header(struct sheet *sheet, struct input *input, const char * const *columns,
		  unsigned int count)
{
	const char *separator;
	unsigned int i;

	*sheet = (struct sheet) { 0 };
	for (separator = SEPARATORS " "; *separator; separator++) {
		struct sheet trial = { .separator = *separator, .twice = -1 };

		if (!try_split(input, *separator))
			continue;
		fix_header(input, *separator);
		trial.width = input->word_count;
		memset(trial.places, -1, sizeof(trial.places));
		for (i = 0; i < count; i++)
			find_column(&trial, input, i, columns[i]);
		/* Blanks must name more columns than any separator: "Cache Name" is one cell. */
		if (trial.known >= 2 && trial.known > sheet->known)
			*sheet = trial;
	}
	try_split(input, sheet->separator ?: SHEET_BLANKS);
	if (sheet->separator)
		fix_header(input, sheet->separator);
	return sheet->separator;
}

/* Refuse a row whose cells may not stand under their names. Return 0 or -1. */
int sheet_check_width(const struct sheet *sheet, const struct input *input)
{
	unsigned int filled = input->word_count, i;
	bool is_short = false;

	while (filled && !*input->words[filled - 1])
		filled--;
	for (i = 0; i < SHEET_MAX_COLUMNS; i++)
		is_short |= sheet->places[i] >= (int)input->word_count;
	if (filled <= sheet->width && !is_short)
		return 0;
	return input_fail(input, "the row has %u cells, and the header %u%s", input->word_count,
			  sheet->width, is_short ? input_cut_hint(input) :
			  sheet->separator == ',' ? "; a cell with a comma needs quotes" : "");
}

/* What @cell shows of @mark: 1 that it sets off thousands, -1 decimals, 0 nothing. */
static int use_of_mark(const char *cell, char mark)
{
	size_t whole = strspn(cell, DIGITS);
	const char *rest = cell + whole + 1;
	u64 value;

	if (!parse_count(cell, &value) || cell[whole] != mark || strpbrk(cell, "eE"))
		return 0;
	if (whole > 3 || *cell == '0' || strspn(rest, DIGITS) != 3)
		return -1;
	return strcmp(rest, "000") ? 1 : 0;
}

/*
 * Read a whole number from @cell of the current row. Return 0 or -1.
 * "64.000" is 64 or 64000, and only the row's other numbers can tell which.
 */
int sheet_count(const struct input *input, const char *cell, u64 *value)
{
	const char *mark = cell + strspn(cell, DIGITS);
	bool has_thousands = false, has_decimals = false;
	unsigned int i;

	if (!parse_count(cell, value))
		return input_fail(input, "'%.40s' is no %snumber", cell,
				  cell[strspn(cell, DIGITS ".,-")] ? "" : "whole, positive ");
	if ((*mark != '.' && *mark != ',') || use_of_mark(cell, *mark) || strpbrk(cell, "eE"))
		return 0;

	for (i = 0; i < input->word_count; i++) {
		has_thousands |= use_of_mark(input->words[i], *mark) > 0;
		has_decimals |= use_of_mark(input->words[i], *mark) < 0;
	}
	if (has_thousands == has_decimals && (*mark == '.' || has_decimals))
		return input_fail(input, "'%.40s' is ambiguous: it may be %llu or %llu. %s", cell,
				  *value / 1000, *value, "Save the numbers without marks");
	if (has_decimals)
		*value /= 1000;
	return 0;
}
