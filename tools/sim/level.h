/* SPDX-License-Identifier: GPL-2.0 */
/* One set-associative cache. It deals in line numbers: addresses divided by the line size. */
#ifndef TOOLS_SIM_LEVEL_H
#define TOOLS_SIM_LEVEL_H

#include "lib/geometry.h"

#define POLICY_NAMES	"lru|fifo|random"

enum policy { POLICY_LRU, POLICY_FIFO, POLICY_RANDOM };

struct level {
	struct geometry geometry;
	enum policy policy;
	u64 random;
	u64 clock;
	u64 *tags;			/* by slot: the line plus 1, or 0 if empty */
	u64 *stamps;			/* by slot: the least goes first; 0 if empty */
};

void level_init(struct level *level, const struct geometry *geometry, enum policy policy, u64 seed);
void level_exit(struct level *level);
void level_flush(struct level *level);
u32 level_victim(struct level *level, u32 set);
bool level_access(struct level *level, u64 line);

static inline u32 level_set(const struct level *level, u64 line)
{
	u32 sets = level->geometry.sets;

	return is_power_of_2(sets) ? line & (sets - 1) : line % sets;
}

/* The slot that holds @line, or -1. No early exit: which way hits is hard to predict. */
static inline int level_find(const struct level *level, u32 set, u64 line)
{
	u32 slot = set * level->geometry.ways, end = slot + level->geometry.ways;
	int found = -1;

	for (; slot < end; slot++)
		found = level->tags[slot] == line + 1 ? (int)slot : found;
	return found;
}

static inline void level_hit(struct level *level, u32 slot)
{
	if (level->policy == POLICY_LRU)
		level->stamps[slot] = ++level->clock;
}

static inline void level_fill(struct level *level, u32 slot, u64 line)
{
	level->tags[slot] = line + 1;
	level->stamps[slot] = ++level->clock;
}

static inline void level_invalidate(struct level *level, u32 slot)
{
	level->tags[slot] = 0;
	level->stamps[slot] = 0;
}

#endif /* TOOLS_SIM_LEVEL_H */
