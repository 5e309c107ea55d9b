/* SPDX-License-Identifier: GPL-2.0 */
/* The stored list of the modules that cifslab.ko attaches to. */
#ifndef TOOLS_ENABLE_LIST_H
#define TOOLS_ENABLE_LIST_H

#include "enable/files.h"
#include "enable/rule.h"

#define LIST_PATH	STATE_FOLDER "/modules"

/* A zeroed one is empty. */
struct list {
	struct names modules;
	struct names tables;		/* those of @modules whose large tables move too */
	struct names in_order;		/* those whose objects go out at rising addresses */
	char *key, *certificate;	/* that sign cifslab.ko; both NULL for DKMS's */
};

char *list_read(struct list *list);
void list_set(struct list *list, const struct rule *rule);
void list_remove(struct list *list, const char *module);
int list_write(const struct list *list);
void list_free(struct list *list);

#endif /* TOOLS_ENABLE_LIST_H */
