/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A host with few cores runs a guest's CPUs in long turns, which hides the
 * bouncing of lines. This holds events back and replays the CPUs in short turns.
 */
#ifndef TOOLS_SIM_INTERLEAVE_H
#define TOOLS_SIM_INTERLEAVE_H

#include "sim/analysis.h"

struct interleaver {
	u32 turn;			/* events */
	size_t held;
	struct event *queues[TRACE_MAX_CPUS];
	size_t lengths[TRACE_MAX_CPUS];
};

void interleaver_add(struct interleaver *interleaver, struct analysis *analysis,
		     const struct event *event);
void interleaver_drain(struct interleaver *interleaver, struct analysis *analysis);

#endif /* TOOLS_SIM_INTERLEAVE_H */
