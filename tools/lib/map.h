/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table from 64-bit keys to 64-bit values. A zeroed one is empty. */
#ifndef TOOLS_MAP_H
#define TOOLS_MAP_H

#include "lib/util.h"

struct map_slot {
	u64 tag;			/* the key plus 1, or 0 if free */
	u64 value;
};

struct map {
	struct map_slot *slots;
	size_t count;
	size_t room;
	u32 bits;
};

void map_grow(struct map *map);
void map_clear(struct map *map);

static inline struct map_slot *map_probe(const struct map *map, u64 tag)
{
	size_t i = hash_u64(tag, map->bits);

	while (map->slots[i].tag && map->slots[i].tag != tag)
		i = (i + 1) & (map->room - 1);
	return &map->slots[i];
}

/* The value of @key, 0 if it is new. Valid until the next call. No key may be all ones. */
static inline u64 *map_at(struct map *map, u64 key)
{
	struct map_slot *slot;

	if (2 * map->count >= map->room)
		map_grow(map);
	slot = map_probe(map, key + 1);
	if (!slot->tag) {
		slot->tag = key + 1;
		map->count++;
	}
	return &slot->value;
}

#endif /* TOOLS_MAP_H */
