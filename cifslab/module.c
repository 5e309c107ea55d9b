// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>

#include "configure.h"
#include "debug.h"
#include "debugfs.h"
#include "dropin/objects.h"
#include "geometry.h"
#include "handle.h"
#include "kmalloc/classes.h"
#include "lifecycle.h"
#include "reclaim.h"

static int __init cifslab_init(void)
{
	int error = cifslab_geometry_init() ?: cifslab_configure_init() ?: cifslab_debug_init() ?:
		    cifslab_lifecycle_init();

	if (error)
		return error;

	error = cifslab_reclaim_init();
	if (error) {
		cifslab_lifecycle_exit();
		return error;
	}
	cifslab_debugfs_init();
	cifslab_classes_init();
	return 0;
}

static void __exit cifslab_exit(void)
{
	cifslab_dropin_finish_frees();
	cifslab_classes_exit();
	cifslab_reclaim_exit();
	cifslab_lifecycle_exit();
	cifslab_handles_exit();
	cifslab_debugfs_exit();
}

module_init(cifslab_init);
module_exit(cifslab_exit);

MODULE_DESCRIPTION("Slab allocator that spreads objects over all CPU cache sets");
MODULE_LICENSE("GPL");
