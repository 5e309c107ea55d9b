// SPDX-License-Identifier: GPL-2.0
/* The command line of "cifslab compare". */
#include <ctype.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "commands.h"
#include "compare/compare.h"
#include "lib/options.h"

/* The tracer knows no memory above the guest's PCI hole. */
#define MAX_TRACED_MIB	3072
#define MAX_MIB		1000000

static const char help[] =
	"Usage: cifslab compare [OPTION...] MODULE... SCRIPT\n\n"
	"Run SCRIPT with the modules as they are, and converted to cifslab, and say which\n"
	"is better. A MODULE is a .ko file or a name, with any parameters in the same quotes.\n"
	"In SCRIPT, 'trace-start' and 'trace-stop' enclose the part to measure.\n\n"
	"  --load MODULE          a further module, which is not converted\n"
	"  --level LEVEL          what moves: safe, caches, kmalloc or all (default)\n"
	"  --safe                 the same as --level safe\n"
	"  --tables               large kvmalloc() tables move too, at the levels safe and all\n"
	"  --in-order             objects go out at rising addresses, at the same levels\n"
	"  --json                 print JSON\n"
	"  --html FILE            also write a page with pictures\n\n"
	"By default it counts instructions and simulates misses, in guests under QEMU:\n"
	"  --cache SIZE:WAYS:LINE L1 (default: this machine's)\n"
	"  --l2 SIZE:WAYS:LINE    L2 (default: this machine's)\n"
	"  --pages MODEL          contiguous (default), or scattered as by a hypervisor\n"
	"  --no-misses            count instructions and memory alone, which is quicker\n"
	"  --env NAME=VALUE       a variable for the script\n"
	"  --file PATH            a file or folder to put beside the script\n"
	"  --program NAME         a program of this machine's that the script does not name\n"
	"  --kernel NAME          6.12 (default on Debian), 6.1, sid, running, or own with\n"
	"                         KERNEL_IMAGE and KDIR in the environment\n"
	"  --memory MIB           default 1024; above 3072 only with --no-misses\n"
	"  --timeout SECONDS      for each guest (default 600)\n\n"
	"On a test machine it can take real times instead:\n"
	"  --here                 load the modules into the running kernel, after asking\n"
	"  --yes                  do not ask\n"
	"  --rounds N             turns for each allocator (default 7)\n"
	"  --symvers FILE         cifslab's Module.symvers (default: the installed one)\n";

static const struct option options[] = {
	{ "load", required_argument, NULL, 'l' },
	{ "level", required_argument, NULL, 'L' },
	{ "safe", no_argument, NULL, 'S' },
	{ "tables", no_argument, NULL, 'T' },
	{ "in-order", no_argument, NULL, 'I' },
	{ "env", required_argument, NULL, 'e' },
	{ "pages", required_argument, NULL, 'P' },
	{ "no-misses", no_argument, NULL, 'n' },
	{ "json", no_argument, NULL, 'j' },
	{ "html", required_argument, NULL, 'H' },
	{ "cache", required_argument, NULL, 'c' },
	{ "l2", required_argument, NULL, '2' },
	{ "file", required_argument, NULL, 'f' },
	{ "program", required_argument, NULL, 'p' },
	{ "kernel", required_argument, NULL, 'k' },
	{ "memory", required_argument, NULL, 'm' },
	{ "timeout", required_argument, NULL, 't' },
	{ "here", no_argument, NULL, 'R' },
	{ "yes", no_argument, NULL, 'y' },
	{ "rounds", required_argument, NULL, 'r' },
	{ "symvers", required_argument, NULL, 's' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct invocation {
	struct compare_request request;
	enum output_format format;
	const char *html;
	u64 memory_mib;
	bool is_agreed;
	bool lacks_program;
	bool has_guest_option, has_here_option;
};

static void set_variable(struct command_line *guest_words, const char *setting)
{
	size_t length = 0;

	while (isalnum((u8)setting[length]) || setting[length] == '_')
		length++;
	if (!length || isdigit((u8)*setting) || setting[length] != '=')
		die_usage("--env '%s' is not NAME=VALUE", setting);
	command_add(guest_words, "env=%s", setting);
}

static void take_option(struct invocation *invocation, int letter)
{
	struct compare_request *request = &invocation->request;
	struct command_line *words = &request->guest_words;

	invocation->has_guest_option |= !!strchr("c2fpkmtPne", letter);
	invocation->has_here_option |= !!strchr("yrs", letter);
	switch (letter) {
	case 'l':
		append(request->modules, request->module_count)->argument = optarg;
		break;
	case 'L':
		request->level = option_choice("--level", DROPIN_LEVEL_NAMES);
		break;
	case 'S':
		request->level = LEVEL_SAFE;
		break;
	case 'T':
		request->tables = true;
		break;
	case 'I':
		request->in_order = true;
		break;
	case 'e':
		set_variable(words, optarg);
		break;
	case 'P':
		request->pages = option_choice("--pages", PAGE_MODEL_NAMES);
		break;
	case 'n':
		request->skips_misses = true;
		break;
	case 'j':
		invocation->format = OUTPUT_JSON;
		break;
	case 'H':
		invocation->html = optarg;
		break;
	case 'c':
		request->l1 = option_geometry("--cache");
		break;
	case '2':
		request->l2 = option_geometry("--l2");
		break;
	case 'f':
		command_add(words, "file=%s", optarg);
		break;
	case 'p':
		invocation->lacks_program |= !!need_program(optarg);
		command_add(words, "program=%s", optarg);
		break;
	case 'k':
		command_add(words, "kernel=%s", optarg);
		break;
	case 'm':
		invocation->memory_mib = option_number("--memory", 256, MAX_MIB);
		command_add(words, "memory=%llu", invocation->memory_mib);
		break;
	case 't':
		command_add(words, "timeout=%llu", option_number("--timeout", 1, 1000000));
		break;
	case 'R':
		request->here = true;
		break;
	case 'y':
		invocation->is_agreed = true;
		break;
	case 'r':
		request->rounds = option_number("--rounds", 3, 1000);
		break;
	case 's':
		request->symvers = optarg;
		break;
	}
}

static void parse_options(struct invocation *invocation, int argc, char **argv)
{
	struct compare_request *request = &invocation->request;
	int letter;

	while ((letter = next_option(argc, argv, options, help)))
		take_option(invocation, letter);
	if (argc - optind < 2)
		die_usage("compare needs a module and a script; see 'cifslab compare --help'");
	request->script = argv[argc - 1];
	for (; optind < argc - 1; optind++)
		*append(request->modules, request->module_count) =
			(struct wanted_module) { argv[optind], true };

	if (request->tables && request->level != LEVEL_SAFE && request->level != LEVEL_ALL)
		die_usage("--tables needs the level safe or all");
	if (request->in_order && request->level != LEVEL_SAFE && request->level != LEVEL_ALL)
		die_usage("--in-order needs the level safe or all");
	if (request->here && invocation->has_guest_option)
		die_usage("--here runs no guest and no model; see 'cifslab compare --help'");
	if (!request->here && invocation->has_here_option)
		die_usage("--yes, --rounds and --symvers need --here");
	if (invocation->memory_mib > MAX_TRACED_MIB && !request->skips_misses)
		die_usage("--memory above %d needs --no-misses", MAX_TRACED_MIB);
	if (request->l1.line < 16 || request->l1.line > 512)
		die_usage("--cache: the module supports lines of 16 to 512 bytes");
	if (request->l2.line < request->l1.line)
		die_usage("--l2: its line is shorter than L1's %u bytes", request->l1.line);
	if (invocation->html && same_file(invocation->html, request->script))
		die_usage("--html '%s' would overwrite the script", invocation->html);
}

/* Return 0 if the user lets modules be loaded into the running kernel. */
static int ask_consent(const struct invocation *invocation)
{
	struct utsname system;
	char answer[16] = "";

	if (geteuid())
		return fail("--here loads modules; run this as root");
	if (invocation->is_agreed)
		return 0;
	uname(&system);
	fprintf(stderr,
		"This loads and unloads modules in the running kernel of %s, and runs the script\n"
		"as root. A fault can crash the machine. Is it a test machine? [y/N] ",
		system.nodename);
	if (!fgets(answer, sizeof(answer), stdin))
		putc('\n', stderr);
	answer[strcspn(answer, "\r\n")] = '\0';
	if (!strcasecmp(answer, "y") || !strcasecmp(answer, "yes"))
		return 0;
	return fail("nothing was loaded; answer 'y', or give --yes");
}

static int compare(const struct invocation *invocation, FILE *page)
{
	struct comparison comparison = { .request = &invocation->request };
	int error;

	outlive_interrupts(true);
	error = stage_create(&comparison) ?:
		invocation->request.here ? run_here(&comparison) : run_in_guests(&comparison);
	stage_remove(&comparison);
	outlive_interrupts(false);

	error = error ?: report_write(&comparison, stdout, "standard output", invocation->format);
	if (!error && page)
		error = report_write(&comparison, page, invocation->html, OUTPUT_HTML);
	records_free(&comparison);
	free(comparison.release);
	free(comparison.names);
	free(comparison.adoption);
	free(comparison.installed);
	return error;
}

int command_compare(int argc, char **argv)
{
	struct invocation invocation = {
		.request = { .level = LEVEL_ALL, .l1 = DEFAULT_L1, .l2 = DEFAULT_L2, .rounds = 7 },
	};
	struct compare_request *request = &invocation.request;
	FILE *page = NULL;
	char *temporary;
	int error;

	geometry_of_host(&request->l1, 1);
	geometry_of_host(&request->l2, 2);
	parse_options(&invocation, argc, argv);
	error = invocation.lacks_program ? -1 : request->here ? ask_consent(&invocation) : 0;
	if (!error && invocation.html) {
		page = need_program("gnuplot") ? NULL : output_create(invocation.html, &temporary);
		error = page ? 0 : -1;
	}
	error = error ?: compare(&invocation, page);
	if (page)
		error = output_commit(page, temporary, invocation.html, error);
	command_free(&request->guest_words);
	free(request->modules);
	return error;
}
