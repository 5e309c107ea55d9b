/* SPDX-License-Identifier: GPL-2.0 */
/* The top folder in debugfs. */
#ifndef CIFSLAB_COMMON_DEBUGFS_H
#define CIFSLAB_COMMON_DEBUGFS_H

#include <linux/debugfs.h>
#include <linux/seq_file.h>

/* name, size, stride, layout, objects, capacity, slabs, bytes, errors and served_by */
#define CIFSLAB_STATS_ROW	"%-24s %7u %7u %-7s %9lu %9lu %7lu %11lu %6lu %s\n"

/* The folder "caches", in which each cache has a folder of its own. */
extern struct dentry *cifslab_cache_folders;

void cifslab_debugfs_init(void (*rows)(struct seq_file *file));
void cifslab_debugfs_exit(void);

#endif /* CIFSLAB_COMMON_DEBUGFS_H */
