/* SPDX-License-Identifier: GPL-2.0 */
/* The headers in this folder stand in for the kernel's, so that layout.c compiles unchanged. */
#ifndef TOOLS_LINUX_TYPES_H
#define TOOLS_LINUX_TYPES_H

#include_next <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#define u8	__u8
#define u16	__u16
#define u32	__u32
#define u64	__u64
#define s64	__s64

#endif /* TOOLS_LINUX_TYPES_H */
