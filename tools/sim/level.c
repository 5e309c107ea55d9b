// SPDX-License-Identifier: GPL-2.0
/* One set-associative cache, and its choice of the line to evict. */
#include "sim/level.h"

void level_init(struct level *level, const struct geometry *geometry, enum policy policy, u64 seed)
{
	*level = (struct level) {
		.geometry = *geometry,
		.policy = policy,
		.random = seed,
		.tags = xcalloc(geometry_lines(geometry), sizeof(u64)),
		.stamps = xcalloc(geometry_lines(geometry), sizeof(u64)),
	};
}

void level_exit(struct level *level)
{
	free(level->tags);
	free(level->stamps);
}

void level_flush(struct level *level)
{
	memset(level->tags, 0, geometry_lines(&level->geometry) * sizeof(u64));
	memset(level->stamps, 0, geometry_lines(&level->geometry) * sizeof(u64));
}

/* The slot that a new line of @set gets. Under every policy, empty ones go first. */
u32 level_victim(struct level *level, u32 set)
{
	u32 ways = level->geometry.ways, first = set * ways, victim = first, slot;
	u64 least = level->stamps[first];

	for (slot = first + 1; slot < first + ways; slot++) {
		u64 stamp = level->stamps[slot];

		victim = stamp < least ? slot : victim;
		least = min(stamp, least);
	}
	if (level->policy == POLICY_RANDOM && least)
		return first + random_below(&level->random, ways);
	return victim;
}

/* True for a hit. A miss brings the line in. */
bool level_access(struct level *level, u64 line)
{
	u32 set = level_set(level, line);
	int slot = level_find(level, set, line);

	if (slot >= 0)
		level_hit(level, slot);
	else
		level_fill(level, level_victim(level, set), line);
	return slot >= 0;
}
