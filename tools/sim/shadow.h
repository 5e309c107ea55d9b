/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A fully associative LRU cache with as many lines as L1. A miss in L1 that
 * would have been a hit here is a conflict miss.
 */
#ifndef TOOLS_SIM_SHADOW_H
#define TOOLS_SIM_SHADOW_H

#include "lib/util.h"

struct shadow_node {
	u64 tag;			/* the line plus 1, or 0 if empty */
	u32 newer, older;
	u32 chain;
	bool stolen;			/* another CPU's write took the line from L1 */
};

/* Node 0 is "none", and closes the ring: the newest node is its older one. */
struct shadow {
	struct shadow_node *nodes;
	u32 *buckets;
	u32 bits;
};

void shadow_init(struct shadow *shadow, u32 lines);
void shadow_exit(struct shadow *shadow);
u32 shadow_insert(struct shadow *shadow, u64 line);

static inline u32 shadow_find(const struct shadow *shadow, u64 line)
{
	u32 node = shadow->buckets[hash_u64(line + 1, shadow->bits)];

	while (node && shadow->nodes[node].tag != line + 1)
		node = shadow->nodes[node].chain;
	return node;
}

static inline void shadow_touch(struct shadow *shadow, u32 index)
{
	struct shadow_node *nodes = shadow->nodes, *node = &nodes[index];

	nodes[node->newer].older = node->older;
	nodes[node->older].newer = node->newer;
	node->newer = 0;
	node->older = nodes[0].older;
	nodes[node->older].newer = index;
	nodes[0].older = index;
}

#endif /* TOOLS_SIM_SHADOW_H */
