/* SPDX-License-Identifier: GPL-2.0 */
/* Finding out whether slab_debug applies to a cache that a client is about to create. */
#ifndef CIFSLAB_SLUB_PROBE_H
#define CIFSLAB_SLUB_PROBE_H

#include "../../compat/slab.h"

struct kmem_cache *cifslab_create_if_debugged(const char *name, unsigned int size,
					      struct kmem_cache_args *args, slab_flags_t flags);
void cifslab_probes_flush(void);

#endif /* CIFSLAB_SLUB_PROBE_H */
