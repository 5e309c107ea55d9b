/* SPDX-License-Identifier: GPL-2.0 */
/* Which of cifslab's functions a module calls. */
#ifndef CIFSLAB_COMMON_IMPORTS_H
#define CIFSLAB_COMMON_IMPORTS_H

#include <linux/module.h>

/* The names of the functions that only one level of the drop-in calls begin with these. */
#define CIFSLAB_DROPIN_SAFE_PREFIX	"cifslab_dropin_safe_"
#define CIFSLAB_DROPIN_ALL_PREFIX	"cifslab_dropin_all_"

unsigned int cifslab_count_imports(struct module *module, const char *prefix);
bool cifslab_module_defines(struct module *module, const char *name);

#endif /* CIFSLAB_COMMON_IMPORTS_H */
