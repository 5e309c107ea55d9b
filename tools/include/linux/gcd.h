/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's layout code needs of the kernel's <linux/gcd.h>. */
#ifndef TOOLS_LINUX_GCD_H
#define TOOLS_LINUX_GCD_H

static inline unsigned long gcd(unsigned long a, unsigned long b)
{
	return b ? gcd(b, a % b) : a;
}

#endif /* TOOLS_LINUX_GCD_H */
