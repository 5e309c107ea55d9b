// SPDX-License-Identifier: GPL-2.0
/* Reads Dinero's two text formats, and the output of Valgrind's lackey. */
#include <ctype.h>

#include "trace/reader.h"

enum din_label { DIN_READ, DIN_WRITE, DIN_FETCH, DIN_UNKNOWN, DIN_FLUSH };

/* Dinero IV's labels: read, write, instruction fetch, miscellaneous, copy back, invalidate. */
#define DINERO_LETTERS	"rwimcv"

static int get_address(struct input *input, const char *word, u64 *address)
{
	if (parse_number(word, 16, address))
		return 0;
	return input_fail(input, "'%.40s' is not a hexadecimal address of at most 64 bits", word);
}

static int set_size(struct input *input, struct event *event, const char *word, int base)
{
	u64 size;

	if (!parse_number(word, base, &size) || !size || size > TRACE_MAX_ACCESS)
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

/* "KIND ADDRESS,SIZE". Returns 1 for an event, 0 for none. */
static int parse_lackey(struct reader *reader, struct event *event)
{
	struct input *input = reader->input;
	char kind = lackey_kind(input->words[0]), *comma;
	const char *size_word;

	if (!strcasecmp(input->words[0], "SB"))
		return 0;
	if (!kind)
		return input_fail(input,
				  "'%.40s' is none of lackey's I, L, S and M; valgrind's --log-file keeps a program's output apart",
				  input->words[0]);
	comma = input->word_count > 1 ? strchr(input->words[1], ',') : NULL;
	if (!comma || (!comma[1] && input->word_count < 3))
		return input_fail(input, "ADDRESS,SIZE is incomplete%s", input_cut_hint(input));
	if (input->word_count > 2U + !comma[1])
		return input_fail(input, "text follows ADDRESS,SIZE");
	size_word = comma[1] ? comma + 1 : input->words[2];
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

/* Tell the format from its first record. Both have an I and an M, but only lackey a comma. */
static enum reader_format guess_format(const struct reader *reader)
{
	const struct input *input = reader->input;

	if (reader->saw_valgrind)
		return FORMAT_LACKEY;
	if (dinero_letter(input->words[0]) && input->word_count > 2 &&
	    !strchr(input->words[1], ','))
		return FORMAT_DIN;
	return lackey_kind(input->words[0]) ? FORMAT_LACKEY : FORMAT_DIN;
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
	while ((result = input_line(input)) > 0) {
		const char *first = input->words[0];

		if (reader->format != FORMAT_DIN && is_valgrind_message(first)) {
			reader->saw_valgrind = true;
			reader->valgrind_spoke_last = true;
			continue;
		}
		if (first[1] || !isalnum((u8)first[0]))
			if (input_is_remark(input))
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
