// SPDX-License-Identifier: GPL-2.0
/* advise without --size: ranks SLUB's caches by what cifslab could do for them. */
#include <linux/gcd.h>

#include "advise/advise.h"
#include "advise/owner.h"
#include "advise/waste.h"

struct finding {
	const struct slub_cache *cache;
	enum owner owner;
	u32 sets_used;
	u32 fit[SIDES];			/* hot objects that L1 holds */
	double l1_room;			/* how many times more of those in use it could hold */
	double cost;
	u32 gains_from, gains_to;
	struct saving saving;
	/* At best, which is if just the right number are hot: in the own slabs, and by default. */
	enum result own_result, result;
};

static bool can_move(const struct finding *finding)
{
	return finding->owner != OWNER_CORE && finding->owner != OWNER_CIFSLAB;
}

static enum result best_result(const struct finding *finding)
{
	if (!can_move(finding))
		return RESULT_NONE;
	if (finding->gains_from && finding->cache->objects >= finding->gains_from)
		return RESULT_GAIN;
	return finding->l1_room > 1 ? RESULT_MARGINAL : RESULT_NONE;
}

static struct finding examine(const struct question *general, const struct visits *visits,
			      const struct slub_cache *cache)
{
	struct finding finding = { .cache = cache, .owner = owner_of_cache(cache->name) };
	u64 *starts = xcalloc(general->cache.sets, sizeof(*starts));
	struct question question = *general;
	struct prediction prediction;
	struct shape shapes[SIDES];
	struct gain gain;

	question.size = cache->stride;
	question.hot_bytes = min(general->hot_bytes, question.size);
	question.count = max_t(u32, geometry_lines(&general->cache), cache->objects_per_slab);
	/* Assume no more than a line: kmalloc's natural alignment is seldom what its user needs. */
	question.align = gcd(cache->align ?: cache->stride, general->cache.line);
	question.align = max_t(u32, question.align, sizeof(u64));
	shapes[SLUB] = !cache->objects_per_slab ? shape_of_slub(&question) :
		       shape_of_array(cache->stride, cache->objects_per_slab,
				      cache->pages_per_slab << general->page_shift);
	shapes[CIFSLAB] = shape_of_cifslab(&question);
	prediction = predict(&shapes[SLUB], &question, starts);
	gain = predict_gain(shapes, &question, visits);
	free(starts);

	finding.sets_used = prediction.sets_used;
	finding.fit[SLUB] = prediction.fit;
	finding.fit[CIFSLAB] = shape_fit(&shapes[CIFSLAB], &question);
	finding.cost = ratio(shape_bytes_per_object(&shapes[CIFSLAB]),
			     shape_bytes_per_object(&shapes[SLUB])) - 1;
	finding.l1_room = 1;
	if (cache->objects > prediction.fit && finding.fit[CIFSLAB] > 1.1 * prediction.fit)
		finding.l1_room += ratio(min(cache->objects, finding.fit[CIFSLAB]) - prediction.fit,
					 max(prediction.fit, 1U));
	finding.gains_from = gain.from;
	finding.gains_to = gain.to;
	finding.own_result = best_result(&finding);
	return finding;
}

/* By result; then those that cannot move last, and the worst placed first. */
static int most_promising_first(const void *left, const void *right)
{
	const struct finding *a = left, *b = right;

	return descending(a->result, b->result) ?:
	       descending(a->own_result, b->own_result) ?:
	       descending(can_move(a), can_move(b)) ?:
	       (a->l1_room < b->l1_room) - (a->l1_room > b->l1_room) ?:
	       descending(a->cache->objects, b->cache->objects) ?:
	       strcmp(a->cache->name, b->cache->name);
}

/* A cell for people, and the keys @key and @key_at_most for JSON. */
static void put_saving(struct output *out, const char *key, const char *label, double bytes,
		       bool is_exact)
{
	char text[48] = "-", *bound = xasprintf("%s_at_most", key);
	double kib = bytes / 1024;

	if (!isnan(kib) && (is_exact || kib >= 1))
		snprintf(text, sizeof(text), "%s%.0f KiB", is_exact ? "" : "up to ", kib);
	output_text(out, NULL, label, text);
	output_real(out, key, NULL, is_exact ? round(bytes) : NAN);
	output_real(out, bound, NULL, round(bytes));
	free(bound);
}

static void put_finding(struct output *out, const struct finding *finding)
{
	static const char * const owners[][2] = {
		[OWNER_CORE] = { "core", "no: the core kernel's" },
		[OWNER_ACCOUNTED] = { "accounted", "partly: accounted" },
		[OWNER_KMALLOC] = { "kmalloc", "a module's share" },
		[OWNER_MODULE] = { "module", "if a module's" },
		[OWNER_CIFSLAB] = { "cifslab", "it does already" },
	};
	const struct saving *saving = &finding->saving;

	output_row(out);
	output_text(out, "name", "cache", finding->cache->name);
	output_count(out, "size", "size", finding->cache->stride);
	output_count(out, "objects", "in use", finding->cache->objects);
	output_count(out, "sets_used", "sets", finding->sets_used);
	output_count(out, "slub_fit", NULL, finding->fit[SLUB]);
	output_count(out, "cifslab_fit", NULL, finding->fit[CIFSLAB]);
	output_real(out, "gain", NULL, finding->l1_room);
	output_range(out, "gains if hot", finding->gains_from, finding->gains_to);
	output_text(out, "result", "at best", result_name(finding->result));
	output_text(out, "own_slabs_result", "in own slabs", result_name(finding->own_result));
	output_share(out, "memory_cost", "memory", finding->cost);
	put_saving(out, "class_saving", "--all saves", saving->bytes, saving->is_exact);
	put_saving(out, "safe_saving", "--safe saves", saving->safe_bytes, saving->is_exact);
	output_text(out, "owner", NULL, owners[finding->owner][0]);
	output_text(out, NULL, "can cifslab serve it", owners[finding->owner][1]);
}

static void put_answer(struct output *out, const struct finding *findings, size_t count, size_t top)
{
	size_t gaining = 0, i;
	char *verdict;

	output_table(out, "caches", "");
	for (i = 0; i < count; i++) {
		if (i < top)
			put_finding(out, &findings[i]);
		gaining += findings[i].result == RESULT_GAIN;
	}
	output_table_end(out);
	if (gaining)
		verdict = xasprintf("%zu of %zu caches could gain, %s.", gaining, count,
				    "if a module keeps visiting enough of their objects");
	else
		verdict = xasprintf("No gain in speed to expect for any of the %zu caches.", count);
	text_append(&verdict, " ", "'sudo cifslab survey' names the modules and their savings.");
	output_sentence(out, "verdict", verdict);
	free(verdict);
}

int advise_ranking(struct output *out, const struct question *question, const struct visits *visits,
		   const struct ranking_options *options)
{
	struct slabinfo info = { .page_shift = question->page_shift };
	int error = slabinfo_read(&info, options->path);
	const char *traces = options->alloc_traces ?: info.is_live ? ALLOC_TRACES_FOLDER : NULL;
	struct finding *findings = xcalloc(info.count, sizeof(*findings));
	size_t i;

	for (i = 0; !error && i < info.count; i++) {
		findings[i] = examine(question, visits, &info.caches[i]);
		findings[i].saving = (struct saving) { .bytes = NAN, .safe_bytes = NAN };
		if (can_move(&findings[i]))
			error = saving_of_cache(&findings[i].saving, &info.caches[i], question,
						traces);
		/* The default level moves only kmalloc()'s objects, and only to tighter slots. */
		findings[i].result = findings[i].saving.safe_bytes > 0 ? findings[i].own_result :
									 RESULT_NONE;
	}
	if (!error) {
		sort(findings, info.count, sizeof(*findings), most_promising_first);
		output_question(out, question, visits);
		output_count(out, "hot_bytes", "hot bytes in each object", question->hot_bytes);
		put_answer(out, findings, info.count, options->top);
	}
	free(findings);
	slabinfo_free(&info);
	return error;
}
