/* SPDX-License-Identifier: GPL-2.0 */
/* Predicts whether code that visits many objects runs faster when they are spread. */
#ifndef TOOLS_ADVISE_GAIN_H
#define TOOLS_ADVISE_GAIN_H

#include "advise/placement.h"
#include "lib/verdict.h"

/* What the model needs beyond struct question, whose cache is L1. */
struct visits {
	struct geometry l2;
	const char *l2_source;
	enum page_model pages;
	bool at_random;			/* else in a fixed order, as along a list */
	u32 ns;				/* that one takes under SLUB; 0 if unknown */
};

/* The miss rates are of the hot lines, when other code has its share of each cache. */
struct gain {
	double l1_miss_rate[SIDES];
	double l2_miss_rate[SIDES];
	double l1_saved_ns;		/* for each visit, at most */
	double l2_saved_ns;
	u32 from, to;			/* the counts that gain; both 0 if none does */
	enum result result;
};

struct gain predict_gain(const struct shape shapes[SIDES], const struct question *question,
			 const struct visits *visits);

#endif /* TOOLS_ADVISE_GAIN_H */
