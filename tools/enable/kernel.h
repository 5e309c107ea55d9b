/* SPDX-License-Identifier: GPL-2.0 */
/* An installed kernel's modules as modprobe sees them, and the state of the running kernel. */
#ifndef TOOLS_ENABLE_KERNEL_H
#define TOOLS_ENABLE_KERNEL_H

#include <libkmod.h>

#include "enable/rule.h"

struct kernel {
	char *release;
	bool is_running;
	struct kmod_ctx *ruled;		/* with all of modprobe.d */
	struct kmod_ctx *plain;		/* without cifslab's rules */
};

struct names glob_matches(const char *pattern);
struct names kernels_list(void);
char *kernel_open(struct kernel *kernel, const char *release);
void kernel_close(struct kernel *kernel);
char *kernel_resolve(const struct kernel *kernel, const char *name, char **module);
char *kernel_module_file(const struct kernel *kernel, const char *module);
char *kernel_check_cifslab(const struct kernel *kernel);
char *kernel_module_info(const struct kernel *kernel, const char *module, const char *key);
char *kernel_install_command(struct kmod_ctx *context, const char *module);
void kernel_softdeps(struct kmod_ctx *context, const char *module, struct names *pre,
		     struct names *post);
bool kernel_has_softdeps(struct kmod_ctx *context, const char *module);

char *switched_off(void);
bool is_in_chroot(void);
bool signatures_enforced(void);
bool is_loaded(const char *module);
bool is_on_cifslab(const char *module);
char *how_to_reload(const char *module);

#endif /* TOOLS_ENABLE_KERNEL_H */
