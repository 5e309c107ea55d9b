/* SPDX-License-Identifier: GPL-2.0 */
/* A client that the scenarios steer, by writing "COMMAND WORD..." to debugfs client/run. */
#ifndef CIFSLAB_TESTS_CLIENT_H
#define CIFSLAB_TESTS_CLIENT_H

#include <linux/seq_file.h>

#include "../../lib/common.h"
#include "../../lib/inspect.h"

/* @words ends with NULL. A table ends with an empty entry. */
struct command {
	const char *name;
	int (*run)(char **words);
};

extern const struct command holding_commands[], figure_commands[], bug_commands[],
	pressure_commands[], hotadd_commands[], zero_copy_commands[];

/* A cache, and the objects that the client holds from it. */
struct holding {
	struct list_head link;
	struct cifslab_cache *cache;
	size_t count;
	void *objects[];
};

/* The one made last, which commands act on; NULL if there is none. */
struct holding *holding(void);
void release_holdings(void);
int own_sets_show(struct seq_file *file, void *unused);

static inline unsigned long number(const char *word)
{
	unsigned long value;

	return word && !kstrtoul(word, 0, &value) ? value : 0;
}

/* Log a figure, and fail the command if it is not @good. */
#define judge(good, format, ...)						\
({										\
	bool __good = (good);							\
										\
	pr_info(format "%s\n", ##__VA_ARGS__, __good ? "" : " (missed)");	\
	__good ? 0 : -EDOM;							\
})

#endif /* CIFSLAB_TESTS_CLIENT_H */
