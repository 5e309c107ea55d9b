/* SPDX-License-Identifier: GPL-2.0 */
/* What the layout code needs of the kernel's header. */
#ifndef TOOLS_LINUX_LIMITS_H
#define TOOLS_LINUX_LIMITS_H

#include_next <linux/limits.h>

#define U32_MAX	(~0U)
#define U64_MAX	(~0ULL)

#endif /* TOOLS_LINUX_LIMITS_H */
