/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's layout code needs of the kernel's <linux/log2.h>. */
#ifndef TOOLS_LINUX_LOG2_H
#define TOOLS_LINUX_LOG2_H

#include <linux/types.h>

static inline bool is_power_of_2(u64 n)
{
	return n && !(n & (n - 1));
}

static inline u32 ilog2(u64 n)
{
	return 63 - __builtin_clzll(n);
}

static inline u32 order_base_2(u64 n)
{
	return n > 1 ? ilog2(n - 1) + 1 : 0;
}

#endif /* TOOLS_LINUX_LOG2_H */
