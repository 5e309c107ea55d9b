// SPDX-License-Identifier: GPL-2.0
/*
 * advise --tree: random searches in a balanced binary tree, scattered and morphed.
 *
 * The model is from "Cache-Conscious Structure Layout" (Chilimbi, Hill, Larus).
 * A search visits D nodes, R of them are still cached, and a miss fetches K
 * that it needs, so the miss rate is (1 - R / D) / K. Morphing packs subtrees
 * into lines, which raises K, and keeps half the sets for the top of the tree,
 * which fixes R.
 */
#include <math.h>

#include <linux/align.h>

#include "advise/advise.h"
#include "sim/level.h"

#define SEARCHES	100000
#define WORTHWHILE	1.1

struct tree {
	const struct geometry *cache;
	u32 nodes;			/* node n has the children 2n and 2n + 1 */
	u32 per_line;
};

/*
 * R for a scattered tree: the levels at its top that LRU keeps. After t
 * searches, a level of w nodes has had a share 1 - exp(-t / w) of them visited.
 * Find the t at which those fill the cache: that share of each level then hits.
 */
static double levels_kept_by_lru(const struct tree *tree)
{
	double low = 0, high = 1e12, kept = 0;
	int step;

	for (step = 0; step < 100; step++) {
		double searches = (low + high) / 2, lines = 0;
		u64 first;

		kept = 0;
		for (first = 1; first <= tree->nodes; first *= 2) {
			double width = min(first, tree->nodes + 1 - first);
			double share = 1 - exp(-searches / first);

			lines += width * share;
			kept += width / first * share;
		}
		lines = min(lines, ceil((double)tree->nodes / tree->per_line));
		*(lines > geometry_lines(tree->cache) ? &high : &low) = searches;
	}
	return kept;
}

static double miss_rate(const struct tree *tree, double kept, double per_miss)
{
	return max(1 - kept / log2(tree->nodes + 1.0), 0.0) / per_miss;
}

static bool fits(const struct tree *tree)
{
	return DIV_ROUND_UP(tree->nodes, tree->per_line) <= geometry_lines(tree->cache);
}

static double model_scattered(const struct tree *tree)
{
	return fits(tree) ? 0 : miss_rate(tree, levels_kept_by_lru(tree), 1);
}

static double model_morphed(const struct tree *tree)
{
	double top = tree->cache->sets / 2 * (double)tree->cache->ways * tree->per_line;

	return fits(tree) ? 0 : miss_rate(tree, log2(top + 1), log2(tree->per_line + 1));
}

/* Set @lines[node] to each node's line, for nodes that were allocated in a random order. */
static void scatter(const struct tree *tree, u32 *lines)
{
	u64 random = 1;
	u32 node;

	for (node = 1; node <= tree->nodes; node++) {
		u32 other = 1 + random_below(&random, node);

		lines[node] = lines[other];
		lines[other] = (node - 1) / tree->per_line;
	}
}

/* The first clusters fill the lower half of the sets; all others share the upper half. */
static u32 colored_line(const struct tree *tree, u32 cluster)
{
	u32 sets = tree->cache->sets, hot_sets = sets / 2, hot = hot_sets * tree->cache->ways;

	if (fits(tree))
		return cluster;
	if (cluster < hot)
		return cluster / hot_sets * sets + cluster % hot_sets;
	cluster -= hot;
	return cluster / (sets - hot_sets) * sets + hot_sets + cluster % (sets - hot_sets);
}

/* Each node that has no line yet starts a cluster, which takes its descendants level by level. */
static void morph(const struct tree *tree, u32 *lines)
{
	bool *placed = xcalloc(tree->nodes + 1, sizeof(*placed));
	u32 clusters = 0, room = 0, root, line = 0;
	u64 width, node;

	for (root = 1; root <= tree->nodes; root++) {
		if (placed[root])
			continue;
		if (!room) {
			line = colored_line(tree, clusters++);
			room = tree->per_line;
		}
		for (width = 1; room && root * width <= tree->nodes; width *= 2) {
			for (node = root * width;
			     room && node < (root + 1) * width && node <= tree->nodes; node++) {
				lines[node] = line;
				placed[node] = true;
				room--;
			}
		}
	}
	free(placed);
}

/* The miss rate of SEARCHES random searches, after as many that warm the cache up. */
static double simulate(const struct tree *tree, void (*lay_out)(const struct tree *, u32 *))
{
	u32 *lines = xcalloc(tree->nodes + 1, sizeof(*lines)), search, node;
	u64 random = 1, visits = 0, misses = 0;
	struct level cache;

	lay_out(tree, lines);
	level_init(&cache, tree->cache, POLICY_LRU, 0);
	for (search = 0; search < 2 * SEARCHES; search++) {
		if (search == SEARCHES) {
			visits = 0;
			misses = 0;
		}
		for (node = 1; node <= tree->nodes; node = 2 * node + random_below(&random, 2)) {
			misses += !level_access(&cache, lines[node]);
			visits++;
		}
	}
	level_exit(&cache);
	free(lines);
	return ratio(misses, visits);
}

static void put_layout(struct output *out, const char *name, double model, double simulated,
		       const struct tree *tree)
{
	output_row(out);
	output_text(out, "layout", "layout", name);
	output_share(out, "miss_rate", "miss rate", model);
	output_real(out, "misses_per_search", "misses a search", model * log2(tree->nodes + 1.0));
	output_share(out, "simulated_miss_rate", isnan(simulated) ? NULL : "simulated rate",
		     simulated);
}

int advise_tree(struct output *out, const struct question *question, u32 nodes, bool check)
{
	struct tree tree = {
		.cache = &question->cache,
		.nodes = nodes,
		.per_line = max(question->cache.line / ALIGN(question->size, question->align), 1U),
	};
	double scattered = model_scattered(&tree), morphed = model_morphed(&tree);
	double depth = log2(nodes + 1.0);
	bool gains = scattered > WORTHWHILE * morphed;
	char *verdict;

	output_question(out, question, NULL);
	output_count(out, "nodes", "nodes", nodes);
	output_count(out, "nodes_per_line", "nodes in a line", tree.per_line);
	output_real(out, "depth", "nodes in a search", depth);
	output_table(out, "layouts", "");
	put_layout(out, "scattered", scattered, check ? simulate(&tree, scatter) : NAN, &tree);
	put_layout(out, "morphed", morphed, check ? simulate(&tree, morph) : NAN, &tree);
	output_table_end(out);

	if (gains)
		verdict = xasprintf("Gain: morphing takes a search from %.1f misses to %.1f.",
				    scattered * depth, morphed * depth);
	else
		verdict = xasprintf("No gain from morphing: %s.",
				    fits(&tree) ? "the whole tree fits this cache" :
				    "a line holds too few nodes, and LRU keeps the top already");
	output_text(out, "result", NULL, gains ? "gain" : "none");
	output_sentence(out, "verdict", verdict);
	free(verdict);
	return 0;
}
