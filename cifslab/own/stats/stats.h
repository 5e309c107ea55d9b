/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Figures that come from walking a cache's slabs, so that the hot path keeps
 * none. They are exact while nobody uses the cache. All calls may sleep.
 */
#ifndef CIFSLAB_STATS_STATS_H
#define CIFSLAB_STATS_STATS_H

#include <linux/stackdepot.h>

#include "../../common/geometry.h"
#include "../../common/sets_text.h"
#include "../heap/cache.h"

/* Where the bytes go that hold no object. */
struct cifslab_overhead {
	unsigned long spacers;
	unsigned long colors;
	unsigned long headers;
	unsigned long slack;
	unsigned long out_of_range;	/* slots outside the cache's range of sets */
	unsigned long detached_slabs;
	unsigned long unspread_slabs;	/* packed without spacers or colors, to save memory */
};

struct cifslab_call_site {
	unsigned long caller;		/* 0 for all that found no room in the table */
	depot_stack_handle_t stack;	/* 0 unless sites are told apart by their stacks */
	unsigned long objects;
};

#define CIFSLAB_CALL_SITES 256

struct cifslab_set_count *cifslab_stats_sets(struct cifslab_cache *cache,
					     const struct cifslab_level *level);
struct cifslab_call_site *cifslab_stats_call_sites(struct cifslab_cache *cache, bool by_stack);
void cifslab_log_leaks(struct cifslab_cache *cache, const struct module *module);
void cifslab_stats_overhead(struct cifslab_cache *cache, struct cifslab_overhead *overhead);
void cifslab_oom_log_init(void);
void cifslab_oom_log_exit(void);

#endif /* CIFSLAB_STATS_STATS_H */
