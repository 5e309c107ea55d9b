/* SPDX-License-Identifier: GPL-2.0 */
/* What the CPU's data caches look like. Fixed once the module has loaded. */
#ifndef CIFSLAB_BASE_GEOMETRY_H
#define CIFSLAB_BASE_GEOMETRY_H

#include <linux/io.h>
#include <linux/types.h>

#define CIFSLAB_LEVELS 2

/* @sets is 0 for a level that is unknown. @source is one word. */
struct cifslab_level {
	u32 line;
	u32 sets;
	u32 ways;
	const char *source;
};

/* L1 first. It is always known, if only as a default. */
extern struct cifslab_level cifslab_levels[CIFSLAB_LEVELS];

int cifslab_geometry_init(void);
bool cifslab_probe_level(unsigned int number, struct cifslab_level *level);

/* Line numbers are physical: so is the set index, beyond the page offset. */
static inline unsigned long cifslab_line_of(const struct cifslab_level *level, const void *address)
{
	return virt_to_phys((void *)address) >> __ffs(level->line);
}

static inline u32 cifslab_set_of(const struct cifslab_level *level, const void *address)
{
	return cifslab_line_of(level, address) % level->sets;
}

#endif /* CIFSLAB_BASE_GEOMETRY_H */
