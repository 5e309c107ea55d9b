// SPDX-License-Identifier: GPL-2.0
/* advise without --size: SLUB's caches, the worst placed first. */
#include <linux/gcd.h>

#include "advise/advise.h"
#include "advise/slabinfo.h"

struct finding {
	const struct slub_cache *cache;
	u32 sets_used;
	u32 slub_fit;
	u32 cifslab_fit;
	u64 gain;			/* objects in use that only cifslab fits into L1 */
	double cost;
};

static struct finding examine(const struct question *general, const struct slub_cache *cache)
{
	struct shape slub = shape_of_array(cache->stride, cache->objects_per_slab,
					   cache->pages_per_slab << general->page_shift), ours;
	u64 *starts = xcalloc(general->cache.sets, sizeof(*starts));
	struct finding finding = { .cache = cache };
	struct question question = *general;
	struct prediction prediction;

	question.size = cache->stride;
	question.hot_bytes = min(general->hot_bytes, question.size);
	question.count = max_t(u32, geometry_lines(&general->cache), cache->objects_per_slab);
	/* Assume no more than a line: kmalloc's natural alignment is seldom what its user needs. */
	question.align = gcd(cache->align ?: cache->stride, general->cache.line);
	question.align = max_t(u32, question.align, sizeof(u64));
	ours = shape_of_cifslab(&question);
	prediction = predict(&slub, &question, starts);
	free(starts);

	finding.sets_used = prediction.sets_used;
	finding.slub_fit = prediction.fit;
	finding.cifslab_fit = shape_fit(&ours, &question);
	finding.cost = ratio(shape_bytes_per_object(&ours), shape_bytes_per_object(&slub)) - 1;
	if (cache->objects > finding.slub_fit && finding.cifslab_fit > 1.1 * finding.slub_fit)
		finding.gain = min(cache->objects, finding.cifslab_fit) - finding.slub_fit;
	return finding;
}

/* By how many times more of its objects in use L1 could hold. */
static int worst_first(const void *left, const void *right)
{
	const struct finding *a = left, *b = right;

	return descending(a->gain * max(b->slub_fit, 1U), b->gain * max(a->slub_fit, 1U)) ?:
	       descending(a->cache->objects, b->cache->objects) ?:
	       strcmp(a->cache->name, b->cache->name);
}

static void put_findings(struct output *out, const struct finding *findings, size_t count)
{
	size_t i;

	output_table(out, "caches", "");
	for (i = 0; i < count; i++) {
		const struct finding *finding = &findings[i];

		output_row(out);
		output_text(out, "name", "cache", finding->cache->name);
		output_count(out, "size", "size", finding->cache->stride);
		output_count(out, "objects", "in use", finding->cache->objects);
		output_count(out, "sets_used", "sets", finding->sets_used);
		output_count(out, "slub_fit", "SLUB fits", finding->slub_fit);
		output_count(out, "cifslab_fit", "cifslab fits", finding->cifslab_fit);
		output_real(out, "gain", "gain",
			    1 + ratio(finding->gain, max(finding->slub_fit, 1U)));
		output_share(out, "memory_cost", "memory", finding->cost);
	}
	output_table_end(out);
}

int advise_survey(struct output *out, const struct question *question, const char *path, size_t top)
{
	struct slabinfo info = { .page_shift = question->page_shift };
	struct finding *findings;
	size_t gaining = 0, i;
	char *verdict;

	if (slabinfo_read(&info, path)) {
		slabinfo_free(&info);
		return -1;
	}
	findings = xcalloc(info.count, sizeof(*findings));
	for (i = 0; i < info.count; i++) {
		findings[i] = examine(question, &info.caches[i]);
		gaining += !!findings[i].gain;
	}
	sort(findings, info.count, sizeof(*findings), worst_first);

	output_question(out, question);
	output_count(out, "hot_bytes", "hot bytes in each object", question->hot_bytes);
	put_findings(out, findings, min(info.count, top));
	if (gaining)
		verdict = xasprintf("In %zu of %zu caches L1 could hold more objects, if hot.",
				    gaining, info.count);
	else
		verdict = xasprintf("No gain in placement for any of the %zu caches.", info.count);
	output_sentence(out, "verdict", verdict);
	free(verdict);
	free(findings);
	slabinfo_free(&info);
	return 0;
}
