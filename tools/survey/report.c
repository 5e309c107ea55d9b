// SPDX-License-Identifier: GPL-2.0
/* Writes the result of a survey, for people and as JSON. */
#include <math.h>

#include "survey/survey.h"

#define MIB		(1024.0 * 1024)
/* People see the modules that hold this much, and each one's main sizes. JSON has more. */
#define LEAST_SHOWN	(64 << 10)
#define SIZES_SHOWN	3
#define SIZES_IN_JSON	20
#define BAR_PIXELS	480

static const char * const source_names[] = { "watch", "alloc_traces", "allocinfo" };

static __printf(3, 4) void put_sentence(struct output *out, const char *key, const char *format,
					...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	text = xvasprintf(format, arguments);
	va_end(arguments);
	output_sentence(out, key, text);
	free(text);
}

/* Bytes in JSON, and MiB for people. */
static void put_bytes(struct output *out, const char *key, const char *label, double bytes)
{
	output_real(out, key, NULL, round(bytes));
	output_real(out, NULL, label, bytes / MIB);
}

static char *joined(const struct names *names)
{
	char *text = NULL;
	size_t i;

	for (i = 0; i < names->count; i++)
		text_append(&text, " ", "%s", names->names[i]);
	return text ?: xstrdup("");
}

static bool is_shown(const struct output *out, const struct owner_module *module)
{
	return out->format == OUTPUT_JSON || module->live_bytes >= LEAST_SHOWN;
}

static void put_modules(struct output *out, const struct survey *survey)
{
	const struct owner_module *module;

	output_table(out, "modules", "");
	for (module = survey->modules; module && module != survey->modules + survey->count;
	     module++) {
		if (!is_shown(out, module))
			continue;
		output_row(out);
		output_text(out, "name", "module", module->name);
		put_bytes(out, "live_bytes", "live MiB", module->live_bytes);
		put_bytes(out, "saving_bytes", "net saving", module->saving - survey->own_bytes);
		put_bytes(out, "table_bytes", "in large tables", module->table_bytes);
		put_bytes(out, "table_saving_bytes", "--tables saves", module->table_saving);
		put_bytes(out, "further_saving_at_most_bytes",
			  survey->source == SOURCE_ALLOCINFO ? "and at most" : NULL,
			  module->further_saving);
		output_flag(out, "on_cifslab", module->is_on_cifslab);
		output_flag(out, "worth_enabling", module->is_worth_enabling);
		output_text(out, NULL, "enable", module->is_worth_tables ? "with --tables" :
			    module->is_worth_enabling ? "yes" :
			    module->is_on_cifslab ? "it is already" : "no");
	}
	output_table_end(out);
}

static void put_holding(struct output *out, const char *module, const struct holding *holding)
{
	static const char * const kinds[] = {
		[CALL_MOVES] = "object", [CALL_TABLE] = "large table", [CALL_STAYS] = "cannot move",
	};
	char size[24] = "unknown";

	if (holding->size)
		snprintf(size, sizeof(size), "%llu", holding->size);
	output_row(out);
	output_text(out, "module", "module", module);
	output_text(out, "function", "function", holding->function);
	output_real(out, "size", NULL, holding->size ?: NAN);
	output_text(out, NULL, "asks for", size);
	output_count(out, "bytes_each", "takes", holding->bytes);
	output_count(out, "objects", "objects", round(holding->objects));
	put_bytes(out, "live_bytes", "MiB", holding->objects * holding->bytes);
	output_flag(out, "charged", holding->is_charged);
	output_text(out, "kind", "kind", kinds[holding->kind]);
}

static void put_sizes(struct output *out, const struct survey *survey)
{
	size_t most = out->format == OUTPUT_JSON ? SIZES_IN_JSON : SIZES_SHOWN, i;
	const struct owner_module *module;

	output_table(out, "sizes", "The main sizes");
	for (module = survey->modules; module && module != survey->modules + survey->count;
	     module++)
		for (i = 0; is_shown(out, module) && i < min(module->count, most); i++)
			put_holding(out, module->name, &module->holdings[i]);
	output_table_end(out);
}

/* A bar for each module's live memory, of which the green part would be saved. */
static void draw_bars(struct output *out, const struct survey *survey)
{
	const struct owner_module *module, *end = survey->modules + survey->count;
	double largest = 0;

	for (module = survey->modules; module != end; module++)
		largest = max(largest, module->live_bytes);
	if (largest >= LEAST_SHOWN)
		output_heading(out, "Live memory, with the saving in green");
	for (module = survey->modules; module != end; module++) {
		double saving = max(module->saving, 0.0) + module->table_saving;

		if (!is_shown(out, module))
			continue;
		fputs("<div class=\"v\"><span>", out->file);
		put_html(out->file, module->name);
		fprintf(out->file, "</span><svg width=\"%d\" height=\"14\">", BAR_PIXELS);
		fprintf(out->file, "<rect width=\"%.1f\" height=\"14\" fill=\"#3b9c6b\"/>",
			BAR_PIXELS * module->live_bytes / largest);
		fprintf(out->file, "<rect width=\"%.1f\" height=\"14\" fill=\"#2a6fb0\"/>",
			BAR_PIXELS * max(module->live_bytes - saving, 0.0) / largest);
		fputs("</svg></div>\n", out->file);
	}
}

static void put_older(struct output *out, const struct survey *survey)
{
	char *text = joined(&survey->any_size), *name, *candidates;
	const struct older_cache *older;

	output_real(out, "kmalloc_bytes", NULL, survey->kmalloc_bytes);
	output_real(out, "unattributed_bytes", NULL, round(survey->older_bytes));
	if (survey->source == SOURCE_WATCH)
		put_sentence(out, NULL, "Of the %.1f MiB in kmalloc's caches, %.1f MiB %s",
			     survey->kmalloc_bytes / MIB, survey->older_bytes / MIB,
			     "are older than the survey, so their owners are unknown.");
	output_table(out, "unattributed", "");
	for (older = survey->older; older && older != survey->older + survey->older_count;
	     older++) {
		name = xasprintf("kmalloc-%s%llu%s", older->is_charged ? "cg-" : "",
				 older->size >> (older->size < 1024 ? 0 : 10),
				 older->size < 1024 ? "" : "k");
		candidates = joined(&older->candidates);
		output_row(out);
		output_text(out, "cache", "cache", name);
		put_bytes(out, "bytes", "older MiB", older->bytes);
		output_text(out, "candidates", "loaded modules that use this cache", candidates);
		free(candidates);
		free(name);
	}
	output_table_end(out);
	output_text(out, "candidates_of_any_size", NULL, text);
	if (*text)
		put_sentence(out, NULL, "The core kernel can own any of it, and so can these: %s.",
			     text);
	if (survey->source == SOURCE_WATCH)
		output_sentence(out, NULL,
				"To learn the owners, have the objects made again while a survey runs, or boot once with slab_debug=U,kmalloc-* and run it then.");
	free(text);
}

static void put_method(struct output *out, const struct survey *survey)
{
	output_text(out, "source", NULL, source_names[survey->source]);
	output_real(out, "seconds", NULL, survey->seconds);
	output_flag(out, "sampled", survey->has_sampled);
	output_flag(out, "misses_frees", survey->misses_frees);
	output_count(out, "lost_objects", NULL, survey->lost);
	if (survey->seconds)
		put_sentence(out, NULL,
			     "The survey watched the modules' kmalloc() calls for %.0f s.",
			     survey->seconds);
	if (survey->source == SOURCE_ALLOC_TRACES)
		output_sentence(out, NULL,
				"These figures are from alloc_traces, which lacks large tables. Boot without slab_debug to get the savings.");
	if (survey->source == SOURCE_ALLOCINFO)
		output_sentence(out, NULL,
				"The older objects are from /proc/allocinfo. It lacks their sizes, so their saving is an upper bound.");
	if (survey->has_sampled)
		output_sentence(out, NULL,
				"There were too many objects to record each, so the figures are estimates from a sample.");
	if (survey->misses_frees)
		output_sentence(out, NULL,
				"This kernel allows no kprobes, so objects that kfree_rcu() or kfree_bulk() has freed may count as live.");
	if (survey->lost)
		put_sentence(out, NULL, "%llu objects could not be recorded.", survey->lost);
}

/* Add the command that enables the modules that are worth it, @with_tables or without. */
static void add_command(char **commands, const struct survey *survey, bool with_tables)
{
	const struct owner_module *module;
	char *names = NULL;

	for (module = survey->modules; module && module != survey->modules + survey->count;
	     module++)
		if (module->is_worth_enabling && module->is_worth_tables == with_tables)
			text_append(&names, " ", "%s", module->name);
	if (names)
		text_append(commands, "; ", "sudo cifslab enable %s%s",
			    with_tables ? "--tables " : "", names);
	free(names);
}

static void put_verdict(struct output *out, const struct survey *survey)
{
	double further = 0;
	char *commands = NULL;
	size_t i;

	add_command(&commands, survey, false);
	add_command(&commands, survey, true);
	for (i = 0; i < survey->count; i++)
		further = max(further, survey->modules[i].further_saving);
	output_real(out, "saving_bytes", NULL, round(survey->saving));
	output_text(out, "command", NULL, commands ?: "");
	if (commands && strstr(commands, " --tables "))
		output_sentence(out, NULL,
				"Read about --tables in cifslab(1) first: a module with a hidden bug can crash with it.");
	if (commands)
		put_sentence(out, "verdict", "To save %.1f MiB once the objects are made again: %s",
			     survey->saving / MIB, commands);
	else if (further >= survey->least_saving + survey->own_bytes)
		put_sentence(out, "verdict", "A module may save up to %.1f MiB. To know, run %s",
			     further / MIB, "'cifslab survey -- COMMAND' while it makes objects.");
	else
		put_sentence(out, "verdict", "No module would save %.0f MiB, so %s.",
			     survey->least_saving / MIB, "nothing here is worth enabling");
	free(commands);
}

/* Write to @file, which is called @name in an error. Return 0, or -1 after saying why. */
int survey_report(const struct survey *survey, FILE *file, enum output_format format,
		  const char *name)
{
	struct output out;

	output_begin(&out, file, format, "Modules that hold kmalloc() memory");
	put_method(&out, survey);
	put_modules(&out, survey);
	if (format == OUTPUT_HTML)
		draw_bars(&out, survey);
	put_sizes(&out, survey);
	put_older(&out, survey);
	put_verdict(&out, survey);
	return output_end(&out, name);
}
