// SPDX-License-Identifier: GPL-2.0
/* status: where each enabled module runs now, where it would after a reload, and what is saved. */
#include <math.h>

#include "commands.h"
#include "enable/copy.h"
#include "enable/savings.h"
#include "lib/options.h"
#include "lib/output.h"

#define EXIT_DEGRADED	3

static const char help[] =
	"Usage: cifslab status [--json]\n\n"
	"Say whether each enabled module runs on cifslab, or why not, and how much memory is saved.\n"
	"The exit status is 3 if a module does not run as it was enabled, or would not after a\n"
	"reload.\n\n"
	"  --json   print JSON\n";

static const struct option options[] = {
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct standing {
	struct rule rule;
	const char *allocator;		/* of the loaded copy: "cifslab", "stock" or "none" */
	int loaded_level;		/* -1 unless the loaded copy is a converted one */
	char *why_not_now;		/* NULL if it runs as enabled, or is not loaded */
	char *why_not_next;		/* NULL if nothing is known against the next load */
};

/* A load that has failed is the only way to learn that cifslab.ko refuses its options. */
static char *check_next_load(const struct kernel *kernel, const struct rule *rule)
{
	struct copy copy = { 0 };
	char *cause = rule_overridden(kernel, rule->module) ?: rule_check_tool(rule->module) ?:
		      copy_make(&copy, kernel, rule) ?: copy_check_signature(&copy);

	copy_free(&copy);
	return cause;
}

static char *explain_loaded(const struct standing *standing)
{
	const char *module = standing->rule.module;
	char *cause = NULL, *how;

	if (standing->loaded_level == (int)standing->rule.level)
		return NULL;
	if (!is_on_cifslab(module))
		cause = rule_last_fallback(module);
	if (cause)
		return cause;
	how = how_to_reload(module);
	if (is_on_cifslab(module))
		cause = xasprintf("it was loaded at another level; %s", how);
	else if (standing->why_not_next)
		cause = xstrdup(standing->why_not_next);
	else
		cause = xasprintf("it was loaded before it was enabled, or past the rule; %s", how);
	free(how);
	return cause;
}

/* @no_kernel is NULL, or why @kernel could not be opened. */
static void examine(struct standing *standing, const char *module, const struct kernel *kernel,
		    const char *no_kernel)
{
	char *folder = xasprintf("/sys/module/%s", module);

	standing->why_not_next = rule_read(&standing->rule, module) ?: switched_off();
	if (!standing->why_not_next)
		standing->why_not_next = no_kernel ? xstrdup(no_kernel) :
					 check_next_load(kernel, &standing->rule);
	standing->loaded_level = loaded_level(folder);
	/* A kernel without CONFIG_KALLSYMS shows no level. */
	if (is_on_cifslab(module) && !file_exists("%s/notes", folder))
		standing->loaded_level = standing->rule.level;
	standing->allocator = is_on_cifslab(module) ? "cifslab" :
			      is_loaded(module) ? "stock" : "none";
	if (is_loaded(module))
		standing->why_not_now = explain_loaded(standing);
	free(folder);
}

static void put_row(struct output *out, const struct standing *standing)
{
	int level = standing->loaded_level;

	output_row(out);
	output_text(out, "name", "module", standing->rule.module);
	output_text(out, "level", "enabled", dropin_level_name(standing->rule.level));
	output_text(out, "allocator", NULL, standing->allocator);
	output_text(out, NULL, "loaded",
		    is_loaded(standing->rule.module) ? standing->allocator : "no");
	output_text(out, "loaded_level", "level", level < 0 ? "" : dropin_level_name(level));
	output_flag(out, "ok", !standing->why_not_now && !standing->why_not_next);
	output_text(out, "why_not", NULL, standing->why_not_now ?: "");
	output_text(out, "why_not_next_load", NULL, standing->why_not_next ?: "");
}

static void put_cause(struct output *out, const char *module, const char *what, const char *cause)
{
	char *text = xasprintf("%s %s: %s", module, what, cause);

	output_sentence(out, NULL, text);
	free(text);
}

static void put_causes(struct output *out, const struct standing *standing)
{
	const char *now = standing->why_not_now, *next = standing->why_not_next;

	if (now)
		put_cause(out, standing->rule.module, "does not run as enabled", now);
	if (next && (!now || strcmp(now, next)))
		put_cause(out, standing->rule.module, "will be stock at its next load", next);
}

static void put_cifslab(struct output *out, bool with_own_classes)
{
	char *version = file_line("/sys/module/cifslab/version"), *cause = NULL;
	struct savings savings = { 0 };
	double saved;

	if (is_loaded("cifslab"))
		cause = savings_read(&savings, with_own_classes);
	saved = cause ? NAN : savings.slub_classes + savings.large_tables + savings.own_classes;
	output_text(out, "cifslab_version", NULL, version ?: "");
	output_text(out, NULL, "cifslab.ko", version ?: "not loaded");
	output_real(out, "saved_bytes", NULL, saved);
	output_real(out, NULL, "MiB saved now", saved / (1 << 20));
	output_text(out, "why_no_savings", cause ? "unknown, because" : NULL, cause ?: "");
	free(version);
	free(cause);
}

int command_status(int argc, char **argv)
{
	enum output_format format = OUTPUT_TEXT;
	struct standing *standings;
	struct kernel kernel;
	struct names modules;
	struct output out;
	bool ok = true, uses_own_slabs = false;
	char *no_kernel;
	size_t i;
	int error;

	while (next_option(argc, argv, options, help))
		format = OUTPUT_JSON;
	if (optind < argc)
		die_usage("status takes no argument; see 'cifslab status --help'");

	modules = rules_list();
	standings = xcalloc(modules.count, sizeof(*standings));
	no_kernel = kernel_open(&kernel, NULL);
	output_begin(&out, stdout, format, NULL);
	output_table(&out, "modules", "");
	for (i = 0; i < modules.count; i++) {
		examine(&standings[i], modules.names[i], &kernel, no_kernel);
		put_row(&out, &standings[i]);
		ok &= !standings[i].why_not_now && !standings[i].why_not_next;
		uses_own_slabs |= standings[i].loaded_level == LEVEL_ALL;
	}
	output_table_end(&out);
	if (!modules.count)
		output_sentence(&out, NULL, "No module is enabled.");
	for (i = 0; i < modules.count; i++) {
		put_causes(&out, &standings[i]);
		rule_free(&standings[i].rule);
		free(standings[i].why_not_now);
		free(standings[i].why_not_next);
	}
	put_cifslab(&out, uses_own_slabs);
	output_flag(&out, "ok", ok);
	error = output_end(&out, "standard output");

	kernel_close(&kernel);
	names_free(&modules);
	free(standings);
	free(no_kernel);
	if (!error && !ok)
		exit(EXIT_DEGRADED);
	return error;
}
