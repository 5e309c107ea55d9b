/* SPDX-License-Identifier: GPL-2.0 */
/* The rows and folders that the class caches of slub/ have in debugfs. */
#ifndef CIFSLAB_STATS_CLASS_CACHES_H
#define CIFSLAB_STATS_CLASS_CACHES_H

#include <linux/seq_file.h>

void cifslab_show_class_cache_rows(struct seq_file *file);
void cifslab_class_cache_folders_init(struct dentry *parent);
void cifslab_class_cache_folders_exit(void);

#endif /* CIFSLAB_STATS_CLASS_CACHES_H */
