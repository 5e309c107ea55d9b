/* SPDX-License-Identifier: GPL-2.0 */
/* The subcommands. Each gets its own name as argv[0], and returns 0 or -1. */
#ifndef TOOLS_COMMANDS_H
#define TOOLS_COMMANDS_H

int command_survey(int argc, char **argv);
int command_enable(int argc, char **argv);
int command_disable(int argc, char **argv);
int command_status(int argc, char **argv);
int command_refresh(int argc, char **argv);
int command_load(int argc, char **argv);
int command_top(int argc, char **argv);
int command_show(int argc, char **argv);
int command_report(int argc, char **argv);
int command_advise(int argc, char **argv);
int command_compare(int argc, char **argv);
int command_convert(int argc, char **argv);
int command_trace(int argc, char **argv);
int command_sim(int argc, char **argv);

/* What 'show --json --from FOLDER' does. @folder may be NULL. */
int show_json(const char *folder);

#endif /* TOOLS_COMMANDS_H */
