// SPDX-License-Identifier: GPL-2.0
/* Turns a comparison's figures into a ratio of speeds, a result and a sentence. */
#include "compare/compare.h"

/* Kernel code, without its misses in L2. */
#define INSTRUCTION_NS	0.25
/* The trace counts each line of an object, but the CPU waits for about two at once. */
#define MISSES_AT_ONCE	2

/* Ratios of speed. Real modules' times vary by 3% between runs. */
#define CLEAR_GAIN	1.1
#define NOISE		1.03

/* With fewer instructions, starting programs and filling cold caches outweigh the module. */
#define FEW_INSTRUCTIONS 5e6

static int ascending(const void *left, const void *right)
{
	const double *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

/* Sort @values, and return the one that has the share @place of the others below it. */
static double quantile(double *values, size_t count, double place)
{
	double at = place * (count - 1.0);

	if (!count)
		return NAN;
	sort(values, count, sizeof(*values), ascending);
	return (values[(size_t)floor(at)] + values[(size_t)ceil(at)]) / 2;
}

/* NAN if no round came to its end. */
double median_busy(const struct measures *measures)
{
	double *copy = xcalloc(measures->rounds, sizeof(*copy)), median;
	size_t i;

	for (i = 0; i < measures->rounds; i++)
		copy[i] = measures->busy[i];
	median = quantile(copy, measures->rounds, 0.5);
	free(copy);
	return median;
}

/* The part @cost of a guest's work, in milliseconds of a real machine. */
double cost_ms(const struct measures *measures, enum cost cost)
{
	if (cost == COST_INSTRUCTIONS)
		return median_busy(measures) * INSTRUCTION_NS / 1e6;
	if (cost == COST_L2)
		return measures->l2_misses * L2_MISS_NS / MISSES_AT_ONCE / 1e6;
	return measures->l1_misses * L1_MISS_NS / MISSES_AT_ONCE / 1e6;
}

/* A CPU hides most misses in L1, so the estimate leaves them out, and its range counts them. */
static void estimate_speed(const struct comparison *comparison, struct verdict *verdict)
{
	double without_l1[SIDES], with_l1[SIDES], other_end;
	enum side side;

	for (side = SLUB; side < SIDES; side++) {
		const struct measures *measures = &comparison->sides[side];

		without_l1[side] = cost_ms(measures, COST_INSTRUCTIONS) +
				   cost_ms(measures, COST_L2);
		with_l1[side] = without_l1[side] + cost_ms(measures, COST_L1);
	}
	verdict->speed = ratio(without_l1[SLUB], without_l1[CIFSLAB]);
	other_end = ratio(with_l1[SLUB], with_l1[CIFSLAB]);
	verdict->least_speed = min(verdict->speed, other_end);
	verdict->most_speed = max(verdict->speed, other_end);

	if (verdict->speed >= CLEAR_GAIN)
		verdict->result = RESULT_GAIN;
	else if (verdict->speed * NOISE <= 1)
		verdict->result = RESULT_LOSS;
	else if (verdict->speed >= NOISE || verdict->most_speed >= CLEAR_GAIN)
		verdict->result = RESULT_MARGINAL;
}

/* The median of the rounds' ratios. A change counts only if three quarters of them show it. */
static void measure_speed(const struct comparison *comparison, struct verdict *verdict)
{
	const struct measures *sides = comparison->sides;
	size_t count = min(sides[SLUB].rounds, sides[CIFSLAB].rounds), i;
	double *ratios = xcalloc(count, sizeof(*ratios));

	for (i = 0; i < count; i++)
		ratios[i] = ratio(sides[SLUB].busy[i], sides[CIFSLAB].busy[i]);
	verdict->speed = quantile(ratios, count, 0.5);
	verdict->least_speed = quantile(ratios, count, 0.25);
	verdict->most_speed = quantile(ratios, count, 0.75);
	free(ratios);

	if (verdict->least_speed > 1 && verdict->speed >= NOISE)
		verdict->result = verdict->speed >= CLEAR_GAIN ? RESULT_GAIN : RESULT_MARGINAL;
	else if (verdict->most_speed < 1 && verdict->speed * NOISE <= 1)
		verdict->result = RESULT_LOSS;
}

/* Add up the caches that moved. If SLUB has merged one with another, its share is unknown. */
static void add_memory(const struct comparison *comparison, struct verdict *verdict)
{
	size_t i;

	for (i = 0; i < comparison->group_count; i++) {
		const struct group *group = &comparison->groups[i];

		if (!group->is_moved)
			continue;
		verdict->bytes[SLUB] += group->is_listed ? max(group->bytes[SLUB], 0.0) : NAN;
		verdict->bytes[CIFSLAB] += max(group->bytes[CIFSLAB], 0.0);
	}
}

/* Why the converted modules are unsafe, or NULL. Free it. */
static char *find_danger(const struct comparison *comparison)
{
	const struct measures *sides = comparison->sides;

	if (!sides[CIFSLAB].has_ended)
		return xstrdup("the workload passed on SLUB, and failed on cifslab");
	if (comparison->strays)
		return xstrdup("code that is not converted freed cifslab's objects");
	if (comparison->misuses)
		return xstrdup("cifslab saw a bad free, or a write outside an object");
	if (comparison->objects_left)
		return xasprintf("%llu objects were never freed, or not by converted code",
				 comparison->objects_left);
	if (sides[CIFSLAB].complaints > sides[SLUB].complaints)
		return xstrdup("the kernel logged a fault that it did not log on SLUB");
	return NULL;
}

static char *describe_speed(const struct comparison *comparison, const struct verdict *verdict)
{
	const char *is = comparison->request->here ? "is" : "should be about";

	if (verdict->result == RESULT_GAIN)
		return xasprintf("Gain: the work %s %.1f times as fast", is, verdict->speed);
	if (verdict->result == RESULT_LOSS)
		return xasprintf("No gain, but a loss: the work %s %.0f%% slower", is,
				 100 * (ratio(1, verdict->speed) - 1));
	if (verdict->result == RESULT_NONE)
		return xasprintf("No gain: the work %s as fast as on SLUB", is);
	if (verdict->speed < NOISE)
		return xstrdup("Marginal: fewer misses in L1 alone, which real code rarely shows");
	return xasprintf("Marginal: the work %s %.0f%% faster", is, 100 * (verdict->speed - 1));
}

static char *describe(const struct comparison *comparison, const struct verdict *verdict)
{
	char *text = describe_speed(comparison, verdict);
	char *memory = describe_memory(verdict->bytes[CIFSLAB], verdict->bytes[SLUB]);

	if (!verdict->bytes[SLUB] && !verdict->bytes[CIFSLAB])
		text_append(&text, ", ", "and no object of the modules was live at its end");
	else if (!isnan(verdict->bytes[SLUB]))
		text_append(&text, ", ", "and the objects take %s (%+.0f KiB)", memory,
			    (verdict->bytes[CIFSLAB] - verdict->bytes[SLUB]) / 1024);
	text_append(&text, "", ".");
	if (!comparison->request->here && median_busy(&comparison->sides[SLUB]) < FEW_INSTRUCTIONS)
		text_append(&text, " ", "The work is too short to be sure: repeat it more often.");
	free(memory);
	return text;
}

/* Free the result's sentence. */
struct verdict judge(const struct comparison *comparison)
{
	struct verdict verdict = {
		.result = RESULT_NONE, .speed = NAN, .least_speed = NAN, .most_speed = NAN
	};
	char *danger = find_danger(comparison);

	if (comparison->sides[CIFSLAB].has_ended) {
		(comparison->request->here ? measure_speed : estimate_speed)(comparison, &verdict);
		add_memory(comparison, &verdict);
	}
	if (danger)
		verdict.result = RESULT_UNSAFE;
	verdict.sentence = danger ? xasprintf("Unsafe: %s.", danger) :
				    describe(comparison, &verdict);
	free(danger);
	return verdict;
}
