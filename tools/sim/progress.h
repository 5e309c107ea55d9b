/* SPDX-License-Identifier: GPL-2.0 */
/* Tells the user how far a simulation has come. A zeroed struct progress is ready for use. */
#ifndef TOOLS_SIM_PROGRESS_H
#define TOOLS_SIM_PROGRESS_H

#include <time.h>

#include "trace/reader.h"

#define PROGRESS_EVENTS	BIT_ULL(20)

struct progress {
	bool always;			/* as often as on a terminal, and from the start */
	bool is_on_screen;
	u64 events;
	time_t next;
};

void progress_show(struct progress *progress, const struct reader *reader);
void progress_end(struct progress *progress);

/* Call this for each event. */
static inline void progress_tick(struct progress *progress, const struct reader *reader)
{
	if (++progress->events % PROGRESS_EVENTS == 0)
		progress_show(progress, reader);
}

#endif /* TOOLS_SIM_PROGRESS_H */
