/* SPDX-License-Identifier: GPL-2.0 */
/* What the layout code needs of the kernel's header. The tool has one thread. */
#ifndef TOOLS_LINUX_COMPILER_H
#define TOOLS_LINUX_COMPILER_H

#include <sys/cdefs.h>

#define READ_ONCE(place)		(place)
#define WRITE_ONCE(place, value)	((place) = (value))

#endif /* TOOLS_LINUX_COMPILER_H */
