/* SPDX-License-Identifier: GPL-2.0 */
/* What the CPU's data caches look like. Fixed once the module has loaded. */
#ifndef CIFSLAB_COMMON_GEOMETRY_H
#define CIFSLAB_COMMON_GEOMETRY_H

#include <linux/io.h>
#include <linux/types.h>

#include "cpu_probe.h"

#define CIFSLAB_LEVELS 2

/* L1 first. It is always known, if only as a default. */
extern struct cifslab_level cifslab_levels[CIFSLAB_LEVELS];
#define cifslab_l1 (&cifslab_levels[0])

int cifslab_geometry_init(void);

/* The number of the line that holds @address. It is physical, because the set index is. */
static inline unsigned long cifslab_line_of(const struct cifslab_level *level, const void *address)
{
	return virt_to_phys((void *)address) >> __ffs(level->line);
}

static inline u32 cifslab_set_of(const struct cifslab_level *level, const void *address)
{
	return cifslab_line_of(level, address) % level->sets;
}

#endif /* CIFSLAB_COMMON_GEOMETRY_H */
