// SPDX-License-Identifier: GPL-2.0
/* The text of the files "sets" and "histogram". */
#include "sets_text.h"

#define BAR_WIDTH	50

int cifslab_show_sets(struct seq_file *file, const struct cifslab_level *level,
		      struct cifslab_set_count *sets)
{
	u32 set;

	if (!sets)
		return -ENOMEM;
	seq_puts(file, "set objects lines headers\n");
	for (set = 0; set < level->sets; set++)
		seq_printf(file, "%u %lu %lu %lu\n", set, sets[set].objects, sets[set].lines,
			   sets[set].headers);
	kvfree(sets);
	return 0;
}

int cifslab_show_histogram(struct seq_file *file, const struct cifslab_level *level,
			   struct cifslab_set_count *sets)
{
	unsigned long total = 0, most = 0, bar;
	u32 set, used = 0;

	if (!sets)
		return -ENOMEM;
	for (set = 0; set < level->sets; set++) {
		total += sets[set].objects;
		most = max(most, sets[set].objects);
		used += !!sets[set].objects;
	}

	seq_printf(file, "%lu objects start on %u of %u sets, at most %lu on one\n", total, used,
		   level->sets, most);
	for (set = 0; set < level->sets; set++) {
		seq_printf(file, "%4u %8lu |", set, sets[set].objects);
		bar = DIV_ROUND_UP(sets[set].objects * BAR_WIDTH, max_t(long, most, BAR_WIDTH));
		while (bar--)
			seq_putc(file, '#');
		seq_putc(file, '\n');
	}
	kvfree(sets);
	return 0;
}
