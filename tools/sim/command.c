// SPDX-License-Identifier: GPL-2.0
/* The command line of "cifslab sim", and its loop over a trace. */
#include <fnmatch.h>
#include <stdint.h>

#include "commands.h"
#include "lib/options.h"
#include "lib/process.h"
#include "sim/interleave.h"
#include "sim/progress.h"
#include "sim/results.h"

#define L2_BYTES	BIT_ULL(20)
#define L2_WAYS		16
#define MAX_WINDOWS	4096

static const char help[] =
	"Usage: cifslab sim [OPTION...] FILE\n\n"
	"Run a trace through a model of an L1 per CPU and a shared L2. FILE may be -.\n\n"
	"  --format FORMAT        auto (default), cifslab, din or lackey\n"
	"  --cache SIZE:WAYS:LINE L1 (default 32K:8:64)\n"
	"  --l2 SIZE:WAYS:LINE    L2 (default 1M, 16 ways, L1's line)\n"
	"  --policy POLICY        lru (default), fifo or random\n"
	"  --seed N               for the random policy (default 1)\n"
	"  --no-write-allocate    a write that misses does not load its line\n"
	"  --latency A:B:C[:D]    cycles for any access, and on top for a miss in L1, a\n"
	"                         miss in L2 and a bounce (default 4:10:200:60)\n"
	"  --window PATTERN       simulate only the windows whose name matches\n"
	"  --cold                 begin each window with empty caches\n"
	"  --interleave N         replay the CPUs in turns of N events\n"
	"  --debug-info FILE      a module or vmlinux whose DWARF names the fields\n"
	"  --type CACHE=STRUCT    the type of a cache's objects\n"
	"  --top N                rows in each ranking (default 10; all in JSON)\n"
	"  --json                 print JSON\n"
	"  --html FILE            also write a page with pictures of misses per set\n"
	"  --progress             report progress even when stderr is no terminal\n";

static const struct option options[] = {
	{ "format", required_argument, NULL, 'f' },
	{ "cache", required_argument, NULL, 'c' },
	{ "l2", required_argument, NULL, '2' },
	{ "policy", required_argument, NULL, 'p' },
	{ "seed", required_argument, NULL, 's' },
	{ "no-write-allocate", no_argument, NULL, 'n' },
	{ "latency", required_argument, NULL, 'l' },
	{ "window", required_argument, NULL, 'w' },
	{ "cold", no_argument, NULL, 'C' },
	{ "interleave", required_argument, NULL, 'i' },
	{ "debug-info", required_argument, NULL, 'd' },
	{ "type", required_argument, NULL, 'y' },
	{ "top", required_argument, NULL, 't' },
	{ "json", no_argument, NULL, 'j' },
	{ "html", required_argument, NULL, 'H' },
	{ "progress", no_argument, NULL, 'P' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct run {
	struct machine_config config;
	struct results results;
	struct interleaver interleaver;
	enum reader_format format;
	enum output_format output;
	const char *path, *html, *window;
	const char **types;
	size_t type_count;
	bool cold;
	struct progress progress;
};

static void parse_latencies(u64 *latencies)
{
	int count = split_sizes(optarg, latencies, LATENCIES);

	if (count < LATENCY_BOUNCE)
		die_usage("--latency '%s': write three or four numbers, such as 4:10:200", optarg);
}

static void take_option(struct run *run, int letter)
{
	switch (letter) {
	case 'f':
		run->format = option_choice("--format", READER_FORMATS);
		break;
	case 'c':
		run->config.l1 = option_geometry("--cache");
		break;
	case '2':
		run->config.l2 = option_geometry("--l2");
		break;
	case 'p':
		run->config.policy = option_choice("--policy", POLICY_NAMES);
		break;
	case 's':
		run->config.seed = option_number("--seed", 0, UINT64_MAX);
		break;
	case 'n':
		run->config.no_write_allocate = true;
		break;
	case 'l':
		parse_latencies(run->results.latencies);
		break;
	case 'w':
		run->window = optarg;
		break;
	case 'C':
		run->cold = true;
		break;
	case 'i':
		run->interleaver.turn = option_number("--interleave", 1, 1000000);
		break;
	case 'd':
		if (fields_load(run->results.fields, optarg))
			exit(EXIT_FAILURE);
		break;
	case 'y':
		*append(run->types, run->type_count) = optarg;
		break;
	case 't':
		run->results.top = option_number("--top", 1, UINT32_MAX);
		break;
	case 'j':
		run->output = OUTPUT_JSON;
		break;
	case 'H':
		run->html = optarg;
		break;
	case 'P':
		run->progress.always = true;
		break;
	}
}

static void parse_options(struct run *run, int argc, char **argv)
{
	struct machine_config *config = &run->config;
	size_t i;
	int letter;

	while ((letter = next_option(argc, argv, options, help)))
		take_option(run, letter);
	run->path = only_operand(argc, argv);
	if (!run->path)
		die_usage("sim needs a trace file, or - for standard input");

	if (!config->l2.line)
		config->l2 = (struct geometry) {
			L2_BYTES / L2_WAYS / config->l1.line, L2_WAYS, config->l1.line
		};
	if (config->l2.line < config->l1.line)
		die_usage("--l2: its line is shorter than L1's %u bytes", config->l1.line);
	if (run->html && same_file(run->html, run->path))
		die_usage("--html '%s' would overwrite the trace", run->html);
	for (i = 0; i < run->type_count; i++)
		if (fields_bind(run->results.fields, run->types[i]))
			exit(EXIT_USAGE);
}

static int simulate(struct run *run, struct reader *reader, struct analysis *analysis)
{
	bool wanted = !run->window, found = wanted;
	struct event event;
	int result;

	while ((result = reader_next(reader, &event)) > 0) {
		if (event.kind == EVENT_WINDOW) {
			interleaver_drain(&run->interleaver, analysis);
			analysis_window(analysis, reader->window);
			if (run->cold)
				machine_flush(&analysis->machine);
			wanted = !run->window || !fnmatch(run->window, reader->window, 0);
			found |= wanted;
			if (analysis->windows.count > MAX_WINDOWS + 1) {
				result = fail("%s: the limit is %d window names", run->path,
					      MAX_WINDOWS);
				break;
			}
		} else if (wanted && run->interleaver.turn) {
			interleaver_add(&run->interleaver, analysis, &event);
		} else if (wanted) {
			analysis_add(analysis, &event);
		}
		progress_tick(&run->progress, reader);
	}
	interleaver_drain(&run->interleaver, analysis);
	progress_end(&run->progress);
	if (!result && !found)
		return fail("%s has no window that matches '%s'", run->path, run->window);
	return result;
}

static int check_types(const struct run *run, const struct reader *reader)
{
	size_t i, cache;

	for (i = 0; i < run->type_count; i++) {
		const char *type = run->types[i];
		size_t length = strrchr(type, '=') - type;

		for (cache = 1; cache < reader->cache_count; cache++)
			if (!strncmp(reader->caches[cache].name, type, length) &&
			    !reader->caches[cache].name[length])
				break;
		if (cache == reader->cache_count)
			return fail("--type '%s': the trace has no such cache", type);
	}
	return 0;
}

static int simulate_and_report(struct run *run, struct reader *reader, FILE *page)
{
	struct analysis *analysis = analysis_new(&run->config);
	struct results *results = &run->results;
	int error = simulate(run, reader, analysis) ?: check_types(run, reader);
	size_t top = results->top;

	results->analysis = analysis;
	results->reader = reader;
	results->top = top ?: run->output == OUTPUT_JSON ? SIZE_MAX : 10;
	error = error ?: results_write(results, stdout, "standard output", run->output);
	results->top = top ?: 10;
	if (!error && page)
		error = results_write(results, page, run->html, OUTPUT_HTML);
	analysis_free(analysis);
	return error;
}

int command_sim(int argc, char **argv)
{
	struct run run = {
		.config = { .l1 = DEFAULT_L1, .seed = 1 },
		.results = { .fields = fields_new(), .latencies = { 4, 10, 200, 60 } },
	};
	struct reader reader;
	FILE *page = NULL;
	char *temporary;
	int error;

	parse_options(&run, argc, argv);
	error = reader_open(&reader, input_open(run.path), run.format);
	if (!error && run.html) {
		page = need_program("gnuplot") ? NULL : output_create(run.html, &temporary);
		error = page ? 0 : -1;
	}
	error = error ?: simulate_and_report(&run, &reader, page);
	if (page)
		error = output_commit(page, temporary, run.html, error);

	reader_close(&reader);
	fields_free(run.results.fields);
	free(run.types);
	return error;
}
