// SPDX-License-Identifier: GPL-2.0
/*
 * Runs a guest's trace through L1 and L2, and books the misses to groups of caches.
 *
 * L2's set depends on the physical address, which the trace has: a slab's pages lie
 * side by side. A hypervisor may scatter them, and so may PAGES_SCATTERED, which moves
 * each page to a random place. With few pages chance matters, so it does that in
 * several ways at once, and takes the mean.
 *
 * The trace has no instruction fetches or prefetches, so some ways of L2 are left for them.
 */
#include "compare/compare.h"
#include "sim/level.h"
#include "sim/progress.h"

#define PAGE_SHIFT	12
#define FRAME_BITS	40
#define PLACINGS	8

struct model {
	enum page_model pages;
	u32 placings;
	struct level l1;
	struct level l2[PLACINGS];
	double *set_misses;
	/* By the trace's number of a cache. Those in L2 are summed over all placings. */
	u64 l1_misses[TRACE_MAX_CACHES + 1];
	u64 l2_misses[TRACE_MAX_CACHES + 1];
};

/* The line of @level that holds @address in the given @placing. No two pages meet. */
static u64 line_in(const struct model *model, const struct level *level, u64 address, u32 placing)
{
	u64 frame = address >> PAGE_SHIFT, mask = BIT_ULL(FRAME_BITS) - 1;
	int round;

	for (round = 0; model->pages == PAGES_SCATTERED && round < 3; round++) {
		frame = (frame + placing) * 0x9e3779b97f4a7c15ULL & mask;
		frame ^= frame >> FRAME_BITS / 2;
	}
	address = frame << PAGE_SHIFT | (address & (BIT_ULL(PAGE_SHIFT) - 1));
	return address >> ilog2(level->geometry.line);
}

static void touch(struct model *model, u64 address, u16 cache)
{
	u64 line = line_in(model, &model->l1, address, 0);
	u32 placing;

	if (level_access(&model->l1, line))
		return;
	model->l1_misses[cache]++;
	model->set_misses[level_set(&model->l1, line)]++;
	for (placing = 0; placing < model->placings; placing++) {
		struct level *l2 = &model->l2[placing];

		model->l2_misses[cache] += !level_access(l2, line_in(model, l2, address, placing));
	}
}

static int simulate(struct model *model, struct reader *reader)
{
	u64 in_line = model->l1.geometry.line - 1;
	struct progress progress = { 0 };
	struct event event;
	int result;

	while ((result = reader_next(reader, &event)) > 0) {
		progress_tick(&progress, reader);
		if (event.kind > EVENT_WRITE)
			continue;
		touch(model, event.address, event.cache);
		/* A guest's accesses are too short to span more than two lines. */
		if ((event.address & in_line) + event.size - 1 > in_line)
			touch(model, event.address + event.size - 1, event.cache);
	}
	progress_end(&progress);
	return result;
}

static void book_misses(struct comparison *comparison, enum side side, const struct reader *reader,
			const struct model *model)
{
	struct measures *measures = &comparison->sides[side];
	size_t i;

	for (i = 0; i < reader->cache_count; i++) {
		const struct traced_cache *cache = &reader->caches[i];
		struct group *group = group_of(comparison, cache->name, cache->size);

		group->l1_misses[side] += model->l1_misses[i];
		group->l2_misses[side] += model->l2_misses[i] / model->placings;
		measures->l1_misses += model->l1_misses[i];
		measures->l2_misses += model->l2_misses[i] / model->placings;
	}
}

/* Read @trace to its end and close it. Return 0, or -1 after saying why. */
int simulate_misses(struct comparison *comparison, enum side side, struct input *trace)
{
	const struct compare_request *request = comparison->request;
	struct geometry l2 = request->l2;
	struct reader reader;
	struct model *model;
	u32 placing;
	int error;

	/* If the guest failed before it wrote anything, its script has said why. */
	if (!input_peek(trace, 1)) {
		input_close(trace);
		return -1;
	}
	model = xcalloc(1, sizeof(*model));
	model->pages = request->pages;
	model->placings = request->pages == PAGES_SCATTERED ? PLACINGS : 1;
	model->set_misses = xcalloc(request->l1.sets, sizeof(*model->set_misses));
	comparison->sides[side].set_misses = model->set_misses;
	level_init(&model->l1, &request->l1, POLICY_LRU, 0);
	l2.ways = ways_for_data(l2.ways);
	for (placing = 0; placing < model->placings; placing++)
		level_init(&model->l2[placing], &l2, POLICY_LRU, 0);

	error = reader_open(&reader, trace, FORMAT_CIFSLAB) ?: simulate(model, &reader);
	if (!error)
		book_misses(comparison, side, &reader, model);

	reader_close(&reader);
	level_exit(&model->l1);
	for (placing = 0; placing < model->placings; placing++)
		level_exit(&model->l2[placing]);
	free(model);
	return error;
}
