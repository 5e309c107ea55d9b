// SPDX-License-Identifier: GPL-2.0
#include <stdint.h>
#include <unistd.h>

#include "advise/advise.h"
#include "commands.h"
#include "lib/options.h"

#define MAX_COUNT	10000000
#define MAX_HOT_LINES	200000000
#define MAX_NODES	BIT_ULL(26)

static const char help[] =
	"Usage: cifslab advise [OPTION...] [FILE]   rank the caches of this kernel, or of\n"
	"                                           a saved slabinfo or /sys/kernel/slab\n"
	"       cifslab advise --size N [OPTION...] one cache: SLUB beside cifslab\n"
	"       cifslab advise --size N --tree NODES [--check]   what morphing gains\n\n"
	"  --size N               bytes in an object\n"
	"  --align N              its alignment (default 8)\n"
	"  --count N              how many objects are hot (default 256)\n"
	"  --hot-bytes N          how many bytes at the start of each are (default 8)\n"
	"  --layout LAYOUT        spaced (default), strided or flat\n"
	"  --cache SIZE:WAYS:LINE the CPU cache (default: this machine's L1)\n"
	"  --cpus N               CPUs, by which SLUB sizes its slabs (default: these)\n"
	"  --page-size N          bytes in a memory page (default: this machine's)\n"
	"  --tree NODES           model searches in a balanced binary tree\n"
	"  --check                simulate those searches too\n"
	"  --top N                rows in the ranking (default 20; all in JSON)\n"
	"  --json                 print JSON\n";

static const struct option options[] = {
	{ "size", required_argument, NULL, 's' },
	{ "align", required_argument, NULL, 'a' },
	{ "count", required_argument, NULL, 'n' },
	{ "hot-bytes", required_argument, NULL, 'b' },
	{ "layout", required_argument, NULL, 'l' },
	{ "cache", required_argument, NULL, 'c' },
	{ "cpus", required_argument, NULL, 'C' },
	{ "page-size", required_argument, NULL, 'p' },
	{ "tree", required_argument, NULL, 'T' },
	{ "check", no_argument, NULL, 'k' },
	{ "top", required_argument, NULL, 't' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct request {
	struct question question;
	struct output out;
	const char *path;
	size_t top;
	u32 nodes;
	bool check;
};

static void take_option(struct request *request, int letter)
{
	struct question *question = &request->question;

	switch (letter) {
	case 's':
		question->size = option_number("--size", 1, MAX_OBJECT_SIZE);
		break;
	case 'a':
		question->align = option_power_of_2("--align", 0, MAX_OBJECT_SIZE);
		break;
	case 'n':
		question->count = option_number("--count", 1, MAX_COUNT);
		break;
	case 'b':
		question->hot_bytes = option_number("--hot-bytes", 1, MAX_OBJECT_SIZE);
		break;
	case 'l':
		question->kind = CIFSLAB_LAYOUT_SPACED +
				 option_choice("--layout", "spaced|strided|flat");
		break;
	case 'c':
		if (geometry_parse(&question->cache, "--cache", optarg))
			exit(EXIT_USAGE);
		question->cache_source = "--cache";
		break;
	case 'C':
		question->cpus = option_number("--cpus", 1, 8192);
		break;
	case 'p':
		question->page_shift = ilog2(option_power_of_2("--page-size", 4096, 65536));
		break;
	case 'T':
		request->nodes = option_number("--tree", 1, MAX_NODES);
		break;
	case 'k':
		request->check = true;
		break;
	case 't':
		request->top = option_number("--top", 1, UINT32_MAX);
		break;
	case 'j':
		request->out.format = OUTPUT_JSON;
		break;
	}
}

/* An option that would be ignored is a mistake. */
static void check_request(const struct request *request)
{
	const struct question *question = &request->question;

	if (!question->size && (question->align || question->count || request->nodes))
		die_usage("--align, --count and --tree need --size");
	if (question->size && (request->path || request->top))
		die_usage("--size is about one cache, so it takes neither a file nor --top");
	if (request->check && !request->nodes)
		die_usage("--check needs --tree");
	if (request->nodes && (question->count || question->hot_bytes))
		die_usage("--tree takes neither --count nor --hot-bytes");
	if (question->size && question->hot_bytes > question->size)
		die_usage("--hot-bytes %u is more than --size %u", question->hot_bytes,
			  question->size);
	if ((u64)question->count * (question->hot_bytes / question->cache.line) > MAX_HOT_LINES)
		die_usage("--count and --hot-bytes make more than %d hot lines", MAX_HOT_LINES);
	if (question->cache.line < 16 || question->cache.line > 512)
		die_usage("--cache: the module supports lines of 16 to 512 bytes");
}

int command_advise(int argc, char **argv)
{
	struct request request = {
		.question = {
			.cache = DEFAULT_L1,
			.cache_source = "a default, as this CPU does not say; see --cache",
			.kind = CIFSLAB_LAYOUT_SPACED,
			.cpus = max(sysconf(_SC_NPROCESSORS_CONF), 1L),
			.page_shift = ilog2(sysconf(_SC_PAGESIZE)),
		},
	};
	struct question *question = &request.question;
	struct output *out = &request.out;
	int letter, error;

	if (geometry_of_host(&question->cache))
		question->cache_source = "this machine's L1";
	while ((letter = next_option(argc, argv, options, help)))
		take_option(&request, letter);
	request.path = only_operand(argc, argv);
	check_request(&request);

	question->align = max_t(u32, question->align, sizeof(u64));
	question->count = question->count ?: 256;
	question->hot_bytes = question->hot_bytes ?: min(question->size ?: 8, 8U);
	if (request.nodes)
		error = advise_tree(out, question, request.nodes, request.check);
	else if (question->size)
		error = advise_size(out, question);
	else
		error = advise_survey(out, question, request.path,
				      request.top ?: out->format == OUTPUT_JSON ? SIZE_MAX : 20);
	return error ?: output_end(out, "standard output");
}
