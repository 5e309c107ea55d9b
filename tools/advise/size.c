// SPDX-License-Identifier: GPL-2.0
/* advise --size: one cache under SLUB and under cifslab. */
#include "advise/advise.h"
#include "advise/safe.h"
#include "lib/kmalloc.h"

struct answer {
	const struct question *question;
	u32 align;			/* on cifslab's side */
	bool stays;			/* as it is on SLUB, under the drop-in too */
	u64 safe_bytes;
	struct shape shapes[SIDES];
	struct prediction predictions[SIDES];
	u64 *starts[SIDES];		/* objects by L1 set */
	struct gain gain;
};

/* A row of the table. One without a label is in JSON alone. */
struct measure {
	const char *key;
	const char *label;
	bool is_share;
	double value;
};

#define MEASURES	14

static void list_measures(const struct answer *answer, enum side side, struct measure *measures)
{
	const struct prediction *prediction = &answer->predictions[side];
	const struct shape *shape = &answer->shapes[side];
	bool is_safe = answer->question->is_safe_level;
	const struct measure all[MEASURES] = {
		{ "stride", "stride", false, shape->layout.stride },
		{ "strides", is_safe ? "strides in turn" : NULL, false, shape->strides ?: 1 },
		{ "spacer", is_safe ? NULL : "spacer", false, shape->layout.spacer },
		{ "colors", NULL, false, shape->colors },
		{ "slab_bytes", "bytes in a slab", false, shape->slab_bytes },
		{ "objects_per_slab", "objects in a slab", false, shape->objects },
		{ "sets_used", "sets used", false, prediction->sets_used },
		{ "fullest_set", "objects on the fullest set", false, prediction->fullest_set },
		{ "fit", NULL, false, prediction->fit },
		{ "miss_rate", NULL, true, prediction->ring_miss_rate },
		{ "random_miss_rate", NULL, true, prediction->random_miss_rate },
		{ "l1_miss_rate", "L1 miss rate", true, answer->gain.l1_miss_rate[side] },
		{ "l2_miss_rate", "L2 miss rate", true, answer->gain.l2_miss_rate[side] },
		{ "bytes", "bytes for these objects", false, prediction->bytes },
	};

	memcpy(measures, all, sizeof(all));
}

static void put_measure(struct output *out, const char *label, const struct measure *measure)
{
	if (measure->is_share)
		output_share(out, measure->key, label, measure->value);
	else
		output_count(out, measure->key, label, measure->value);
}

/* JSON has an object for each allocator; people get them side by side. */
static void put_sides(struct output *out, const struct answer *answer)
{
	struct measure measures[SIDES][MEASURES];
	enum side side;
	size_t i;

	for (side = SLUB; side < SIDES; side++) {
		list_measures(answer, side, measures[side]);
		output_object(out, side_key(side));
		for (i = 0; i < MEASURES; i++)
			put_measure(out, NULL, &measures[side][i]);
		output_real(out, "bytes_per_object", NULL,
			    shape_bytes_per_object(&answer->shapes[side]));
		output_counts(out, "objects_by_set", answer->starts[side],
			      answer->question->cache.sets);
		output_object_end(out);
	}
	if (out->format == OUTPUT_JSON)
		return;

	output_table(out, NULL, "");
	for (i = 0; i < MEASURES; i++) {
		if (!measures[SLUB][i].label)
			continue;
		output_row(out);
		output_text(out, NULL, "", measures[SLUB][i].label);
		for (side = SLUB; side < SIDES; side++)
			put_measure(out, side_label(side), &measures[side][i]);
	}
	output_table_end(out);
}

static void put_figures(struct output *out, const struct answer *answer)
{
	const struct prediction *predictions = answer->predictions;
	bool is_safe = answer->question->is_safe_level;
	const struct gain *gain = &answer->gain;

	output_range(out, "counts that gain", gain->from, gain->to);
	output_real(out, "saved_ns", "ns saved a visit, in L2", gain->l2_saved_ns);
	output_real(out, "l1_saved_ns", "at most, in L1", gain->l1_saved_ns);
	output_share(out, "memory_cost_at_count", "extra memory",
		     ratio(predictions[CIFSLAB].bytes, predictions[SLUB].bytes) - 1);
	output_share(out, "memory_cost", "with many more objects",
		     ratio(shape_bytes_per_object(&answer->shapes[CIFSLAB]),
			   shape_bytes_per_object(&answer->shapes[SLUB])) - 1);
	output_count(out, "safe_bytes", NULL, answer->safe_bytes);
	output_share(out, "safe_memory_cost", is_safe ? NULL : "at the safe level",
		     ratio(answer->safe_bytes, predictions[SLUB].bytes) - 1);
	output_text(out, "spread", is_safe ? NULL : "spread", answer->stays || is_safe ? "slub" :
		    cifslab_spread_name(answer->shapes[CIFSLAB].layout.spread));
}

static char *explain_no_gain(const struct answer *answer)
{
	const struct gain *gain = &answer->gain;

	if (answer->stays && answer->question->is_safe_level)
		return xstrdup("the safe level leaves this size as it is, at this count");
	if (answer->stays)
		return xstrdup("kmalloc() must align this size to itself, so it stays with SLUB");
	if (gain->l1_miss_rate[SLUB] < 0.5)
		return xstrdup("these objects fit L1 under SLUB too");
	if (gain->l2_miss_rate[SLUB] < 0.5)
		return xstrdup("these objects fit L2 under SLUB too");
	if (answer->shapes[CIFSLAB].layout.spread == CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT &&
	    !gain->from)
		return xasprintf("an alignment of %u allows no other sets", answer->align);
	return xstrdup("L2 overflows either way");
}

/* The first sentence of the verdict, without its full stop. Free it. */
static char *explain(const struct answer *answer)
{
	const struct gain *gain = &answer->gain;
	bool in_l2 = fabs(gain->l2_saved_ns) >= fabs(gain->l1_saved_ns);
	const double *rates = in_l2 ? gain->l2_miss_rate : gain->l1_miss_rate;
	char *reason, *text;

	if (gain->result == RESULT_NONE) {
		reason = explain_no_gain(answer);
		text = xasprintf("No gain: %s", reason);
		free(reason);
		return text;
	}
	reason = xasprintf("%s misses go from %.0f%% to %.0f%%", in_l2 ? "L2" : "L1",
			   100 * rates[SLUB], 100 * rates[CIFSLAB]);
	if (gain->result == RESULT_LOSS)
		text = xasprintf("No gain, but a loss: %s", reason);
	else if (gain->result == RESULT_GAIN)
		text = xasprintf("Gain: %s, which saves about %.0f ns a visit", reason,
				 gain->l2_saved_ns);
	else
		text = xasprintf("Marginal: %s, but few real modules show %.0f ns a visit", reason,
				 in_l2 ? gain->l2_saved_ns : gain->l1_saved_ns);
	free(reason);
	return text;
}

static void put_verdict(struct output *out, const struct answer *answer)
{
	char *memory = describe_memory(answer->predictions[CIFSLAB].bytes,
				       answer->predictions[SLUB].bytes);
	char *speed = explain(answer);
	char *verdict = xasprintf("%s. These %u objects take %s.", speed, answer->question->count,
				  memory);

	if (answer->gain.result == RESULT_GAIN && !answer->question->is_safe_level)
		text_append(&verdict, " ", "That needs cifslab's own slabs; %s",
			    answer->question->from_kmalloc ? "--safe shows the default level." :
			    "the default level leaves a module's caches as they are.");
	output_text(out, "result", NULL, result_name(answer->gain.result));
	output_sentence(out, "verdict", verdict);
	free(verdict);
	free(speed);
	free(memory);
}

/* kmalloc() rounds the size up to a bucket, and the drop-in to a class. */
static void find_shapes(struct answer *answer)
{
	struct question slub = *answer->question, ours = slub;
	struct shape *shape = &answer->shapes[CIFSLAB];
	u32 size = slub.size;
	bool moves_safely = slub.from_kmalloc && shape_of_safe_class(shape, &slub);

	/* The safe level leaves a module's own caches as they are. */
	if (!slub.from_kmalloc)
		*shape = shape_of_slub(&slub);
	answer->safe_bytes = shape_bytes(shape, slub.count);
	if (slub.from_kmalloc) {
		struct size_class class = kmalloc_class(slub.size);

		slub.size = kmalloc_bucket(slub.size);
		ours.size = class.size;
		ours.align = class.align;
		ours.start_small = true;
		answer->stays = class.align == class.size;
	}
	answer->shapes[SLUB] = shape_of_slub(&slub);
	if (slub.is_safe_level) {
		answer->align = max(slub.align, slub.from_kmalloc ? size & -size : 0);
		answer->stays = !moves_safely;
	} else {
		answer->align = ours.align;
		*shape = answer->stays ? answer->shapes[SLUB] : shape_of_cifslab(&ours);
	}
}

int advise_size(struct output *out, const struct question *question, const struct visits *visits)
{
	struct answer answer = { .question = question };
	enum side side;

	find_shapes(&answer);
	for (side = SLUB; side < SIDES; side++) {
		answer.starts[side] = xcalloc(question->cache.sets, sizeof(u64));
		answer.predictions[side] = predict(&answer.shapes[side], question,
						   answer.starts[side]);
	}
	answer.gain = predict_gain(answer.shapes, question, visits);

	output_question(out, question, visits);
	output_count(out, "size", "object size", question->size);
	output_count(out, "align", "alignment", answer.align);
	output_count(out, "count", "hot objects", question->count);
	output_count(out, "hot_bytes", "hot bytes in each", question->hot_bytes);
	output_text(out, "order", "order of the visits", visits->at_random ? "random" : "fixed");
	put_sides(out, &answer);
	put_figures(out, &answer);
	put_verdict(out, &answer);
	for (side = SLUB; side < SIDES; side++)
		free(answer.starts[side]);
	return 0;
}
