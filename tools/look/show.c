// SPDX-License-Identifier: GPL-2.0
/* show and report: a snapshot as text or JSON, and as a page. */
#include <unistd.h>

#include "commands.h"
#include "lib/options.h"
#include "lib/plot.h"
#include "look/snapshot.h"

#define BAR_WIDTH	50

static const char show_help[] =
	"Usage: cifslab show [--from FOLDER] [--json] [CACHE]\n\n"
	"List the caches, or show one with its histogram of objects by L1 set.\n\n"
	"  --from FOLDER   a saved copy of /sys/kernel/debug/cifslab\n"
	"  --json          print JSON\n";

static const char report_help[] =
	"Usage: cifslab report [--from FOLDER] [-o FILE] [--json] [CACHE]\n\n"
	"Write one HTML page with histograms, a heat map and the waste. Needs gnuplot.\n\n"
	"  --from FOLDER       a saved copy of /sys/kernel/debug/cifslab\n"
	"  -o, --output FILE   where to (default: standard output)\n"
	"  --json              write the page's data instead\n";

/* show has all but the first. */
static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "from", required_argument, NULL, 'f' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct request {
	const char *folder, *cache, *path;
	enum output_format format;
};

static void put_stats(struct output *out, const struct cache_view *cache)
{
	size_t i;

	output_object(out, "stats");
	for (i = 0; i < cache->stat_count; i++) {
		const struct stat_line *stat = &cache->stats[i];
		char *label = out->format == OUTPUT_TEXT ? printable(stat->key) : NULL;
		u64 number;

		if (strcasecmp(stat->key, "name") && parse_number(stat->value, 10, &number))
			output_count(out, stat->key, label, number);
		else
			output_text(out, stat->key, label, stat->value);
		free(label);
	}
	output_object_end(out);
}

static void put_caches(struct output *out, const struct snapshot *snapshot)
{
	u32 sets = snapshot->l1.sets;
	size_t i;

	output_table(out, "caches", "");
	for (i = 0; i < snapshot->count; i++) {
		const struct cache_view *cache = &snapshot->caches[i];

		output_row(out);
		output_text(out, "name", "cache", cache->name);
		output_count(out, "size", "size", cache->figures[FIGURE_SIZE]);
		output_count(out, "objects", "objects", cache->figures[FIGURE_OBJECTS]);
		output_count(out, "bytes", "bytes", cache->figures[FIGURE_BYTES]);
		output_share(out, "waste", "waste", cache_waste(cache));
		output_count(out, "sets_used", "sets", cache->sets_used);
		output_count(out, "fullest_set", "fullest", cache->fullest_set);
		output_share(out, "evenness", "evenness", cache_evenness(cache, sets));
		output_count(out, "errors", "errors", cache->figures[FIGURE_ERRORS]);
		output_text(out, "layout", "layout", cache_stat(cache, "layout"));
		output_text(out, "spread", "spread", cache_stat(cache, "spread"));
		output_counts(out, "objects_by_set", cache->objects, sets);
		output_counts(out, "lines_by_set", cache->lines, sets);
		output_counts(out, "headers_by_set", cache->headers, sets);
		if (out->format == OUTPUT_JSON)
			put_stats(out, cache);
	}
	output_table_end(out);
	if (!snapshot->count)
		output_sentence(out, NULL, "There are no caches.");
}

static void put_text_histogram(struct output *out, const struct cache_view *cache, u32 sets)
{
	u64 scale = max_t(u64, cache->fullest_set, BAR_WIDTH);
	u32 set;

	output_table(out, NULL, "Objects by the L1 set that they start on");
	for (set = 0; set < sets; set++) {
		char bar[BAR_WIDTH + 1] = "";

		memset(bar, '#', DIV_ROUND_UP(cache->objects[set] * BAR_WIDTH, scale));
		output_row(out);
		output_count(out, NULL, "set", set);
		output_count(out, NULL, "objects", cache->objects[set]);
		output_text(out, NULL, "", bar);
	}
	output_table_end(out);
}

static int put_overview(struct output *out, const struct snapshot *snapshot)
{
	static const char * const parts[] = { "spacers", "colors", "headers", "slack" };
	const char **names = xcalloc(snapshot->count, sizeof(*names));
	u32 sets = snapshot->l1.sets;
	double *loads = xcalloc(snapshot->count * sets, sizeof(*loads));
	double *waste = xcalloc(snapshot->count * ARRAY_SIZE(parts), sizeof(*waste));
	struct plot heat_map = {
		.x_label = "L1 set", .value_label = "even shares", .values = loads,
		.rows = snapshot->count, .columns = sets, .row_names = names, .least_scale = 6,
	};
	struct plot bars = {
		.x_label = "percent of the slabs", .values = waste, .rows = snapshot->count,
		.columns = ARRAY_SIZE(parts), .row_names = names,
	};
	size_t row, i;
	int error;

	for (row = 0; row < snapshot->count; row++) {
		const struct cache_view *cache = &snapshot->caches[row];

		names[row] = cache->name;
		for (i = 0; i < sets; i++)
			loads[row * sets + i] = ratio(cache->objects[i],
						      DIV_ROUND_UP(cache->placed, sets));
		for (i = 0; i < bars.columns; i++)
			waste[row * bars.columns + i] =
				100 * ratio(cache->figures[FIGURE_SPACERS + i],
					    cache->figures[FIGURE_BYTES]);
	}
	output_heading(out, "Caches by sets");
	output_sentence(out, NULL, "An even cache is a pale blue row. Crowded sets are darker.");
	error = plot_heat_map(out->file, &heat_map);
	output_heading(out, "Waste");
	output_sentence(out, NULL, "The bytes of each cache's slabs that can hold no object.");
	error = error ?: plot_stacked_bars(out->file, &bars, parts);
	free(waste);
	free(loads);
	free(names);
	return error;
}

static int put_histogram(struct output *out, const struct cache_view *cache, u32 sets)
{
	double *values = xcalloc(sets, sizeof(*values));
	struct plot plot = {
		.x_label = "L1 set", .y_label = "objects", .values = values, .rows = 1,
		.columns = sets,
	};
	char *summary = xasprintf("%llu objects start on %u of %u sets, at most %llu on one.",
				  cache->placed, cache->sets_used, sets, cache->fullest_set);
	int error = 0;
	u32 set;

	for (set = 0; set < sets; set++)
		values[set] = cache->objects[set];
	output_heading(out, cache->name);
	if (cache->placed) {
		output_sentence(out, NULL, summary);
		error = plot_histogram(out->file, &plot);
	} else {
		output_sentence(out, NULL, "No object is in cifslab's slabs.");
	}
	free(summary);
	free(values);
	return error;
}

static int put_snapshot(const struct request *request, const struct snapshot *snapshot, FILE *file)
{
	struct output out;
	int error = 0;
	size_t i;

	output_begin(&out, file, request->format, "cifslab caches");
	geometry_output(&out, "l1", "L1", &snapshot->l1);
	output_text(&out, "l1_source", "taken from", snapshot->l1_source);
	put_caches(&out, snapshot);

	if (request->format == OUTPUT_TEXT && request->cache) {
		put_stats(&out, snapshot->caches);
		put_text_histogram(&out, snapshot->caches, snapshot->l1.sets);
	} else if (request->format == OUTPUT_HTML && snapshot->count) {
		error = put_overview(&out, snapshot);
		for (i = 0; !error && i < snapshot->count; i++)
			error = put_histogram(&out, &snapshot->caches[i], snapshot->l1.sets);
	}
	return error ?: output_end(&out, file == stdout ? "standard output" : request->path);
}

static int answer(const struct request *request)
{
	struct snapshot snapshot;
	FILE *file = NULL;
	char *temporary;
	int error = -1;

	if (!snapshot_read(&snapshot, request->folder, request->cache))
		file = output_create(request->path, &temporary);
	if (file)
		error = output_commit(file, temporary, request->path,
				      put_snapshot(request, &snapshot, file));
	snapshot_free(&snapshot);
	return error;
}

int show_json(const char *folder)
{
	return answer(&(struct request) { .folder = folder, .path = "-", .format = OUTPUT_JSON });
}

/* Whether the argument @word names a copy of debugfs. A cache's name may have a slash too. */
static bool is_path(const char *word)
{
	return strchr(word, '/') && (strchr("/.", word[0]) || !access(word, F_OK));
}

static int run(int argc, char **argv, const struct option *known, const char *help,
	       enum output_format format)
{
	struct request request = { .path = "-", .format = format };
	int letter;

	while ((letter = next_option(argc, argv, known, help))) {
		if (letter == 'f')
			request.folder = optarg;
		else if (letter == 'o')
			request.path = optarg;
		else
			request.format = OUTPUT_JSON;
	}
	request.cache = only_operand(argc, argv);
	if (request.cache && !request.folder && is_path(request.cache)) {
		request.folder = request.cache;
		request.cache = NULL;
	}
	return answer(&request);
}

int command_show(int argc, char **argv)
{
	return run(argc, argv, options + 1, show_help, OUTPUT_TEXT);
}

int command_report(int argc, char **argv)
{
	return run(argc, argv, options, report_help, OUTPUT_HTML);
}
