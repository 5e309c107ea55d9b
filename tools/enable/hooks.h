/* SPDX-License-Identifier: GPL-2.0 */
/* The files by which a boot, a kernel update and initramfs-tools run the tool. */
#ifndef TOOLS_ENABLE_HOOKS_H
#define TOOLS_ENABLE_HOOKS_H

#include "enable/files.h"

int write_rule_template(const char *path, const char *head, const char *module);
int hooks_write(bool for_rules, bool for_list);
int hooks_prune(bool for_rules, bool for_list);
bool boot_runs_units(void);
char *why_not_at_boot(void);

#endif /* TOOLS_ENABLE_HOOKS_H */
