/* SPDX-License-Identifier: GPL-2.0 */
/* The interfaces of Linux that take over memory which their caller allocated. */
#ifndef TOOLS_CONVERT_HANDOVERS_H
#define TOOLS_CONVERT_HANDOVERS_H

#include "convert/module.h"

struct handover {
	const char *import;		/* a pattern for module_import() */
	const char *frees;
	const char *unless;		/* the import by which the kernel would allocate it */
	bool (*only_if)(const struct module *module);
};

/* Ends in a zeroed entry. */
extern const struct handover handovers[];

#endif /* TOOLS_CONVERT_HANDOVERS_H */
