// SPDX-License-Identifier: GPL-2.0
/* Turns a comparison's figures into results for speed and memory, one for both, and a sentence. */
#include "compare/compare.h"

#define MIB		BIT_ULL(20)

/* Kernel code, without its misses in L2. */
#define INSTRUCTION_NS	0.25
/* The trace counts each line of an object, but the CPU waits for about two at once. */
#define MISSES_AT_ONCE	2
/* What a page of vmalloc()'s costs where a host must map it too, as under User-Mode Linux. */
#define SLOW_MAPPING_NS	4000

/* Ratios of speed. Real modules' times vary by 3% between runs. */
#define CLEAR_GAIN	1.1
#define NOISE		1.03

/* Shares of the memory that the job adds to the kernel's. */
#define CLEAR_SAVING	0.1
#define SLIGHT_CHANGE	0.03
/* A smaller rise is cifslab's code and its half-filled slabs, which do not grow with the job. */
#define LEAST_LOSS	(4 * MIB)

/* With fewer instructions, starting programs and filling cold caches outweigh the module. */
#define FEW_INSTRUCTIONS 5e6

static int ascending(const void *left, const void *right)
{
	const double *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static double median(const double *values, size_t count)
{
	double *copy = xcalloc(count, sizeof(*copy)), middle;
	size_t i;

	for (i = 0; i < count; i++)
		copy[i] = values[i];
	sort(copy, count, sizeof(*copy), ascending);
	middle = count ? (copy[(count - 1) / 2] + copy[count / 2]) / 2 : NAN;
	free(copy);
	return middle;
}

/* NAN if no round came to its end. */
double median_busy(const struct measures *measures)
{
	return median(measures->busy, measures->rounds);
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

/* The time that mapping cifslab's large tables adds on a machine where that is slow. */
static double slow_mapping_ms(const struct comparison *comparison)
{
	if (comparison->mapped_bytes < LEAST_BYTES)
		return 0;
	return (double)comparison->mapped_bytes / GUEST_PAGE_SIZE * SLOW_MAPPING_NS / 1e6;
}

/*
 * A CPU hides most misses in L1, so the estimate leaves them out, and its range counts them.
 * The lowest estimate assumes SLOW_MAPPING_NS for each page of vmalloc()'s. A gain is
 * reported only if that estimate shows one too.
 */
static void estimate_speed(const struct comparison *comparison, struct verdict *verdict)
{
	double without_l1[SIDES], with_l1[SIDES], mapped, sure;
	enum side side;

	for (side = SLUB; side < SIDES; side++) {
		const struct measures *measures = &comparison->sides[side];

		without_l1[side] = cost_ms(measures, COST_INSTRUCTIONS) +
				   cost_ms(measures, COST_L2);
		with_l1[side] = without_l1[side] + cost_ms(measures, COST_L1);
	}
	verdict->speed = ratio(without_l1[SLUB], without_l1[CIFSLAB]);
	verdict->speed_with_l1 = ratio(with_l1[SLUB], with_l1[CIFSLAB]);
	mapped = ratio(without_l1[SLUB], without_l1[CIFSLAB] + slow_mapping_ms(comparison));
	verdict->mapping_matters = mapped * NOISE <= verdict->speed;
	sure = verdict->mapping_matters ? mapped : verdict->speed;
	verdict->least_speed = min(sure, verdict->speed_with_l1);
	verdict->most_speed = max(verdict->speed, verdict->speed_with_l1);

	if (sure >= CLEAR_GAIN)
		verdict->speed_result = RESULT_GAIN;
	else if (verdict->speed * NOISE <= 1)
		verdict->speed_result = RESULT_LOSS;
	else if (sure >= NOISE || (!verdict->mapping_matters && verdict->most_speed >= CLEAR_GAIN))
		verdict->speed_result = RESULT_MARGINAL;
}

/* Student's t for a two-sided interval of 95%. Beyond the table it errs on the wide side. */
static double student(size_t freedom)
{
	static const double values[] = {
		INFINITY, 12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.20, 2.18,
		2.16, 2.14, 2.13,
	};

	return values[min(freedom, ARRAY_SIZE(values) - 1)];
}

/* The geometric mean of the rounds' ratios. A change counts only if its 95% interval excludes 1. */
static void measure_speed(const struct comparison *comparison, struct verdict *verdict)
{
	const struct measures *sides = comparison->sides;
	size_t count = min(sides[SLUB].rounds, sides[CIFSLAB].rounds), i;
	double sum = 0, squares = 0, margin = INFINITY, mean;

	for (i = 0; i < count; i++) {
		double logarithm = log(ratio(sides[SLUB].busy[i], sides[CIFSLAB].busy[i]));

		sum += logarithm;
		squares += logarithm * logarithm;
	}
	mean = sum / count;
	if (count > 1)
		margin = student(count - 1) *
			 sqrt(fmax(squares - sum * mean, 0) / (count - 1) / count);
	verdict->speed = exp(mean);
	verdict->least_speed = exp(mean - margin);
	verdict->most_speed = exp(mean + margin);

	if (verdict->least_speed > 1 && verdict->speed >= NOISE)
		verdict->speed_result = verdict->speed < CLEAR_GAIN ? RESULT_MARGINAL : RESULT_GAIN;
	else if (verdict->most_speed < 1 && verdict->speed * NOISE <= 1)
		verdict->speed_result = RESULT_LOSS;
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

/*
 * Judge by all of the kernel's memory. The caches alone would miss large tables,
 * which take whole pages, and what cifslab itself costs.
 */
static void judge_memory(const struct comparison *comparison, struct verdict *verdict)
{
	double *bytes = verdict->kernel_bytes, saved;
	enum side side;

	for (side = SLUB; side < SIDES; side++) {
		const struct measures *measures = &comparison->sides[side];

		bytes[side] = fmax(median(measures->used, measures->rounds), 0);
	}
	saved = bytes[SLUB] - bytes[CIFSLAB];
	if (fabs(saved) < fmax(saved < 0 ? LEAST_LOSS : LEAST_BYTES, SLIGHT_CHANGE * bytes[SLUB]))
		verdict->memory_result = RESULT_NONE;
	else if (saved < 0)
		verdict->memory_result = RESULT_LOSS;
	else if (saved < CLEAR_SAVING * bytes[SLUB])
		verdict->memory_result = RESULT_MARGINAL;
	else
		verdict->memory_result = RESULT_GAIN;
}

/* The better of two results, unless the other is a loss. A gain at such a price is marginal. */
static enum result combine(enum result one, enum result other)
{
	enum result better = max(one, other);

	if (min(one, other) != RESULT_LOSS)
		return better;
	return better == RESULT_GAIN ? RESULT_MARGINAL : RESULT_LOSS;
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
	const struct compare_request *request = comparison->request;
	const char *is = request->here ? "is" : "should be about";

	if (verdict->mapping_matters)
		return xasprintf("the work should run at %.2f to %.2f times SLUB's speed",
				 verdict->least_speed, verdict->speed);
	if (request->skips_misses)
		return xasprintf("the work takes %.0f%% of the instructions",
				 100 * ratio(1, verdict->speed));
	if (verdict->speed_result == RESULT_GAIN)
		return xasprintf("the work %s %.1f times as fast", is, verdict->speed);
	if (verdict->speed_result == RESULT_LOSS)
		return xasprintf("the work %s %.0f%% slower", is,
				 100 * (ratio(1, verdict->speed) - 1));
	if (request->here && verdict->least_speed <= 1 && verdict->most_speed >= 1)
		return xstrdup("the times show no difference");
	if (verdict->speed_result == RESULT_NONE)
		return xasprintf("the work %s as fast as on SLUB", is);
	if (verdict->speed < NOISE)
		return xstrdup("the work misses less in L1 alone, which real code rarely shows");
	return xasprintf("the work %s %.0f%% faster", is, 100 * (verdict->speed - 1));
}

static char *describe_bytes(const struct verdict *verdict)
{
	const double *bytes = verdict->kernel_bytes;
	double change = bytes[CIFSLAB] - bytes[SLUB];
	char *memory, *text;

	if (verdict->memory_result == RESULT_NONE)
		return xasprintf("memory changes little (%+.1f MiB)", change / MIB);
	memory = describe_memory(bytes[CIFSLAB], bytes[SLUB]);
	text = xasprintf("the job takes %s (%+.1f MiB)", memory, change / MIB);
	free(memory);
	return text;
}

/* In a small job, cifslab's fixed cost hides what a larger one would save. */
static bool would_save_if_larger(const struct verdict *verdict)
{
	const double *bytes = verdict->bytes;

	return verdict->memory_result == RESULT_NONE &&
	       bytes[SLUB] - bytes[CIFSLAB] > SLIGHT_CHANGE * verdict->kernel_bytes[SLUB] &&
	       bytes[CIFSLAB] < (1 - CLEAR_SAVING) * bytes[SLUB];
}

static char *describe(const struct comparison *comparison, const struct verdict *verdict)
{
	static const char * const openings[] = {
		[RESULT_LOSS] = "No gain, but a loss", [RESULT_NONE] = "No gain",
		[RESULT_MARGINAL] = "Marginal", [RESULT_GAIN] = "Gain",
	};
	char *speed = describe_speed(comparison, verdict), *memory = describe_bytes(verdict), *text;
	bool is_trade = min(verdict->speed_result, verdict->memory_result) == RESULT_LOSS &&
			max(verdict->speed_result, verdict->memory_result) > RESULT_NONE;
	bool memory_decides = verdict->speed_result != verdict->result &&
			      verdict->memory_result == verdict->result;

	text = xasprintf("%s: %s, %s %s.", openings[verdict->result],
			 memory_decides ? memory : speed, is_trade ? "but" : "and",
			 memory_decides ? speed : memory);
	if (comparison->request->skips_misses && verdict->result != RESULT_GAIN)
		text_append(&text, " ", "Cache misses were not simulated.");
	if (verdict->mapping_matters)
		text_append(&text, " ",
			    "%.0f MiB of tables move to vmalloc(), and the lower speed holds where a host must map each page; --here measures it.",
			    (double)comparison->mapped_bytes / MIB);
	if (would_save_if_larger(verdict))
		text_append(&text, " ", "Its caches shrink by %.0f%%, so a larger job may save.",
			    100 * (1 - verdict->bytes[CIFSLAB] / verdict->bytes[SLUB]));
	if (!comparison->request->here && !memory_decides &&
	    median_busy(&comparison->sides[SLUB]) < FEW_INSTRUCTIONS)
		text_append(&text, " ", "The work is too short to be sure: repeat it more often.");
	free(speed);
	free(memory);
	return text;
}

/* Free the result's sentence. */
struct verdict judge(const struct comparison *comparison)
{
	struct verdict verdict = {
		.speed_result = RESULT_NONE, .memory_result = RESULT_NONE,
		.speed = NAN, .least_speed = NAN, .most_speed = NAN,
	};
	char *danger = find_danger(comparison);

	if (comparison->sides[CIFSLAB].has_ended) {
		(comparison->request->here ? measure_speed : estimate_speed)(comparison, &verdict);
		add_memory(comparison, &verdict);
		judge_memory(comparison, &verdict);
	}
	verdict.result = danger ? RESULT_UNSAFE :
				  combine(verdict.speed_result, verdict.memory_result);
	verdict.sentence = danger ? xasprintf("Unsafe: %s.", danger) :
				    describe(comparison, &verdict);
	free(danger);
	return verdict;
}
