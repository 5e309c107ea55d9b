// SPDX-License-Identifier: GPL-2.0
/* Reads the owners of live objects from a kernel that has recorded them since it booted. */
#include <glob.h>
#include <unistd.h>

#include "advise/allocinfo.h"
#include "advise/waste.h"
#include "lib/kmalloc.h"
#include "lib/map.h"
#include "survey/survey.h"

#define ALLOC_TRACES	ALLOC_TRACES_FOLDER "/kmalloc-*/alloc_traces"

/* Whether slab_debug=U covers kmalloc()'s caches, and their files may be read. */
bool has_alloc_traces(void)
{
	FILE *file = fopen(ALLOC_TRACES_FOLDER "/kmalloc-2k/alloc_traces", "re");

	if (file)
		fclose(file);
	return file;
}

/* A line "COUNT FUNCTION+OFFSET [MODULE] waste=TOTAL/EACH ..." and the stack below it. */
struct trace {
	struct holding holding;
	char site[256], function[256], module[64];
	char callee[256];		/* the frame before the current one */
	bool is_open;			/* its module's frame has not come yet */
};

static void begin_trace(struct trace *trace, const char *line, const struct holding *cache)
{
	const char *waste = strstr(line, " waste=");
	u64 each = 0;

	*trace = (struct trace) { .holding = *cache };
	if (waste && sscanf(waste, " waste=%*u/%llu", &each) != 1)
		return;
	trace->holding.function = trace->function;
	trace->holding.size = cache->bytes - each;
	trace->is_open = each < cache->bytes &&
			 sscanf(line, "%lf %255[^+ ]%*s [%63[^] ]", &trace->holding.objects,
				trace->site, trace->module) >= 2;
}

static void add_trace(struct survey *survey, struct trace *trace, const char *function)
{
	snprintf(trace->function, sizeof(trace->function), "%s", function);
	if (trace->holding.kind == CALL_MOVES)
		trace->holding.kind = kind_of_call(trace->callee, trace->holding.size);
	survey_add(survey, trace->module, &trace->holding);
	trace->is_open = false;
}

/* The owner is the call site, or the frame after it if that is kvmalloc(). */
static void take_frame(struct survey *survey, struct trace *trace, const char *line)
{
	char function[256], module[64] = "";

	if (!trace->is_open || sscanf(line, " %255[^\n+ ]%*[^\n ] [%63[^] ]", function, module) < 1)
		return;
	if (*module && strstr(trace->site, "kvmalloc") && !strcmp(trace->callee, trace->site)) {
		snprintf(trace->module, sizeof(trace->module), "%s", module);
		add_trace(survey, trace, function);
	} else if (*trace->module && !strcmp(function, trace->site)) {
		add_trace(survey, trace, function);
	}
	snprintf(trace->callee, sizeof(trace->callee), "%s", function);
}

/* Without a stack, or with one that lacks the call site, the first line has to do. */
static void end_trace(struct survey *survey, struct trace *trace)
{
	trace->callee[0] = '\0';
	if (trace->is_open && *trace->module)
		add_trace(survey, trace, trace->site);
}

static int read_traces(struct survey *survey, const char *path)
{
	const char *start = path + strlen(ALLOC_TRACES_FOLDER "/");
	char *cache = xasprintf("%.*s", (int)strcspn(start, "/"), start), *line = NULL, *first;
	struct holding holding = {
		.bytes = kmalloc_size_in_name(cache), .cpus = ~0ULL,
		.is_charged = has_prefix(cache, "kmalloc-cg-"),
		.kind = has_prefix(cache, "kmalloc-rcl-") ? CALL_STAYS : CALL_MOVES,
	};
	FILE *file = fopen(path, "re");
	struct trace trace = { 0 };
	size_t room = 0;

	free(cache);
	if (!file)
		return fail("cannot read %s: %m", path);
	while (getline(&line, &room, file) > 0) {
		first = line + strspn(line, " \t");
		if (first[strspn(first, "0123456789")] == ' ') {
			end_trace(survey, &trace);
			begin_trace(&trace, line, &holding);
		} else {
			take_frame(survey, &trace, line);
		}
	}
	end_trace(survey, &trace);
	free(line);
	fclose(file);
	return 0;
}

/* Return 0, or -1 after saying why. */
int survey_read_alloc_traces(struct survey *survey)
{
	glob_t paths = { 0 };
	int error = 0;
	size_t i;

	glob(ALLOC_TRACES, 0, NULL, &paths);
	for (i = 0; !error && i < paths.gl_pathc; i++)
		error = read_traces(survey, paths.gl_pathv[i]);
	globfree(&paths);
	return error;
}

/* Return the count, in @seen, of the objects of @bytes that the watch has found for @module. */
static u64 *seen_objects(struct map *seen, const struct survey *survey,
			 const struct owner_module *module, u64 bytes)
{
	return map_at(seen, (u64)(module - survey->modules) << 32 | bytes);
}

/*
 * Add the objects that /proc/allocinfo has beyond those that @survey has already. That file
 * has no requested sizes, and lists pages and other caches too. So this takes the lines whose
 * objects have the size of one of kmalloc()'s caches. Return 0, or -1 after saying why.
 */
int survey_read_allocinfo(struct survey *survey)
{
	struct input *input = input_open(ALLOCINFO_PATH);
	struct owner_module *module;
	struct allocinfo_line line;
	struct map seen = { 0 };
	int result = -1;
	size_t i;

	for (module = survey->modules; module && module != survey->modules + survey->count;
	     module++)
		for (i = 0; i < module->count; i++)
			*seen_objects(&seen, survey, module, module->holdings[i].bytes) +=
				module->holdings[i].objects;

	while (input && (result = input_line(input)) > 0) {
		struct holding holding = { .cpus = ~0ULL };
		u64 *known;

		if (!allocinfo_parse(input, &line) || !*line.module || !line.calls)
			continue;
		holding.function = line.function;
		holding.bytes = line.bytes / line.calls;
		if (holding.bytes > 2ULL * getpagesize() ||
		    holding.bytes != kmalloc_bucket(holding.bytes))
			continue;
		module = survey_module(survey, line.module);
		known = seen_objects(&seen, survey, module, holding.bytes);
		holding.objects = line.calls - min(line.calls, *known);
		*known -= min(line.calls, *known);
		if (holding.objects >= 1)
			survey_add(survey, line.module, &holding);
	}
	map_clear(&seen);
	input_close(input);
	return result;
}
