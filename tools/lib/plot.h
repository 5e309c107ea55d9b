/* SPDX-License-Identifier: GPL-2.0 */
/*
 * SVG pictures for an HTML page, drawn by gnuplot. Names never reach gnuplot:
 * it draws numbered placeholders, which are replaced in its output.
 */
#ifndef TOOLS_PLOT_H
#define TOOLS_PLOT_H

#include "lib/util.h"

/* A named place on the x axis. */
struct plot_mark {
	double x;
	const char *name;
};

/* @values has @columns of them for each row. @row_names may be NULL. */
struct plot {
	const char *x_label;
	const char *y_label;
	const char *value_label;
	const double *values;
	size_t rows;
	size_t columns;
	const char * const *row_names;
	double x_step;			/* between columns; 0 means 1 */
	double y_step;
	double least_scale;		/* the darkest color stands for no less */
	const struct plot_mark *marks;	/* in order; for a heat map without @row_names */
	size_t mark_count;
};

int plot_histogram(FILE *page, const struct plot *plot);
int plot_heat_map(FILE *page, const struct plot *plot);
int plot_stacked_bars(FILE *page, const struct plot *plot, const char * const *column_names);

#endif /* TOOLS_PLOT_H */
