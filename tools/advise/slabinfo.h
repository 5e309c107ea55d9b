/* SPDX-License-Identifier: GPL-2.0 */
/* SLUB's caches, from /sys/kernel/slab or from a listing such as /proc/slabinfo. */
#ifndef TOOLS_ADVISE_SLABINFO_H
#define TOOLS_ADVISE_SLABINFO_H

#include "lib/input.h"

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
int slabinfo_read(struct slabinfo *info, const char *path);
void slabinfo_free(struct slabinfo *info);
const char *slabinfo_check(const struct slabinfo *info, const struct slub_cache *cache);

#endif /* TOOLS_ADVISE_SLABINFO_H */
