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
	case_failed |= percent > bound;
}

void shuffle(size_t count)
{
	for (; count > 1; count--) {
		size_t other = random_below(&dice, count);

		swap(objects[count - 1], objects[other]);
	}
}

static void begin_case(void)
{
	objects = __vmalloc_array(MOST_OBJECTS, sizeof(*objects), GFP_KERNEL | __GFP_NOFAIL);
	prandom_seed_state(&dice, seed);
	move_to_cpu(0);
}

static void end_case(void)
{
	move_to_any_cpu();
	vfree(objects);
}

MODULE_CASE_TABLES({ instruction_cases, memory_cases }, begin_case, end_case);

MODULE_DESCRIPTION("The patterns that are hardest for cifslab, against SLUB");
MODULE_LICENSE("GPL");
