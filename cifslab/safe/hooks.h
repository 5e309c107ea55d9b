/* SPDX-License-Identifier: GPL-2.0 */
/* The hooks on the kernel's allocation functions. All calls need cifslab_clients_mutex. */
#ifndef CIFSLAB_SAFE_HOOKS_H
#define CIFSLAB_SAFE_HOOKS_H

#include "client.h"

#ifdef CIFSLAB_HOOKS_BUILT

int cifslab_hooks_install(void);
void cifslab_hooks_remove(void);
void cifslab_hooks_set_attached(struct cifslab_client *client, bool attached);
const char *cifslab_hooks_obstacle(void);

#else

static inline int cifslab_hooks_install(void)
{
	return -EOPNOTSUPP;
}

static inline void cifslab_hooks_remove(void)
{
}

static inline void cifslab_hooks_set_attached(struct cifslab_client *client, bool attached)
{
}

static inline const char *cifslab_hooks_obstacle(void)
{
	return "the kernel has no direct trampolines in ftrace for cifslab to attach with";
}

#endif

#endif /* CIFSLAB_SAFE_HOOKS_H */
