/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers as people write them: 1,024 and 1.5k as well as 1024. */
#ifndef TOOLS_NUMBER_H
#define TOOLS_NUMBER_H

#include "lib/util.h"

const char *read_size(const char *text, u64 *value);
bool parse_count(const char *text, u64 *value);

static inline bool parse_size(const char *text, u64 *value)
{
	return !read_size(text, value);
}

#endif /* TOOLS_NUMBER_H */
