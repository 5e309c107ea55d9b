// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. */
#include <linux/module.h>

#include "common/geometry.h"
#include "own/dropin/init.h"
#include "own/reclaim/reclaim.h"
#include "own/setup/configure.h"
#include "own/setup/lifecycle.h"
#include "own/slab/debug.h"
#include "own/slub/map.h"
#include "own/stats/debugfs.h"
#include "own/stats/stats.h"

static int __init cifslab_init(void)
{
	int error = cifslab_geometry_init() ?: cifslab_configure_init() ?: cifslab_debug_init() ?:
		    cifslab_slab_selftest() ?: cifslab_lifecycle_init();

	if (error)
		return error;

	error = cifslab_hotplug_init();
	if (error)
		goto out_lifecycle;
	error = cifslab_shrinker_init();
	if (error)
		goto out_hotplug;
	error = cifslab_idle_init();
	if (error)
		goto out_shrinker;

	cifslab_debugfs_init();
	cifslab_oom_log_init();
	cifslab_dropin_init();
	return 0;

out_shrinker:
	cifslab_shrinker_exit();
out_hotplug:
	cifslab_hotplug_exit();
out_lifecycle:
	cifslab_lifecycle_exit();
	return error;
}

static void __exit cifslab_exit(void)
{
	cifslab_dropin_exit();
	cifslab_oom_log_exit();
	cifslab_idle_exit();
	cifslab_shrinker_exit();
	cifslab_hotplug_exit();
	cifslab_lifecycle_exit();
	cifslab_map_exit();
	cifslab_debugfs_exit();
}

module_init(cifslab_init);
module_exit(cifslab_exit);

MODULE_DESCRIPTION("Slab allocator that spreads objects over all CPU cache sets");
MODULE_LICENSE("GPL");
MODULE_VERSION(CIFSLAB_VERSION);
