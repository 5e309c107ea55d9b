/* SPDX-License-Identifier: GPL-2.0 */
/* What advise and compare share when they judge cifslab against SLUB. */
#ifndef TOOLS_VERDICT_H
#define TOOLS_VERDICT_H

#include <math.h>

#include "lib/util.h"

/* What a miss adds to the time of real modules. In L1 this is a bound that they rarely reach. */
#define L1_MISS_NS	2.0
#define L2_MISS_NS	10.0

enum side { SLUB, CIFSLAB, SIDES };

/* Whether L2 sees the pages of a slab side by side, as on hardware, or at random places. */
enum page_model { PAGES_CONTIGUOUS, PAGES_SCATTERED };

#define PAGE_MODEL_NAMES	"contiguous|scattered"

/* From worst to best. */
enum result { RESULT_UNSAFE, RESULT_LOSS, RESULT_NONE, RESULT_MARGINAL, RESULT_GAIN };

/* The ways that a model may fill. Instructions, prefetches and other code get a quarter. */
static inline u32 ways_for_data(u32 ways)
{
	return ways - ways / 4;
}

static inline const char *side_key(enum side side)
{
	return side == SLUB ? "slub" : "cifslab";
}

static inline const char *side_label(enum side side)
{
	return side == SLUB ? "SLUB" : "cifslab";
}

static inline const char *page_model_name(enum page_model pages)
{
	return pages == PAGES_CONTIGUOUS ? "contiguous" : "scattered";
}

static inline const char *result_name(enum result result)
{
	static const char * const names[] = { "unsafe", "loss", "none", "marginal", "gain" };

	return names[result];
}

/* "25% less memory" and the like, for cifslab's bytes @ours against SLUB's @theirs. Free it. */
static inline char *describe_memory(double ours, double theirs)
{
	double change = 100 * (ratio(ours, theirs) - 1);

	if (!theirs || fabs(change) < 0.5)
		return xasprintf("%s memory", ours > theirs && !theirs ? "more" : "the same");
	return xasprintf("%.0f%% %s memory", fabs(change), change < 0 ? "less" : "more");
}

#endif /* TOOLS_VERDICT_H */
