// SPDX-License-Identifier: GPL-2.0
/* From a physical address to the live object there. */
#include "lib/map.h"
#include "trace/plugin/guest.h"

/* No allocator puts two objects into one granule. */
#define GRANULE		8
#define CHUNK_GRANULES	512

struct granule {
	u32 offset;			/* in its object */
	u16 cache;			/* 0 outside objects */
};

static struct map chunks, numbers;
static u32 sizes[TRACE_MAX_CACHES + 1];

static struct granule *granule_at(u64 address)
{
	u64 *chunk = map_at(&chunks, address / GRANULE / CHUNK_GRANULES);

	if (!*chunk)
		*chunk = (unsigned long)xcalloc(CHUNK_GRANULES, sizeof(struct granule));
	return (struct granule *)(unsigned long)*chunk + address / GRANULE % CHUNK_GRANULES;
}

static void mark(u64 address, u32 size, u16 cache)
{
	u32 offset;

	for (offset = 0; offset < size; offset += GRANULE)
		*granule_at(address + offset) = (struct granule) { offset, cache };
}

/* Returns the cache's number, which is defined in the trace if it is new; 0 past the limit. */
u16 objects_add(struct writer *writer, u64 address, u32 size, const char *name,
		const char *allocator)
{
	u64 *number = map_at(&numbers, hash_names(name, allocator, (u64)size << 8));

	if (!*number && writer->caches < TRACE_MAX_CACHES) {
		*number = writer_cache(writer, name, allocator, size);
		sizes[*number] = size;
	}
	mark(address, size, *number);
	return *number;
}

/* Returns the object's cache, or 0 if its allocation was not seen. */
u16 objects_remove(u64 address)
{
	struct granule first = *granule_at(address);

	if (first.offset)
		return 0;
	mark(address, sizes[first.cache], 0);
	return first.cache;
}

/* Fill in the cache and offset of an access. */
void objects_find(struct event *event)
{
	const struct granule *granule = granule_at(event->address);
	u32 offset = granule->offset + event->address % GRANULE;

	if (offset < sizes[granule->cache]) {
		event->cache = granule->cache;
		event->offset = offset;
	}
}
