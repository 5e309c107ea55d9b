/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that take figures share. The figures are counts, for 64 sets. */
#ifndef CIFSLAB_TESTS_MEASURE_H
#define CIFSLAB_TESTS_MEASURE_H

#include <linux/xarray.h>

#include "client.h"

#define MOST_OBJECTS	(SZ_16M / 16)

/* A table ends with an empty entry. */
struct figure {
	const char *name;
	int (*measure)(void);
};

extern const struct figure memory_figures[];
/* While a figure is taken: room for MOST_OBJECTS, and its random numbers. */
extern void **objects;
extern struct rnd_state dice;

struct spread {
	unsigned int sets;
	unsigned int most;
};

static inline struct spread spread_of(size_t count)
{
	unsigned int load[SETS] = {};
	struct spread spread = {};

	while (count--) {
		unsigned int on_set = ++load[set_of(objects[count])];

		spread.sets += on_set == 1;
		spread.most = max(spread.most, on_set);
	}
	return spread;
}

/* The bytes of the slabs that hold the first @count objects. */
static inline unsigned long slab_bytes(size_t count)
{
	unsigned long bytes = 0;
	struct xarray seen;

	xa_init(&seen);
	while (count--) {
		struct folio *folio = virt_to_folio(objects[count]);

		if (!xa_insert(&seen, folio_pfn(folio), folio, GFP_KERNEL))
			bytes += folio_size(folio);
	}
	xa_destroy(&seen);
	return bytes;
}

static inline struct cifslab_cache *filled_cache(unsigned int size, size_t count)
{
	struct cifslab_cache *cache = cifslab_cache_create("figure", size, 0, 0, NULL);

	WARN_ON(alloc_many(cache, GFP_KERNEL, count, objects) != count);
	return cache;
}

static inline void drop_cache(struct cifslab_cache *cache, size_t count)
{
	free_many(cache, count, objects);
	cifslab_cache_destroy(cache);
}

#endif /* CIFSLAB_TESTS_MEASURE_H */
