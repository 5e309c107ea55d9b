/* SPDX-License-Identifier: GPL-2.0 */
/* Command lines. A bad one ends the program, with EXIT_USAGE. */
#ifndef TOOLS_OPTIONS_H
#define TOOLS_OPTIONS_H

#include <getopt.h>

#include "lib/util.h"

int next_option(int argc, char **argv, const struct option *options, const char *help);
const char *only_operand(int argc, char **argv);
u64 option_number(const char *name, u64 least, u64 most);
u64 option_power_of_2(const char *name, u64 least, u64 most);
unsigned int option_choice(const char *name, const char *choices);
int split_sizes(const char *text, u64 *values, int most);

#endif /* TOOLS_OPTIONS_H */
