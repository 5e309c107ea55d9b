// SPDX-License-Identifier: GPL-2.0
/* Predicts what the safe level would save for each module, with the module's own arithmetic. */
#include <unistd.h>

#include <cifslab/safe/strides.h>

#include "advise/safe.h"
#include "enable/attach.h"
#include "lib/geometry.h"
#include "lib/kmalloc.h"
#include "survey/survey.h"

/* The memory that loading cifslab.ko and attaching it takes, in Debian's kernel. */
#define OWN_BYTES	(600 << 10)

/* A module is worth enabling if it saves this many bytes, and this fraction of all memory. */
#define LEAST_BYTES	(1024 * 1024)
#define LEAST_FRACTION	5000

/* The objects of one module that would share a class. */
struct class {
	struct cifslab_stride_range range;
	bool is_charged;
	double objects;
	u64 cpus;
};

static struct cifslab_slub_machine this_machine(void)
{
	struct geometry l1 = DEFAULT_L1, l2;

	geometry_of_host(&l1, 1);
	return (struct cifslab_slub_machine) {
		.cpus = max(sysconf(_SC_NPROCESSORS_CONF), 1L),
		.page_shift = ilog2(getpagesize()), .line = l1.line, .min_align = sizeof(u64),
		.l2_bytes = geometry_of_host(&l2, 2) ? geometry_bytes(&l2) :
						       CIFSLAB_DEFAULT_L2_BYTES,
	};
}

/* Return the mean bytes of a new object of a class that has @objects and uses @caches. */
static double bytes_of_next(const struct cifslab_slub_machine *machine,
			    const struct cifslab_size *size, double objects, u32 caches)
{
	u32 shares = cifslab_shares_of(machine, size, objects, caches), i;
	double bytes = (double)(shares - caches) * cifslab_bytes_at(machine, size->strides[0]);

	for (i = 0; i < caches; i++)
		bytes += cifslab_bytes_at(machine, size->strides[i]);
	return bytes / shares;
}

/*
 * Grow @class as the module's worker would, an eighth at a time. Its first objects stay with
 * kmalloc() until one CPU has seen enough. Each CPU leaves half a slab of each cache unused.
 */
static double saving_of_class(const struct cifslab_slub_machine *machine, const struct class *class)
{
	u32 cpus = __builtin_popcountll(class->cpus), caches = 1;
	double moved = 0, saving = 0, movable, step;
	struct cifslab_size size;
	u64 cost;

	if (!cifslab_plan_size(machine, &class->range, 0, &size))
		return 0;
	cpus = cpus == 64 ? machine->cpus : min(cpus, machine->cpus);
	movable = class->objects - cifslab_objects_to_start(machine, &size, 0) * (cpus + 1) / 2.0;
	if (movable <= 0)
		return 0;
	cost = CIFSLAB_CACHE_BYTES + (u64)cpus * size.slab_bytes;
	for (; moved < movable; moved += step) {
		step = min(movable - moved, max(moved / 8, (double)CIFSLAB_TURN_OBJECTS));
		caches = max(caches, cifslab_caches_paid_by(machine, &size, moved, cost));
		saving += step * (size.bucket - bytes_of_next(machine, &size, moved, caches));
	}
	return saving - caches * (CIFSLAB_CACHE_BYTES + cpus * size.slab_bytes / 2.0);
}

/* Add @holding, as objects of @size, to its class among the @count @classes. */
static void add_to_class(struct class **classes, size_t *count, const struct holding *holding,
			 u64 size, const struct cifslab_slub_machine *machine)
{
	struct cifslab_stride_range range;
	size_t i;

	if (size > CIFSLAB_CLASS_MAX_SIZE ||
	    !cifslab_stride_range_of(machine, size, kmalloc_bucket(size), &range))
		return;
	for (i = 0; i < *count; i++)
		if (!memcmp(&(*classes)[i].range, &range, sizeof(range)) &&
		    (*classes)[i].is_charged == holding->is_charged)
			break;
	if (i == *count)
		*append(*classes, *count) = (struct class) { range, holding->is_charged, 0, 0 };
	(*classes)[i].objects += holding->objects;
	(*classes)[i].cpus |= holding->cpus;
}

static u64 least_size_in(u64 bucket)
{
	u64 size = bucket / 2 + 1;

	while (kmalloc_bucket(size) < bucket)
		size++;
	return size;
}

/* Add up the classes of the holdings whose size is known, or else is unknown and at its least. */
static double saving_of_classes(const struct owner_module *module, bool is_known,
				const struct cifslab_slub_machine *machine)
{
	struct class *classes = NULL;
	size_t count = 0, i;
	double saving = 0;

	for (i = 0; i < module->count; i++) {
		const struct holding *holding = &module->holdings[i];

		if (holding->kind == CALL_MOVES && !!holding->size == is_known)
			add_to_class(&classes, &count, holding,
				     holding->size ?: least_size_in(holding->bytes), machine);
	}
	for (i = 0; i < count; i++)
		saving += saving_of_class(machine, &classes[i]);
	free(classes);
	return saving;
}

static int largest_first(const void *left, const void *right)
{
	const struct holding *a = left, *b = right;

	return descending(a->objects * a->bytes, b->objects * b->bytes) ?:
	       strcmp(a->function, b->function) ?: descending(a->size, b->size);
}

static void predict_module(struct owner_module *module, const struct cifslab_slub_machine *machine)
{
	struct question table = { .cpus = machine->cpus, .page_shift = machine->page_shift };
	size_t i;

	sort(module->holdings, module->count, sizeof(*module->holdings), largest_first);
	for (i = 0; i < module->count; i++) {
		const struct holding *holding = &module->holdings[i];

		module->live_bytes += holding->objects * holding->bytes;
		if (holding->kind != CALL_TABLE)
			continue;
		table.size = holding->size;
		module->table_bytes += holding->objects * holding->bytes;
		module->table_saving += holding->objects *
					(kernel_table_bytes(&table) - safe_table_bytes(&table));
	}
	module->is_on_cifslab = is_attached(module->name) || is_on_cifslab(module->name);
	if (module->is_on_cifslab)
		return;
	module->saving = saving_of_classes(module, true, machine);
	module->further_saving = max(saving_of_classes(module, false, machine), 0.0);
}

static double promise_of(const struct owner_module *module)
{
	return max(module->saving, 0.0) + module->table_saving + module->further_saving;
}

static int most_promising_first(const void *left, const void *right)
{
	const struct owner_module *a = left, *b = right;

	return descending(promise_of(a), promise_of(b)) ?:
	       descending(a->live_bytes, b->live_bytes) ?: strcmp(a->name, b->name);
}

/* Fill in the savings, choose the modules that are worth enabling, and put those first. */
void survey_predict(struct survey *survey)
{
	const struct cifslab_slub_machine machine = this_machine();
	double memory = (double)sysconf(_SC_PHYS_PAGES) * getpagesize();
	struct owner_module *module;
	double saving = 0;

	survey->least_saving = max(memory / LEAST_FRACTION, (double)LEAST_BYTES);
	survey->own_bytes = is_loaded("cifslab") ? 0 : OWN_BYTES;
	for (module = survey->modules; module && module != survey->modules + survey->count;
	     module++) {
		double least = survey->least_saving + survey->own_bytes;

		predict_module(module, &machine);
		module->is_worth_tables = module->table_saving >= least;
		module->is_worth_enabling = module->is_worth_tables || module->saving >= least;
		if (module->is_worth_enabling)
			saving += module->saving + module->is_worth_tables * module->table_saving;
	}
	survey->saving = saving ? saving - survey->own_bytes : 0;
	sort(survey->modules, survey->count, sizeof(*survey->modules), most_promising_first);
}
