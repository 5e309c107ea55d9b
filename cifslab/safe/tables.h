/* SPDX-License-Identifier: GPL-2.0 */
/* kvmalloc() of more than two pages, without rounding to a power of two. */
#ifndef CIFSLAB_SAFE_TABLES_H
#define CIFSLAB_SAFE_TABLES_H

#include "classes.h"

void *cifslab_table_try_alloc(size_t size, gfp_t gfp, int node, unsigned long caller);
void *cifslab_table_regrown(const void *old, void *new, const struct cifslab_resize *resize);
void cifslab_tables_set(struct cifslab_client *client, bool on);
long cifslab_tables_saving(const struct cifslab_client *client);
void cifslab_tables_exit(void);

/* Whether kvrealloc() of @object for @caller must be followed by cifslab_table_regrown(). */
static inline bool cifslab_may_be_table(const void *object, unsigned long caller)
{
	return READ_ONCE(cifslab_client_of(caller)->tables) && is_vmalloc_addr(object);
}

/* kvmalloc_node() from a class or as a table. On NULL the caller asks the kernel. */
static inline void *cifslab_try_kvmalloc(size_t size, gfp_t gfp, int node, struct cifslab_site site)
{
	if (size > KMALLOC_MAX_CACHE_SIZE)
		return cifslab_table_try_alloc(size, gfp, node, site.caller);
	return cifslab_class_try_alloc(size, gfp, node, site);
}

#endif /* CIFSLAB_SAFE_TABLES_H */
