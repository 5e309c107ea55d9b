// SPDX-License-Identifier: GPL-2.0
/*
 * Predicts whether code that visits many objects runs faster when they are spread.
 *
 * An allocator chooses a line's place within its slab, whose pages are contiguous.
 * If a way of the CPU cache is larger than a slab, as in L2, the slab's address picks
 * one of several sets for that place. Neither allocator chooses addresses, so the
 * model takes them to be random: the lines at one place fall on those sets by a
 * binomial distribution. With PAGES_SCATTERED, each page has an address of its own.
 */
#include <linux/gcd.h>

#include "advise/gain.h"

/* How far a miss rate must fall. Real modules show no gain from less. */
#define CLEAR_FALL	0.5
#define SLIGHT_FALL	0.25
/* If the time of a visit is known, a gain must be at least this share of it. */
#define VISIBLE_SHARE	0.05

/* The range of counts that gain is searched in steps of one part in this many. */
#define RANGE_STEPS	64
#define KNOWN_RATES	64

/* The hot lines of the first @objects objects, by their place in a slab or a page. */
struct load {
	const struct geometry *cache;
	u64 *lines;
	u32 places;
	u32 objects;
	u64 total;
	u64 next_line;			/* after the last one counted */
};

static void load_init(struct load *load, const struct geometry *cache, const struct shape *shape,
		      const struct question *question, const struct visits *visits)
{
	u64 block = visits->pages == PAGES_SCATTERED ? BIT_ULL(question->page_shift) :
						       shape->slab_bytes;
	u32 places = gcd(cache->sets, max(block / cache->line, 1ULL));

	*load = (struct load) { cache, xcalloc(places, sizeof(u64)), places, 0, 0, 0 };
}

/* Add objects until there are @count. A line that neighbours share counts once. */
static void load_grow(struct load *load, const struct shape *shape, u32 hot_bytes, u32 count)
{
	for (; load->objects < count; load->objects++) {
		u64 address = shape_address(shape, load->objects);
		u64 line = address / load->cache->line;
		u64 end = (address + hot_bytes - 1) / load->cache->line + 1;

		for (line += line + 1 == load->next_line; line < end; line++, load->total++)
			load->lines[line % load->places]++;
		load->next_line = end;
	}
}

/*
 * The miss rate of one of @lines lines that fall at random on @sets sets of @ways.
 * In a fixed order under LRU, it misses whenever its set overflows. At random,
 * it misses in the share of visits by which the set overflows.
 */
static double place_miss_rate(u64 lines, u32 sets, u32 ways, bool at_random)
{
	long double p = 1.0L / sets, fits = 0, chance, inverse_load;
	u32 others;

	if (lines <= ways)
		return 0;
	if (sets == 1)
		return at_random ? 1 - (double)ways / lines : 1;

	/* @chance is that of exactly @others other lines in the set. */
	chance = powl(1 - p, lines - 1);
	inverse_load = (1 - chance * (1 - p)) / (lines * p);
	for (others = 0; others < ways; others++) {
		fits += chance;
		inverse_load -= chance / (others + 1);
		chance *= p / (1 - p) * (lines - 1 - others) / (others + 1);
	}
	/* What is left of @inverse_load is the mean of 1 / load over the sets that overflow. */
	return max(1 - fits - (at_random ? ways * inverse_load : 0), 0.0L);
}

static double miss_rate(const struct load *load, bool at_random)
{
	u32 ways = ways_for_data(load->cache->ways), place;
	/* Most places have one of a few loads, so remember their rates. */
	struct { u64 lines; double rate; } known[KNOWN_RATES] = {};
	double misses = 0;

	for (place = 0; place < load->places; place++) {
		u64 lines = load->lines[place];
		u32 slot = lines % KNOWN_RATES;

		if (known[slot].lines != lines) {
			known[slot].lines = lines;
			known[slot].rate = place_miss_rate(lines, load->cache->sets / load->places,
							   ways, at_random);
		}
		misses += lines * known[slot].rate;
	}
	return ratio(misses, load->total);
}

static double rate_at_count(const struct shape *shape, const struct question *question,
			    const struct geometry *cache, const struct visits *visits)
{
	struct load load;
	double rate;

	load_init(&load, cache, shape, question, visits);
	load_grow(&load, shape, question->hot_bytes, question->count);
	rate = miss_rate(&load, visits->at_random);
	free(load.lines);
	return rate;
}

/* Whether a real module would show that L2's miss rate falls by @fall. */
static bool is_gain(double fall, const struct visits *visits)
{
	return fall >= CLEAR_FALL && fall * L2_MISS_NS >= VISIBLE_SHARE * visits->ns;
}

/* Set @gain->from and @gain->to. Beyond twice L2's lines, both sides miss alike. */
static void find_range(struct gain *gain, const struct shape shapes[SIDES],
		       const struct question *question, const struct visits *visits)
{
	struct load loads[SIDES];
	enum side side;
	u32 count;

	for (side = SLUB; side < SIDES; side++)
		load_init(&loads[side], &visits->l2, &shapes[side], question, visits);
	for (count = 1; loads[CIFSLAB].total <= 2 * geometry_lines(&visits->l2);
	     count += count / RANGE_STEPS + 1) {
		double rates[SIDES];

		for (side = SLUB; side < SIDES; side++) {
			load_grow(&loads[side], &shapes[side], question->hot_bytes, count);
			rates[side] = miss_rate(&loads[side], visits->at_random);
		}
		if (is_gain(rates[SLUB] - rates[CIFSLAB], visits)) {
			gain->from = gain->from ?: count;
			gain->to = count;
		}
		if (rates[CIFSLAB] > 1 - CLEAR_FALL)
			break;
	}
	for (side = SLUB; side < SIDES; side++)
		free(loads[side].lines);
}

/* Judge @question->count objects in @shapes, and find the counts that gain. */
struct gain predict_gain(const struct shape shapes[SIDES], const struct question *question,
			 const struct visits *visits)
{
	struct gain gain = { .result = RESULT_NONE };
	double l1_fall, l2_fall;
	enum side side;

	for (side = SLUB; side < SIDES; side++) {
		double l1 = rate_at_count(&shapes[side], question, &question->cache, visits);
		double l2 = rate_at_count(&shapes[side], question, &visits->l2, visits);

		gain.l1_miss_rate[side] = l1;
		gain.l2_miss_rate[side] = min(l1, l2);
	}
	l1_fall = gain.l1_miss_rate[SLUB] - gain.l1_miss_rate[CIFSLAB];
	l2_fall = gain.l2_miss_rate[SLUB] - gain.l2_miss_rate[CIFSLAB];
	/* The CPU fetches an object's hot lines together, so a visit waits for one miss. */
	gain.l1_saved_ns = l1_fall * L1_MISS_NS;
	gain.l2_saved_ns = l2_fall * L2_MISS_NS;

	if (is_gain(l2_fall, visits))
		gain.result = RESULT_GAIN;
	else if (l2_fall >= SLIGHT_FALL || l1_fall >= CLEAR_FALL)
		gain.result = RESULT_MARGINAL;
	else if (l2_fall <= -SLIGHT_FALL || l1_fall <= -CLEAR_FALL)
		gain.result = RESULT_LOSS;

	find_range(&gain, shapes, question, visits);
	/* The search steps over most counts, so it may have missed this one at an end. */
	if (gain.result == RESULT_GAIN) {
		gain.from = min(gain.from ?: question->count, question->count);
		gain.to = max(gain.to, question->count);
	}
	return gain;
}
