/* SPDX-License-Identifier: GPL-2.0 */
/* How much of a kmalloc cache's memory the size classes could save. */
#ifndef TOOLS_ADVISE_WASTE_H
#define TOOLS_ADVISE_WASTE_H

#include "advise/placement.h"
#include "advise/slabinfo.h"

#define ALLOC_TRACES_FOLDER	"/sys/kernel/debug/slab"

struct saving {
	double bytes;			/* NAN if the cache is not kmalloc's */
	double safe_bytes;		/* the same at the safe level */
	bool is_exact;			/* else they are the most that there could be */
};

int saving_of_cache(struct saving *saving, const struct slub_cache *cache,
		    const struct question *machine, const char *alloc_traces);
int saving_parse_traces(struct saving *saving, struct input *input, u64 bucket,
			const struct question *machine);

#endif /* TOOLS_ADVISE_WASTE_H */
