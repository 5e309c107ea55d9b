/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a file or pipe that gzip, xz or zstd has compressed. */
#ifndef TOOLS_UNPACK_H
#define TOOLS_UNPACK_H

#include "lib/util.h"

#define UNPACK_MAGIC_BYTES	6

const char *unpack_format(const u8 *start, size_t length);
FILE *unpack_open(FILE *packed, const u8 *start, size_t length);

#endif /* TOOLS_UNPACK_H */
