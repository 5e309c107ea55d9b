// SPDX-License-Identifier: GPL-2.0
/* Reads Dinero's din format, and the output of Valgrind's lackey. */
#include <ctype.h>

#include "trace/reader.h"

enum din_label { DIN_READ, DIN_WRITE, DIN_FETCH, DIN_UNKNOWN, DIN_FLUSH };

static int get_address(struct input *input, const char *word, u64 *address)
{
	if (parse_number(word, 16, address))
		return 0;
	return input_fail(input, "'%.40s' is not a hexadecimal address of at most 64 bits", word);
}

/* "LABEL ADDRESS", and then anything. Returns 1 for an event, 0 for none. */
static int parse_din(struct reader *reader, struct event *event)
{
	struct input *input = reader->input;
	u64 label;

	if (!parse_number(input->words[0], 10, &label) || label > DIN_FLUSH)
		return input_fail(input, "'%.40s' is not a din label, 0 to 4", input->words[0]);
	if (input->word_count < 2)
		return input_fail(input, "the address is missing; is the file cut off?");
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
	u64 size;

	if (!strcasecmp(input->words[0], "SB"))
		return 0;
	if (!kind)
		return input_fail(input,
				  "'%.40s' is none of lackey's I, L, S and M; valgrind's --log-file keeps a program's output apart",
				  input->words[0]);
	comma = input->word_count > 1 ? strchr(input->words[1], ',') : NULL;
	if (!comma || (!comma[1] && input->word_count < 3))
		return input_fail(input, "ADDRESS,SIZE is incomplete; is the file cut off?");
	if (input->word_count > 2U + !comma[1])
		return input_fail(input, "text follows ADDRESS,SIZE");
	size_word = comma[1] ? comma + 1 : input->words[2];
	*comma = '\0';
	if (get_address(input, input->words[1], &event->address))
		return -1;
	if (!parse_number(size_word, 10, &size) || !size || size > TRACE_MAX_ACCESS)
		return input_fail(input, "'%.40s' is not a size from 1 to 65536", size_word);
	if (event->address + (size - 1) < event->address)
		return input_fail(input, "the access goes past the last address");

	event->size = size;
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
			reader->format = lackey_kind(first) || reader->saw_valgrind ?
					 FORMAT_LACKEY : FORMAT_DIN;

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
