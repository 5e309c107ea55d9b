// SPDX-License-Identifier: GPL-2.0
/*
 * cifslab-measure, which "cifslab" runs for the commands that need ncurses, libdw, Python or
 * QEMU. They have a program of their own so that a server can do without those packages.
 */
#include "commands.h"
#include "lib/util.h"

static const struct {
	const char *name;
	int (*run)(int argc, char **argv);
} commands[] = {
	{ "compare", command_compare },
	{ "top", command_top },
	{ "trace", command_trace },
	{ "sim", command_sim },
};

/* argv[0] is the name of the command. */
int main(int argc, char **argv)
{
	size_t i;

	for (i = 0; argc && i < ARRAY_SIZE(commands); i++)
		if (!strcmp(argv[0], commands[i].name))
			return commands[i].run(argc, argv) ? EXIT_FAILURE : EXIT_SUCCESS;
	die_usage("this program is a part of 'cifslab'; see 'cifslab --help'");
}
