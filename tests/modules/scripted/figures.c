// SPDX-License-Identifier: GPL-2.0
/* The figures that Documentation/design.md promises. All are counts, for 8 CPUs and 64 sets. */
#include <linux/xarray.h>

#include "client.h"

#define CPUS		8
#define MOST_OBJECTS	(SZ_16M / 32)

static const unsigned int usual_sizes[] = {
	32, 64, 128, 192, 256, 512, 768, 1024, 2048, 4096, 8192
};

static void **objects;
static struct rnd_state random;

struct spread {
	unsigned int sets;
	unsigned int most;
};

static struct spread spread_of(size_t count)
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
static unsigned long slab_bytes(size_t count)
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

static struct cifslab_cache *filled_cache(unsigned int size, size_t count)
{
	struct cifslab_cache *cache = cifslab_cache_create("figure", size, 0, 0, NULL);

	WARN_ON(alloc_many(cache, GFP_KERNEL, count, objects) != count);
	return cache;
}

static void drop_cache(struct cifslab_cache *cache, size_t count)
{
	free_many(cache, count, objects);
	cifslab_cache_destroy(cache);
}

static int fresh_spread(void)
{
	unsigned int size, even = 0;

	for (size = 64; size <= 8192; size += 16) {
		struct cifslab_cache *cache = filled_cache(size, 256);
		struct spread spread = spread_of(256);

		if (spread.sets == SETS && spread.most <= 6)
			even++;
		else
			pr_info("size %u: %u sets, at most %u\n", size, spread.sets, spread.most);
		drop_cache(cache, 256);
	}
	return judge(even == 509, "%u of 509 sizes are even", even);
}

/* Each round frees a random part, up to all, and allocates as many again. */
static int churn(unsigned int size, size_t count, unsigned int least_sets)
{
	struct cifslab_cache *cache = filled_cache(size, count);
	struct spread fresh = spread_of(count), worn;
	size_t round, freed, i;

	for (round = 0; round < 200; round++) {
		freed = 1 + random_below(&random, count);
		for (i = 0; i < freed; i++) {
			size_t other = i + random_below(&random, count - i);

			swap(objects[i], objects[other]);
		}
		free_many(cache, freed, objects);
		alloc_many(cache, GFP_KERNEL, freed, objects);
	}
	worn = spread_of(count);
	drop_cache(cache, count);
	return judge(worn.sets >= least_sets && worn.most <= count / SETS * 5 / 4 + 4,
		     "%zu of %u bytes: fresh %u sets, at most %u; worn %u sets, at most %u",
		     count, size, fresh.sets, fresh.most, worn.sets, worn.most);
}

static int churned_spread(void)
{
	int i, error = 0;

	for (i = 0; i < ARRAY_SIZE(usual_sizes); i++)
		if (usual_sizes[i] >= 256 && usual_sizes[i] <= 4096)
			error |= churn(usual_sizes[i], 256, SETS - 4) |
				 churn(usual_sizes[i], 1024, SETS);
	return error;
}

#define FIRST_SIZES ((4096 - 128) / 16 + 1)

static int first_objects(void)
{
	struct cifslab_cache **caches = (void *)(objects + FIRST_SIZES * CPUS);
	int cpu, i, fewest = CPUS;

	for (i = 0; i < FIRST_SIZES; i++)
		caches[i] = filled_cache(128 + 16 * i, 0);
	for (cpu = 0; cpu < CPUS; cpu++) {
		move_to_cpu(cpu);
		for (i = 0; i < FIRST_SIZES; i++)
			alloc_many(caches[i], GFP_KERNEL, 1, &objects[i * CPUS + cpu]);
	}
	for (i = 0; i < FIRST_SIZES; i++) {
		memmove(objects, &objects[i * CPUS], CPUS * sizeof(void *));
		fewest = min_t(int, fewest, spread_of(CPUS).sets);
		drop_cache(caches[i], CPUS);
	}
	return judge(fewest == CPUS, "8 CPUs begin on at least %d sets", fewest);
}

static int footprint(void)
{
	int i, error = 0;

	for (i = 0; i < ARRAY_SIZE(usual_sizes); i++) {
		unsigned int size = usual_sizes[i];
		struct kmem_cache *slub = kmem_cache_create("figure", size, 0, 0, NULL);
		size_t count = SZ_16M / size, j;
		struct cifslab_cache *cache = filled_cache(size, count);
		unsigned long ours = cache_pages(cache) << PAGE_SHIFT, permille;

		drop_cache(cache, count);
		for (j = 0; j < count; j++)
			objects[j] = kmem_cache_alloc(slub, GFP_KERNEL | __GFP_NOFAIL);
		permille = 1000 * ours / slab_bytes(count);
		kmem_cache_free_bulk(slub, count, objects);
		kmem_cache_destroy(slub);

		error |= judge(permille <= (size <= 1024 ? 1050 : 1150),
			       "16 MiB of %u bytes: %lu.%lu%% of SLUB's pages", size, permille / 10,
			       permille % 10);
	}
	return error;
}

#define EACH_CPU 100

/* In the passive pattern, each CPU first frees an object that CPU 0 gave it. */
static int shared_lines(bool passive)
{
	struct cifslab_cache *cache = filled_cache(16, passive ? CPUS : 0);
	void *gifts[CPUS] = {};
	int cpu, i, j, shared = 0;

	if (passive)
		memcpy(gifts, objects, sizeof(gifts));
	for (i = 0; i < EACH_CPU; i += 10) {
		for (cpu = 0; cpu < CPUS; cpu++) {
			move_to_cpu(cpu);
			cifslab_cache_free(cache, i ? NULL : gifts[cpu]);
			cifslab_cache_free(cache, cifslab_cache_alloc(cache, GFP_KERNEL));
			alloc_many(cache, GFP_KERNEL, 10, &objects[cpu * EACH_CPU + i]);
		}
	}
	for (i = 0; i < CPUS * EACH_CPU; i++)
		for (j = 0; j < i - i % EACH_CPU; j++)
			shared += ((unsigned long)objects[i] ^ (unsigned long)objects[j]) < LINE;

	move_to_cpu(0);
	drop_cache(cache, CPUS * EACH_CPU);
	return judge(!shared, "%s pattern: %d pairs of objects share a line across CPUs",
		     passive ? "passive" : "active", shared);
}

static int false_sharing(void)
{
	return shared_lines(false) | shared_lines(true);
}

/* Each CPU in turn frees what the last one made, but for one in 64, and makes 2 MiB. */
static int blowup_at(unsigned int size)
{
	struct cifslab_cache *cache = filled_cache(size, 0);
	size_t each = SZ_2M / size, survivors = 0, live = 0, i;
	unsigned long worst = 0;
	int round;

	for (round = 0; round < 3 * CPUS; round++) {
		move_to_cpu(round % CPUS);
		for (i = survivors; i < live; i++) {
			if (random_below(&random, 64))
				cifslab_cache_free(cache, objects[i]);
			else
				objects[survivors++] = objects[i];
		}
		live = survivors + alloc_many(cache, GFP_KERNEL, each, objects + survivors);
		worst = max(worst, 100 * slab_bytes(live) / (live * size));
	}
	drop_cache(cache, live);
	return judge(worst <= 125, "producers and consumers of %u bytes: at worst %lu%%", size,
		     worst);
}

static int blowup(void)
{
	return blowup_at(64) | blowup_at(256) | blowup_at(1024);
}

/* figure NAME SEED */
static int figure(char **words)
{
	static const struct {
		const char *name;
		int (*measure)(void);
	} figures[] = {
		{ "fresh", fresh_spread }, { "churn", churned_spread }, { "first", first_objects },
		{ "footprint", footprint }, { "sharing", false_sharing }, { "blowup", blowup },
	};
	int i, error = -ENOENT;

	objects = kvmalloc_array(MOST_OBJECTS, sizeof(void *), GFP_KERNEL);
	if (!objects)
		return -ENOMEM;
	prandom_seed_state(&random, number(words[1]));
	move_to_cpu(0);
	for (i = 0; i < ARRAY_SIZE(figures); i++)
		if (!strcmp(words[0], figures[i].name))
			error = figures[i].measure();
	kvfree(objects);
	return error;
}

const struct command figure_commands[] = {
	{ "figure", figure },
	{}
};
