/* SPDX-License-Identifier: GPL-2.0 */
/* The memory that cifslab saves against kmalloc()'s rounding, at this moment. */
#ifndef TOOLS_ENABLE_SAVINGS_H
#define TOOLS_ENABLE_SAVINGS_H

#include "lib/util.h"

/* In bytes. Each is negative while its slabs are nearly empty. */
struct savings {
	long long slub_classes;
	long long large_tables;
	long long own_classes;
};

char *savings_read(struct savings *savings, bool with_own_classes);

#endif /* TOOLS_ENABLE_SAVINGS_H */
