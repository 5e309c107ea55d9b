/* SPDX-License-Identifier: GPL-2.0 */
/* What one build of cifslab.ko exports, from its Module.symvers. */
#ifndef TOOLS_CONVERT_SYMVERS_H
#define TOOLS_CONVERT_SYMVERS_H

#include "lib/input.h"

struct export {
	char *name;
	u32 crc;			/* 0 in a kernel without symbol versions */
};

struct symvers {
	char *path;
	struct export *exports;
	size_t count;
};

int symvers_parse(struct symvers *symvers, struct input *input);
int symvers_read(struct symvers *symvers, const char *path, const char *release);
const struct export *symvers_find(const struct symvers *symvers, const char *name);
const char *symvers_kernel(const struct symvers *symvers, unsigned int *machine);
void symvers_free(struct symvers *symvers);

#endif /* TOOLS_CONVERT_SYMVERS_H */
