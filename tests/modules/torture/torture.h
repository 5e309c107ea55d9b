/* SPDX-License-Identifier: GPL-2.0 */
/* What the threads of the torture test share with the work that they do. */
#ifndef CIFSLAB_TESTS_TORTURE_H
#define CIFSLAB_TESTS_TORTURE_H

#include "../../lib/common.h"
#include "../../lib/inspect.h"

/* A cache, and the slots through which all contexts trade its objects. */
struct target {
	struct cifslab_cache *cache;
	unsigned int size;
	bool constructed;
	unsigned int nr_sets;		/* the end of the cache's range, or 0 */
	unsigned int slot_count;
	void **slots;
};

/* One context's stream of work. */
struct actor {
	struct rnd_state random;
	gfp_t gfp;
	unsigned long operations;	/* objects allocated plus objects freed */
	unsigned long refusals;		/* allocations that failed, but for a limit */
};

int target_create(struct target *target, unsigned int size, unsigned int variant);
void target_destroy(struct target *target);
void act(struct actor *actor, struct target *target);
void morph_a_list(struct actor *actor, struct target *target);
void compact(struct target *target);

#define VARIANTS 10

#endif /* CIFSLAB_TESTS_TORTURE_H */
