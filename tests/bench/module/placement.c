// SPDX-License-Identifier: GPL-2.0
/*
 * The speed of the caller's own code, as the objects' addresses decide it. No
 * allocator is called while the clock runs, and all contestants run the same
 * instructions.
 */
#include <linux/hash.h>
#include <linux/rbtree.h>

#include "bench.h"

#define STEPS		200000
#define LISTS		16
#define DFA_INPUT	4096
#define DFA_SYMBOLS	4
#define CHAIN_LENGTH	8

static int ring(struct bench_run *run)
{
	unsigned long hops = (unsigned long)bench_passes(run, STEPS, run->count) * run->count, i;
	void **at = run->objects[0];

	bench_start(run);
#pragma GCC unroll 8
	for (i = 0; i < hops; i++)
		at = READ_ONCE(*at);
	bench_stop(run, "hop", hops);
	bench_check(run, at == run->objects[0]);
	return 0;
}

struct item {
	union {
		struct list_head link;
		struct hlist_node chain;
		struct rb_node node;
	};
	u32 key;
};

/* Fill the run with items whose keys are 0 to @count - 1, and give it @bytes of zeroed data. */
static int make_items(struct bench_run *run, size_t bytes)
{
	unsigned int i;

	run->data = kvzalloc(bytes, GFP_KERNEL);
	if (!run->data || bench_fill(run))
		return -ENOMEM;
	for (i = 0; i < run->count; i++)
		((struct item *)run->objects[i])->key = i;
	return 0;
}

static u64 sum_of_keys(const struct bench_run *run)
{
	return (u64)run->count * (run->count - 1) / 2;
}

/* The lists grow in turn, so each has every LISTS-th object. */
static int lists_setup(struct bench_run *run)
{
	int error = make_items(run, LISTS * sizeof(struct list_head));
	struct list_head *lists = run->data;
	unsigned int i;

	if (error)
		return error;
	for (i = 0; i < LISTS; i++)
		INIT_LIST_HEAD(&lists[i]);
	for (i = 0; i < run->count; i++)
		list_add_tail(&((struct item *)run->objects[i])->link, &lists[i % LISTS]);
	return 0;
}

/* One list is walked many times before the next one is. */
static int lists(struct bench_run *run)
{
	unsigned int passes = bench_passes(run, STEPS, run->count), pass, i;
	struct list_head *lists = run->data;
	struct item *item;
	u64 sum = 0;

	bench_start(run);
	for (i = 0; i < LISTS; i++) {
		for (pass = 0; pass < passes; pass++) {
			list_for_each_entry(item, &lists[i], link)
				sum += item->key;
			barrier();
		}
	}
	bench_stop(run, "node", (u64)passes * run->count);
	bench_check(run, sum == passes * sum_of_keys(run));
	return 0;
}

/* A state is a table of next states. The input uses few of its entries, as DNA would. */
struct state {
	unsigned long number;
	struct state *next[];
};

static int dfa_setup(struct bench_run *run)
{
	u8 *input = kvmalloc(DFA_INPUT, GFP_KERNEL);
	unsigned int i, symbol;

	run->data = input;
	if (!input || bench_fill(run))
		return -ENOMEM;
	for (i = 0; i < DFA_INPUT; i++)
		input[i] = bench_random_below(&run->random, DFA_SYMBOLS);
	for (i = 0; i < run->count; i++) {
		struct state *state = run->objects[i];

		state->number = i;
		for (symbol = 0; symbol < DFA_SYMBOLS; symbol++)
			state->next[symbol] =
				run->objects[bench_random_below(&run->random, run->count)];
	}
	return 0;
}

static int dfa(struct bench_run *run)
{
	unsigned int passes = bench_passes(run, STEPS, DFA_INPUT), pass, i;
	const struct state *state = run->objects[0];
	const u8 *input = run->data;

	bench_start(run);
	for (pass = 0; pass < passes; pass++)
		for (i = 0; i < DFA_INPUT; i++)
			state = state->next[input[i]];
	bench_stop(run, "symbol", (u64)passes * DFA_INPUT);
	run->checksum += state->number;
	return 0;
}

/* Each object is a row of integers: row + column. */
static int rows_setup(struct bench_run *run)
{
	int error = bench_fill(run);
	unsigned int row, column;

	for (row = 0; !error && row < run->count; row++)
		for (column = 0; column < run->size / sizeof(u64); column++)
			((u64 *)run->objects[row])[column] = row + column;
	return error;
}

/* Visit element 0 of every array, then element 1 of every array, and so on. */
static int lockstep(struct bench_run *run)
{
	unsigned int columns = run->size / sizeof(u64), count = run->count;
	unsigned int passes = bench_passes(run, STEPS, (u64)count * columns), pass, row, column;
	u64 **rows = (u64 **)run->objects, elements = (u64)passes * count * columns, sum = 0;

	bench_start(run);
	for (pass = 0; pass < passes; pass++)
		for (column = 0; column < columns; column++)
			for (row = 0; row < count; row++)
				sum += READ_ONCE(rows[row][column]);
	bench_stop(run, "element", elements);
	bench_check(run, 2 * sum == elements * (count - 1 + columns - 1));
	return 0;
}

/* The first rows of the matrix's square, modulo 2^64: along one row, and down each column. */
static int matrix(struct bench_run *run)
{
	unsigned int order = min_t(u32, run->count, run->size / sizeof(u64)), row, column, i;
	unsigned int passes = bench_passes(run, STEPS, (u64)order * order);
	u64 **rows = (u64 **)run->objects, hash = 0;

	bench_start(run);
	for (row = 0; row < passes; row++) {
		const u64 *left = rows[row % order];

		for (column = 0; column < order; column++) {
			u64 product = 0;

			for (i = 0; i < order; i++)
				product += left[i] * rows[i][column];
			hash = hash * 31 + product;
		}
	}
	bench_stop(run, "product", (u64)passes * order * order);
	run->checksum += hash;
	return 0;
}

static bool item_is_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct item, node)->key < rb_entry(b, struct item, node)->key;
}

static int rbtree_setup(struct bench_run *run)
{
	int error = make_items(run, sizeof(struct rb_root));
	unsigned int i;

	if (error)
		return error;
	bench_shuffle(run, run->objects, run->count);
	for (i = 0; i < run->count; i++) {
		struct item *item = run->objects[i];

		item->key = i;
	}
	bench_shuffle(run, run->objects, run->count);
	for (i = 0; i < run->count; i++)
		rb_add(&((struct item *)run->objects[i])->node, run->data, item_is_less);
	return 0;
}

/* Every key once, in an order that is not the structure's: the step is a large prime. */
static u32 next_key(u32 key, u32 step, u32 count)
{
	return key + step >= count ? key + step - count : key + step;
}

static u32 key_step(const struct bench_run *run)
{
	return 2654435761U % run->count;
}

static int compare_key(const void *key, const struct rb_node *node)
{
	return *(const u32 *)key - rb_entry(node, struct item, node)->key;
}

static int rbtree(struct bench_run *run)
{
	unsigned int count = run->count, passes = bench_passes(run, STEPS / 8, count), pass;
	u64 lookups = (u64)passes * count, sum = 0, i;
	u32 step = key_step(run), key = 0;
	struct rb_node *node;

	bench_start(run);
	for (i = 0; i < lookups; i++) {
		key = next_key(key, step, count);
		node = rb_find(&key, run->data, compare_key);
		sum += node ? rb_entry(node, struct item, node)->key : 0;
	}
	bench_stop(run, "lookup", lookups);

	bench_start(run);
	for (pass = 0; pass < passes; pass++)
		for (node = rb_first(run->data); node; node = rb_next(node))
			sum += rb_entry(node, struct item, node)->key;
	bench_stop(run, "walk", lookups);
	bench_check(run, sum == 2 * passes * sum_of_keys(run));
	return 0;
}

static unsigned int hash_bits(const struct bench_run *run)
{
	return ilog2(max(run->count / CHAIN_LENGTH, 2U));
}

static int hash_setup(struct bench_run *run)
{
	int error = make_items(run, sizeof(struct hlist_head) << hash_bits(run));
	struct hlist_head *table = run->data;
	unsigned int i;

	for (i = 0; !error && i < run->count; i++)
		hlist_add_head(&((struct item *)run->objects[i])->chain,
			       &table[hash_32(i, hash_bits(run))]);
	return error;
}

static int hash(struct bench_run *run)
{
	unsigned int count = run->count, passes = bench_passes(run, STEPS / 4, count);
	u32 bits = hash_bits(run), step = key_step(run), key = 0;
	u64 lookups = (u64)passes * count, sum = 0, i;
	struct hlist_head *table = run->data;
	struct item *item;

	bench_start(run);
	for (i = 0; i < lookups; i++) {
		key = next_key(key, step, count);
		hlist_for_each_entry(item, &table[hash_32(key, bits)], chain) {
			if (item->key == key) {
				sum += key;
				break;
			}
		}
	}
	bench_stop(run, "lookup", lookups);
	bench_check(run, sum == passes * sum_of_keys(run));
	return 0;
}

/* The first half of the objects over the second. Every line is used, so every set is. */
static int copy(struct bench_run *run)
{
	unsigned int half = run->count / 2, pass, i;
	unsigned int passes = bench_passes(run, 32 * STEPS, (u64)half * run->size);

	bench_start(run);
	for (pass = 0; pass < passes; pass++)
		for (i = 0; i < half; i++)
			memcpy(run->objects[half + i], run->objects[i], run->size);
	bench_stop(run, "object", (u64)passes * half);
	bench_check(run, *(u64 *)run->objects[2 * half - 1] == half - 1);
	return 0;
}

static const struct benchmark benchmarks[] = {
	{
		.name = "ring",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 16, 256 }, { 64, 256 }, { 128, 256 }, { 192, 256 },
				     { 256, 256 }, { 384, 256 }, { 512, 256 }, { 768, 256 },
				     { 1024, 256 }, { 2048, 256 }, { 4096, 256 }),
		.tiny = { 256, 40 },
		.setup = bench_fill_ring,
		.measure = ring,
	}, {
		/* The first case fits any one set, so it gives the time of an L1 hit. */
		.name = "ring-count",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 512, 4 }, { 512, 64 }, { 512, 128 }, { 512, 512 },
				     { 512, 1024 }, { 512, 4096 }),
		.tiny = { 512, 4 },
		.setup = bench_fill_ring,
		.measure = ring,
	}, {
		.name = "ring-far",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 512, 16384 }, { 64, 262144 }, { 256, 262144 }),
		.tiny = { 64, 300 },
		.trials = 7,
		.rounds = 3,
		.setup = bench_fill_ring,
		.measure = ring,
	}, {
		.name = "lists",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 64, 2048 }, { 256, 2048 }, { 1024, 2048 }),
		.tiny = { 256, 40 },
		.min_size = sizeof(struct item),
		.setup = lists_setup,
		.measure = lists,
	}, {
		.name = "dfa",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 1024, 32 }, { 1024, 256 }, { 2048, 256 }),
		.tiny = { 1024, 40 },
		.min_size = sizeof(struct state) + DFA_SYMBOLS * sizeof(void *),
		.setup = dfa_setup,
		.measure = dfa,
	}, {
		.name = "lockstep",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 1024, 200 }, { 1600, 200 }, { 4096, 32 }),
		.tiny = { 256, 10 },
		.setup = rows_setup,
		.measure = lockstep,
	}, {
		.name = "matrix",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 1024, 128 }, { 1600, 200 }, { 2048, 256 }),
		.tiny = { 128, 16 },
		.setup = rows_setup,
		.measure = matrix,
	}, {
		.name = "rbtree",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 64, 500 }, { 256, 500 }, { 1024, 500 }),
		.tiny = { 256, 40 },
		.min_size = sizeof(struct item),
		.setup = rbtree_setup,
		.measure = rbtree,
	}, {
		.name = "hash",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 64, 500 }, { 256, 500 }, { 1024, 500 }),
		.tiny = { 256, 40 },
		.min_size = sizeof(struct item),
		.setup = hash_setup,
		.measure = hash,
	}, {
		.name = "copy",
		.instrument = BENCH_CACHES,
		.cases = BENCH_CASES({ 256, 128 }, { 1024, 256 }, { 4096, 128 }),
		.tiny = { 256, 10 },
		.setup = rows_setup,
		.measure = copy,
	},
};

BENCH_SUITE(placement, benchmarks);
