// SPDX-License-Identifier: GPL-2.0
/* The command line of "cifslab advise". */
#include <stdint.h>
#include <unistd.h>

#include "advise/advise.h"
#include "commands.h"
#include "lib/options.h"

#define MAX_COUNT	BIT_ULL(24)
#define MAX_HOT_LINES	200000000
#define MAX_NODES	BIT_ULL(26)

static const char help[] =
	"Usage: cifslab advise [OPTION...] [FILE]   rank the caches of this kernel, or of\n"
	"                                           a saved slabinfo, slabtop or vmstat -m\n"
	"       cifslab advise --size N [OPTION...] one cache: SLUB beside cifslab\n"
	"       cifslab advise --size N --tree NODES [--check]   what morphing gains\n\n"
	"  --size N               bytes in an object\n"
	"  --align N              its alignment (default 8)\n"
	"  --kmalloc              it comes from kmalloc() or kvmalloc(), not from a cache\n"
	"  --safe                 at the safe level; or charged to a cgroup, at any level\n"
	"  --count N              how many objects are hot (default 256)\n"
	"  --hot-bytes N          how many bytes at the start of each are (default 8)\n"
	"  --order ORDER          of the visits: fixed (default), as along a list, or random\n"
	"  --visit-ns N           the time of one visit, if it does more than read the object\n"
	"  --layout LAYOUT        spaced (default), strided or flat\n"
	"  --cache SIZE:WAYS:LINE L1 (default: this machine's)\n"
	"  --l2 SIZE:WAYS:LINE    L2 (default: this machine's)\n"
	"  --pages MODEL          contiguous (default), or scattered as by a hypervisor\n"
	"  --cpus N               CPUs, by which SLUB sizes its slabs (default: these)\n"
	"  --page-size N          bytes in a memory page (default: this machine's)\n"
	"  --tree NODES           model searches in a balanced binary tree\n"
	"  --check                simulate those searches too\n"
	"  --alloc-traces FOLDER  a copy of /sys/kernel/debug/slab, for kmalloc's waste\n"
	"  --top N                rows in the ranking (default 20; all in JSON)\n"
	"  --json                 print JSON\n";

static const struct option options[] = {
	{ "size", required_argument, NULL, 's' },
	{ "align", required_argument, NULL, 'a' },
	{ "count", required_argument, NULL, 'n' },
	{ "hot-bytes", required_argument, NULL, 'b' },
	{ "layout", required_argument, NULL, 'l' },
	{ "cache", required_argument, NULL, 'c' },
	{ "l2", required_argument, NULL, '2' },
	{ "pages", required_argument, NULL, 'P' },
	{ "kmalloc", no_argument, NULL, 'm' },
	{ "safe", no_argument, NULL, 'S' },
	{ "order", required_argument, NULL, 'O' },
	{ "visit-ns", required_argument, NULL, 'v' },
	{ "alloc-traces", required_argument, NULL, 'A' },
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
	struct visits visits;
	struct ranking_options ranking;
	struct output out;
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
		question->cache = option_geometry("--cache");
		question->cache_source = "--cache";
		break;
	case '2':
		request->visits.l2 = option_geometry("--l2");
		request->visits.l2_source = "--l2";
		break;
	case 'P':
		request->visits.pages = option_choice("--pages", PAGE_MODEL_NAMES);
		break;
	case 'm':
		question->from_kmalloc = true;
		break;
	case 'S':
		question->is_safe_level = true;
		break;
	case 'O':
		request->visits.at_random = option_choice("--order", "fixed|random");
		break;
	case 'v':
		request->visits.ns = option_number("--visit-ns", 1, 1000000000);
		break;
	case 'A':
		if (access(optarg, R_OK | X_OK))
			die_usage("--alloc-traces '%s': %m", optarg);
		request->ranking.alloc_traces = optarg;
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
		request->ranking.top = option_number("--top", 1, UINT32_MAX);
		break;
	case 'j':
		request->out.format = OUTPUT_JSON;
		break;
	}
}

/* An option that would be ignored is a mistake. */
static void check_request(const struct request *request)
{
	const struct ranking_options *ranking = &request->ranking;
	const struct question *question = &request->question;
	const struct visits *visits = &request->visits;

	if (!question->size && (question->align || question->count || request->nodes ||
				question->from_kmalloc || question->is_safe_level))
		die_usage("--align, --count, --kmalloc, --safe and --tree need --size");
	if (question->is_safe_level && (request->nodes || question->kind != CIFSLAB_LAYOUT_SPACED))
		die_usage("--safe has SLUB's slabs, so it takes neither --layout nor --tree");
	if (question->size && (ranking->path || ranking->top || ranking->alloc_traces))
		die_usage("--size is about one cache: it takes no file, --top or --alloc-traces");
	if (question->from_kmalloc && question->align)
		die_usage("--kmalloc takes no --align: the size decides it");
	if (request->nodes && (visits->l2_source || visits->at_random || visits->ns ||
			       visits->pages || question->from_kmalloc))
		die_usage("--tree takes none of --l2, --pages, --order, --visit-ns and --kmalloc");
	if (visits->l2_source && geometry_bytes(&visits->l2) < geometry_bytes(&question->cache))
		die_usage("--l2 is smaller than L1");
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

/* Without --l2, take this machine's. A --cache that is no smaller is itself the last level. */
static void find_l2(struct visits *visits, const struct question *question)
{
	if (visits->l2_source)
		return;
	visits->l2 = DEFAULT_L2;
	visits->l2_source = geometry_of_host(&visits->l2, 2) ? "this machine's L2" :
			    "a default, as this CPU does not say; see --l2";
	if (geometry_bytes(&visits->l2) <= geometry_bytes(&question->cache)) {
		visits->l2 = question->cache;
		visits->l2_source = question->cache_source;
	}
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

	if (geometry_of_host(&question->cache, 1))
		question->cache_source = "this machine's L1";
	while ((letter = next_option(argc, argv, options, help)))
		take_option(&request, letter);
	request.ranking.path = only_operand(argc, argv);
	check_request(&request);
	find_l2(&request.visits, question);
	question->l2_bytes = min_t(u64, geometry_bytes(&request.visits.l2), 1U << 30);

	question->align = max_t(u32, question->align, sizeof(u64));
	question->count = question->count ?: 256;
	question->hot_bytes = question->hot_bytes ?: min(question->size ?: 8, 8U);
	request.ranking.top = request.ranking.top ?: out->format == OUTPUT_JSON ? SIZE_MAX : 20;
	if (request.nodes)
		error = advise_tree(out, question, request.nodes, request.check);
	else if (question->from_kmalloc && question->size > 2 * BIT_ULL(question->page_shift))
		error = advise_table(out, question);
	else if (question->size)
		error = advise_size(out, question, &request.visits);
	else
		error = advise_ranking(out, question, &request.visits, &request.ranking);
	return error ?: output_end(out, "standard output");
}
