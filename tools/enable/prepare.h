/* SPDX-License-Identifier: GPL-2.0 */
/* What follows from a change of the rules or of the list, for each installed kernel. */
#ifndef TOOLS_ENABLE_PREPARE_H
#define TOOLS_ENABLE_PREPARE_H

#include "enable/list.h"

int tidy_up(void);
int prepare_kernels(const struct names *changed, const struct list *list, const char *only,
		    bool with_initramfs);

#endif /* TOOLS_ENABLE_PREPARE_H */
