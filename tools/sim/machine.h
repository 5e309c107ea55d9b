/* SPDX-License-Identifier: GPL-2.0 */
/* An L1 for each CPU, kept coherent by invalidation, over one L2 that sees their misses. */
#ifndef TOOLS_SIM_MACHINE_H
#define TOOLS_SIM_MACHINE_H

#include "lib/map.h"
#include "sim/level.h"
#include "sim/shadow.h"
#include "trace/format.h"

enum outcome { HIT, MISS_COMPULSORY, MISS_CAPACITY, MISS_CONFLICT, MISS_COHERENCE, OUTCOMES };

struct machine_config {
	struct geometry l1, l2;
	enum policy policy;
	u64 seed;
	bool no_write_allocate;
};

/* What is known of the line in an L1 slot. @object and @cache are of its last access. */
struct resident {
	u64 object;
	u32 shadow_node;		/* a hint */
	u16 cache;
	bool dirty;
	bool shared;
};

struct cpu {
	struct level l1;
	struct resident *residents;
	struct shadow shadow;
	struct map seen;		/* a bit for each line ever loaded, 64 to a key */
};

struct machine {
	struct machine_config config;
	u32 line_shift;
	u32 l2_shift;			/* from L1's line numbers to L2's */
	struct level l2;
	u64 cpu_mask;			/* the CPUs that have been set up */
	u64 writebacks;
	struct cpu cpus[TRACE_MAX_CPUS];
};

/*
 * A line bounces when a CPU writes it while another holds it, or reads it
 * while another holds it dirty. That is false sharing if the two CPUs were at
 * different objects.
 */
struct touch {
	enum outcome outcome;
	u32 set;
	u64 bounced_from;		/* a mask of CPUs */
	u16 victim;			/* the cache of the line that was evicted */
	bool evicted;
	bool l2_miss;
	bool false_sharing;
};

void machine_init(struct machine *machine, const struct machine_config *config);
void machine_exit(struct machine *machine);
void machine_flush(struct machine *machine);
void machine_touch(struct machine *machine, const struct event *event, u64 line,
		   struct touch *touch);

#endif /* TOOLS_SIM_MACHINE_H */
