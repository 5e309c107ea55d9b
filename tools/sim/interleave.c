// SPDX-License-Identifier: GPL-2.0
/* Replays a trace's CPUs in short turns, for sim --interleave. */
#include "sim/interleave.h"

/* 192 MiB. */
#define MAX_HELD	BIT_ULL(23)

void interleaver_drain(struct interleaver *interleaver, struct analysis *analysis)
{
	u32 cpus = TRACE_MAX_CPUS, cpu;
	size_t start, i;

	for (start = 0; interleaver->held; start += interleaver->turn) {
		while (interleaver->lengths[cpus - 1] <= start)
			cpus--;
		for (cpu = 0; cpu < cpus; cpu++) {
			size_t end = min(start + interleaver->turn, interleaver->lengths[cpu]);

			for (i = start; i < end; i++, interleaver->held--)
				analysis_add(analysis, &interleaver->queues[cpu][i]);
		}
	}
	for (cpu = 0; cpu < TRACE_MAX_CPUS; cpu++)
		free(interleaver->queues[cpu]);
	*interleaver = (struct interleaver) { .turn = interleaver->turn };
}

void interleaver_add(struct interleaver *interleaver, struct analysis *analysis,
		     const struct event *event)
{
	*append(interleaver->queues[event->cpu], interleaver->lengths[event->cpu]) = *event;
	if (++interleaver->held == MAX_HELD)
		interleaver_drain(interleaver, analysis);
}
