// SPDX-License-Identifier: GPL-2.0
/* Draws SVG pictures for an HTML page by running gnuplot. */
#include <unistd.h>

#include "lib/output.h"
#include "lib/plot.h"
#include "lib/process.h"

#define PLACEHOLDER	"row-name-"
#define NAME_COLUMNS	28
#define ROW_PIXELS	18
/* A mark gets its name only if this share of the width is free to its right. */
#define NAME_ROOM	0.02

static const char * const colors[] = { "#2a6fb0", "#e08a1e", "#3b9c6b", "#b04a6e", "#999999" };

static FILE *begin_script(const struct plot *plot, size_t height)
{
	FILE *script = tmpfile();
	size_t row;

	if (!script) {
		fail("cannot make a temporary file: %m");
		return NULL;
	}
	fprintf(script, "set terminal svg size 900,%zu noenhanced font 'sans-serif,12'\n", height);
	fprintf(script, "set xlabel '%s'\nset ylabel '%s'\n", plot->x_label, plot->y_label ?: "");
	fputs("set tics out nomirror\nset key off\nset style fill solid noborder\n", script);
	if (!plot->row_names)
		return script;

	fprintf(script, "set lmargin %d\nset yrange [%zu-0.5:-0.5]\nset ytics (", NAME_COLUMNS,
		plot->rows);
	for (row = 0; row < plot->rows; row++)
		fprintf(script, "%s'%s%zu' %zu", row ? "," : "", PLACEHOLDER, row, row);
	fputs(")\n", script);
	return script;
}

/* Long names keep both ends: twins differ in the last characters. */
static void put_name(FILE *page, const char *name)
{
	size_t length = strlen(name), half = NAME_COLUMNS / 2 - 1;
	char *shown = length <= NAME_COLUMNS ? xstrdup(name) :
		      xasprintf("%.*s..%s", (int)half, name, name + length - half);

	put_html(page, shown);
	free(shown);
}

static void copy_svg(FILE *page, FILE *svg, const struct plot *plot)
{
	bool started = false;
	char *line = NULL;
	size_t room = 0;

	while (getline(&line, &room, svg) > 0) {
		char *place = strstr(line, PLACEHOLDER), *rest = line;
		size_t index = place ? strtoul(place + strlen(PLACEHOLDER), &rest, 10) : 0;

		started |= !strncmp(line, "<svg", 4);
		if (!started)
			continue;
		/* A browser would show gnuplot's titles as tooltips. Each ends its line. */
		*(strstr(rest, "<title>") ?: strchr(rest, '\0')) = '\0';
		if (place && index < (plot->row_names ? plot->rows : plot->mark_count)) {
			fwrite(line, 1, place - line, page);
			put_name(page, plot->row_names ? plot->row_names[index] :
							 plot->marks[index].name);
		}
		fputs(rest, page);
	}
	free(line);
}

static int run_script(FILE *page, FILE *script, const struct plot *plot)
{
	struct command_line gnuplot = { 0 };
	FILE *svg = tmpfile();
	int status = -1, error = 0;

	command_add(&gnuplot, "gnuplot");
	command_add(&gnuplot, "--default-settings");
	command_add(&gnuplot, "/dev/stdin");
	rewind(script);
	if (svg && !ferror(script))
		status = process_wait(command_start(&gnuplot, fileno(script), fileno(svg)));
	command_free(&gnuplot);
	if (status < 0)
		error = fail("cannot run gnuplot: %m");
	else if (status == EXIT_NOT_FOUND)
		error = fail("the pictures need gnuplot");
	else if (status)
		error = fail("gnuplot failed");

	if (!error) {
		rewind(svg);
		copy_svg(page, svg, plot);
	}
	if (svg)
		fclose(svg);
	fclose(script);
	return error;
}

static double largest(const struct plot *plot)
{
	double most = plot->least_scale;
	size_t i;

	for (i = 0; i < plot->rows * plot->columns; i++)
		most = max(most, plot->values[i]);
	return most ?: 1;
}

/* A bar for each column of @plot, which has one row. */
int plot_histogram(FILE *page, const struct plot *plot)
{
	FILE *script = begin_script(plot, 220);
	double step = plot->x_step ?: 1, most = largest(plot);
	size_t i;

	if (!script)
		return -1;
	fprintf(script, "set border 3\nset boxwidth %g\nset xrange [%g:%g]\nset yrange [0:%g]\n",
		0.8 * step, -step, plot->columns * step, 1.05 * most);
	if (most < 8)
		fputs("set ytics 1\n", script);
	fprintf(script, "plot '-' with boxes linecolor '%s'\n", colors[0]);
	for (i = 0; i < plot->columns; i++)
		fprintf(script, "%g %g\n", i * step, plot->values[i]);
	fputs("e\n", script);
	return run_script(page, script, plot);
}

/* Draw a line at each mark, with its name beside it. @end is the right edge of the picture. */
static void put_marks(FILE *script, const struct plot *plot, double end)
{
	size_t i;

	for (i = 0; i < plot->mark_count; i++) {
		double x = plot->marks[i].x;
		double next = i + 1 < plot->mark_count ? plot->marks[i + 1].x : end;

		fprintf(script, "set arrow from %.15g, graph 0 to %.15g, graph 1 nohead front\n", x,
			x);
		if (next - x >= NAME_ROOM * end)
			fprintf(script,
				"set label '%s%zu' at %.15g, graph 0.98 right rotate offset 1, 0 front\n",
				PLACEHOLDER, i, x);
	}
}

int plot_heat_map(FILE *page, const struct plot *plot)
{
	FILE *script = begin_script(plot, plot->row_names ? 150 + ROW_PIXELS * plot->rows : 420);
	double x_step = plot->x_step ?: 1, y_step = plot->y_step ?: 1;
	size_t row, i;

	if (!script)
		return -1;
	fputs("set palette defined (0 'white', 1 '#9cc3e6', 3 '#e08a1e', 6 '#8c1515')\n", script);
	fprintf(script, "set cblabel '%s'\nset cbrange [0:%g]\nset xrange [%g:%g]\n",
		plot->value_label, largest(plot), -0.5 * x_step, (plot->columns - 0.5) * x_step);
	if (!plot->row_names)
		fprintf(script, "set yrange [%g:%g]\n", -0.5 * y_step, (plot->rows - 0.5) * y_step);
	put_marks(script, plot, plot->columns * x_step);

	/* An image needs two rows and two columns; the ranges hide the spare ones. */
	fputs("plot '-' using 1:2:3 with image\n", script);
	for (row = 0; row < max(plot->rows, 2UL); row++)
		for (i = 0; i < max(plot->columns, 2UL); i++)
			fprintf(script, "%.15g %.15g %g\n", i * x_step, row * y_step,
				plot->values[row % plot->rows * plot->columns + i % plot->columns]);
	fputs("e\n", script);
	return run_script(page, script, plot);
}

/* A bar for each row, with a part for each column. */
int plot_stacked_bars(FILE *page, const struct plot *plot, const char * const *column_names)
{
	FILE *script = begin_script(plot, 120 + ROW_PIXELS * plot->rows);
	size_t row, i, before;

	if (!script)
		return -1;
	fputs("set border 3\nset key above\nset xrange [0:1<*]\nplot ", script);
	for (i = 0; i < plot->columns; i++)
		fprintf(script,
			"%s'-' using 1:2:1:3:($2-0.4):($2+0.4) with boxxyerror linecolor '%s' title '%s'",
			i ? "," : "", colors[i % ARRAY_SIZE(colors)], column_names[i]);
	putc('\n', script);

	for (i = 0; i < plot->columns; i++) {
		for (row = 0; row < plot->rows; row++) {
			const double *values = &plot->values[row * plot->columns];
			double start = 0;

			for (before = 0; before < i; before++)
				start += values[before];
			fprintf(script, "%g %zu %g\n", start, row, start + values[i]);
		}
		fputs("e\n", script);
	}
	return run_script(page, script, plot);
}
