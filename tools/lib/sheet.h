/* SPDX-License-Identifier: GPL-2.0 */
/* Reads tables that went through a spreadsheet: cells, and columns by their names. */
#ifndef TOOLS_SHEET_H
#define TOOLS_SHEET_H

#include "lib/input.h"

#define SHEET_MAX_COLUMNS	8
/* In place of a separator: the cells are words. */
#define SHEET_BLANKS		' '
/* For sheet_is_named(): what a row of totals is called. */
#define SHEET_TOTALS		"total totals subtotal grandtotal sum summe gesamt average"

/* What a header line said. A zeroed one has had no header. */
struct sheet {
	char separator;
	unsigned int width;		/* cells in the header */
	unsigned int known;		/* columns that it names */
	int places[SHEET_MAX_COLUMNS];	/* of each column among the cells, or -1 */
	int twice;			/* a column that two cells name, or -1 */
};

int sheet_split(struct input *input, char separator);
char sheet_separator(struct input *input);
void sheet_drop_empty(struct input *input);
bool sheet_is_filler(const struct input *input);
int sheet_line(struct input *input);

bool sheet_header(struct sheet *sheet, struct input *input, const char * const *columns,
		  unsigned int count);
bool sheet_is_named(const char *cell, const char *names);
int sheet_check_width(const struct sheet *sheet, const struct input *input);
int sheet_count(const struct input *input, const char *cell, u64 *value);

/* The current row's cell in @column; empty if the header or the row lacks it. */
static inline char *sheet_cell(const struct sheet *sheet, const struct input *input,
			       unsigned int column)
{
	unsigned int place = sheet->places[column];

	return place < input->word_count ? input->words[place] : "";
}

#endif /* TOOLS_SHEET_H */
