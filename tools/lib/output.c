// SPDX-License-Identifier: GPL-2.0
/* Writes one report as text, JSON or HTML, and replaces files safely. */
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/output.h"

#define JSON_VERSION	1
#define LABEL_WIDTH	26

static const char html_head[] =
	"<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
	"<meta name=\"viewport\" content=\"width=device-width\">\n<style>\n"
	"body { font: 15px/1.45 sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em }\n"
	"h2 { margin-top: 1.6em; border-bottom: 1px solid #ccc; overflow-wrap: anywhere }\n"
	"table { border-collapse: collapse; display: block; overflow-x: auto; margin-top: 1em }\n"
	"td, th { padding: .15em .7em; text-align: left }\n"
	"tr:nth-child(even) { background: #f2f4f7 }\n"
	".n { text-align: right; font-variant-numeric: tabular-nums }\n"
	".v span { display: inline-block; width: 15em; color: #555 }\n"
	"svg { max-width: 100%; height: auto; image-rendering: pixelated }\n"
	"</style>\n";

void put_html(FILE *file, const char *text)
{
	char *safe = printable(text), *c;

	for (c = safe; *c; c++) {
		if (strchr("<>&\"'", *c))
			fprintf(file, "&#%d;", *c);
		else
			putc(*c, file);
	}
	free(safe);
}

static void put_json(FILE *file, const char *text)
{
	putc('"', file);
	while (*text) {
		size_t length = printable_length(text);

		if (*text == '"' || *text == '\\')
			putc('\\', file);
		if (length)
			fwrite(text, 1, length, file);
		else
			fprintf(file, (u8)*text < 0x80 ? "\\u%04x" : "\\\\x%02x", (u8)*text);
		text += length ?: 1;
	}
	putc('"', file);
}

static void put_element(struct output *out, const char *tag, const char *text)
{
	char *safe = printable(text);

	if (out->format == OUTPUT_HTML) {
		fprintf(out->file, "<%s>", tag);
		put_html(out->file, text);
		fprintf(out->file, "</%s>\n", tag);
	} else if (out->format == OUTPUT_TEXT) {
		fprintf(out->file, "%s%s\n", out->needs_comma ? "\n" : "", safe);
		out->needs_comma = true;
	}
	free(safe);
}

static void json_key(struct output *out, const char *key)
{
	if (out->needs_comma)
		fputs(out->table_title ? ", " : ",", out->file);
	if (!out->table_title)
		putc('\n', out->file);
	put_json(out->file, key);
	fputs(": ", out->file);
	out->needs_comma = true;
}

static void json_open(struct output *out, const char *key, char bracket)
{
	json_key(out, key);
	putc(bracket, out->file);
	out->needs_comma = false;
}

void output_begin(struct output *out, FILE *file, enum output_format format, const char *title)
{
	*out = (struct output) { .file = file, .format = format };
	if (format == OUTPUT_JSON) {
		putc('{', file);
		output_count(out, "version", NULL, JSON_VERSION);
	} else if (format == OUTPUT_HTML) {
		fputs(html_head, file);
		put_element(out, "title", title);
		put_element(out, "h1", title);
	}
}

int output_end(struct output *out, const char *name)
{
	if (out->format == OUTPUT_JSON)
		fputs("\n}\n", out->file);
	else if (out->format == OUTPUT_HTML)
		fputs("</html>\n", out->file);
	return fflush(out->file) || ferror(out->file) ? fail("%s: %m", name) : 0;
}

/*
 * Open a file that replaces @path only in output_commit(), so that a failure
 * leaves the old one. Devices, pipes and links are written in place.
 */
FILE *output_create(const char *path, char **temporary)
{
	struct stat status;
	FILE *file;

	*temporary = NULL;
	if (!strcmp(path, "-"))
		return stdout;
	if (lstat(path, &status) || S_ISREG(status.st_mode))
		*temporary = xasprintf("%s.%d.part", path, getpid());
	file = *temporary ? fopen(*temporary, "wxe") : fopen(path, "we");
	if (!file) {
		fail("cannot write %s: %m", path);
		free(*temporary);
	}
	return file;
}

int output_commit(FILE *file, char *temporary, const char *path, int error)
{
	if ((file == stdout ? fflush(file) : fclose(file)) && !error)
		error = fail("cannot write %s: %m", path);
	if (temporary && !error && rename(temporary, path))
		error = fail("cannot write %s: %m", path);
	if (temporary && error)
		unlink(temporary);
	free(temporary);
	return error;
}

/* Try output_create() and leave nothing behind. Return 0, or -1 after saying why it fails. */
int output_check(const char *path)
{
	struct stat status;
	char *temporary;
	FILE *file;

	if (!lstat(path, &status) && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
		return 0;
	file = output_create(path, &temporary);
	if (file)
		output_commit(file, temporary, path, -1);
	return file ? 0 : -1;
}

void output_heading(struct output *out, const char *title)
{
	put_element(out, "h2", title);
	out->after_table = false;
}

/* A paragraph. Without a @key, JSON leaves it out. */
void output_sentence(struct output *out, const char *key, const char *text)
{
	if (key)
		output_text(out, key, NULL, text);
	put_element(out, "p", text);
	out->after_table = true;
}

void output_object(struct output *out, const char *key)
{
	if (out->format == OUTPUT_JSON)
		json_open(out, key, '{');
}

void output_object_end(struct output *out)
{
	if (out->format == OUTPUT_JSON) {
		putc('}', out->file);
		out->needs_comma = true;
	}
}

/* @title may be empty. People are not shown a table without rows. */
void output_table(struct output *out, const char *key, const char *title)
{
	if (out->format == OUTPUT_JSON)
		json_open(out, key, '[');
	out->table_title = title;
	out->columns = 0;
	out->rows = 0;
}

void output_row(struct output *out)
{
	if (out->format == OUTPUT_JSON) {
		fputs(out->rows ? "},\n  {" : "\n  {", out->file);
		out->needs_comma = false;
	}
	out->rows++;
}

static int characters(const char *text)
{
	int count = 0;

	for (; *text; text++)
		count += (*text & 0xc0) != 0x80;
	return count;
}

/* Row 0 is the headings. */
static const char *cell_text(const struct output *out, size_t row, unsigned int column)
{
	return row ? out->cells[(row - 1) * out->columns + column].text : out->headings[column];
}

static void put_text_table(struct output *out)
{
	int widths[OUTPUT_MAX_COLUMNS] = { 0 };
	unsigned int i;
	size_t row;

	for (row = 0; row <= out->rows; row++)
		for (i = 0; i < out->columns; i++)
			widths[i] = max(widths[i], characters(cell_text(out, row, i)));

	for (row = 0; row <= out->rows; row++) {
		int gap = 0;

		for (i = 0; i < out->columns; i++) {
			const char *text = cell_text(out, row, i);
			int pad = widths[i] - characters(text);
			bool right = out->cells[i].is_number;

			gap += right ? pad : 0;
			if (*text) {
				fprintf(out->file, "%*s%s", gap, "", text);
				gap = 0;
			}
			gap += 2 + (right ? 0 : pad);
		}
		putc('\n', out->file);
	}
}

static void put_html_table(struct output *out)
{
	unsigned int i;
	size_t row;

	fputs("<table>\n", out->file);
	for (row = 0; row <= out->rows; row++) {
		fputs("<tr>", out->file);
		for (i = 0; i < out->columns; i++) {
			fprintf(out->file, "<%s%s>", row ? "td" : "th",
				out->cells[i].is_number ? " class=\"n\"" : "");
			put_html(out->file, cell_text(out, row, i));
		}
		putc('\n', out->file);
	}
	fputs("</table>\n", out->file);
}

void output_table_end(struct output *out)
{
	if (out->format == OUTPUT_JSON) {
		fputs(out->rows ? "}]" : "]", out->file);
		out->needs_comma = true;
	} else if (out->cell_count) {
		if (*out->table_title)
			output_heading(out, out->table_title);
		else if (out->needs_comma)
			putc('\n', out->file);
		(out->format == OUTPUT_HTML ? put_html_table : put_text_table)(out);
		out->needs_comma = true;
		out->after_table = true;
	}
	while (out->cell_count)
		free(out->cells[--out->cell_count].text);
	free(out->cells);
	out->cells = NULL;
	out->table_title = NULL;
}

static void show_value(struct output *out, const char *label, const char *text, bool is_number)
{
	char *safe;

	if (!label)
		return;
	safe = printable(text);
	if (out->table_title) {
		if (out->rows == 1)
			out->headings[out->columns++] = label;
		*append(out->cells, out->cell_count) = (struct cell) { safe, is_number };
		return;
	}
	if (out->format == OUTPUT_HTML) {
		fprintf(out->file, "<div class=\"v\"><span>%s</span>", label);
		put_html(out->file, text);
		fputs("</div>\n", out->file);
	} else {
		fprintf(out->file, "%s%-*s %s\n", out->after_table ? "\n" : "", LABEL_WIDTH, label,
			safe);
	}
	out->needs_comma = true;
	out->after_table = false;
	free(safe);
}

void output_text(struct output *out, const char *key, const char *label, const char *text)
{
	if (out->format != OUTPUT_JSON) {
		show_value(out, label, text, false);
	} else if (key) {
		json_key(out, key);
		put_json(out->file, text);
	}
}

static void output_number(struct output *out, const char *key, const char *label,
			  const char *exact, const char *rounded)
{
	if (out->format != OUTPUT_JSON) {
		show_value(out, label, rounded, true);
	} else if (key) {
		json_key(out, key);
		fputs(exact, out->file);
	}
}

void output_count(struct output *out, const char *key, const char *label, u64 count)
{
	char text[32];

	snprintf(text, sizeof(text), "%llu", count);
	output_number(out, key, label, text, text);
}

static void output_fraction(struct output *out, const char *key, const char *label, double value,
			    bool as_percentage)
{
	char exact[32] = "null", rounded[32] = "-";

	if (isfinite(value)) {
		snprintf(exact, sizeof(exact), value == round(value) ? "%.15g" : "%.6g", value);
		/* Print no "-0.00". */
		if (fabs(value) < (as_percentage ? 0.0005 : 0.005))
			value = 0;
		snprintf(rounded, sizeof(rounded), as_percentage ? "%.1f%%" : "%.2f",
			 as_percentage ? 100 * value : value);
	}
	output_number(out, key, label, exact, rounded);
}

void output_real(struct output *out, const char *key, const char *label, double value)
{
	output_fraction(out, key, label, value, false);
}

/* A fraction of 1 in JSON, a percentage for people. */
void output_share(struct output *out, const char *key, const char *label, double share)
{
	output_fraction(out, key, label, share, true);
}

/* For JSON alone. */
void output_flag(struct output *out, const char *key, bool value)
{
	output_number(out, key, NULL, value ? "true" : "false", "");
}

/* For JSON alone. */
void output_counts(struct output *out, const char *key, const u64 *counts, size_t length)
{
	size_t i;

	if (out->format != OUTPUT_JSON)
		return;
	json_key(out, key);
	putc('[', out->file);
	for (i = 0; i < length; i++)
		fprintf(out->file, "%s%llu", i ? ", " : "", counts[i]);
	putc(']', out->file);
}
