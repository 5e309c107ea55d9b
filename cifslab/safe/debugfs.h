/* SPDX-License-Identifier: GPL-2.0 */
/* The class caches in debugfs. Their folders go with the top folder. */
#ifndef CIFSLAB_SAFE_DEBUGFS_H
#define CIFSLAB_SAFE_DEBUGFS_H

#include <linux/seq_file.h>

void cifslab_show_class_cache_rows(struct seq_file *file);
void cifslab_class_cache_add_folders(void);

#endif /* CIFSLAB_SAFE_DEBUGFS_H */
