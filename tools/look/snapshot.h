/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's debugfs folder, or a copy of it, says at one moment. */
#ifndef TOOLS_LOOK_SNAPSHOT_H
#define TOOLS_LOOK_SNAPSHOT_H

#include "lib/geometry.h"
#include "lib/input.h"

#define DEBUGFS_FOLDER	"/sys/kernel/debug/cifslab"

/* The numbers of a cache's stats file that the tool computes with, in the file's order. */
enum figure {
	FIGURE_SIZE, FIGURE_STRIDE, FIGURE_OBJECTS, FIGURE_CAPACITY, FIGURE_SLABS, FIGURE_BYTES,
	FIGURE_SPACERS, FIGURE_COLORS, FIGURE_HEADERS, FIGURE_SLACK, FIGURE_ERRORS, FIGURES
};

struct stat_line {
	char *key;
	char *value;
};

struct cache_view {
	char *name;
	struct stat_line *stats;	/* every line, known or not */
	size_t stat_count;
	u64 figures[FIGURES];
	u64 *objects;			/* by the set that they start on */
	u64 *lines;
	u64 *headers;
	u64 placed;			/* the sum of @objects; SLUB's objects are not in it */
	u64 fullest_set;
	u32 sets_used;
};

struct snapshot {
	struct geometry l1;
	char *l1_source;
	struct cache_view *caches;
	size_t count;
};

int snapshot_read(struct snapshot *snapshot, const char *folder, const char *only_cache);
void snapshot_free(struct snapshot *snapshot);
int snapshot_parse_geometry(struct snapshot *snapshot, struct input *input);
int snapshot_parse_stats(struct cache_view *cache, struct input *input);
int snapshot_parse_sets(struct cache_view *cache, struct input *input, u32 sets);
const char *cache_stat(const struct cache_view *cache, const char *key);
double cache_evenness(const struct cache_view *cache, u32 sets);
double cache_waste(const struct cache_view *cache);

#endif /* TOOLS_LOOK_SNAPSHOT_H */
