/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's layout code needs of the kernel's <linux/align.h>. */
#ifndef TOOLS_LINUX_ALIGN_H
#define TOOLS_LINUX_ALIGN_H

#include <linux/kernel.h>

#define ALIGN(n, a)	roundup(n, a)

#endif /* TOOLS_LINUX_ALIGN_H */
