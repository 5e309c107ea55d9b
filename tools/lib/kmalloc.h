/* SPDX-License-Identifier: GPL-2.0 */
/* The sizes to which kmalloc() and cifslab's size classes round a request. */
#ifndef TOOLS_KMALLOC_H
#define TOOLS_KMALLOC_H

#include "lib/util.h"

struct size_class {
	u32 size;
	u32 align;			/* equal to @size if the request stays with kmalloc() */
};

u64 kmalloc_bucket(u64 size);
struct size_class kmalloc_class(u32 size);
u64 kmalloc_size_in_name(const char *name);
u64 kmalloc_bucket_of_class(const char *name);

#endif /* TOOLS_KMALLOC_H */
