/* SPDX-License-Identifier: GPL-2.0 */
/* Runs other programs, and finds the scripts that come with the tool. */
#ifndef TOOLS_PROCESS_H
#define TOOLS_PROCESS_H

#include <sys/types.h>

#include "lib/util.h"

/* The exit status of a child whose program does not exist, as in the shell. */
#define EXIT_NOT_FOUND	127

/* A command line that is being put together. A zeroed one is empty. */
struct command_line {
	char **words;
	size_t count;
};

__printf(2, 3) void command_add(struct command_line *command, const char *format, ...);
void command_free(struct command_line *command);
pid_t command_start(const struct command_line *command, int in, int out);
pid_t words_start(char **words, int out);
int report_missing(const char *program);
int need_program(const char *program);
int process_wait(pid_t child);
void outlive_interrupts(bool outlive);
bool was_interrupted(void);

char *plugin_path(void);
char *measure_path(void);
char *script_path(const char *name);

#endif /* TOOLS_PROCESS_H */
