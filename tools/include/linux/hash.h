/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's choice of strides needs of the kernel's <linux/hash.h>. */
#ifndef TOOLS_LINUX_HASH_H
#define TOOLS_LINUX_HASH_H

#define GOLDEN_RATIO_32	0x61c88647U

#endif /* TOOLS_LINUX_HASH_H */
