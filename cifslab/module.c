// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. */
#include <linux/module.h>

#include "common/debugfs.h"
#include "common/geometry.h"
#include "common/slub_sysfs.h"
#include "own/init.h"
#include "safe/debugfs.h"
#include "safe/init.h"

static void show_rows(struct seq_file *file)
{
	cifslab_show_class_cache_rows(file);
	cifslab_own_show_rows(file);
}

static void release_shared(void)
{
	cifslab_debugfs_exit();
	cifslab_safe_exit();
	cifslab_sysfs_exit();
}

static int __init cifslab_init(void)
{
	int error = cifslab_geometry_init() ?: cifslab_sysfs_init();

	if (error)
		return error;
	cifslab_debugfs_init(show_rows);
	error = cifslab_own_init();
	if (!error) {
		error = cifslab_safe_init();
		if (error)
			cifslab_own_exit();
	}
	if (error)
		release_shared();
	return error;
}

static void __exit cifslab_exit(void)
{
	cifslab_safe_stop();
	cifslab_own_exit();
	release_shared();
}

module_init(cifslab_init);
module_exit(cifslab_exit);

MODULE_DESCRIPTION("Slab allocator that spreads objects over all CPU cache sets");
MODULE_LICENSE("GPL");
MODULE_VERSION(CIFSLAB_VERSION);
