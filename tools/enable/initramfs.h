/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TOOLS_ENABLE_INITRAMFS_H
#define TOOLS_ENABLE_INITRAMFS_H

#include "enable/rule.h"

int initramfs_update(const char *release, const struct names *changed);

#endif /* TOOLS_ENABLE_INITRAMFS_H */
