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

/* The Debian packages of programs that the tool or a typical script runs. */
static const char * const packages[][2] = {
	{ "bash", "bash" }, { "bridge", "iproute2" }, { "conntrack", "conntrack" },
	{ "depmod", "kmod" }, { "dkms", "dkms" }, { "dmsetup", "dmsetup" },
	{ "ethtool", "ethtool" }, { "gnuplot", "gnuplot-nox" }, { "ip", "iproute2" },
	{ "ip6tables", "iptables" }, { "iperf3", "iperf3" }, { "ipset", "ipset" },
	{ "iptables", "iptables" }, { "ipvsadm", "ipvsadm" }, { "modinfo", "kmod" },
	{ "modprobe", "kmod" }, { "nft", "nftables" }, { "ovs-dpctl", "openvswitch-switch" },
	{ "python3", "python3" }, { "ss", "iproute2" }, { "tc", "iproute2" },
	{ "update-initramfs", "initramfs-tools" }, { "wg", "wireguard-tools" },
};

/* Say that @program is missing, and where to get it. Return -1. */
int report_missing(const char *program)
{
	const char *slash = strrchr(program, '/'), *name = slash ? slash + 1 : program;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(packages); i++)
		if (!strcmp(packages[i][0], name))
			return fail("%s is missing; install it (Debian: apt install %s)", program,
				    packages[i][1]);
	return fail("this machine has no program '%s'; 'apt-file search bin/%s' names its package",
		    program, name);
}

/* Return 0 if @program is in $PATH or in an sbin folder; else -1, after saying so. */
int need_program(const char *program)
{
	char *folders = xasprintf("%s:/usr/sbin:/sbin", getenv("PATH") ?: "/usr/bin:/bin");
	bool is_path = strchr(program, '/'), is_found = is_path && !access(program, X_OK);
	char *rest = folders;

	while (!is_path && !is_found && rest) {
		const char *folder = strsep(&rest, ":");
		char *path = xasprintf("%s/%s", *folder ? folder : ".", program);

		is_found = !access(path, X_OK);
		free(path);
	}
	free(folders);
	return is_found ? 0 : report_missing(program);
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
	if (errno != ENOENT) {
		fail("cannot run %s: %m", words[0]);
		_exit(EXIT_FAILURE);
	}
	/* A script that is there lacks its interpreter. */
	report_missing(access(words[0], F_OK) ? words[0] : "bash");
	_exit(EXIT_NOT_FOUND);
}

/* The same for a list of @words that ends in NULL, with this program's standard input. */
pid_t words_start(char **words, int out)
{
	struct command_line command = { .words = words };

	while (words[command.count])
		command.count++;
	return command_start(&command, STDIN_FILENO, out);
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

/* Return PREFIX/@name, where this program is in PREFIX/bin or PREFIX/libexec. Free it. */
static char *under_prefix(const char *name)
{
	char *program = realpath("/proc/self/exe", NULL);
	char *path = xasprintf("%s/%s", program ? dirname(dirname(program)) : "/usr", name);

	free(program);
	return path;
}

/* Where the QEMU plugin should be. Free it. */
char *plugin_path(void)
{
	return under_prefix("lib/cifslab/plugin.so");
}

/* Where the program cifslab-measure should be. Free it. */
char *measure_path(void)
{
	return under_prefix("libexec/cifslab-measure");
}

/*
 * Find the script @name, a path from the top of the source tree. An installed
 * tool has it under PREFIX/lib/cifslab; in the source tree it is some levels above.
 * Return a path to free, or NULL after saying why.
 */
char *script_path(const char *name)
{
	char *start = under_prefix("lib/cifslab"), *folder = start, *path = NULL;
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
