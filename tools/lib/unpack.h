/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a compressed file or pipe through gzip, xz or zstd. */
#ifndef TOOLS_UNPACK_H
#define TOOLS_UNPACK_H

#include "lib/process.h"

#define UNPACK_MAGIC_BYTES	6

struct unpacker {
	const char *program;
	FILE *packed;
	pid_t feeder;			/* copies @packed to the program */
	pid_t worker;			/* the program; 0 once it has ended */
};

const char *unpack_program(const u8 *start, size_t length);
FILE *unpack_start(struct unpacker *unpacker, FILE *packed, const u8 *start, size_t length);
int unpack_check(struct unpacker *unpacker, const char *name);
void unpack_end(struct unpacker *unpacker);

#endif /* TOOLS_UNPACK_H */
