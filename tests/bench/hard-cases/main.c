// SPDX-License-Identifier: GPL-2.0
/*
 * The patterns that are hardest for an allocator with per-CPU arrays. Writing a
 * case's name to the parameter "run" runs it. The write fails if a figure is
 * above its limit.
 */
#include <linux/module.h>
#include <linux/vmalloc.h>

#include "hard_cases.h"

void **objects;
struct rnd_state dice;
static bool missed;

static unsigned int seed = 1;
module_param(seed, uint, 0444);

/* For a kernel whose SLUB is faster: each bound is this percentage of the usual one. */
static unsigned int bounds = 100;
module_param(bounds, uint, 0444);

/*
 * Log @ours as a percentage of @slub, which may be at most @bound. A figure between @goal and
 * @bound is a known failure, which check_hard_case() counts as skipped.
 */
void judge_goal(unsigned long slub, unsigned long ours, unsigned int goal, unsigned int bound,
		const char *format, ...)
{
	unsigned long percent = DIV_ROUND_CLOSEST(100 * ours, slub ?: 1);
	struct va_format title = { .fmt = format };
	va_list arguments;

	goal = min(goal, bound);
	bound = bound * bounds / 100;
	va_start(arguments, format);
	title.va = &arguments;
	pr_info("%pV: %lu against %lu, %lu%%%s\n", &title, ours, slub, percent,
		percent > bound ? " (missed)" : percent > goal ? " (known failure)" : "");
	va_end(arguments);
	missed |= percent > bound;
}

void shuffle(size_t count)
{
	for (; count > 1; count--) {
		size_t other = random_below(&dice, count);

		swap(objects[count - 1], objects[other]);
	}
}

static const struct hard_case *find(const struct hard_case *table, const char *name)
{
	for (; table->name; table++)
		if (sysfs_streq(table->name, name))
			return table;
	return NULL;
}

static int run(const char *name, const struct kernel_param *unused)
{
	const struct hard_case *found = find(instruction_cases, name) ?: find(memory_cases, name);

	if (!found)
		return -ENOENT;
	objects = vmalloc_array(MOST_OBJECTS, sizeof(*objects));
	if (!objects)
		return -ENOMEM;
	prandom_seed_state(&dice, seed);
	missed = false;
	move_to_cpu(0);
	found->run();
	set_cpus_allowed_ptr(current, cpu_possible_mask);
	vfree(objects);
	return missed ? -EDOM : 0;
}

module_param_call(run, run, NULL, NULL, 0200);

MODULE_DESCRIPTION("The patterns that are hardest for cifslab, against SLUB");
MODULE_LICENSE("GPL");
