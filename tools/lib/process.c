// SPDX-License-Identifier: GPL-2.0
/* Runs other programs, and finds the scripts that come with the tool. */
#include <libgen.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/process.h"

/* How far above build/[VARIANT/]lib/cifslab the top of the source tree may be. */
#define MAX_DEPTH	5

void command_add(struct command_line *command, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	*append(command->words, command->count) = xvasprintf(format, arguments);
	va_end(arguments);
}

void command_free(struct command_line *command)
{
	while (command->count)
		free(command->words[--command->count]);
	free(command->words);
	command->words = NULL;
}

/*
 * Start @command with the descriptors @in and @out as its standard input and
 * output. Return its process id, or -1 after saying why.
 */
pid_t command_start(const struct command_line *command, int in, int out)
{
	pid_t child = fork();
	char **words;

	if (child)
		return child > 0 ? child : fail("cannot run %s: %m", command->words[0]);

	words = xcalloc(command->count + 1, sizeof(*words));
	memcpy(words, command->words, command->count * sizeof(*words));
	dup2(in, STDIN_FILENO);
	dup2(out, STDOUT_FILENO);
	signal(SIGPIPE, SIG_DFL);
	execvp(words[0], words);
	if (errno != ENOENT)
		fail("cannot run %s: %m", words[0]);
	_exit(errno == ENOENT ? EXIT_NOT_FOUND : EXIT_FAILURE);
}

/* Wait for @child. Return its exit status, 128 plus the signal that ended it, or -1. */
int process_wait(pid_t child)
{
	int status;

	if (child < 0)
		return -1;
	while (waitpid(child, &status, 0) < 0)
		if (errno != EINTR)
			return -1;
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static sig_atomic_t interrupted;

static void note_interrupt(int number)
{
	(void)number;
	interrupted = true;
}

/* Let Ctrl-C end this program's children alone, so that it can still remove its files. */
void outlive_interrupts(bool outlive)
{
	signal(SIGINT, outlive ? note_interrupt : SIG_DFL);
}

bool was_interrupted(void)
{
	return __atomic_load_n(&interrupted, __ATOMIC_RELAXED);
}

/* PREFIX/lib/cifslab, if this program is PREFIX/bin/cifslab. */
static char *library_folder(void)
{
	char *program = realpath("/proc/self/exe", NULL);
	char *folder = xasprintf("%s/lib/cifslab", program ? dirname(dirname(program)) : "/usr");

	free(program);
	return folder;
}

/* Where the QEMU plugin should be. Free it. */
char *plugin_path(void)
{
	char *folder = library_folder(), *path = xasprintf("%s/plugin.so", folder);

	free(folder);
	return path;
}

/*
 * Find the script @name, a path from the top of the source tree. An installed
 * tool has it under library_folder(); in the source tree it is some levels above.
 * Return a path to free, or NULL after saying why.
 */
char *script_path(const char *name)
{
	char *start = library_folder(), *folder = start, *path = NULL;
	int depth;

	for (depth = 0; !path && depth < MAX_DEPTH; depth++, folder = dirname(folder)) {
		path = xasprintf("%s/%s", folder, name);
		if (access(path, R_OK)) {
			free(path);
			path = NULL;
		}
	}
	free(start);
	if (!path)
		fail("%s is missing; install the tool again", name);
	return path;
}
