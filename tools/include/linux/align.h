/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TOOLS_LINUX_ALIGN_H
#define TOOLS_LINUX_ALIGN_H

#include <linux/kernel.h>

#define ALIGN(n, a)	roundup(n, a)

#endif /* TOOLS_LINUX_ALIGN_H */
