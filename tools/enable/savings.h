/* SPDX-License-Identifier: GPL-2.0 */
/* The memory that cifslab saves against kmalloc()'s rounding, at this moment. */
#ifndef TOOLS_ENABLE_SAVINGS_H
#define TOOLS_ENABLE_SAVINGS_H

#include "lib/util.h"

/* Each sets *@bytes, which is negative while slabs are nearly empty. Return NULL or why not. */
char *saving_of_module(const char *module, double *bytes);
char *saving_of_own_slabs(double *bytes);

#endif /* TOOLS_ENABLE_SAVINGS_H */
