/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of /proc/allocinfo, in which a kernel with allocation profiling lists call sites. */
#ifndef TOOLS_ADVISE_ALLOCINFO_H
#define TOOLS_ADVISE_ALLOCINFO_H

#include "lib/input.h"

#define ALLOCINFO_PATH	"/proc/allocinfo"

struct allocinfo_line {
	u64 bytes, calls;		/* that are live */
	char module[64];		/* empty for the core kernel */
	char *function;			/* in the input's words */
};

bool allocinfo_parse(const struct input *input, struct allocinfo_line *line);

#endif /* TOOLS_ADVISE_ALLOCINFO_H */
