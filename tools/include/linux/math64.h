/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's layout code needs of the kernel's <linux/math64.h>. */
#ifndef TOOLS_LINUX_MATH64_H
#define TOOLS_LINUX_MATH64_H

#include <linux/types.h>

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

#endif /* TOOLS_LINUX_MATH64_H */
