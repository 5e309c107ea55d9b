// SPDX-License-Identifier: GPL-2.0
/* Reads Dinero's two text formats, and the output of Valgrind's lackey. */
#include <ctype.h>

#include "lib/number.h"
#include "trace/reader.h"

enum din_label { DIN_READ, DIN_WRITE, DIN_FETCH, DIN_UNKNOWN, DIN_FLUSH };

/* Dinero IV's labels: read, write, instruction fetch, miscellaneous, copy back, invalidate. */
#define DINERO_LETTERS	"rwimcv"
/* Lines above a spreadsheet's header. */
#define MAX_TITLES	8

/* A spreadsheet's header may name a record's parts. */
enum column { LABEL, ADDRESS, SIZE, COLUMNS };

static const char * const column_names[COLUMNS] = {
	"label kind op operation accesstype access type", "address addr", "size bytes length"
};

static int get_address(struct input *input, const char *word, u64 *address)
{
	if (parse_number(word, 16, address))
		return 0;
	return input_fail(input, "'%.40s' is not a hexadecimal address of at most 64 bits", word);
}

static int set_size(struct input *input, struct event *event, const char *word, int base)
{
	u64 size;

	/* A spreadsheet writes 4 as 4.0 or 4E+00, which leaves the digits of either base alone. */
	if (!parse_number(word, base, &size)) {
		char digits[24] = "";

		if (parse_count(word, &size))
			snprintf(digits, sizeof(digits), "%llu", size);
		if (!parse_number(digits, base, &size))
			size = 0;
	}
	if (!size || size > TRACE_MAX_ACCESS)
		return input_fail(input, "'%.40s' is not a %ssize from 1 to 65536", word,
				  base == 16 ? "hexadecimal " : "");
	if (event->address + (size - 1) < event->address)
		return input_fail(input, "the access goes past the last address");
	event->size = size;
	return 0;
}

/* The letter of a Dinero IV record, or 0. */
static char dinero_letter(const char *word)
{
	char letter = tolower((u8)word[0]);

	return !word[1] && strchr(DINERO_LETTERS, letter) ? letter : 0;
}

/* "LETTER ADDRESS SIZE", and then anything. Returns 1 for an event, 0 for none. */
static int parse_dinero_iv(struct reader *reader, struct event *event, char letter)
{
	struct input *input = reader->input;
	u64 size;

	if (input->word_count < 3)
		return input_fail(input, "the %s is missing%s",
				  input->word_count < 2 ? "address" : "size",
				  input_cut_hint(input));
	if (get_address(input, input->words[1], &event->address))
		return -1;
	if (letter == 'c' || letter == 'v') {
		if (!parse_number(input->words[2], 16, &size))
			return input_fail(input, "'%.40s' is not a hexadecimal size",
					  input->words[2]);
		/* A size of 0 means the whole cache. Copying back evicts nothing. */
		event->kind = EVENT_FLUSH;
		if (letter == 'v' && size && !reader->skipped_invalidations++)
			note("%s:%llu: the model skips invalidations of a range",
			     input->name, input->line_number);
		return letter == 'v' && !size;
	}
	if (set_size(input, event, input->words[2], 16))
		return -1;
	event->kind = letter == 'w' ? EVENT_WRITE : EVENT_READ;
	reader->instruction_fetches += letter == 'i';
	return letter != 'i';
}

/* "LABEL ADDRESS", and then anything. Returns 1 for an event, 0 for none. */
static int parse_din(struct reader *reader, struct event *event)
{
	struct input *input = reader->input;
	u64 label;

	if (dinero_letter(input->words[0]))
		return parse_dinero_iv(reader, event, dinero_letter(input->words[0]));
	if (!parse_number(input->words[0], 10, &label) || label > DIN_FLUSH)
		return input_fail(input, "'%.40s' is not a din label: 0 to 4, r, w, i, m, c or v",
				  input->words[0]);
	if (input->word_count < 2)
		return input_fail(input, "the address is missing%s", input_cut_hint(input));
	if (get_address(input, input->words[1], &event->address))
		return -1;

	event->size = 1;
	event->kind = label == DIN_WRITE ? EVENT_WRITE : EVENT_READ;
	if (label == DIN_FLUSH)
		event->kind = EVENT_FLUSH;
	reader->instruction_fetches += label == DIN_FETCH;
	return label != DIN_FETCH;
}

/* The letter of a lackey record, or 0. */
static char lackey_kind(const char *word)
{
	return !word[1] && strchr("ILSMilsm", word[0]) ? toupper(word[0]) : 0;
}

/* "KIND ADDRESS,SIZE", or three cells. Returns 1 for an event, 0 for none. */
static int parse_lackey(struct reader *reader, struct event *event)
{
	struct input *input = reader->input;
	char kind = lackey_kind(input->words[0]), *comma;
	const char *size_word;
	bool is_joined;

	if (!strcasecmp(input->words[0], "SB"))
		return 0;
	if (!kind)
		return input_fail(input,
				  "'%.40s' is none of lackey's I, L, S and M; valgrind's --log-file keeps a program's output apart",
				  input->words[0]);
	comma = input->word_count > 1 ? strchr(input->words[1], ',') : NULL;
	is_joined = comma && comma[1];
	if (!is_joined && input->word_count < 3)
		return input_fail(input, "ADDRESS,SIZE is incomplete%s", input_cut_hint(input));
	if (input->word_count > 3U - is_joined)
		return input_fail(input, "text follows ADDRESS,SIZE");
	size_word = is_joined ? comma + 1 : input->words[2];
	if (comma)
		*comma = '\0';
	if (get_address(input, input->words[1], &event->address) ||
	    set_size(input, event, size_word, 10))
		return -1;

	event->kind = kind == 'S' ? EVENT_WRITE : EVENT_READ;
	reader->last = *event;
	reader->write_pending = kind == 'M';
	reader->instruction_fetches += kind == 'I';
	return kind != 'I';
}

/* Such a line begins with ==PID== or --PID--. */
static bool is_valgrind_message(const char *word)
{
	return (word[0] == '=' || word[0] == '-') && word[1] == word[0] && isdigit((u8)word[2]);
}

/* Neither format marks its end, so a cut shows only in these signs. */
static int check_end(struct reader *reader)
{
	struct input *input = reader->input;
	bool unfinished = reader->saw_valgrind && !reader->valgrind_spoke_last;

	if (!reader->accesses && !reader->instruction_fetches)
		return input_fail(input, "there is no access in this file%s", reader->saw_valgrind ?
				  "; lackey needs --trace-mem=yes" : "");
	if (unfinished && reader->ends_in_record)
		return input_fail(input, "the file is cut off in this line");
	if (unfinished)
		note("%s: Valgrind's closing lines are missing, so this is part of a run",
		     input->name);
	else if (reader->ends_in_record)
		note("%s:%llu: the last line has no line end; it counts as it stands", input->name,
		     input->line_number);
	return 0;
}

/*
 * Tell the format from its first record. Both have an I and an M, but only lackey a comma.
 * In a spreadsheet's cells only the case is left: lackey's letters are capitals.
 */
static enum reader_format guess_format(const struct reader *reader)
{
	const struct input *input = reader->input;
	bool has_cells = reader->sheet.separator || strpbrk(input->text, ",;|");

	if (reader->saw_valgrind || (has_cells && strpbrk(input->words[0], "IM")))
		return FORMAT_LACKEY;
	if (dinero_letter(input->words[0]) && input->word_count > 2 &&
	    !strchr(input->words[1], ','))
		return FORMAT_DIN;
	return lackey_kind(input->words[0]) ? FORMAT_LACKEY : FORMAT_DIN;
}

/* Return 1 if the line is a header, which then holds for the rows below it; else 0 or -1. */
static int take_header(struct reader *reader)
{
	struct input *input = reader->input;
	struct sheet sheet;

	if (!sheet_header(&sheet, input, column_names, COLUMNS))
		return 0;
	if (sheet.places[LABEL] < 0 || sheet.places[ADDRESS] < 0 || sheet.twice >= 0)
		return input_fail(input, "a header needs one column called label, and one address");
	reader->sheet = sheet;
	return 1;
}

/*
 * The first line is no record. Return 1 if it is a title, as a header soon follows.
 * Else return 0, with that line's first word and number in place for the error.
 */
static int skip_titles(struct reader *reader)
{
	struct input *input = reader->input;
	char *first = xstrdup(input->words[0]);
	u64 line_number = input->line_number;
	int result = 0, titles;

	for (titles = 0; !result && titles < MAX_TITLES && input_line(input) > 0; titles++)
		result = take_header(reader);
	if (!result) {
		input->text = memcpy(input->line, first, strlen(first) + 1);
		input->line_number = line_number;
		input_split_words(input);
	}
	free(first);
	return result;
}

/* Make the words of a row under a header those of a plain record. Return 0 or -1. */
static int order_cells(struct reader *reader)
{
	struct input *input = reader->input;
	char *cells[COLUMNS];
	enum column column;

	if (sheet_split(input, reader->sheet.separator) || sheet_check_width(&reader->sheet, input))
		return -1;
	for (column = 0; column < COLUMNS; column++)
		cells[column] = sheet_cell(&reader->sheet, input, column);
	memcpy(input->words, cells, sizeof(cells));
	input->word_count = *cells[SIZE] ? COLUMNS : SIZE;
	return 0;
}

static bool is_label(const char *word)
{
	return (isdigit((u8)word[0]) && !word[1]) || dinero_letter(word) || lackey_kind(word) ||
	       !strcasecmp(word, "SB");
}

/* Return 1 if the line is no record, 0 if its words are now a record's parts, or -1. */
static int prepare_line(struct reader *reader)
{
	struct input *input = reader->input;
	const char *first = input->words[0];
	int result;

	if (reader->format != FORMAT_DIN && is_valgrind_message(first)) {
		reader->saw_valgrind = true;
		reader->valgrind_spoke_last = true;
		return 1;
	}
	if (!is_label(first)) {
		result = input_is_remark(input) ? 1 : take_header(reader);
		if (result)
			return result;
		sheet_separator(input);
		sheet_drop_empty(input);
		first = input->words[0];
		if (reader->sheet.separator && sheet_is_named(first, SHEET_TOTALS))
			return 1;
		if (!reader->sheet.separator && !reader->accesses && !reader->instruction_fetches &&
		    !reader->saw_valgrind && !isdigit((u8)*first))
			return skip_titles(reader);
	}
	return reader->sheet.separator ? order_cells(reader) : 0;
}

int reader_next_text(struct reader *reader, struct event *event)
{
	struct input *input = reader->input;
	int result;

	if (reader->write_pending) {
		reader->write_pending = false;
		*event = reader->last;
		event->kind = EVENT_WRITE;
		return 1;
	}
	while ((result = sheet_line(input)) > 0) {
		result = prepare_line(reader);
		if (result < 0)
			return result;
		if (result)
			continue;
		if (reader->format == FORMAT_AUTO)
			reader->format = guess_format(reader);

		reader->valgrind_spoke_last = false;
		reader->ends_in_record = input->unterminated;
		*event = (struct event) { 0 };
		result = (reader->format == FORMAT_DIN ? parse_din : parse_lackey)(reader, event);
		if (result) {
			reader->accesses++;
			return result;
		}
	}
	return result ?: check_end(reader);
}
