/* SPDX-License-Identifier: GPL-2.0 */
/* The shape of a CPU cache. */
#ifndef TOOLS_GEOMETRY_H
#define TOOLS_GEOMETRY_H

#include "lib/output.h"

struct geometry {
	u32 sets;
	u32 ways;
	u32 line;
};

#define DEFAULT_L1	((struct geometry) { .sets = 64, .ways = 8, .line = 64 })
#define DEFAULT_L2	((struct geometry) { .sets = 1024, .ways = 16, .line = 64 })

int geometry_parse(struct geometry *geometry, const char *option, const char *text);
struct geometry option_geometry(const char *option);
bool geometry_of_host(struct geometry *geometry, int level);
void geometry_output(struct output *out, const char *key, const char *label,
		     const struct geometry *geometry);

static inline u64 geometry_lines(const struct geometry *geometry)
{
	return (u64)geometry->sets * geometry->ways;
}

static inline u64 geometry_bytes(const struct geometry *geometry)
{
	return geometry_lines(geometry) * geometry->line;
}

#endif /* TOOLS_GEOMETRY_H */
