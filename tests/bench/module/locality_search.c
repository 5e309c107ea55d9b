// SPDX-License-Identifier: GPL-2.0
/* Random searches in a balanced tree of the keys 0 to @count - 1. */
#include "locality.h"

#define SEARCHES	2000
#define SLICES		8
/* The contestant "cached" looks for one key in this many. Those are all leaves. */
#define CACHED_STEP	8192
#define B_KEYS		4
/* As in a B-tree that has grown by insertions, a quarter of each node is spare. */
#define B_USED		3

struct node {
	struct node *child[2];
	u32 key;
};

/* One line. */
struct b_node {
	struct b_node *child[B_KEYS + 1];
	u32 key[B_KEYS];
	u32 used;
};

struct tree {
	void *root;
	struct bench_cache b_nodes;
};

/* The keys from @low up to @high, on the objects of the same numbers. */
static struct node *link_nodes(void **objects, u32 low, u32 high)
{
	u32 middle = low + (high - low) / 2;
	struct node *node;

	if (low == high)
		return NULL;
	node = objects[middle];
	node->key = middle;
	node->child[0] = link_nodes(objects, low, middle);
	node->child[1] = link_nodes(objects, middle + 1, high);
	return node;
}

/* All leaves are at one depth: @span is the keys below each child, plus one. */
static struct b_node *grow_b_tree(struct tree *tree, u32 low, u32 high, u32 span)
{
	struct b_node *node;

	if (low >= high)
		return NULL;
	node = cifslab_cache_zalloc(tree->b_nodes.cifslab, GFP_KERNEL | __GFP_NOFAIL);
	for (;; low += span) {
		node->child[node->used] = grow_b_tree(tree, low, min(low + span - 1, high),
						      span / (B_USED + 1));
		if (low + span > high || node->used == B_USED)
			return node;
		node->key[node->used++] = low + span - 1;
	}
}

/* The B-tree is clustered and colored too. */
static int b_tree_setup(struct bench_run *run, struct tree *tree)
{
	static const struct cifslab_shape shape = { B_KEYS + 1, { 0, 8, 16, 24, 32 } };
	u32 span = 1;
	int error;

	error = bench_cache_create(&tree->b_nodes, run->contestant, sizeof(struct b_node), NULL);
	if (error)
		return error;
	while (span * (B_USED + 1) <= run->count)
		span *= B_USED + 1;
	tree->root = grow_b_tree(tree, 0, run->count, span);
	error = cifslab_morph(tree->b_nodes.cifslab, &tree->root, 1, &shape, NULL);
	cifslab_cache_shrink(tree->b_nodes.cifslab);
	return error;
}

static int binary_setup(struct bench_run *run, struct tree *tree)
{
	static const struct cifslab_shape shape = { 2, { 0, 8 } };
	struct rnd_state random = run->random;

	if (!bench_alloc_each(bench_handle(&run->cache), run->count, run->objects))
		return -ENOMEM;
	bench_shuffle(run, run->objects, run->count);
	run->random = random;
	tree->root = link_nodes(run->objects, 0, run->count);
	return bench_morph(run, &tree->root, 1, &shape);
}

static int setup(struct bench_run *run)
{
	struct tree *tree = kzalloc(sizeof(*tree), GFP_KERNEL);
	long before = bench_slab_bytes();
	int error;

	run->data = tree;
	if (!tree)
		return -ENOMEM;
	error = bench_is(run, BENCH_SPECIAL) ? b_tree_setup(run, tree) : binary_setup(run, tree);
	/* A morph's index of visited nodes is freed after a grace period. */
	rcu_barrier();
	bench_record_memory(run, before, run->count);
	return error;
}

static noinline bool binary_has(const struct node *node, u32 key)
{
	while (node && node->key != key)
		node = node->child[key > node->key];
	return node;
}

static noinline bool b_tree_has(const struct b_node *node, u32 key)
{
	while (node) {
		u32 below = 0, i;

		for (i = 0; i < node->used; i++)
			below += node->key[i] < key;
		if (below < node->used && node->key[below] == key)
			return true;
		node = node->child[below];
	}
	return false;
}

static void search_some(struct bench_run *run, unsigned int searches)
{
	unsigned int found = 0, i;
	const struct tree *tree = run->data;
	bool is_b_tree = bench_is(run, BENCH_SPECIAL);
	u32 mask = bench_is(run, BENCH_CACHED) ? ~(CACHED_STEP - 1) : ~0;

	bench_start(run);
	for (i = 0; i < searches; i++) {
		u32 key = bench_random_below(&run->random, run->count) & mask;

		found += is_b_tree ? b_tree_has(tree->root, key) : binary_has(tree->root, key);
	}
	bench_stop(run, "search", searches);
	bench_check(run, found == searches);
}

/* The first slice warms the caches. The others are short, so that some go undisturbed. */
static int search(struct bench_run *run)
{
	unsigned int searches = run->tiny ? 20 : SEARCHES, slice;

	for (slice = 0; slice < SLICES; slice++)
		search_some(run, slice ? searches : 10 * searches);
	return 0;
}

static void teardown(struct bench_run *run)
{
	struct tree *tree = run->data;

	if (!tree)
		return;
	if (bench_is(run, BENCH_SPECIAL))
		bench_free_tree(&tree->b_nodes, tree->root, B_KEYS + 1);
	else
		bench_free_tree(&run->cache, tree->root, 2);
	bench_cache_destroy(&tree->b_nodes);
}

/* The first two have their nodes in random places. */
static const struct bench_contestant contestants[] = {
	{ "slub", .slub = true }, { "spaced" },
	{ "depth-first", .variant = BENCH_DEPTH_FIRST },
	{ "b-tree", .variant = BENCH_SPECIAL },
	{ "uncolored", .variant = BENCH_UNCOLORED },
	{ "morphed", .variant = BENCH_MORPHED },
	{ "cached", .variant = BENCH_CACHED },
	{}
};

static const struct benchmark benchmarks[] = {
	{
		.name = "search-tree",
		.instrument = BENCH_CACHES,
		.contestants = contestants,
		.cases = BENCH_CASES({ sizeof(struct node), 2097151 }),
		.tiny = { sizeof(struct node), 3000 },
		.min_size = sizeof(struct node),
		.trials = 5,
		.rounds = BENCH_MAX_ROUNDS / SLICES,
		.setup = setup,
		.measure = search,
		.teardown = teardown,
	},
};

BENCH_SUITE(morph, benchmarks);
