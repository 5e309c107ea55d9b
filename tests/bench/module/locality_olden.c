// SPDX-License-Identifier: GPL-2.0
/*
 * Four programs of the Olden suite, written from their descriptions. In health,
 * the time includes allocating, freeing and morphing. The others build their
 * structure once, and only its use is timed.
 */
#include <linux/hash.h>
#include <linux/list.h>

#include "locality.h"

/* treeadd sums a binary tree of @count nodes. The hint is the parent. */
struct addend {
	struct addend *child[2];
	unsigned long value;
};

static struct addend *grow_addends(struct bench_run *run, struct addend *parent, u32 count)
{
	struct addend *node;

	if (!count)
		return NULL;
	node = bench_alloc_hinted(run, parent);
	node->value = 1;
	node->child[0] = grow_addends(run, node, count / 2);
	node->child[1] = grow_addends(run, node, (count - 1) / 2);
	return node;
}

static int treeadd_setup(struct bench_run *run)
{
	static const struct cifslab_shape shape = { 2, { 0, 8 } };
	long before = bench_slab_bytes();
	int error;

	run->objects[0] = grow_addends(run, NULL, run->count);
	error = bench_morph(run, run->objects, 1, &shape);
	bench_record_memory(run, before, run->count);
	return error;
}

static unsigned long sum_of(const struct addend *node)
{
	return node ? node->value + sum_of(node->child[0]) + sum_of(node->child[1]) : 0;
}

static int treeadd(struct bench_run *run)
{
	unsigned long sum;

	bench_start(run);
	sum = sum_of(run->objects[0]);
	bench_stop(run, "node", run->count);
	bench_check(run, sum == run->count);
	return 0;
}

static void treeadd_teardown(struct bench_run *run)
{
	bench_free_tree(&run->cache, run->objects[0], 2);
}

/*
 * perimeter measures the black region of a quadtree: concentric rings, in an
 * image that is @count pixels wide, rounded up to a power of two. A quadrant's
 * number has a bit for east and one for south. The hint is the parent.
 */
#define RINGS	8

enum { WHITE, BLACK, GREY };

struct quad {
	struct quad *child[4];
	struct quad *parent;
	u32 shade;
	u32 quadrant;
};

static u32 ring_at(const struct bench_run *run, long x, long y)
{
	return int_sqrt(x * x + y * y) * 2 * RINGS / run->count;
}

/* The centre is at 0, 0. Only the root spans an axis, so opposite corners bound a square. */
static struct quad *grow_quads(struct bench_run *run, struct quad *parent, u32 quadrant, long x,
			       long y, long width, unsigned long *count)
{
	long far_x = max(abs(x), abs(x + width - 1)), far_y = max(abs(y), abs(y + width - 1));
	u32 ring = ring_at(run, far_x, far_y), i;
	struct quad *quad = bench_alloc_hinted(run, parent);

	*quad = (struct quad) { .parent = parent, .shade = ring % 2, .quadrant = quadrant };
	++*count;
	if (parent && ring == ring_at(run, far_x - width + 1, far_y - width + 1))
		return quad;

	quad->shade = GREY;
	width /= 2;
	for (i = 0; i < 4; i++)
		quad->child[i] = grow_quads(run, quad, i, x + i % 2 * width, y + i / 2 * width,
					    width, count);
	return quad;
}

static int perimeter_setup(struct bench_run *run)
{
	static const struct cifslab_shape shape = {
		4, { 0, 8, 16, 24 },
		.back = CIFSLAB_BACK_PARENT, .back_offset = offsetof(struct quad, parent),
	};
	long width = roundup_pow_of_two(run->count), before = bench_slab_bytes();
	unsigned long count = 0;
	int error;

	run->objects[0] = grow_quads(run, NULL, 0, -width / 2, -width / 2, width, &count);
	error = bench_morph(run, run->objects, 1, &shape);
	bench_record_memory(run, before, count);
	return error;
}

/* The node beside @quad that is no smaller. @side is 0 or @axis, which is a quadrant's bit. */
static const struct quad *neighbour(const struct quad *quad, u32 axis, u32 side)
{
	const struct quad *above = quad->parent;

	if (above && (quad->quadrant & axis) == side)
		above = neighbour(above, axis, side);
	return above && above->shade == GREY ? above->child[quad->quadrant ^ axis] : above;
}

/* The white length of one edge of @quad. Beyond the image, all is white. */
static unsigned long white_along(const struct quad *quad, u32 axis, u32 side, u32 width)
{
	if (!quad || quad->shade != GREY)
		return !quad || quad->shade == WHITE ? width : 0;
	return white_along(quad->child[side], axis, side, width / 2) +
	       white_along(quad->child[side | (3 ^ axis)], axis, side, width / 2);
}

static unsigned long perimeter_of(const struct quad *quad, u32 width)
{
	unsigned long length = 0;
	u32 i;

	for (i = 0; i < 4 && quad->shade != WHITE; i++) {
		u32 axis = 1 + i / 2, side = i % 2 * axis;

		if (quad->shade == GREY)
			length += perimeter_of(quad->child[i], width / 2);
		else
			length += white_along(neighbour(quad, axis, side), axis, side ^ axis,
					      width);
	}
	return length;
}

static int perimeter(struct bench_run *run)
{
	bench_start(run);
	run->checksum = perimeter_of(run->objects[0], roundup_pow_of_two(run->count));
	bench_stop(run, "pixel", run->checksum ?: 1);
	return 0;
}

static void perimeter_teardown(struct bench_run *run)
{
	bench_free_tree(&run->cache, run->objects[0], 4);
}

/*
 * mst finds the minimum spanning tree of a complete graph of @count vertices.
 * Each vertex has its edges in a hash table. The hint is the chain's head.
 */
#define CHAIN_LENGTH	4

struct edge {
	struct edge *next;
	u32 to;
	u32 length;
};

static size_t buckets_each(const struct bench_run *run)
{
	return DIV_ROUND_UP(run->count, CHAIN_LENGTH);
}

static struct edge **bucket_of(const struct bench_run *run, u32 from, u32 to)
{
	return (struct edge **)run->data + from * buckets_each(run) + to % buckets_each(run);
}

static int mst_setup(struct bench_run *run)
{
	static const struct cifslab_shape shape = { 1 };
	size_t buckets = run->count * buckets_each(run);
	u32 from, to;
	long before;
	int error;

	if ((u64)run->count * run->count * 8 * run->size >> PAGE_SHIFT > si_mem_available())
		return -ENOMEM;
	run->data = kvcalloc(buckets, sizeof(void *), GFP_KERNEL);
	if (!run->data)
		return -ENOMEM;

	before = bench_slab_bytes();
	for (from = 0; from < run->count; from++) {
		for (to = 0; to < run->count; to++) {
			struct edge **bucket = bucket_of(run, from, to);
			struct edge *edge = bench_alloc_hinted(run, *bucket);

			*edge = (struct edge) { *bucket, to, hash_32(from * to + from + to, 11) };
			*bucket = edge;
		}
		cond_resched();
	}
	error = bench_morph(run, run->data, buckets, &shape);
	bench_record_memory(run, before, (u64)run->count * run->count);
	return error;
}

/* Prim's algorithm. Each step looks the newest vertex up in the table of each that is left. */
static int mst(struct bench_run *run)
{
	struct { u32 vertex, distance; } *left = (void *)run->objects;
	u32 newest = 0, count, best, i;
	u64 total = 0;

	for (i = 0; i < run->count - 1; i++)
		left[i] = (typeof(*left)) { i + 1, U32_MAX };

	bench_start(run);
	for (count = run->count - 1; count; count--) {
		for (i = best = 0; i < count; i++) {
			const struct edge *edge = *bucket_of(run, left[i].vertex, newest);

			while (edge->to != newest)
				edge = edge->next;
			left[i].distance = min(left[i].distance, edge->length);
			if (left[i].distance < left[best].distance)
				best = i;
		}
		total += left[best].distance;
		newest = left[best].vertex;
		left[best] = left[count - 1];
	}
	bench_stop(run, "lookup", (u64)run->count * (run->count - 1) / 2);
	run->checksum = total;
	return 0;
}

static void mst_teardown(struct bench_run *run)
{
	size_t i;

	for (i = 0; run->data && i < run->count * buckets_each(run); i++)
		bench_free_tree(&run->cache, ((void **)run->data)[i], 1);
}

/*
 * health simulates @count steps of a tree of hospitals, four below each. A
 * patient waits for staff, is assessed, and is then treated or sent up. Each
 * move makes a new entry at the end of a list. The hint is the last entry.
 */
#define HOSPITALS	(1 + 4 + 16 + 64)
#define FIRST_LEAF	(1 + 4 + 16)
#define MORPH_EVERY	250

enum { WAITING, ASSESSED, TREATED, WARDS };

struct patient {
	struct hlist_node link;
	u32 time;
	u32 time_left;
};

struct hospitals {
	struct hlist_head wards[HOSPITALS][WARDS];
	u32 free_staff[HOSPITALS];
	unsigned long patients;
};

static void admit(struct bench_run *run, u32 hospital, u32 ward, u32 time)
{
	static const u32 stay[WARDS] = { [ASSESSED] = 3, [TREATED] = 10 };
	struct hospitals *all = run->data;
	struct hlist_node *last = all->wards[hospital][ward].first;
	struct patient *patient;

	while (last && last->next)
		last = last->next;
	patient = bench_alloc_hinted(run, last);
	patient->time = time;
	patient->time_left = stay[ward];
	if (last)
		hlist_add_behind(&patient->link, last);
	else
		hlist_add_head(&patient->link, &all->wards[hospital][ward]);
	all->patients++;
}

/* Returns the patient's time so far. */
static u32 release(struct bench_run *run, struct patient *patient)
{
	struct hospitals *all = run->data;
	u32 time = patient->time;

	hlist_del(&patient->link);
	bench_free(bench_handle(&run->cache), patient);
	all->patients--;
	return time;
}

static void step(struct bench_run *run, u32 hospital)
{
	struct hospitals *all = run->data;
	struct hlist_head *wards = all->wards[hospital];
	u32 *staff = &all->free_staff[hospital];
	struct hlist_node *next;
	struct patient *patient;

	hlist_for_each_entry_safe(patient, next, &wards[TREATED], link) {
		if (--patient->time_left)
			continue;
		run->checksum += release(run, patient);
		++*staff;
	}
	hlist_for_each_entry_safe(patient, next, &wards[ASSESSED], link) {
		if (--patient->time_left)
			continue;
		if (!hospital || bench_random_below(&run->random, 10)) {
			admit(run, hospital, TREATED, release(run, patient));
		} else {
			admit(run, (hospital - 1) / 4, WAITING, release(run, patient));
			++*staff;
		}
	}
	hlist_for_each_entry_safe(patient, next, &wards[WAITING], link) {
		if (*staff) {
			--*staff;
			admit(run, hospital, ASSESSED, release(run, patient));
		} else {
			patient->time++;
		}
	}
	if (hospital >= FIRST_LEAF && !bench_random_below(&run->random, 3))
		admit(run, hospital, WAITING, 0);
}

static int health_setup(struct bench_run *run)
{
	struct hospitals *all = kzalloc(sizeof(*all), GFP_KERNEL);

	run->data = all;
	return all ? 0 : -ENOMEM;
}

static int health(struct bench_run *run)
{
	struct hospitals *all = run->data;
	long before = bench_slab_bytes();
	u32 time, i;
	int error = 0;

	all->free_staff[0] = 8;
	for (i = 1; i < HOSPITALS; i++)
		all->free_staff[i] = all->free_staff[(i - 1) / 4] / 2;

	bench_start(run);
	for (time = 1; !error && time <= run->count; time++) {
		for (i = HOSPITALS; i--;)
			step(run, i);
		if (bench_is(run, BENCH_MORPHED) && time % MORPH_EVERY == MORPH_EVERY / 2)
			error = cifslab_morph_hlists(run->cache.cifslab, &all->wards[0][0],
						     HOSPITALS * WARDS, 0, NULL);
		cond_resched();
	}
	bench_stop(run, "step", run->count);
	bench_record_memory(run, before, all->patients);

	for (i = 0; i < HOSPITALS * WARDS; i++)
		bench_free_tree(&run->cache, all->wards[i / WARDS][i % WARDS].first, 1);
	memset(all, 0, sizeof(*all));
	return error;
}

static const struct bench_contestant for_trees[] = {
	{ "slub", .slub = true }, { "spaced" },
	BENCH_HINTS("new-block", NEW_BLOCK),
	BENCH_HINTS("closest", CLOSEST),
	BENCH_HINTS("first-fit", FIRST_FIT),
	{ "morphed", .variant = BENCH_MORPHED },
	{ "depth-first", .variant = BENCH_DEPTH_FIRST },
	{}
};

static const struct bench_contestant for_lists[] = {
	{ "slub", .slub = true }, { "spaced" },
	BENCH_HINTS("new-block", NEW_BLOCK),
	BENCH_HINTS("closest", CLOSEST),
	BENCH_HINTS("first-fit", FIRST_FIT),
	{ "morphed", .variant = BENCH_MORPHED },
	{}
};

static const struct benchmark benchmarks[] = {
	{
		.name = "treeadd",
		.instrument = BENCH_CACHES,
		.contestants = for_trees,
		.cases = BENCH_CASES({ sizeof(struct addend), 262143 }),
		.tiny = { sizeof(struct addend), 500 },
		.min_size = sizeof(struct addend),
		.trials = 5,
		.setup = treeadd_setup,
		.measure = treeadd,
		.teardown = treeadd_teardown,
	}, {
		.name = "health",
		.instrument = BENCH_CACHES,
		.contestants = for_lists,
		.cases = BENCH_CASES({ sizeof(struct patient), 3000 }),
		.tiny = { sizeof(struct patient), 130 },
		.min_size = sizeof(struct patient),
		.trials = 5,
		.rounds = 1,
		.setup = health_setup,
		.measure = health,
	}, {
		.name = "mst",
		.instrument = BENCH_CACHES,
		.contestants = for_lists,
		.cases = BENCH_CASES({ sizeof(struct edge), 512 }, { sizeof(struct edge), 1024 }),
		.tiny = { sizeof(struct edge), 30 },
		.min_size = sizeof(struct edge),
		.trials = 5,
		.rounds = 7,
		.setup = mst_setup,
		.measure = mst,
		.teardown = mst_teardown,
	}, {
		.name = "perimeter",
		.instrument = BENCH_CACHES,
		.contestants = for_trees,
		.cases = BENCH_CASES({ sizeof(struct quad), 4096 }),
		.tiny = { sizeof(struct quad), 64 },
		.min_size = sizeof(struct quad),
		.trials = 5,
		.rounds = 7,
		.setup = perimeter_setup,
		.measure = perimeter,
		.teardown = perimeter_teardown,
	},
};

BENCH_SUITE(olden, benchmarks);
