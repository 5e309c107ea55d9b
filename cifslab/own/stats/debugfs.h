/* SPDX-License-Identifier: GPL-2.0 */
/* The files under /sys/kernel/debug/cifslab. Without debugfs, these do nothing. */
#ifndef CIFSLAB_STATS_DEBUGFS_H
#define CIFSLAB_STATS_DEBUGFS_H

#include "../heap/cache.h"

void cifslab_debugfs_show_rows(struct seq_file *file);
void cifslab_debugfs_add(struct cifslab_cache *cache);
void cifslab_debugfs_remove(struct cifslab_cache *cache);

#endif /* CIFSLAB_STATS_DEBUGFS_H */
