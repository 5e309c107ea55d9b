/* SPDX-License-Identifier: GPL-2.0 */
/* Moves a built module to the drop-in, by renaming its imports as dropin.h would. */
#ifndef TOOLS_CONVERT_H
#define TOOLS_CONVERT_H

#include "convert/hazards.h"
#include "convert/symvers.h"

/* The module calls nothing that the level replaces. */
#define CONVERT_NEEDLESS	1

struct conversion {
	const char *input;
	const char *output;		/* NULL to try without writing */
	const char *symvers;		/* NULL for the one installed for the module's kernel */
	enum dropin_level level;
	bool tables, in_order;
	/* convert_file() sets these, each to NULL or to text that the caller frees. */
	char *cause;			/* why it failed, in one line */
	char *warnings;			/* whole lines, as they would have been printed */
};

int convert_check(const struct module *module, enum dropin_level level);
int convert_plan(struct module *module, enum dropin_level level, const struct symvers *symvers);
int converted_level(const struct module *module);

int convert_module(struct module *module, const struct conversion *conversion);
int convert_file(struct conversion *conversion);

#endif /* TOOLS_CONVERT_H */
