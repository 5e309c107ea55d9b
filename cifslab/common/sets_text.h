/* SPDX-License-Identifier: GPL-2.0 */
/* The text of the files "sets" and "histogram". */
#ifndef CIFSLAB_COMMON_SETS_TEXT_H
#define CIFSLAB_COMMON_SETS_TEXT_H

#include <linux/seq_file.h>

#include "geometry.h"

struct cifslab_set_count {
	unsigned long objects;		/* live objects that start here */
	unsigned long lines;		/* lines that hold a part of a live object */
	unsigned long headers;
};

/* Each prints the counts in @sets and frees them. If @sets is NULL, it returns -ENOMEM. */
int cifslab_show_sets(struct seq_file *file, const struct cifslab_level *level,
		      struct cifslab_set_count *sets);
int cifslab_show_histogram(struct seq_file *file, const struct cifslab_level *level,
			   struct cifslab_set_count *sets);

#endif /* CIFSLAB_COMMON_SETS_TEXT_H */
