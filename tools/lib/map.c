// SPDX-License-Identifier: GPL-2.0
/* Grows and frees the hash table of map.h. */
#include "lib/map.h"

void map_grow(struct map *map)
{
	struct map old = *map;
	size_t i;

	map->bits = max(old.bits + 1, 6U);
	map->room = BIT_ULL(map->bits);
	map->slots = xcalloc(map->room, sizeof(*map->slots));
	for (i = 0; i < old.room; i++)
		if (old.slots[i].tag)
			*map_probe(map, old.slots[i].tag) = old.slots[i];
	free(old.slots);
}

void map_clear(struct map *map)
{
	free(map->slots);
	memset(map, 0, sizeof(*map));
}
