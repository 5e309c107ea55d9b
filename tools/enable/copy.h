/* SPDX-License-Identifier: GPL-2.0 */
/* The converted copy of an enabled module. It is made from the stock file whenever it is needed. */
#ifndef TOOLS_ENABLE_COPY_H
#define TOOLS_ENABLE_COPY_H

#include "enable/sign.h"

struct copy {
	struct bytes image;
	struct bytes signature;		/* empty if there is none */
	char *why_unsigned;		/* NULL if there is a signature */
	char *warnings;			/* the converter's, or NULL */
};

char *copy_make(struct copy *copy, const struct kernel *kernel, const struct rule *rule);
char *copy_check_signature(const struct copy *copy);
void copy_free(struct copy *copy);
char *rule_overridden(const struct kernel *kernel, const char *module);

#endif /* TOOLS_ENABLE_COPY_H */
