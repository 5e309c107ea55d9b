/* SPDX-License-Identifier: GPL-2.0 */
/* The modules that are converted as they load: one file in modprobe.d for each. */
#ifndef TOOLS_ENABLE_RULE_H
#define TOOLS_ENABLE_RULE_H

#include "convert/convert.h"

#define RULE_FOLDER	"/etc/modprobe.d"
/* Every file that modprobe reads by default, as patterns for a shell. */
#define MODPROBE_FILES	RULE_FOLDER "/*.conf /run/modprobe.d/*.conf " \
			"/usr/local/lib/modprobe.d/*.conf /usr/lib/modprobe.d/*.conf " \
			"/lib/modprobe.d/*.conf"
/* kmod obeys the first install and the first softdep line that it reads for a module. */
#define RULE_PREFIX	"00-cifslab-"

/* What enable and status say after the name of a module with --in-order. */
#define IN_ORDER_WARNING \
	"gets its objects in order, without freelist randomization. That helps whoever exploits " \
	"an overflow in it"

struct rule {
	char *module;
	enum dropin_level level;
	bool tables, in_order;
	bool convert;			/* the user wants this even where cifslab.ko can attach */
	char *key, *certificate;	/* both NULL for DKMS's */
};

/* A zeroed one is empty. */
struct names {
	char **names;
	size_t count;
};

bool names_have(const struct names *names, const char *name);
void names_add(struct names *names, const char *name);
void names_remove(struct names *names, const char *name);
void names_free(struct names *names);

char *plain_module_name(const char *text);
struct names rules_list(void);
bool rule_exists(const char *module);
char *rule_read(struct rule *rule, const char *module);
void rule_free(struct rule *rule);
char *rule_check_tool(const char *module);
char *rule_last_fallback(const char *module);
void rule_note_fallback(const char *module, const char *cause);
void rule_forget_fallback(const char *module);
const char *foreign_initramfs_builder(void);

int rules_lock(const char *command);
int rule_write(const struct rule *rule);
int rule_remove(const char *module);

#endif /* TOOLS_ENABLE_RULE_H */
