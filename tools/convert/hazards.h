/* SPDX-License-Identifier: GPL-2.0 */
/* What may go wrong in a converted module, as far as its file shows. */
#ifndef TOOLS_CONVERT_HAZARDS_H
#define TOOLS_CONVERT_HAZARDS_H

#include "convert/module.h"

struct hazard {
	const char *kind;		/* "no-free", "handed-over", "exported" or "mapped" */
	const char *import;		/* the one that shows it */
	const char *frees;		/* what other code may free; "" for "mapped" */
	char *message;
};

struct hazards {
	struct hazard *list;
	size_t count;
};

/* These follow convert_plan(). */
bool moves_objects(const struct module *module);
void hazards_find(struct hazards *hazards, const struct module *module);
void hazards_free(struct hazards *hazards);
void convert_warn(const struct module *module);
void warn_of_tables(const struct module *module);

#endif /* TOOLS_CONVERT_HAZARDS_H */
