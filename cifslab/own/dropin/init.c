// SPDX-License-Identifier: GPL-2.0
/*
 * Starting and stopping the drop-in and the size classes.
 *
 * A client must find the classes of its level made, because its first call may
 * be atomic. It runs no code of ours when it loads, so a module notifier
 * watches for it. Machines without such a client are spared the classes.
 */
#include <linux/module.h>

#include "../../safe/class_cache.h"
#include "../../safe/debugfs.h"
#include "../../safe/large.h"
#include "../kmalloc/size_classes.h"
#include "../setup/configure.h"
#include "../slub/fallback.h"
#include "exports.h"
#include "init.h"
#include "trace_strays.h"

/* Whether @module, which is being loaded, may call a function whose name has @prefix. */
static bool may_call(struct module *module, const char *prefix)
{
#ifdef CONFIG_KALLSYMS
	/* Until its init function has run, this table includes the symbols that it imports. */
	const struct mod_kallsyms *symbols = rcu_dereference_protected(module->kallsyms, true);
	unsigned int i;

	for (i = 0; i < symbols->num_symtab; i++)
		if (strstarts(symbols->strtab + symbols->symtab[i].st_name, prefix))
			return true;
#endif
	return !IS_ENABLED(CONFIG_KALLSYMS);
}

static int module_changes_state(struct notifier_block *unused, unsigned long state, void *module)
{
	bool all, safe, classes;

	if (state == MODULE_STATE_GOING)
		cifslab_log_class_leaks(module);
	if (state != MODULE_STATE_COMING)
		return NOTIFY_DONE;
	all = may_call(module, CIFSLAB_DROPIN_ALL_PREFIX);
	safe = may_call(module, CIFSLAB_DROPIN_SAFE_PREFIX);
	classes = all || may_call(module, "cifslab_dropin_kmalloc") ||
		  may_call(module, "cifslab_kmalloc") || may_call(module, "cifslab_krealloc");

	if (classes)
		cifslab_add_client(((struct module *)module)->name);
	if (all)
		cifslab_make_aligning_classes();
	if (safe)
		cifslab_slub_classes_make(false);
	if (classes || safe)
		cifslab_slub_classes_make(true);
	if ((all || safe) && !cifslab_slub_parameter_names(CIFSLAB_LARGE_NAME))
		cifslab_large_enable();
	return NOTIFY_DONE;
}

static struct notifier_block module_notifier = { .notifier_call = module_changes_state };

void __init cifslab_dropin_init(void)
{
	cifslab_slub_probe();
	cifslab_classes_init();
	cifslab_class_caches_init(cifslab_slub_parameter_names);
	cifslab_trace_strays_init();
	register_module_notifier(&module_notifier);
}

void cifslab_dropin_exit(void)
{
	unregister_module_notifier(&module_notifier);
	cifslab_trace_strays_exit();
	/* Each free may look at all size classes, so none may come while those are destroyed. */
	cifslab_free_rcu_flush();
	rcu_barrier();
	cifslab_classes_exit();
	cifslab_class_cache_folders_exit();
	cifslab_slub_classes_exit();
	cifslab_class_caches_exit();
}
