/* SPDX-License-Identifier: GPL-2.0 */
/* What the layout code needs of the kernel's header. */
#ifndef TOOLS_LINUX_BITOPS_H
#define TOOLS_LINUX_BITOPS_H

#define __ffs64(word)	__builtin_ctzll(word)
#define __fls(word)	(63 - __builtin_clzll(word))

#endif /* TOOLS_LINUX_BITOPS_H */
