/* SPDX-License-Identifier: GPL-2.0 */
/* The text of the files "sets" and "histogram". */
#ifndef CIFSLAB_STATS_SETS_TEXT_H
#define CIFSLAB_STATS_SETS_TEXT_H

#include <linux/seq_file.h>

#include "../own/stats/stats.h"

/* Each prints the counts in @sets and frees them. If @sets is NULL, it returns -ENOMEM. */
int cifslab_show_sets(struct seq_file *file, const struct cifslab_level *level,
		      struct cifslab_set_count *sets);
int cifslab_show_histogram(struct seq_file *file, const struct cifslab_level *level,
			   struct cifslab_set_count *sets);

#endif /* CIFSLAB_STATS_SETS_TEXT_H */
