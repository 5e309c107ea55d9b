/* SPDX-License-Identifier: GPL-2.0 */
/* From a caller's arguments to a cache's settings. */
#ifndef CIFSLAB_SETUP_CONFIGURE_H
#define CIFSLAB_SETUP_CONFIGURE_H

#include "../heap/cache.h"

int cifslab_configure_init(void);
int cifslab_configure(struct cifslab_cache *cache, const char *name, unsigned int size,
		      const struct cifslab_cache_args *args, slab_flags_t flags);

#endif /* CIFSLAB_SETUP_CONFIGURE_H */
