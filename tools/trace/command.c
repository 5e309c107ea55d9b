// SPDX-License-Identifier: GPL-2.0
/* The command line of "cifslab trace": records in a guest, prints or converts. */
#include <stdint.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "commands.h"
#include "lib/options.h"
#include "lib/output.h"
#include "lib/process.h"
#include "trace/settings.h"
#include "trace/trace.h"

#define PROGRESS_SECONDS 10

static const char help[] =
	"Usage: cifslab trace -o FILE [OPTION...] [SCRIPT]   record\n"
	"       cifslab trace --print FILE                   print a trace as text\n"
	"       cifslab trace --convert FILE -o FILE         pack din or lackey text\n\n"
	"Boot an x86-64 guest under QEMU, load modules, and record the data accesses while\n"
	"SCRIPT runs under busybox sh; without one, while the modules load. In SCRIPT,\n"
	"'trace-start NAME' begins a window and 'trace-stop' ends it.\n\n"
	"  -o, --output FILE      the trace\n"
	"  --load 'KO [PARAM...]' a module, built for the guest's kernel; in order\n"
	"  --file PATH            a file or folder to put beside the script\n"
	"  --manual               record nothing before the script's first trace-start\n"
	"  --module PATTERN       record only code in these modules ('kernel' is the rest)\n"
	"  --function PATTERN     ... or in these functions\n"
	"  --after PATTERN        record a CPU only from when it runs such a function ...\n"
	"  --until PATTERN        ... until it runs such a one\n"
	"  --skip N, --limit N    leave out the first N accesses; record at most N\n"
	"  --kernel NAME          6.12 (default on Debian), 6.1, debug, sid, running, or\n"
	"                         own with KERNEL_IMAGE and KDIR in the environment\n"
	"  --cpus N               1 (default) to 64\n"
	"  --memory MIB           up to 3072 (default 1024)\n"
	"  --append WORDS         for the kernel's command line\n"
	"  --timeout SECONDS      default 600\n"
	"  --json                 print the summary as JSON, and the guest's output on stderr\n";

static const struct option options[] = {
	{ "output", required_argument, NULL, 'o' },
	{ "print", required_argument, NULL, 'p' },
	{ "convert", required_argument, NULL, 'c' },
	{ "load", required_argument, NULL, 'l' },
	{ "file", required_argument, NULL, 'f' },
	{ "manual", no_argument, NULL, 'M' },
	{ "module", required_argument, NULL, 'm' },
	{ "function", required_argument, NULL, 'F' },
	{ "after", required_argument, NULL, 'A' },
	{ "until", required_argument, NULL, 'U' },
	{ "skip", required_argument, NULL, 's' },
	{ "limit", required_argument, NULL, 'L' },
	{ "kernel", required_argument, NULL, 'k' },
	{ "cpus", required_argument, NULL, 'C' },
	{ "memory", required_argument, NULL, 'r' },
	{ "append", required_argument, NULL, 'a' },
	{ "timeout", required_argument, NULL, 't' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct request {
	const char *output, *print, *convert;
	enum output_format format;
	struct command_line runner;	/* the path of run.sh, and then KEY=VALUE */
	bool has_work;
	bool has_guest_option;
};

static void pass_text(struct request *request, const char *key, const char *value)
{
	command_add(&request->runner, "%s=%s", key, value);
}

static void pass_number(struct request *request, const char *option, u64 least, u64 most)
{
	command_add(&request->runner, "%s=%llu", option + 2, option_number(option, least, most));
}

/* Pass a setting to the plugin, and free @value. */
static void set(const char *setting, char *value)
{
	setenv(setting, value, true);
	free(value);
}

static void add_pattern(const char *setting)
{
	set(setting, xasprintf("%s%s\n", getenv(setting) ?: "", optarg));
}

static void take_guest_option(struct request *request, int letter)
{
	char *dash;

	request->has_guest_option = true;
	request->has_work |= letter == 'l';
	if (letter == 'l' || letter == 'f')
		pass_text(request, letter == 'l' ? "load" : "file", optarg);
	else if (letter == 'k' || letter == 'a')
		pass_text(request, letter == 'k' ? "kernel" : "append", optarg);
	else if (letter == 'M')
		pass_text(request, "manual", "1");
	else if (letter == 'C')
		pass_number(request, "--cpus", 1, TRACE_MAX_CPUS);
	else if (letter == 'r')
		pass_number(request, "--memory", 128, 3072);
	else if (letter == 't')
		pass_number(request, "--timeout", 1, 1000000);
	else if (letter == 's')
		set(SETTING_SKIP, xasprintf("%llu", option_number("--skip", 0, UINT64_MAX)));
	else if (letter == 'L')
		set(SETTING_LIMIT, xasprintf("%llu", option_number("--limit", 1, UINT64_MAX)));
	else if (letter == 'F')
		add_pattern(SETTING_FUNCTIONS);
	else if (letter == 'A' || letter == 'U')
		add_pattern(letter == 'A' ? SETTING_AFTER : SETTING_UNTIL);
	if (letter != 'm')
		return;

	/* The kernel spells a module's dashes as underscores. */
	while (!strchr(optarg, '[') && (dash = strchr(optarg, '-')))
		*dash = '_';
	add_pattern(SETTING_MODULES);
}

static void parse_options(struct request *request, int argc, char **argv)
{
	const char *script;
	int letter;

	settings_reset();
	/* find_runner() fills in this first word. */
	append(request->runner.words, request->runner.count);

	while ((letter = next_option(argc, argv, options, help))) {
		if (letter == 'o')
			request->output = optarg;
		else if (letter == 'p')
			request->print = optarg;
		else if (letter == 'c')
			request->convert = optarg;
		else if (letter == 'j')
			request->format = OUTPUT_JSON;
		else
			take_guest_option(request, letter);
	}
	script = only_operand(argc, argv);
	if (script)
		pass_text(request, "script", script);

	if (request->print || request->convert) {
		if (script || request->has_guest_option || request->format ||
		    (request->print && request->convert))
			die_usage("--print and --convert take no option but -o");
	} else if (!script && !request->has_work) {
		die_usage("trace needs a script or a module to --load; see 'cifslab trace --help'");
	}
	if (!request->print && !request->output)
		die_usage("say with -o where the trace goes");
	if (request->output && same_file(request->output, request->print ?: request->convert ?:
					 script ?: ""))
		die_usage("-o '%s' would overwrite the input", request->output);
}

static int find_runner(struct request *request)
{
	char *plugin = plugin_path();

	pass_text(request, "plugin", plugin);
	free(plugin);
	request->runner.words[0] = script_path(TRACE_RUNNER);
	return request->runner.words[0] ? 0 : -1;
}

/* An interrupt reaches the runner too; this program stays to remove the partial trace. */
static int run_guest(struct request *request, const char *path)
{
	int status, ticks = 0;
	struct stat file;
	pid_t child, ended;

	setenv(SETTING_OUTPUT, path, true);
	child = command_start(&request->runner, STDIN_FILENO,
			      request->format == OUTPUT_JSON ? STDERR_FILENO : STDOUT_FILENO);
	if (child < 0)
		return -1;
	outlive_interrupts(true);
	while (!(ended = waitpid(child, &status, WNOHANG))) {
		usleep(100000);
		if (++ticks % (10 * PROGRESS_SECONDS) == 0 && !stat(path, &file) && file.st_size)
			note("%lld MiB recorded", (long long)file.st_size >> 20);
	}
	outlive_interrupts(false);
	if (ended < 0 || status)
		return fail("the run failed, so %s is not written", request->output);
	return 0;
}

/* Reading it all back shows that the trace is whole. */
static int summarize(const struct request *request, const char *path)
{
	struct reader reader;
	struct output out;
	struct event event;
	int error = reader_open(&reader, input_open(path), FORMAT_CIFSLAB);

	if (!error)
		while ((error = reader_next(&reader, &event)) > 0)
			;
	if (!error && !reader.accesses)
		error = fail("nothing was recorded; check the patterns, --skip and --manual");
	if (!error) {
		output_begin(&out, stdout, request->format, NULL);
		output_text(&out, "trace", "trace", request->output);
		output_count(&out, "accesses", "accesses", reader.accesses);
		output_count(&out, "bytes", "bytes", reader.input->size);
		error = output_end(&out, "standard output");
	}
	reader_close(&reader);
	return error;
}

static int record(struct request *request)
{
	struct stat status;
	char *temporary;
	FILE *file;

	if (!strcmp(request->output, "-") ||
	    (!stat(request->output, &status) && !S_ISREG(status.st_mode)))
		return fail("-o '%s': a recording goes to a regular file", request->output);
	file = find_runner(request) ? NULL : output_create(request->output, &temporary);
	if (!file)
		return -1;
	pass_text(request, "output", request->output);
	return output_commit(file, temporary, request->output,
			     run_guest(request, temporary ?: request->output) ?:
			     summarize(request, temporary ?: request->output));
}

static int rewrite(const struct request *request)
{
	const char *path = request->output ?: "-";
	struct reader reader;
	FILE *file = NULL;
	char *temporary;
	int error = -1;

	if (!reader_open(&reader, input_open(request->print ?: request->convert), FORMAT_AUTO))
		file = output_create(path, &temporary);
	if (file)
		error = output_commit(file, temporary, path,
				      request->print ? trace_print(&reader, file) :
				      trace_convert(&reader, file, path));
	reader_close(&reader);
	return error;
}

int command_trace(int argc, char **argv)
{
	struct request request = { 0 };
	int error;

	parse_options(&request, argc, argv);
	error = request.print || request.convert ? rewrite(&request) : record(&request);
	command_free(&request.runner);
	return error;
}
