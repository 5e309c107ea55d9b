/* SPDX-License-Identifier: GPL-2.0 */
/* A list of SLUB's caches, and the reader of its text forms. */
#ifndef TOOLS_ADVISE_LISTING_H
#define TOOLS_ADVISE_LISTING_H

#include "lib/input.h"

#define MAX_CACHES	20000

struct slub_cache {
	char *name;
	u64 objects;			/* in use */
	u64 stride;
	u64 objects_per_slab;		/* 0 if unknown; @pages_per_slab is then 0 too */
	u64 pages_per_slab;
	u64 align;			/* 0 if unknown */
};

struct slabinfo {
	struct slub_cache *caches;
	size_t count;
	u32 page_shift;
	bool is_live;			/* of the running kernel */
};

int slabinfo_parse(struct slabinfo *info, struct input *input);
const char *slabinfo_check(const struct slabinfo *info, const struct slub_cache *cache);

#endif /* TOOLS_ADVISE_LISTING_H */
