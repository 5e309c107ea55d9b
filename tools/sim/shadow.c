// SPDX-License-Identifier: GPL-2.0
/* A fully associative LRU cache, which tells capacity misses from conflicts. */
#include "sim/shadow.h"

void shadow_init(struct shadow *shadow, u32 lines)
{
	u32 i;

	shadow->bits = order_base_2(lines) + 3;
	shadow->buckets = xcalloc(BIT_ULL(shadow->bits), sizeof(*shadow->buckets));
	shadow->nodes = xcalloc(lines + 1, sizeof(*shadow->nodes));
	for (i = 0; i <= lines; i++) {
		shadow->nodes[i].older = i == lines ? 0 : i + 1;
		shadow->nodes[i].newer = i ? i - 1 : lines;
	}
}

void shadow_exit(struct shadow *shadow)
{
	free(shadow->nodes);
	free(shadow->buckets);
}

/* Give the oldest node to @line, which is absent, and make it the newest. */
u32 shadow_insert(struct shadow *shadow, u64 line)
{
	u32 index = shadow->nodes[0].newer, *link;
	struct shadow_node *node = &shadow->nodes[index];

	if (node->tag) {
		link = &shadow->buckets[hash_u64(node->tag, shadow->bits)];
		while (*link != index)
			link = &shadow->nodes[*link].chain;
		*link = node->chain;
	}
	link = &shadow->buckets[hash_u64(line + 1, shadow->bits)];
	node->tag = line + 1;
	node->stolen = false;
	node->chain = *link;
	*link = index;
	shadow_touch(shadow, index);
	return index;
}
