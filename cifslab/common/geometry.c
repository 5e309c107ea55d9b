// SPDX-License-Identifier: GPL-2.0
/* Cache geometry: module parameters over what the CPU says, over a default. */
#include <linux/cache.h>
#include <linux/log2.h>
#include <linux/moduleparam.h>
#include <linux/printk.h>

#include "geometry.h"

#define MIN_LINE	16
#define MAX_LINE	512
#define MAX_SETS	65536
#define MAX_WAYS	1024

struct cifslab_level cifslab_levels[CIFSLAB_LEVELS] __ro_after_init;

static const struct cifslab_level default_l1 = {
	.line = 64, .sets = 64, .ways = 8, .source = "default",
};

static struct cifslab_level given[CIFSLAB_LEVELS];

module_param_named(line, given[0].line, uint, 0444);
MODULE_PARM_DESC(line, "bytes in a cache line (default: ask the CPU)");
module_param_named(sets, given[0].sets, uint, 0444);
MODULE_PARM_DESC(sets, "sets in the L1 data cache (default: ask the CPU)");
module_param_named(ways, given[0].ways, uint, 0444);
MODULE_PARM_DESC(ways, "ways in the L1 data cache (default: ask the CPU)");
module_param_named(l2_sets, given[1].sets, uint, 0444);
MODULE_PARM_DESC(l2_sets, "sets in the L2 cache (default: ask the CPU)");
module_param_named(l2_ways, given[1].ways, uint, 0444);
MODULE_PARM_DESC(l2_ways, "ways in the L2 cache (default: ask the CPU)");

static bool __init is_line_size(u32 line)
{
	return is_power_of_2(line) && line >= MIN_LINE && line <= MAX_LINE;
}

static bool __init is_plausible(const struct cifslab_level *level)
{
	return is_line_size(level->line) && level->sets && level->sets <= MAX_SETS &&
	       level->ways && level->ways <= MAX_WAYS;
}

static int __init check_parameters(const struct cifslab_level *level, const char *prefix)
{
	if (level->line && !is_line_size(level->line))
		pr_err("line=%u is not a power of two from %u to %u\n",
		       level->line, MIN_LINE, MAX_LINE);
	else if (level->sets > MAX_SETS)
		pr_err("%ssets=%u is more than %u\n", prefix, level->sets, MAX_SETS);
	else if (level->ways > MAX_WAYS)
		pr_err("%sways=%u is more than %u\n", prefix, level->ways, MAX_WAYS);
	else
		return 0;
	return -EINVAL;
}

int __init cifslab_geometry_init(void)
{
	unsigned int i;

	for (i = 0; i < CIFSLAB_LEVELS; i++) {
		struct cifslab_level *level = &cifslab_levels[i];

		if (check_parameters(&given[i], i ? "l2_" : ""))
			return -EINVAL;

		if (!cifslab_probe_level(i + 1, level) || !is_plausible(level)) {
			*level = default_l1;
			if (i)
				level->sets = 0;
		}

		level->line = given[0].line ?: level->line;
		level->sets = given[i].sets ?: level->sets;
		level->ways = given[i].ways ?: level->ways;
		if (given[0].line || given[i].sets || given[i].ways)
			level->source = "parameter";
	}
	return 0;
}
