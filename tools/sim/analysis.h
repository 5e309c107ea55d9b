/* SPDX-License-Identifier: GPL-2.0 */
/* Runs events through the machine, and counts the outcomes from every side. */
#ifndef TOOLS_SIM_ANALYSIS_H
#define TOOLS_SIM_ANALYSIS_H

#include "sim/machine.h"

#define TIME_COLUMNS	128
#define TIME_MAX_ROWS	256

struct tally {
	u64 key;			/* in its table */
	u64 outcomes[OUTCOMES];
	u64 l2_misses;
	u64 bounces;
	u64 false_sharing;
	u64 allocations;
	u64 frees;
};

/* @index is for sparse keys. Dense tables are indexed by the key itself. */
struct tallies {
	struct tally *rows;
	size_t count;
	struct map index;
};

struct bouncing_line {
	u64 address;
	u64 bounces;
	u64 false_sharing;
	u64 cpu_mask;
	struct event last;
};

struct window_start {
	u64 accesses;			/* before it */
	u32 window;			/* 0 if there is no start */
};

struct analysis {
	struct machine machine;
	u64 accesses;
	u64 writes;
	u64 write_misses;
	struct tallies cpus, functions, caches, windows;
	struct tallies fields;		/* by cache << 32 | offset */
	struct tally *sets;
	struct tally *window;		/* the current one */
	bool window_is_new;		/* it has had no access yet */
	char **window_names;
	struct map evictions;		/* by evictor's cache << 16 | victim's */
	struct bouncing_line *lines;
	size_t line_count;
	struct map line_index;

	/* Misses by time and set. Time is in accesses; columns merge in pairs when all are full. */
	u64 (*timeline)[TIME_MAX_ROWS];
	struct window_start starts[TIME_COLUMNS];	/* the last one in each column */
	u32 time_shift;
	u32 set_shift;
};

struct analysis *analysis_new(const struct machine_config *config);
void analysis_free(struct analysis *analysis);
void analysis_window(struct analysis *analysis, const char *name);
void analysis_add(struct analysis *analysis, const struct event *event);
struct tally analysis_total(const struct analysis *analysis);

static inline u64 tally_misses(const struct tally *tally)
{
	return tally->outcomes[MISS_COMPULSORY] + tally->outcomes[MISS_CAPACITY] +
	       tally->outcomes[MISS_CONFLICT] + tally->outcomes[MISS_COHERENCE];
}

static inline u64 tally_accesses(const struct tally *tally)
{
	return tally->outcomes[HIT] + tally_misses(tally);
}

#endif /* TOOLS_SIM_ANALYSIS_H */
