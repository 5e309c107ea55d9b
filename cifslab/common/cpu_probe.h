/* SPDX-License-Identifier: GPL-2.0 */
/* Asking the CPU about its data caches. */
#ifndef CIFSLAB_COMMON_CPU_PROBE_H
#define CIFSLAB_COMMON_CPU_PROBE_H

#include <linux/types.h>

/* One level of CPU cache. @sets is 0 if it is unknown. @source says in one word who told. */
struct cifslab_level {
	u32 line;
	u32 sets;
	u32 ways;
	const char *source;
};

bool cifslab_probe_level(unsigned int number, struct cifslab_level *level);

#endif /* CIFSLAB_COMMON_CPU_PROBE_H */
