// SPDX-License-Identifier: GPL-2.0
/* The cifslab command: passes its arguments on to the subcommand that they name. */
#include <unistd.h>

#include "commands.h"
#include "lib/process.h"

/* Replace this process with cifslab-measure, which has the command argv[0]. */
static int run_measure(int argc, char **argv)
{
	char *path = measure_path();

	(void)argc;
	execv(path, argv);
	fail("'%s' needs %s, which does not run: %m; install the tool again", argv[0], path);
	free(path);
	return -1;
}

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "survey", command_survey, "find the modules that are worth enabling on this machine" },
	{ "enable", command_enable, "move these modules to cifslab, now and after every boot" },
	{ "status", command_status, "say which modules run on cifslab, and what that saves" },
	{ "disable", command_disable, "move them back to kmalloc()" },
	{ "compare", run_measure, "run a module on SLUB and on cifslab, and judge the gain" },
	{ "advise", command_advise, "predict what cifslab would gain and cost; needs no module" },
	{ "convert", command_convert, "move a built module to cifslab, without its source" },
	{ "top", run_measure, "watch the caches and how evenly they spread" },
	{ "show", command_show, "the same once, as text" },
	{ "report", command_report, "the same as an HTML page with pictures" },
	{ "trace", run_measure, "record the data accesses of kernel code in a guest" },
	{ "sim", run_measure, "run a trace through a cache model and explain the misses" },
	{ "load", command_load, "what a boot and modprobe run for the enabled modules" },
	{ "refresh", command_refresh, "what updates run for the enabled modules" },
};

static void usage(FILE *file)
{
	size_t i;

	fputs("Usage: cifslab COMMAND [OPTION...]\n       cifslab --version\n\n", file);
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(file, "  %-9s%s\n", commands[i].name, commands[i].summary);
	fputs("\n'cifslab COMMAND --help' lists the options; cifslab(1) is the manual.\n", file);
}

int main(int argc, char **argv)
{
	char help_option[] = "--help";
	size_t i;

	if (argc < 2) {
		usage(stderr);
		return EXIT_USAGE;
	}
	if (!strcmp(argv[1], "help") && argc == 3) {
		argv[1] = argv[2];
		argv[2] = help_option;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		usage(stdout);
		return EXIT_SUCCESS;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("cifslab " CIFSLAB_VERSION);
		return EXIT_SUCCESS;
	}
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(argv[1], commands[i].name))
			return commands[i].run(argc - 1, argv + 1) ? EXIT_FAILURE : EXIT_SUCCESS;
	die_usage("there is no command '%s'; see 'cifslab --help'", argv[1]);
}
