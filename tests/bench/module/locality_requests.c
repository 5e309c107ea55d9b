// SPDX-License-Identifier: GPL-2.0
/* Hints, ranges of sets, the L2 option and compaction, and what the calls cost. */
#include "locality.h"

#define STEPS		200000
#define LIST_LENGTH	64
#define STREAM_OBJECTS	1024
#define SURVIVOR_ODDS	20
/* For the counts. The times are of whatever caches there are. */
#define LINE		64
#define L2_SETS		1024

struct cell {
	struct cell *next;
	unsigned long value;
};

static unsigned int lists_of(const struct bench_run *run)
{
	return DIV_ROUND_UP(run->count, LIST_LENGTH);
}

/* The lists grow in turn. Their heads lead @run->objects, in the random order of the walk. */
static int grown_setup(struct bench_run *run)
{
	unsigned int lists = lists_of(run), apart = 0, i;
	struct cell **cells = (void *)run->objects;
	long before = bench_slab_bytes();

	for (i = 0; i < run->count; i++) {
		struct cell *last = i < lists ? NULL : cells[i - lists];

		cells[i] = bench_alloc_hinted(run, last);
		*cells[i] = (struct cell) { .value = 1 };
		if (last)
			last->next = cells[i];
		apart += ((unsigned long)last ^ (unsigned long)cells[i]) >= LINE;
	}
	run->filled = true;
	bench_record_memory(run, before, run->count);
	bench_record(run, "apart", "percent", 100ULL * apart, run->count);
	/* KASAN's red zones leave room for two in a line. */
	if (run->tiny && run->size == sizeof(struct cell) && !IS_ENABLED(CONFIG_KASAN) &&
	    run->contestant->args.near == CIFSLAB_NEAR_NEW_BLOCK)
		bench_check(run, apart <= run->count * 3 / 10);
	bench_shuffle(run, run->objects, lists);
	return 0;
}

static int grown(struct bench_run *run)
{
	unsigned int passes = bench_passes(run, STEPS, run->count), pass, i;
	const struct cell *cell;
	u64 sum = 0;

	bench_start(run);
	for (pass = 0; pass < passes; pass++)
		for (i = 0; i < lists_of(run); i++)
			for (cell = READ_ONCE(run->objects[i]); cell; cell = cell->next)
				sum += cell->value;
	bench_stop(run, "node", (u64)passes * run->count);
	bench_check(run, sum == (u64)passes * run->count);
	return 0;
}

static __always_inline const struct cell *hop(const struct cell *cell, unsigned long hops)
{
	while (hops--)
		cell = READ_ONCE(cell->next);
	return cell;
}

struct stream {
	struct bench_cache cache;
	bool filled;
	void *objects[STREAM_OBJECTS];
};

/* With ranges, the table has three quarters of the sets and the stream the rest. */
static int beside_setup(struct bench_run *run)
{
	struct bench_contestant table = *run->contestant, other = table;
	struct stream *stream = kvzalloc(sizeof(*stream), GFP_KERNEL);
	unsigned int i;
	long before;

	run->data = stream;
	if (!stream)
		return -ENOMEM;
	if (bench_is(run, BENCH_SPECIAL)) {
		table.args.nr_sets = cifslab_nr_sets() * 3 / 4;
		other.args.first_set = table.args.nr_sets;
		other.args.nr_sets = cifslab_nr_sets() - table.args.nr_sets;
	}
	bench_cache_destroy(&run->cache);
	if (bench_cache_create(&run->cache, &table, run->size, NULL) ||
	    bench_cache_create(&stream->cache, &other, run->size, NULL))
		return -ENOMEM;

	before = bench_slab_bytes();
	stream->filled = bench_alloc_each(bench_handle(&stream->cache), STREAM_OBJECTS,
					  stream->objects);
	if (!stream->filled || bench_fill_ring(run))
		return -ENOMEM;
	for (i = 0; i < STREAM_OBJECTS; i++)
		((struct cell *)stream->objects[i])->value = 1;
	bench_record_memory(run, before, run->count + STREAM_OBJECTS);
	return 0;
}

/* A pass goes once round the table, then reads the whole stream, which is larger than L1. */
static int beside(struct bench_run *run)
{
	unsigned int passes = bench_passes(run, STEPS, run->count), pass, i;
	const struct cell *cell = run->objects[0];
	const struct stream *stream = run->data;
	u64 sum = 0;

	bench_start(run);
	for (pass = 0; pass < passes; pass++) {
		cell = hop(cell, run->count);
		for (i = 0; i < STREAM_OBJECTS; i++)
			sum += READ_ONCE(((struct cell *)stream->objects[i])->value);
	}
	bench_stop(run, "pass", passes);
	bench_check(run, cell == run->objects[0] && sum == (u64)passes * STREAM_OBJECTS);
	return 0;
}

static void beside_teardown(struct bench_run *run)
{
	struct stream *stream = run->data;

	if (!stream)
		return;
	if (stream->filled)
		bench_free_each(bench_handle(&stream->cache), STREAM_OBJECTS, stream->objects);
	bench_cache_destroy(&stream->cache);
}

static int l2_setup(struct bench_run *run)
{
	u32 *load = kcalloc(L2_SETS, sizeof(*load), GFP_KERNEL), most = 0, i;
	long before = bench_slab_bytes();

	run->data = load;
	if (!load || bench_fill_ring(run))
		return -ENOMEM;
	bench_record_memory(run, before, run->count);
	for (i = 0; i < run->count; i++) {
		u32 set = virt_to_phys(run->objects[i]) / LINE % L2_SETS;

		load[set]++;
		most = max(most, load[set]);
	}
	bench_record(run, "fullest-set", "objects", most, 1);
	return 0;
}

static int l2(struct bench_run *run)
{
	unsigned long hops = (unsigned long)bench_passes(run, STEPS, run->count) * run->count;
	const struct cell *cell = hop(run->objects[0], run->count);

	bench_start(run);
	cell = hop(cell, hops);
	bench_stop(run, "hop", hops);
	bench_check(run, cell == run->objects[0]);
	return 0;
}

/* A cell's value is its index in the run's objects. */
static enum cifslab_move move_cell(void *old, void *new, void *objects)
{
	struct cell *cell = memcpy(new, old, sizeof(*cell));

	((void **)objects)[cell->value] = cell;
	return CIFSLAB_MOVE_DONE;
}

/* Free all but a random twentieth of the objects, then shrink or compact. */
static int sparse_setup(struct bench_run *run)
{
	long before = bench_slab_bytes(), moved = 0;
	unsigned int live = 0, i;

	if (bench_fill(run))
		return -ENOMEM;
	for (i = 0; i < run->count; i++) {
		((struct cell *)run->objects[i])->value = i;
		if (i && bench_random_below(&run->random, SURVIVOR_ODDS)) {
			bench_free(bench_handle(&run->cache), run->objects[i]);
			run->objects[i] = NULL;
		}
		live += !!run->objects[i];
	}

	if (run->cache.slub)
		kmem_cache_shrink(run->cache.kmem);
	else if (bench_is(run, BENCH_SPECIAL))
		moved = cifslab_cache_compact(run->cache.cifslab, move_cell, run->objects);
	else
		cifslab_cache_shrink(run->cache.cifslab);
	bench_record(run, "held", "per-live-byte", max(bench_slab_bytes() - before, 0L),
		     (u64)live * run->size);
	return min(moved, 0L);
}

static int sparse(struct bench_run *run)
{
	struct cell **cells = (void *)run->objects;
	unsigned int i;

	for (i = 0; i < run->count; i++)
		bench_check(run, !cells[i] || cells[i]->value == i);
	return 0;
}

/* A hint is the object before; sets are asked for in turn. */
static int request_cost(struct bench_run *run)
{
	unsigned int sets = cifslab_nr_sets(), i;
	void *object = NULL;

	bench_start(run);
	for (i = 0; i < run->count; i++) {
		if (bench_is(run, BENCH_SPECIAL))
			object = cifslab_cache_alloc_set(run->cache.cifslab,
							 GFP_KERNEL | __GFP_NOFAIL, i % sets);
		else
			object = bench_alloc_hinted(run, object);
		run->objects[i] = object;
	}
	bench_stop(run, "alloc", run->count);
	bench_start(run);
	bench_free_each(bench_handle(&run->cache), run->count, run->objects);
	bench_stop(run, "free", run->count);
	return 0;
}

static const struct bench_contestant strategies[] = {
	{ "slub", .slub = true }, { "spaced" },
	BENCH_HINTS("new-block", NEW_BLOCK),
	BENCH_HINTS("closest", CLOSEST),
	BENCH_HINTS("first-fit", FIRST_FIT),
	{}
};

static const struct bench_contestant ranges[] = {
	{ "slub", .slub = true }, { "spaced" }, { "ranges", .variant = BENCH_SPECIAL }, {}
};

static const struct bench_contestant levels[] = {
	{ "slub", .slub = true }, { "spaced" }, { "l2", .args.level = CIFSLAB_LEVEL_L2 }, {}
};

/* The figure that matters is the first's own, not a ratio. */
static const struct bench_contestant compaction[] = {
	{ "compacted", .variant = BENCH_SPECIAL }, { "slub", .slub = true }, { "spaced" }, {}
};

static const struct bench_contestant calls[] = {
	{ "slub", .slub = true }, { "spaced" },
	{ "near", .variant = BENCH_HINTED },
	{ "set", .variant = BENCH_SPECIAL },
	{}
};

static const struct benchmark benchmarks[] = {
	{
		.name = "grown-lists",
		.instrument = BENCH_CACHES,
		.contestants = strategies,
		.cases = BENCH_CASES({ 16, 4096 }, { 16, 131072 }, { 16, 1048576 }),
		.tiny = { 16, 4096 },
		.min_size = sizeof(struct cell),
		.trials = 5,
		.rounds = 7,
		.setup = grown_setup,
		.measure = grown,
	}, {
		.name = "beside-stream",
		.instrument = BENCH_CACHES,
		.contestants = ranges,
		.cases = BENCH_CASES({ 64, 320 }),
		.tiny = { 64, 40 },
		.min_size = sizeof(struct cell),
		.setup = beside_setup,
		.measure = beside,
		.teardown = beside_teardown,
	}, {
		.name = "l2-ring",
		.instrument = BENCH_CACHES,
		.contestants = levels,
		.cases = BENCH_CASES({ 64, 8192 }, { 256, 4096 }, { 256, 12288 }, { 1024, 8192 }),
		.tiny = { 256, 300 },
		.min_size = sizeof(struct cell),
		.trials = 9,
		.rounds = 9,
		.setup = l2_setup,
		.measure = l2,
	}, {
		.name = "sparse",
		.instrument = BENCH_CACHES,
		.contestants = compaction,
		.cases = BENCH_CASES({ 64, 1000000 }, { 256, 1000000 }),
		.tiny = { 64, 2000 },
		.min_size = sizeof(struct cell),
		.trials = 1,
		.rounds = 1,
		.one_at_a_time = true,
		.setup = sparse_setup,
		.measure = sparse,
	}, {
		.name = "request-cost",
		.instrument = BENCH_INSTRUCTIONS,
		.contestants = calls,
		.cases = BENCH_CASES({ 16, 1000 }, { 256, 256 }),
		.tiny = { 64, 100 },
		.measure = request_cost,
	},
};

BENCH_SUITE(requests, benchmarks);
