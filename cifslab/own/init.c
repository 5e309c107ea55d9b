// SPDX-License-Identifier: GPL-2.0
/*
 * Starting and stopping cifslab's own slabs.
 *
 * They start when their first client loads. So a machine that uses only the safe level
 * has none of their workers and callbacks, and does not depend on their self-test.
 */
#include "../common/imports.h"
#include "dropin/trace_strays.h"
#include "init.h"
#include "kmalloc/size_classes.h"
#include "reclaim/reclaim.h"
#include "setup/configure.h"
#include "setup/lifecycle.h"
#include "slab/debug.h"
#include "slub/map.h"
#include "slub/probe.h"
#include "stats/debugfs.h"
#include "stats/stats.h"

static DEFINE_MUTEX(start_mutex);
static bool started;

static int start(void)
{
	int error = cifslab_slab_selftest() ?: cifslab_lifecycle_init();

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

	cifslab_oom_log_init();
	cifslab_classes_init();
	cifslab_trace_strays_init();
	return 0;

out_shrinker:
	cifslab_shrinker_exit();
out_hotplug:
	cifslab_hotplug_exit();
out_lifecycle:
	cifslab_lifecycle_exit();
	return error;
}

static int start_once(void)
{
	int error;

	mutex_lock(&start_mutex);
	error = started ? 0 : start();
	WRITE_ONCE(started, !error);
	mutex_unlock(&start_mutex);
	return error;
}

static bool needs_own_slabs(struct module *module)
{
	return !IS_ENABLED(CONFIG_KALLSYMS) ||
	       cifslab_count_imports(module, "cifslab_") >
	       cifslab_count_imports(module, CIFSLAB_DROPIN_SAFE_PREFIX);
}

/* A client must find the classes of its level made, because its first call may be atomic. */
static int module_changes_state(struct notifier_block *unused, unsigned long state, void *data)
{
	struct module *module = data;
	bool all;
	int error;

	if (state == MODULE_STATE_GOING && READ_ONCE(started)) {
		cifslab_log_class_leaks(module);
		cifslab_probes_flush();
	}
	if (state != MODULE_STATE_COMING || !needs_own_slabs(module))
		return NOTIFY_DONE;
	error = start_once();
	if (error) {
		pr_err("%s needs the own slabs, which cannot start: %pe\n", module->name,
		       ERR_PTR(error));
		return notifier_from_errno(error);
	}

	all = cifslab_count_imports(module, CIFSLAB_DROPIN_ALL_PREFIX);
	if (all || cifslab_count_imports(module, "cifslab_dropin_kmalloc") ||
	    cifslab_count_imports(module, "cifslab_kmalloc") ||
	    cifslab_count_imports(module, "cifslab_krealloc"))
		cifslab_add_client(module->name);
	if (all)
		cifslab_make_aligning_classes(cifslab_module_defines(module, "cifslab_in_order"));
	return NOTIFY_DONE;
}

static struct notifier_block module_notifier = { .notifier_call = module_changes_state };

/* Write the own caches' rows of the file "stats". May sleep. */
void cifslab_own_show_rows(struct seq_file *file)
{
	cifslab_debugfs_show_rows(file);
}

/* Check the parameters, and watch for clients. */
int __init cifslab_own_init(void)
{
	/* Without CONFIG_KALLSYMS every module seems a client, and none may fail for our sake. */
	return cifslab_configure_init() ?: cifslab_debug_init() ?:
	       (IS_ENABLED(CONFIG_KALLSYMS) ? 0 : start_once()) ?:
	       register_module_notifier(&module_notifier);
}

void cifslab_own_exit(void)
{
	unregister_module_notifier(&module_notifier);
	if (!started)
		return;
	cifslab_trace_strays_exit();
	/* Each free may look at all size classes, so none may come while those are destroyed. */
	cifslab_free_rcu_flush();
	rcu_barrier();
	cifslab_classes_exit();
	cifslab_probes_flush();
	cifslab_oom_log_exit();
	cifslab_idle_exit();
	cifslab_shrinker_exit();
	cifslab_hotplug_exit();
	cifslab_lifecycle_exit();
	cifslab_map_exit();
}
