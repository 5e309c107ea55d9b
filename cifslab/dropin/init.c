// SPDX-License-Identifier: GPL-2.0
/*
 * Starting and stopping the drop-in and the size classes.
 *
 * A client of CIFSLAB_DROPIN_ALL must find every class made, because its first
 * call may be atomic. It runs no code of ours when it loads, so a module
 * notifier watches for it. Machines without such a client are spared the classes.
 */
#include <linux/module.h>

#include "../kmalloc/size_classes.h"
#include "../slub/fallback.h"
#include "exports.h"
#include "init.h"
#include "trace_strays.h"

/* Whether @module, which is being loaded, calls the functions of CIFSLAB_DROPIN_ALL. */
static bool may_use_dropin_all(struct module *module)
{
#ifdef CONFIG_KALLSYMS
	/* Until its init function has run, this table includes the symbols that it imports. */
	const struct mod_kallsyms *symbols = rcu_dereference_protected(module->kallsyms, true);
	unsigned int i;

	for (i = 0; i < symbols->num_symtab; i++)
		if (strstarts(symbols->strtab + symbols->symtab[i].st_name,
			      CIFSLAB_DROPIN_ALL_PREFIX))
			return true;
#endif
	return !IS_ENABLED(CONFIG_KALLSYMS);
}

static int module_changes_state(struct notifier_block *unused, unsigned long state, void *module)
{
	if (state == MODULE_STATE_COMING && may_use_dropin_all(module))
		cifslab_make_aligning_classes();
	return NOTIFY_DONE;
}

static struct notifier_block module_notifier = { .notifier_call = module_changes_state };

void __init cifslab_dropin_init(void)
{
	cifslab_slub_probe();
	cifslab_classes_init();
	cifslab_trace_strays_init();
	register_module_notifier(&module_notifier);
}

void cifslab_dropin_exit(void)
{
	unregister_module_notifier(&module_notifier);
	cifslab_trace_strays_exit();
	/* The callbacks of kfree_rcu() are this module's code. */
	rcu_barrier();
	cifslab_classes_exit();
}
