// SPDX-License-Identifier: GPL-2.0
/* advise --size: one cache under SLUB and under cifslab. */
#include <math.h>

#include "advise/advise.h"

/* A smaller change in the miss rate is not worth a module. */
#define WORTHWHILE	0.05

struct side {
	const char *name;
	struct shape shape;
	struct prediction prediction;
	u64 *starts;
};

struct measure {
	const char *key;
	const char *label;
	bool is_share;
	double value;
};

#define MEASURES	11

static void list_measures(const struct side *side, struct measure *measures)
{
	const struct cifslab_layout *layout = &side->shape.layout;
	const struct prediction *prediction = &side->prediction;
	const struct measure all[MEASURES] = {
		{ "stride", "stride", false, layout->stride },
		{ "spacer", "spacer", false, layout->spacer },
		{ "colors", "colors", false, layout->colors },
		{ "slab_bytes", "bytes in a slab", false, side->shape.slab_bytes },
		{ "objects_per_slab", "objects in a slab", false, layout->objects },
		{ "sets_used", "sets used", false, prediction->sets_used },
		{ "fullest_set", "objects on the fullest set", false, prediction->fullest_set },
		{ "fit", "hot objects before conflicts", false, prediction->fit },
		{ "miss_rate", "miss rate, in a fixed order", true, prediction->ring_miss_rate },
		{ "random_miss_rate", "miss rate, at random", true, prediction->random_miss_rate },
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
static void put_sides(struct output *out, const struct side *sides, u32 sets)
{
	struct measure measures[2][MEASURES];
	size_t side, i;

	for (side = 0; side < 2; side++) {
		list_measures(&sides[side], measures[side]);
		output_object(out, side ? "cifslab" : "slub");
		for (i = 0; i < MEASURES; i++)
			put_measure(out, NULL, &measures[side][i]);
		output_real(out, "bytes_per_object", NULL,
			    shape_bytes_per_object(&sides[side].shape));
		output_counts(out, "objects_by_set", sides[side].starts, sets);
		output_object_end(out);
	}
	if (out->format == OUTPUT_JSON)
		return;

	output_table(out, NULL, "");
	for (i = 0; i < MEASURES; i++) {
		output_row(out);
		output_text(out, NULL, "", measures[0][i].label);
		for (side = 0; side < 2; side++)
			put_measure(out, sides[side].name, &measures[side][i]);
	}
	output_table_end(out);
}

static char *explain_no_gain(const struct question *question, const struct side *sides)
{
	const struct prediction *slub = &sides[0].prediction, *ours = &sides[1].prediction;

	if (question->count <= slub->fit && ours->fit > 1.1 * slub->fit)
		return xasprintf("these objects fit L1 under SLUB too, and %u would not",
				 slub->fit + 1);
	if (question->count <= slub->fit)
		return xstrdup("these objects fit L1 under SLUB too");
	if (sides[1].shape.layout.spread == CIFSLAB_SPREAD_LIMITED_BY_ALIGNMENT)
		return xasprintf("an alignment of %u allows no other sets", question->align);
	return xasprintf("L1 overflows either way, holding %u under SLUB and %u under cifslab",
			 slub->fit, ours->fit);
}

static void put_verdict(struct output *out, const struct question *question,
			const struct side *sides)
{
	const struct prediction *slub = &sides[0].prediction, *ours = &sides[1].prediction;
	double ring = slub->ring_miss_rate - ours->ring_miss_rate;
	double at_random = slub->random_miss_rate - ours->random_miss_rate;
	double cost = ratio(shape_bytes_per_object(&sides[1].shape),
			    shape_bytes_per_object(&sides[0].shape)) - 1;
	/* Judge by the order that makes more of a difference. */
	bool by_ring = fabs(ring) >= fabs(at_random);
	double change = by_ring ? ring : at_random;
	char *reason, *verdict;

	if (fabs(change) < WORTHWHILE) {
		reason = explain_no_gain(question, sides);
		verdict = xasprintf("No gain in placement: %s.", reason);
	} else {
		reason = xasprintf("they miss L1 at %.0f%% under SLUB and %.0f%% under cifslab",
				   100 * (by_ring ? slub->ring_miss_rate : slub->random_miss_rate),
				   100 * (by_ring ? ours->ring_miss_rate : ours->random_miss_rate));
		verdict = xasprintf("%s: visited %s, %s, for %.1f%% %s memory.",
				    change > 0 ? "Gain" : "No gain, but a loss",
				    by_ring ? "in a fixed order" : "at random", reason,
				    100 * fabs(cost), cost < 0 ? "less" : "more");
	}
	output_share(out, "memory_cost", "extra memory, when full", cost);
	output_text(out, "spread", "spread", cifslab_spread_name(sides[1].shape.layout.spread));
	output_text(out, "result", NULL,
		    fabs(change) < WORTHWHILE ? "none" : change > 0 ? "gain" : "loss");
	output_sentence(out, "verdict", verdict);
	free(verdict);
	free(reason);
}

int advise_size(struct output *out, const struct question *question)
{
	struct side sides[] = {
		{ .name = "SLUB", .shape = shape_of_slub(question) },
		{ .name = "cifslab", .shape = shape_of_cifslab(question) },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(sides); i++) {
		sides[i].starts = xcalloc(question->cache.sets, sizeof(u64));
		sides[i].prediction = predict(&sides[i].shape, question, sides[i].starts);
	}
	output_question(out, question);
	output_count(out, "size", "object size", question->size);
	output_count(out, "align", "alignment", question->align);
	output_count(out, "count", "hot objects", question->count);
	output_count(out, "hot_bytes", "hot bytes in each", question->hot_bytes);
	put_sides(out, sides, question->cache.sets);
	put_verdict(out, question, sides);
	for (i = 0; i < ARRAY_SIZE(sides); i++)
		free(sides[i].starts);
	return 0;
}
