// SPDX-License-Identifier: GPL-2.0
/* The figures of spread and sharing that Documentation/design.md promises, for 8 CPUs. */
#include "measure.h"

#define CPUS	8

static const unsigned int usual_sizes[] = {
	16, 32, 64, 128, 192, 256, 512, 768, 1024, 2048, 4096, 8192
};

void **objects;
struct rnd_state dice;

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

/* Each round frees a random part of @count objects, up to all, and allocates as many again. */
static void wear(struct cifslab_cache *cache, size_t count)
{
	size_t round, freed, i;

	for (round = 0; round < 200; round++) {
		freed = 1 + random_below(&dice, count);
		for (i = 0; i < freed; i++) {
			size_t other = i + random_below(&dice, count - i);

			swap(objects[i], objects[other]);
		}
		free_many(cache, freed, objects);
		alloc_many(cache, GFP_KERNEL, freed, objects);
	}
}

#define WORN_CACHES	4

/* The fullest set varies by chance, so its figure is the mean of a few caches. */
static int churn(unsigned int size, size_t count, unsigned int least_sets)
{
	unsigned int sets = SETS, most = 0, i;
	struct spread fresh, worn;

	for (i = 0; i < WORN_CACHES; i++) {
		struct cifslab_cache *cache = filled_cache(size, count);

		fresh = spread_of(count);
		wear(cache, count);
		worn = spread_of(count);
		drop_cache(cache, count);
		sets = min(sets, worn.sets);
		most += worn.most;
	}
	most /= WORN_CACHES;
	return judge(sets >= least_sets && most <= count / SETS * 5 / 4 + 3,
		     "%zu of %u bytes: fresh %u sets, at most %u; worn %u sets, at most %u",
		     count, size, fresh.sets, fresh.most, sets, most);
}

static int churned_spread(void)
{
	int i, error = 0;

	for (i = 0; i < ARRAY_SIZE(usual_sizes); i++)
		if (usual_sizes[i] >= 256 && usual_sizes[i] <= 4096)
			error |= churn(usual_sizes[i], 256, 58) |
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
	unsigned long worst = 0, held = 0;
	int round;

	for (round = 0; round < 3 * CPUS; round++) {
		move_to_cpu(round % CPUS);
		for (i = survivors; i < live; i++) {
			if (random_below(&dice, 64))
				cifslab_cache_free(cache, objects[i]);
			else
				objects[survivors++] = objects[i];
		}
		live = survivors + alloc_many(cache, GFP_KERNEL, each, objects + survivors);
		worst = max(worst, 100 * slab_bytes(live) / (live * size));
		held = max(held, 100 * cache_pages(cache) * PAGE_SIZE / (live * size));
	}
	drop_cache(cache, live);
	return judge(worst <= 125 && held <= 145,
		     "producers and consumers of %u bytes: at worst %lu%%; %lu%% with free slabs",
		     size, worst, held);
}

static int blowup(void)
{
	return blowup_at(64) | blowup_at(200) | blowup_at(256) | blowup_at(1024);
}

/* Objects of 32 and 64 KiB. */
static int huge_objects(void)
{
	unsigned int size;
	int error = 0;

	for (size = SZ_32K; size <= SZ_64K; size *= 2) {
		struct cifslab_cache *cache = filled_cache(size, 256);
		unsigned long percent =
			DIV_ROUND_UP(100 * cache_pages(cache) * PAGE_SIZE, 256UL * size);
		struct spread spread = spread_of(256);

		drop_cache(cache, 256);
		error |= judge(spread.sets >= 58 && percent <= 116,
			       "256 of %u bytes: %u sets, %lu%% of their size", size,
			       spread.sets, percent);
	}
	return error;
}

static int header_spread(void)
{
	unsigned int size;
	int error = 0;

	for (size = 64; size <= 256; size *= 4) {
		size_t count = SZ_16M / size, i;
		struct cifslab_cache *cache = filled_cache(size, count);
		bool misleads_ksize = false;
		u64 sets = 0;

		for (i = 0; i < count; i++) {
			struct folio *slab = virt_to_folio(objects[i]);

			sets |= BIT_ULL(set_of(header_of(cache, objects[i])));
			misleads_ksize |= objects[i] == folio_address(slab) &&
					  folio_order(slab) > 1;
		}
		drop_cache(cache, count);
		error |= judge(hweight64(sets) == SETS && !misleads_ksize,
			       "16 MiB of %u bytes: headers on %u sets%s", size,
			       (u32)hweight64(sets),
			       misleads_ksize ? "; an object begins a large slab" : "");
	}
	return error;
}

#define L2_SETS	1024

/* A cache far beyond L1 must stay even there, and reach the sets of L2, where real modules gain. */
static int large_spread(void)
{
	unsigned int size, i;
	int error = 0;

	for (size = 128; size <= 8192; size *= 2) {
		struct cifslab_cache *cache = filled_cache(size, 4096);
		struct spread spread = spread_of(4096);
		DECLARE_BITMAP(l2, L2_SETS) = {};

		for (i = 0; i < 4096; i++)
			__set_bit(virt_to_phys(objects[i]) / LINE % L2_SETS, l2);
		drop_cache(cache, 4096);
		error |= judge(spread.most <= 4096 / SETS * 5 / 4 &&
				       bitmap_weight(l2, L2_SETS) >= 800,
			       "4096 of %u bytes: at most %u on a set; on %u of 1024 L2 sets", size,
			       spread.most, bitmap_weight(l2, L2_SETS));
	}
	return error;
}

static const struct figure spread_figures[] = {
	{ "fresh", fresh_spread }, { "churn", churned_spread }, { "first", first_objects },
	{ "footprint", footprint }, { "sharing", false_sharing }, { "blowup", blowup },
	{ "huge", huge_objects }, { "headers", header_spread }, { "large", large_spread },
	{}
};

static int take_figure(const struct figure *table, const char *name)
{
	for (; table->name; table++)
		if (!strcmp(table->name, name))
			return table->measure();
	return -ENOENT;
}

/* figure NAME SEED */
static int figure(char **words)
{
	int error;

	objects = kvmalloc_array(MOST_OBJECTS, sizeof(void *), GFP_KERNEL);
	if (!objects)
		return -ENOMEM;
	prandom_seed_state(&dice, number(words[1]));
	move_to_cpu(0);
	error = take_figure(spread_figures, words[0]);
	if (error == -ENOENT)
		error = take_figure(memory_figures, words[0]);
	kvfree(objects);
	return error;
}

const struct command figure_commands[] = {
	{ "figure", figure },
	{}
};
