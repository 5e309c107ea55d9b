/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A report, described once and written as text, JSON or HTML. Keys name things
 * in JSON and labels name them for people; what has no label is JSON's alone.
 * All escaping of names happens here.
 */
#ifndef TOOLS_OUTPUT_H
#define TOOLS_OUTPUT_H

#include "lib/util.h"

#define OUTPUT_MAX_COLUMNS	24

enum output_format { OUTPUT_TEXT, OUTPUT_JSON, OUTPUT_HTML };

struct cell {
	char *text;
	bool is_number;
};

/* A table's first row gives it its headings. */
struct output {
	FILE *file;
	enum output_format format;
	bool needs_comma;
	bool after_table;

	const char *table_title;	/* NULL outside a table */
	const char *headings[OUTPUT_MAX_COLUMNS];
	unsigned int columns;
	size_t rows;
	struct cell *cells;
	size_t cell_count;
};

void output_begin(struct output *out, FILE *file, enum output_format format, const char *title);
int output_end(struct output *out, const char *name);
FILE *output_create(const char *path, char **temporary);
int output_check(const char *path);
int output_commit(FILE *file, char *temporary, const char *path, int error);

void output_heading(struct output *out, const char *title);
void output_sentence(struct output *out, const char *key, const char *text);
void output_object(struct output *out, const char *key);
void output_object_end(struct output *out);
void output_table(struct output *out, const char *key, const char *title);
void output_row(struct output *out);
void output_table_end(struct output *out);

/* A value: a cell inside a table, else a line of its own. NAN stands for "none". */
void output_text(struct output *out, const char *key, const char *label, const char *text);
void output_count(struct output *out, const char *key, const char *label, u64 count);
void output_real(struct output *out, const char *key, const char *label, double value);
void output_share(struct output *out, const char *key, const char *label, double share);
void output_counts(struct output *out, const char *key, const u64 *counts, size_t length);
void output_flag(struct output *out, const char *key, bool value);

void put_html(FILE *file, const char *text);

#endif /* TOOLS_OUTPUT_H */
