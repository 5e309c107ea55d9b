/* SPDX-License-Identifier: GPL-2.0 */
/* The simulator's report. */
#ifndef TOOLS_SIM_RESULTS_H
#define TOOLS_SIM_RESULTS_H

#include "sim/analysis.h"
#include "sim/fields.h"

/* Cycles: of every access, and on top for a miss in L1, a miss in L2 and a bounce. */
enum latency { LATENCY_L1, LATENCY_L2, LATENCY_MEMORY, LATENCY_BOUNCE, LATENCIES };

struct results {
	const struct analysis *analysis;
	const struct reader *reader;
	struct fields *fields;
	u64 latencies[LATENCIES];
	size_t top;			/* most rows in a ranked table */
};

int results_write(const struct results *results, FILE *file, const char *name,
		  enum output_format format);

#endif /* TOOLS_SIM_RESULTS_H */
