/* SPDX-License-Identifier: GPL-2.0 */
/* Making and destroying caches. The public calls are in cifslab.h. */
#ifndef CIFSLAB_SETUP_LIFECYCLE_H
#define CIFSLAB_SETUP_LIFECYCLE_H

#include "../heap/cache.h"

struct cifslab_cache *cifslab_cache_create_bare(const char *name, unsigned int size,
						const struct cifslab_cache_args *args,
						slab_flags_t flags, unsigned long creator);
int cifslab_lifecycle_init(void);
void cifslab_lifecycle_exit(void);

#endif /* CIFSLAB_SETUP_LIFECYCLE_H */
