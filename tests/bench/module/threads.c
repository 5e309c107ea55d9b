// SPDX-License-Identifier: GPL-2.0
/*
 * The workloads of the Hoard paper. Each is there twice: timed on real cores,
 * and as NAME-counts. A thread has @count slots for objects, and an operation
 * is an allocation with its free, or in the false-sharing pair a write.
 */
#include "team.h"

#define SMALLEST	16
#define MAX_CLASSES	8
#define LARSON_HANDOVERS 8
#define WRITES		100

struct slot {
	unsigned long *object;
	unsigned long class;
};

/* Class 0 has the run's size, and each further one half the size before. */
struct arena {
	unsigned int classes;
	struct bench_cache caches[MAX_CLASSES];
	struct slot *slots[BENCH_MAX_THREADS];
};

static int setup_classes(struct bench_run *run, unsigned int classes)
{
	struct arena *arena = kvzalloc(sizeof(*arena), GFP_KERNEL);
	unsigned int i;

	run->data = arena;
	if (!arena)
		return -ENOMEM;
	arena->classes = classes;
	for (i = 0; i < classes; i++)
		if (bench_cache_create(&arena->caches[i], run->contestant, run->size >> i, NULL))
			return -ENOMEM;
	for (i = 0; i < run->threads; i++) {
		arena->slots[i] = kvcalloc(run->count, sizeof(struct slot), GFP_KERNEL);
		if (!arena->slots[i])
			return -ENOMEM;
	}
	return 0;
}

static int setup_one_size(struct bench_run *run)
{
	return setup_classes(run, 1);
}

static int setup_many_sizes(struct bench_run *run)
{
	return setup_classes(run, min_t(u32, ilog2(run->size / SMALLEST) + 1, MAX_CLASSES));
}

/* Only a failed round leaves objects behind. */
static void teardown(struct bench_run *run)
{
	struct arena *arena = run->data;
	struct slot *slot;
	unsigned int i;

	for (i = 0; arena && i < run->threads && arena->slots[i]; i++) {
		for (slot = arena->slots[i]; slot < arena->slots[i] + run->count; slot++)
			if (slot->object)
				bench_free(bench_handle(&arena->caches[slot->class]), slot->object);
		kvfree(arena->slots[i]);
	}
	for (i = 0; arena && i < arena->classes; i++)
		bench_cache_destroy(&arena->caches[i]);
}

/* An object is signed with its slot, so one that is handed out twice shows. */
static __always_inline bool fill(struct bench_worker *worker, struct slot *slot, u32 class)
{
	struct arena *arena = worker->run->data;

	slot->object = bench_alloc(bench_handle(&arena->caches[class]));
	if (unlikely(!slot->object))
		return false;
	*slot->object = (unsigned long)slot;
	slot->class = class;
	WRITE_ONCE(worker->live, worker->live + (worker->run->size >> class));
	return true;
}

static __always_inline void empty(struct bench_worker *worker, struct slot *slot)
{
	struct arena *arena = worker->run->data;

	if (unlikely(*slot->object != (unsigned long)slot))
		bench_check_that(worker->run, false, "an object to have one owner");
	bench_free(bench_handle(&arena->caches[slot->class]), slot->object);
	slot->object = NULL;
	WRITE_ONCE(worker->live, worker->live - (worker->run->size >> slot->class));
}

static __always_inline bool fill_any(struct bench_worker *worker, struct slot *slot)
{
	struct arena *arena = worker->run->data;

	return fill(worker, slot, bench_random_below(&worker->random, arena->classes));
}

static bool fill_all(struct bench_worker *worker, struct slot *slots)
{
	unsigned int i;

	for (i = 0; i < worker->run->count; i++)
		if (!fill(worker, &slots[i], 0))
			return false;
	return true;
}

static void empty_all(struct bench_worker *worker, struct slot *slots)
{
	unsigned int i;

	for (i = 0; i < worker->run->count; i++)
		if (slots[i].object)
			empty(worker, &slots[i]);
}

/* The slots of the thread @ahead places after this one. */
static struct slot *slots_of(const struct bench_worker *worker, unsigned int ahead)
{
	struct arena *arena = worker->run->data;

	return arena->slots[(worker->number + ahead) % worker->run->threads];
}

/* A timed round must dwarf the waking of its threads. */
static unsigned int passes_for(const struct bench_run *run, u64 each)
{
	return bench_passes(run, bench_is_counting(run) ? 20000 : 100000, each);
}

/* However the virtual CPUs were scheduled, sample once while all are at their peak. */
static bool sample_together(struct bench_worker *worker)
{
	if (!bench_is_counting(worker->run))
		return true;
	if (!bench_team_meet(worker))
		return false;
	bench_team_sample(worker);
	return bench_team_meet(worker);
}

/* Each thread allocates a batch and frees it, over and over. */
static int threadtest_work(struct bench_worker *worker)
{
	unsigned int count = worker->run->count, pass = passes_for(worker->run, count);
	struct slot *slots = slots_of(worker, 0);

	while (pass--) {
		if (!fill_all(worker, slots) || (!pass && !sample_together(worker)))
			return -ENOMEM;
		bench_team_sample(worker);
		empty_all(worker, slots);
		worker->operations += count;
		cond_resched();
	}
	return 0;
}

/* Each thread allocates objects of random sizes, and frees a random half of them. */
static int shbench_work(struct bench_worker *worker)
{
	unsigned int count = worker->run->count, pass = passes_for(worker->run, count / 2), i;
	struct slot *slots = slots_of(worker, 0);

	while (pass--) {
		for (i = 0; i < count; i++) {
			if (slots[i].object)
				continue;
			if (!fill_any(worker, &slots[i]))
				return -ENOMEM;
			worker->operations++;
		}
		if (!pass && !sample_together(worker))
			return -ENOMEM;
		bench_team_sample(worker);
		for (i = 0; i < count * 2 / 3; i++) {
			struct slot *slot = &slots[bench_random_below(&worker->random, count)];

			if (slot->object)
				empty(worker, slot);
		}
		cond_resched();
	}
	empty_all(worker, slots);
	return 0;
}

/* A server: each thread replaces random objects, then leaves them to the next thread. */
static int larson_work(struct bench_worker *worker)
{
	unsigned int count = worker->run->count, turn, i;
	unsigned int replacements = count * passes_for(worker->run, count * LARSON_HANDOVERS);
	struct slot *slots = slots_of(worker, 0);

	for (i = 0; i < count; i++)
		if (!fill_any(worker, &slots[i]))
			return -ENOMEM;
	for (turn = 1; turn <= LARSON_HANDOVERS; turn++) {
		for (i = 0; i < replacements; i++) {
			struct slot *slot = &slots[bench_random_below(&worker->random, count)];

			empty(worker, slot);
			if (!fill_any(worker, slot))
				return -ENOMEM;
		}
		bench_team_sample(worker);
		if (!bench_team_meet(worker))
			return -ENOMEM;
		slots = slots_of(worker, turn);
	}
	empty_all(worker, slots);
	worker->operations = count + (u64)replacements * LARSON_HANDOVERS;
	return 0;
}

static bool has_line(const struct bench_run *run, const struct slot *slots, const void *object)
{
	unsigned int i;

	for (i = 0; i < run->count; i++)
		if (((unsigned long)slots[i].object ^ (unsigned long)object) < L1_CACHE_BYTES)
			return true;
	return false;
}

/* Record how many objects begin on a line on which another thread's does. All are live. */
static void count_sharing(struct bench_run *run)
{
	struct arena *arena = run->data;
	unsigned int sharing = 0, thread, other, i;

	for (thread = 0; thread < run->threads; thread++) {
		for (i = 0; i < run->count; i++) {
			const void *object = arena->slots[thread][i].object;

			for (other = 0; other < run->threads; other++)
				if (other != thread && has_line(run, arena->slots[other], object))
					break;
			sharing += other < run->threads;
			cond_resched();
		}
	}
	bench_record(run, "sharing", "% of objects", 100 * sharing, run->threads * run->count);
}

/* Each thread allocates small objects, writes to them many times, and frees them. */
static int active_false_work(struct bench_worker *worker)
{
	struct bench_run *run = worker->run;
	unsigned int count = run->count, pass = passes_for(run, count * WRITES / 40), write, i;
	struct slot *slots = slots_of(worker, 0);

	while (pass--) {
		if (!fill_all(worker, slots))
			return -ENOMEM;
		for (write = 0; write < WRITES; write++)
			for (i = 0; i < count; i++)
				WRITE_ONCE(*slots[i].object, READ_ONCE(*slots[i].object));
		worker->operations += count * WRITES;

		if (!pass && bench_is_counting(run)) {
			if (!sample_together(worker))
				return -ENOMEM;
			if (!worker->number)
				count_sharing(run);
			bench_team_meet(worker);
		}
		empty_all(worker, slots);
		cond_resched();
	}
	return 0;
}

/* The same, after each thread has freed objects that the first one dealt out in turn. */
static int passive_false_work(struct bench_worker *worker)
{
	unsigned int thread, i;

	for (i = 0; !worker->number && i < worker->run->count; i++)
		for (thread = 0; thread < worker->run->threads; thread++)
			if (!fill(worker, &slots_of(worker, thread)[i], 0))
				return -ENOMEM;
	if (!bench_team_meet(worker))
		return -ENOMEM;
	empty_all(worker, slots_of(worker, 0));
	return active_false_work(worker);
}

#define DEFINE_MEASURE(name)								\
	static int name(struct bench_run *run)						\
	{										\
		struct arena *arena = run->data;					\
											\
		return bench_team_run(run, name##_work, arena->caches, arena->classes);	\
	}

DEFINE_MEASURE(threadtest)
DEFINE_MEASURE(shbench)
DEFINE_MEASURE(larson)
DEFINE_MEASURE(active_false)
DEFINE_MEASURE(passive_false)

#define WORKLOAD(function, prepare, least)						\
	.contestants = bench_two_sides, .setup = prepare, .measure = function,		\
	.teardown = teardown, .min_size = least

/* Both take a size and a count. */
#define TIMED(...)									\
	.instrument = BENCH_CORES, .tiny = { 64, 50, 2 },				\
	.cases = BENCH_CASES({ __VA_ARGS__, 1 }, { __VA_ARGS__, 2 })

/* Memory is read from the machine's counters, so no rival may hold any meanwhile. */
#define COUNTED(...)									\
	.instrument = BENCH_COUNTS, .one_at_a_time = true, .tiny = { 32, 50, 2 },	\
	.cases = BENCH_CASES({ __VA_ARGS__, 1 }, { __VA_ARGS__, 2 }, { __VA_ARGS__, 4 },	\
			     { __VA_ARGS__, 8 }, { __VA_ARGS__, 16 })

static const struct benchmark benchmarks[] = {
	{ "threadtest", TIMED(64, 1000), WORKLOAD(threadtest, setup_one_size, 0) },
	{ "threadtest-small", TIMED(64, 100), WORKLOAD(threadtest, setup_one_size, 0) },
	{ "shbench", TIMED(1024, 1000), WORKLOAD(shbench, setup_many_sizes, SMALLEST) },
	{ "larson", TIMED(128, 1000), WORKLOAD(larson, setup_many_sizes, SMALLEST) },
	{ "active-false", TIMED(8, 64), WORKLOAD(active_false, setup_one_size, 0) },
	{ "passive-false", TIMED(8, 64), WORKLOAD(passive_false, setup_one_size, 0) },

	{ "threadtest-counts", COUNTED(64, 10000), WORKLOAD(threadtest, setup_one_size, 0) },
	{ "shbench-counts", COUNTED(1024, 4000), WORKLOAD(shbench, setup_many_sizes, SMALLEST) },
	{ "larson-counts", COUNTED(128, 5000), WORKLOAD(larson, setup_many_sizes, SMALLEST) },
	{ "active-false-counts", COUNTED(8, 64), WORKLOAD(active_false, setup_one_size, 0) },
	{ "passive-false-counts", COUNTED(8, 64), WORKLOAD(passive_false, setup_one_size, 0) },
};

BENCH_SUITE(threads, benchmarks);
