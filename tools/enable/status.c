// SPDX-License-Identifier: GPL-2.0
/* status: which modules run on cifslab, whether that is as they were enabled, and what is saved. */
#include <math.h>

#include "commands.h"
#include "enable/attach.h"
#include "enable/copy.h"
#include "enable/hooks.h"
#include "enable/savings.h"
#include "lib/options.h"
#include "lib/output.h"

#define EXIT_DEGRADED	3

static const char help[] =
	"Usage: cifslab status [--json | --prometheus]\n\n"
	"List the modules that are enabled or run on cifslab, with the memory that each saves.\n"
	"The exit status is 3 if a module does not run as it was enabled, or would not after a\n"
	"reload or a reboot.\n\n"
	"  --json         print JSON\n"
	"  --prometheus   print metrics for node_exporter's textfile collector\n";

static const struct option options[] = {
	{ "json", no_argument, NULL, 'j' },
	{ "prometheus", no_argument, NULL, 'p' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct standing {
	const char *module;
	const char *enabled_level;	/* "" unless it is enabled */
	const char *way;		/* "attached", "converted", "built" for cifslab, or "" */
	char *loaded_level;		/* NULL unless it runs on cifslab */
	bool tables, in_order;
	double saved_bytes;
	char *why_not_now;		/* NULL if it runs as enabled, or is not loaded */
	char *why_not_next;		/* NULL if nothing is known against the next load or boot */
};

struct status {
	struct list list;
	struct kernel kernel;
	char *no_kernel, *no_list;	/* NULL, or why those could not be read */
	struct standing *standings;
	size_t count;
	double saved_bytes;
	char *why_no_savings;
	bool ok;
};

/* Take @cause as the reason for a missing saving, unless there is one. */
static void lose_savings(struct status *status, char *cause)
{
	if (status->why_no_savings)
		free(cause);
	else
		status->why_no_savings = cause;
}

/* A load that has failed is the only way to learn that cifslab.ko refuses its options. */
static char *check_next_load(const struct status *status, const struct rule *rule)
{
	const struct kernel *kernel = &status->kernel;
	struct copy copy = { 0 };
	char *cause = status->no_kernel ? xstrdup(status->no_kernel) :
		      rule_overridden(kernel, rule->module) ?: rule_check_tool(rule->module) ?:
		      copy_make(&copy, kernel, rule) ?: copy_check_signature(&copy);

	copy_free(&copy);
	return cause;
}

static char *with_reload(const char *module, const char *what)
{
	char *how = how_to_reload(module), *cause = xasprintf("%s; %s", what, how);

	free(how);
	return cause;
}

static bool runs_as_enabled(const struct standing *standing)
{
	return standing->loaded_level && !strcmp(standing->loaded_level, standing->enabled_level);
}

static void examine_ruled(struct standing *standing, const struct status *status)
{
	const char *module = standing->module;
	struct rule rule;

	standing->why_not_next = rule_read(&rule, module) ?: switched_off() ?:
				 check_next_load(status, &rule);
	standing->enabled_level = dropin_level_name(rule.level);
	standing->tables |= rule.tables && !standing->loaded_level;
	standing->in_order |= rule.in_order && !standing->loaded_level;
	rule_free(&rule);
	/* A kernel without CONFIG_KALLSYMS shows no level. */
	if (is_on_cifslab(module) && !file_exists("/sys/module/%s/notes", module)) {
		free(standing->loaded_level);
		standing->loaded_level = xstrdup(standing->enabled_level);
	}

	if (!is_loaded(module) || runs_as_enabled(standing))
		return;
	if (standing->loaded_level)
		standing->why_not_now = with_reload(module, "it was loaded at another level");
	else
		standing->why_not_now = rule_last_fallback(module) ?:
			standing->why_not_next ? xstrdup(standing->why_not_next) :
			with_reload(module,
				    "it was loaded before it was enabled, or past the rule");
}

static void examine_listed(struct standing *standing, const struct status *status)
{
	const char *module = standing->module;
	char *cause = runs_as_enabled(standing) ? NULL : why_not_attached(module);

	standing->enabled_level = dropin_level_name(LEVEL_SAFE);
	standing->tables |= names_have(&status->list.tables, module) && !standing->loaded_level;
	standing->in_order |= names_have(&status->list.in_order, module) && !standing->loaded_level;
	if (standing->loaded_level && !runs_as_enabled(standing)) {
		standing->why_not_now = with_reload(module, "it was loaded at another level");
		free(cause);
	} else {
		*(is_loaded(module) ? &standing->why_not_now : &standing->why_not_next) = cause;
	}
	if (!standing->why_not_next)
		standing->why_not_next = status->no_kernel ? xstrdup(status->no_kernel) :
					 kernel_check_cifslab(&status->kernel) ?: why_not_at_boot();
}

/* A converted module that is not enabled is as it should be only if its installed file is it. */
static void examine_other(struct standing *standing, const struct status *status)
{
	char *installed = status->no_kernel ? NULL :
			  kernel_module_info(&status->kernel, standing->module, LEVEL_MARK);

	if (!strcmp(standing->way, "converted") && !installed)
		standing->why_not_now = with_reload(standing->module,
						    "it is not enabled, but still runs on cifslab");
	free(installed);
}

/* Find out how @module runs now. */
static void examine_loaded(struct standing *standing, const char *module)
{
	char *folder = xasprintf("/sys/module/%s", module);
	char *tables = file_line(CIFSLAB_FOLDER "/clients/%s/tables", module);
	char *in_order = file_line(CIFSLAB_FOLDER "/clients/%s/in_order", module);
	int converted = loaded_level(folder);

	*standing = (struct standing) { .module = module, .enabled_level = "", .way = "" };
	standing->tables = tables && *tables == '1';
	standing->in_order = in_order && *in_order == '1';
	if (converted >= 0) {
		standing->way = "converted";
		standing->loaded_level = xstrdup(dropin_level_name(converted));
	} else if (is_on_cifslab(module)) {
		standing->way = "built";
		standing->loaded_level = file_line(CIFSLAB_FOLDER "/clients/%s/level", module) ?:
					 xstrdup("");
	} else if (is_attached(module)) {
		standing->way = "attached";
		standing->loaded_level = xstrdup(dropin_level_name(LEVEL_SAFE));
	}
	free(in_order);
	free(tables);
	free(folder);
}

/* Add a standing for @module, unless it is not enabled and cifslab holds nothing of it. */
static void examine(struct status *status, const char *module)
{
	struct standing *standing = append(status->standings, status->count);
	char *cause;

	examine_loaded(standing, module);
	cause = saving_of_module(module, &standing->saved_bytes);
	status->saved_bytes += standing->saved_bytes;
	if (cause)
		standing->saved_bytes = NAN;
	lose_savings(status, cause);

	if (rule_exists(module))
		examine_ruled(standing, status);
	else if (names_have(&status->list.modules, module))
		examine_listed(standing, status);
	else if (standing->loaded_level)
		examine_other(standing, status);
	else if (!(standing->saved_bytes > 0))
		status->count--;
	if (!standing->why_not_now && !strcmp(standing->loaded_level ?: "", "safe"))
		standing->why_not_now = why_no_classes();
	status->ok &= !standing->why_not_now && !standing->why_not_next;
}

static bool uses_own_classes(const struct standing *standing)
{
	return standing->loaded_level &&
	       (!strcmp(standing->loaded_level, "all") ||
		!strcmp(standing->loaded_level, "kmalloc"));
}

/* Modules share the own slabs' classes. So each has a figure of its own only if it is alone. */
static void add_own_slabs(struct status *status)
{
	size_t users = 0, i;
	double bytes;
	char *cause;

	for (i = 0; i < status->count; i++)
		users += uses_own_classes(&status->standings[i]);
	if (!users)
		return;
	cause = saving_of_own_slabs(&bytes);
	status->saved_bytes += bytes;
	for (i = 0; i < status->count; i++)
		if (uses_own_classes(&status->standings[i]))
			status->standings[i].saved_bytes += users == 1 && !cause ? bytes : NAN;
	lose_savings(status, cause);
}

static int by_name(const void *one, const void *other)
{
	return strcmp(*(char * const *)one, *(char * const *)other);
}

/* The modules that are enabled, and those that cifslab.ko knows, in alphabetical order. */
static struct names candidates(const struct list *list)
{
	struct names modules = rules_list();
	struct names known[] = {
		glob_matches(CIFSLAB_FOLDER "/clients/*"),
		glob_matches(CIFSLAB_FOLDER "/holders/*"),
	};
	size_t i, j;

	for (i = 0; i < list->modules.count; i++)
		names_add(&modules, list->modules.names[i]);
	for (j = 0; j < ARRAY_SIZE(known); j++) {
		for (i = 0; i < known[j].count; i++)
			names_add(&modules, known[j].names[i]);
		names_free(&known[j]);
	}
	sort(modules.names, modules.count, sizeof(*modules.names), by_name);
	return modules;
}

static void put_row(struct output *out, const struct standing *standing)
{
	bool loaded = is_loaded(standing->module);
	const char *allocator = standing->loaded_level ? "cifslab" : loaded ? "stock" : "none";

	output_row(out);
	output_text(out, "name", "module", standing->module);
	output_text(out, "level", NULL, standing->enabled_level);
	output_text(out, NULL, "enabled",
		    *standing->enabled_level ? standing->enabled_level : "no");
	output_text(out, "allocator", NULL, allocator);
	output_text(out, NULL, "loaded", loaded ? allocator : "no");
	output_text(out, "loaded_level", "level", standing->loaded_level ?: "");
	output_text(out, "way", "how", standing->way);
	output_flag(out, "tables", standing->tables);
	output_text(out, NULL, "tables", standing->tables ? "yes" : "no");
	output_flag(out, "in_order", standing->in_order);
	output_real(out, "saved_bytes", NULL, standing->saved_bytes);
	output_real(out, NULL, "MiB saved", standing->saved_bytes / (1 << 20));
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

	if (standing->in_order) {
		char *text = xasprintf("%s %s.", standing->module, IN_ORDER_WARNING);

		output_sentence(out, NULL, text);
		free(text);
	}
	if (now)
		put_cause(out, standing->module, "does not run as enabled", now);
	if (next && (!now || strcmp(now, next)))
		put_cause(out, standing->module, "will be stock at its next load or boot", next);
}

static int put_report(const struct status *status, enum output_format format)
{
	char *version = file_line(CIFSLAB_FOLDER "/version");
	const char *cause = status->why_no_savings;
	struct output out;
	size_t i;

	output_begin(&out, stdout, format, NULL);
	output_table(&out, "modules", "");
	for (i = 0; i < status->count; i++)
		put_row(&out, &status->standings[i]);
	output_table_end(&out);
	if (status->no_list)
		output_sentence(&out, "why_no_list", status->no_list);
	else if (!status->count)
		output_sentence(&out, NULL, "No module is enabled.");
	for (i = 0; i < status->count; i++)
		put_causes(&out, &status->standings[i]);
	output_text(&out, "cifslab_version", NULL, version ?: "");
	output_text(&out, NULL, "cifslab.ko", version ?: "not loaded");
	output_real(&out, "saved_bytes", NULL, status->saved_bytes);
	output_real(&out, NULL, "MiB saved now", status->saved_bytes / (1 << 20));
	output_text(&out, "why_no_savings", cause ? "unknown, because" : NULL, cause ?: "");
	output_flag(&out, "ok", status->ok);
	free(version);
	return output_end(&out, "standard output");
}

static void put_gauge(const char *name, const char *meaning)
{
	printf("# HELP cifslab_%s %s\n# TYPE cifslab_%s gauge\n", name, meaning, name);
}

/* A figure that is not known is left out. @module is NULL for one of the whole machine. */
static void put_sample(const char *name, const char *module, double value)
{
	if (isnan(value))
		return;
	printf("cifslab_%s", name);
	if (module) {
		fputs("{module=\"", stdout);
		for (; *module; module++)
			printf(strchr("\"\\", *module) ? "\\%c" : "%c",
			       *module == '\n' ? ' ' : *module);
		fputs("\"}", stdout);
	}
	printf(" %.0f\n", value);
}

static int put_metrics(const struct status *status)
{
	const struct standing *first = status->standings, *end = first + status->count, *one;

	put_gauge("loaded", "Whether cifslab.ko is loaded.");
	put_sample("loaded", NULL, is_loaded("cifslab"));
	put_gauge("ok", "Whether every module runs as it was enabled.");
	put_sample("ok", NULL, status->ok);
	put_gauge("saved_bytes", "Memory that all modules together save against kmalloc().");
	put_sample("saved_bytes", NULL, status->saved_bytes);
	put_gauge("module_enabled", "Whether the module is enabled.");
	for (one = first; one != end; one++)
		put_sample("module_enabled", one->module, !!*one->enabled_level);
	put_gauge("module_active", "Whether the module's new objects come from cifslab.");
	for (one = first; one != end; one++)
		put_sample("module_active", one->module, !!one->loaded_level);
	put_gauge("module_ok", "Whether the module runs as it was enabled.");
	for (one = first; one != end; one++)
		put_sample("module_ok", one->module, !one->why_not_now && !one->why_not_next);
	put_gauge("module_saved_bytes", "Memory that the module saves against kmalloc().");
	for (one = first; one != end; one++)
		put_sample("module_saved_bytes", one->module, one->saved_bytes);
	return fflush(stdout) || ferror(stdout) ? fail("cannot write standard output: %m") : 0;
}

int command_status(int argc, char **argv)
{
	bool json = false, prometheus = false;
	struct status status = { 0 };
	struct names modules;
	int letter, error;
	size_t i;

	while ((letter = next_option(argc, argv, options, help)))
		*(letter == 'j' ? &json : &prometheus) = true;
	if (optind < argc)
		die_usage("status takes no argument; see 'cifslab status --help'");
	if (json && prometheus)
		die_usage("give --json or --prometheus, not both");

	status.no_list = list_read(&status.list);
	status.no_kernel = kernel_open(&status.kernel, NULL);
	status.ok = !status.no_list;
	modules = candidates(&status.list);
	for (i = 0; i < modules.count; i++)
		examine(&status, modules.names[i]);
	add_own_slabs(&status);
	if (status.why_no_savings)
		status.saved_bytes = NAN;
	error = prometheus ? put_metrics(&status) :
			     put_report(&status, json ? OUTPUT_JSON : OUTPUT_TEXT);

	for (i = 0; i < status.count; i++) {
		free(status.standings[i].loaded_level);
		free(status.standings[i].why_not_now);
		free(status.standings[i].why_not_next);
	}
	free(status.standings);
	free(status.why_no_savings);
	free(status.no_kernel);
	free(status.no_list);
	kernel_close(&status.kernel);
	list_free(&status.list);
	names_free(&modules);
	/* The metrics say what is wrong themselves, so a script that saves them must go on. */
	if (!error && !status.ok && !prometheus)
		exit(EXIT_DEGRADED);
	return error;
}
