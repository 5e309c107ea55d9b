/* SPDX-License-Identifier: GPL-2.0 */
/* Has the running cifslab.ko attach to modules and detach from them, and asks how that went. */
#ifndef TOOLS_ENABLE_ATTACH_H
#define TOOLS_ENABLE_ATTACH_H

#include "enable/kernel.h"
#include "enable/list.h"

#define CIFSLAB_FOLDER	"/sys/module/cifslab"

bool can_attach(const struct kernel *kernel);
char *load_cifslab(const struct kernel *kernel);
char *attach_listed(const struct list *list);
char *detach(const struct names *modules);
struct names attach_wanted(void);
bool is_attached(const char *module);
char *why_not_attached(const char *module);
char *why_no_classes(void);

#endif /* TOOLS_ENABLE_ATTACH_H */
