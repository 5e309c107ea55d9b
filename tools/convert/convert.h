/* SPDX-License-Identifier: GPL-2.0 */
/* Moves a built module to the drop-in, by renaming its imports as dropin.h would. */
#ifndef TOOLS_CONVERT_H
#define TOOLS_CONVERT_H

#include "convert/module.h"
#include "convert/symvers.h"

/* The drop-in alone, with CIFSLAB_DROPIN_KMALLOC, and with CIFSLAB_DROPIN_ALL. */
enum dropin_level { LEVEL_CACHES, LEVEL_KMALLOC, LEVEL_ALL };

/* An import through which the core kernel may free memory that the module allocated. */
struct hazard {
	const char *import;
	const char *what;
	const char *unless;		/* the import by which the kernel would allocate it */
};

int convert_check(const struct module *module, enum dropin_level level);
int convert_plan(struct module *module, enum dropin_level level, const struct symvers *symvers);
bool convert_moves_objects(const struct module *module);
const struct hazard *convert_next_hazard(const struct module *module, const struct hazard *last);
void convert_warn(const struct module *module);

static inline const char *dropin_level_name(enum dropin_level level)
{
	static const char * const names[] = { "caches", "kmalloc", "all" };

	return names[level];
}

#endif /* TOOLS_CONVERT_H */
