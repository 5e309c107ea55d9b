// SPDX-License-Identifier: GPL-2.0
/* Prints a comparison: one screen of text, JSON, or a page with pictures. */
#include "compare/compare.h"
#include "lib/plot.h"

/* People see this many groups. JSON has them all. */
#define TOP_GROUPS	5
/* ... and none that matters less than this share of the first, or of the memory. */
#define LEAST_SHARE	0.04

struct report {
	const struct comparison *comparison;
	struct verdict verdict;
	struct output out;
};

struct figure {
	const char *key, *label;
	double values[SIDES];
	double unit;			/* that the label names; 0 for a plain count */
};

#define MAX_FIGURES	5

static size_t list_figures(const struct report *report, struct figure *figures)
{
	const struct measures *slub = &report->comparison->sides[SLUB], *ours = slub + CIFSLAB;
	const double *bytes = report->verdict.bytes, *whole = report->verdict.kernel_bytes;
	size_t count = 0;

	if (report->comparison->request->here) {
		figures[count++] = (struct figure) {
			"time_ns", "median time, ms", { median_busy(slub), median_busy(ours) }, 1e6
		};
	} else {
		figures[count++] = (struct figure) {
			"instructions", "instructions", { median_busy(slub), median_busy(ours) }, 0
		};
	}
	if (has_misses(report->comparison->request)) {
		figures[count++] = (struct figure) {
			"l1_misses", "L1 misses", { slub->l1_misses, ours->l1_misses }, 0
		};
		figures[count++] = (struct figure) {
			"l2_misses", "L2 misses", { slub->l2_misses, ours->l2_misses }, 0
		};
	}
	figures[count++] = (struct figure) {
		"bytes", "moved caches, KiB", { bytes[SLUB], bytes[CIFSLAB] }, 1024
	};
	figures[count++] = (struct figure) {
		"kernel_bytes", "all memory, KiB", { whole[SLUB], whole[CIFSLAB] }, 1024
	};
	return count;
}

static void put_cell(struct output *out, const char *label, double value, double unit)
{
	if (isnan(value) || unit > 1024)
		output_real(out, NULL, label, value / unit);
	else
		output_count(out, NULL, label, round(max(value, 0.0) / (unit ?: 1)));
}

/* JSON has an object for each allocator; people get them side by side. */
static void put_totals(struct report *report)
{
	struct figure figures[MAX_FIGURES];
	size_t count = list_figures(report, figures), i;
	struct output *out = &report->out;
	enum side side;

	for (side = SLUB; side < SIDES; side++) {
		output_object(out, side_key(side));
		for (i = 0; i < count; i++)
			output_real(out, figures[i].key, NULL, round(figures[i].values[side]));
		output_object_end(out);
	}
	if (out->format == OUTPUT_JSON)
		return;

	output_table(out, NULL, "");
	for (i = 0; i < count; i++) {
		const double *values = figures[i].values;

		output_row(out);
		output_text(out, NULL, "", figures[i].label);
		for (side = SLUB; side < SIDES; side++)
			put_cell(out, side_label(side), values[side], figures[i].unit);
		output_share(out, NULL, "change", values[CIFSLAB] / values[SLUB] - 1);
	}
	output_table_end(out);
}

static double saved_bytes(const struct group *group)
{
	double saved = group->bytes[SLUB] - group->bytes[CIFSLAB];

	return group->is_moved || (group->is_rest && fabs(saved) >= LEAST_BYTES) ? saved : 0;
}

/* How much a group changes: by the time of its misses, and a nanosecond for each byte. */
static double weight(const struct group *group)
{
	double l1 = (double)group->l1_misses[SLUB] - group->l1_misses[CIFSLAB];
	double l2 = (double)group->l2_misses[SLUB] - group->l2_misses[CIFSLAB];

	return fabs(l1) * L1_MISS_NS + fabs(l2) * L2_MISS_NS + fabs(saved_bytes(group));
}

static int heaviest_first(const void *left, const void *right)
{
	const struct group *a = left, *b = right;

	return (weight(a) < weight(b)) - (weight(a) > weight(b)) ?: strcmp(a->name, b->name);
}

/* A cell "SLUB's > cifslab's" for people, and two keys for JSON. */
static void put_pair(struct output *out, const char *key, const char *label, double slub,
		     double ours, double unit)
{
	char *text = isnan(ours) ? xstrdup("-") :
		     isnan(slub) ? xasprintf("? -> %.0f", ours / unit) :
				   xasprintf("%.0f -> %.0f", slub / unit, ours / unit);
	enum side side;

	output_text(out, NULL, label, text);
	free(text);
	for (side = SLUB; side < SIDES; side++) {
		text = xasprintf("%s_%s", side_key(side), key);
		output_real(out, text, NULL, side == SLUB ? slub : ours);
		free(text);
	}
}

static void put_destination(struct output *out, const struct group *group)
{
	char *range = xasprintf("%llu-%llu", group->least_class, group->most_class);
	const char *text = group->is_rest ? "-" : group->is_moved ? "cifslab" : "(stays)";

	if (group->classes)
		text = strchr(group->classes, ',') ? range : group->classes;
	output_text(out, NULL, "moves to", text);
	free(range);
}

static void put_group(struct report *report, const struct group *group)
{
	bool has_bytes = group->is_moved || group->is_rest;
	struct output *out = &report->out;

	output_row(out);
	output_text(out, "name", "cache", group->name);
	output_flag(out, "moved", group->is_moved);
	put_destination(out, group);
	output_text(out, "classes", NULL, group->classes ?: "");
	output_count(out, "objects", "objects", group->objects);
	if (has_misses(report->comparison->request)) {
		put_pair(out, "l1_misses", "L1 misses", group->l1_misses[SLUB],
			 group->l1_misses[CIFSLAB], 1);
		put_pair(out, "l2_misses", "L2 misses", group->l2_misses[SLUB],
			 group->l2_misses[CIFSLAB], 1);
	}
	put_pair(out, "bytes", "KiB",
		 has_bytes && (group->is_listed || group->is_rest) ? max(group->bytes[SLUB], 0.0) :
								     NAN,
		 has_bytes ? max(group->bytes[CIFSLAB], 0.0) : NAN, 1024);
}

/* The groups must be sorted. */
static bool is_notable(const struct report *report, const struct group *group)
{
	return weight(group) > LEAST_SHARE * weight(report->comparison->groups) ||
	       fabs(saved_bytes(group)) > LEAST_SHARE * report->verdict.bytes[CIFSLAB];
}

static void put_groups(struct report *report)
{
	const struct comparison *comparison = report->comparison;
	size_t shown = 0, i;

	output_table(&report->out, "caches", "What makes the difference");
	for (i = 0; i < comparison->group_count; i++) {
		const struct group *group = &comparison->groups[i];

		if (report->out.format == OUTPUT_JSON ? weight(group) || group->is_moved :
		    is_notable(report, group) && shown++ < TOP_GROUPS)
			put_group(report, group);
	}
	output_table_end(&report->out);
}

/* A bar for each allocator, of the time that instructions and misses are estimated to take. */
static int plot_costs(struct report *report)
{
	static const char * const parts[] = { "instructions", "L2 misses", "L1 misses, at most" };
	static const char * const names[] = { "SLUB", "cifslab" };
	double values[SIDES * COSTS];
	const struct plot plot = {
		.x_label = "milliseconds", .values = values, .rows = SIDES, .columns = COSTS,
		.row_names = names,
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(values); i++)
		values[i] = cost_ms(&report->comparison->sides[i / COSTS], i % COSTS);
	output_heading(&report->out, "Estimated time");
	return plot_stacked_bars(report->out.file, &plot, parts);
}

/* A histogram for each allocator, both on one scale. */
static int plot_sides(struct report *report, const char *title, struct plot *plot,
		      double * const values[SIDES])
{
	enum side side;
	int error = 0;
	size_t i;

	for (i = 0; i < plot->columns; i++)
		plot->least_scale = fmax(plot->least_scale,
					 fmax(values[SLUB][i], values[CIFSLAB][i]));
	for (side = SLUB; !error && side < SIDES; side++) {
		char *heading = xasprintf("%s on %s", title, side_label(side));

		output_heading(&report->out, heading);
		free(heading);
		plot->values = values[side];
		error = plot_histogram(report->out.file, plot);
	}
	return error;
}

static int put_pictures(struct report *report)
{
	const struct compare_request *request = report->comparison->request;
	const struct measures *slub = &report->comparison->sides[SLUB], *ours = slub + CIFSLAB;
	struct plot rounds = {
		.x_label = "round", .y_label = "ns", .rows = 1,
		.columns = min(slub->rounds, ours->rounds),
	};
	struct plot sets = {
		.x_label = "L1 set", .y_label = "misses", .rows = 1, .columns = request->l1.sets,
	};

	if (request->here)
		return plot_sides(report, "Times", &rounds,
				  (double *[]) { slub->busy, ours->busy });
	if (!has_misses(request))
		return plot_costs(report);
	return plot_costs(report) ?:
	       plot_sides(report, "L1 misses by set", &sets,
			  (double *[]) { slub->set_misses, ours->set_misses });
}

static void put_safety(struct report *report)
{
	const struct comparison *comparison = report->comparison;
	const char *complaint = comparison->sides[CIFSLAB].first_complaint;
	bool has_ended = comparison->sides[CIFSLAB].has_ended;
	struct output *out = &report->out;

	output_flag(out, "safe", report->verdict.result != RESULT_UNSAFE);
	output_count(out, "misuses", has_ended ? "misuses" : NULL, comparison->misuses);
	output_count(out, "strays", has_ended ? "stray kfree() calls" : NULL, comparison->strays);
	if (comparison->stayed_loaded || !has_ended) {
		output_real(out, "objects_left", NULL, NAN);
		output_text(out, NULL, "objects left", "unknown: a module did not unload");
	} else {
		output_count(out, "objects_left", "objects left", comparison->objects_left);
	}
	if (complaint)
		output_text(out, "kernel_log", "the kernel logged", complaint);
}

/* "cifslab enable" takes installed modules, at two of the levels. Any module can be converted. */
static void put_adoption(struct report *report)
{
	const struct comparison *comparison = report->comparison;
	enum dropin_level level = comparison->request->level;
	struct output *out = &report->out;
	char *enable = NULL, *text;

	output_text(out, "adopt", NULL, comparison->adoption);
	if (comparison->installed && !comparison->has_file &&
	    (level == LEVEL_SAFE || level == LEVEL_ALL)) {
		enable = xasprintf("cifslab enable%s%s%s %s", level == LEVEL_ALL ? " --all" : "",
				   comparison->request->tables ? " --tables" : "",
				   comparison->request->in_order ? " --in-order" : "",
				   comparison->installed);
		output_text(out, "enable", NULL, enable);
	}
	text = xasprintf("To adopt it%s: %s",
			 report->verdict.result <= RESULT_NONE ? " all the same" : "",
			 enable ?: comparison->adoption);
	output_sentence(out, NULL, text);
	free(text);
	free(enable);
}

static void put_verdict(struct report *report)
{
	const struct verdict *verdict = &report->verdict;
	bool is_timed = report->comparison->request->here;
	struct output *out = &report->out;
	char *text;

	output_real(out, "speed", NULL, verdict->speed);
	output_real(out, "least_speed", NULL, verdict->least_speed);
	output_real(out, "most_speed", NULL, verdict->most_speed);
	if (!isnan(verdict->speed) && !report->comparison->request->skips_misses) {
		text = is_timed ? xasprintf("%.2f (95%% interval %.2f to %.2f)", verdict->speed,
					    verdict->least_speed, verdict->most_speed) :
		       xasprintf("%.2f (%.2f if L1 misses cost in full)", verdict->speed,
				 verdict->speed_with_l1);
		output_text(out, NULL, is_timed ? "speed against SLUB" : "estimated speed", text);
		free(text);
	}
	if (isnan(verdict->bytes[SLUB]))
		output_text(out, NULL, "memory on SLUB",
			    "unknown: SLUB merged a cache; boot with slab_nomerge");
	output_real(out, "memory", NULL,
		    ratio(verdict->kernel_bytes[CIFSLAB], verdict->kernel_bytes[SLUB]) ?: NAN);
	output_count(out, "mapped_bytes", NULL, report->comparison->mapped_bytes);
	output_text(out, "speed_result", NULL, result_name(verdict->speed_result));
	output_text(out, "memory_result", NULL, result_name(verdict->memory_result));
	output_text(out, "result", NULL, result_name(verdict->result));
	output_sentence(out, "verdict", verdict->sentence);
	if (verdict->result != RESULT_UNSAFE)
		put_adoption(report);
}

/* @name is that of @file, for messages. This sorts @comparison's groups. */
int report_write(struct comparison *comparison, FILE *file, const char *name,
		 enum output_format format)
{
	struct report report = { .comparison = comparison, .verdict = judge(comparison) };
	const struct compare_request *request = comparison->request;
	char *title = xasprintf("%s on SLUB and on cifslab", comparison->names);
	bool has_figures = comparison->sides[CIFSLAB].has_ended;
	struct output *out = &report.out;
	int error = 0;

	sort(comparison->groups, comparison->group_count, sizeof(struct group), heaviest_first);
	output_begin(out, file, format, title);
	output_text(out, "modules", "modules", comparison->names);
	output_text(out, "kernel", "Linux", comparison->release);
	output_text(out, "level", "level", dropin_level_name(request->level));
	output_text(out, "method", NULL, request->here ? "timed" :
		    request->skips_misses ? "counted" : "simulated");
	geometry_output(out, "l1", "L1", &request->l1);
	geometry_output(out, "l2", "L2", &request->l2);
	if (has_misses(request))
		output_text(out, "pages", NULL, page_model_name(request->pages));
	if (has_figures) {
		put_totals(&report);
		put_groups(&report);
	}
	put_safety(&report);
	put_verdict(&report);
	if (has_figures && format == OUTPUT_HTML)
		error = put_pictures(&report);
	free(report.verdict.sentence);
	free(title);
	return error ?: output_end(out, name);
}
