// SPDX-License-Identifier: GPL-2.0
/*
 * Which modules are clients. A module is linked if it imports cifslab's functions, and
 * attached if the parameter "modules" names it. This follows both as modules come and
 * go and as the parameters change, and has the hooks installed only while they are needed.
 *
 * cifslab_clients_mutex protects all of it. The kernel frees a module's code only after
 * its notifier has taken that mutex, so no address stays in the map for longer than its code.
 */
#include <linux/ctype.h>

#include "../common/cache_name.h"
#include "../common/imports.h"
#include "attach.h"
#include "hooks.h"
#include "order.h"
#include "sysfs.h"
#include "tables.h"

/* Names between commas, or NULL. */
static char *modules, *tables, *in_order;
static bool running;

static bool is_listed(const char *list, const char *name)
{
	return list && cifslab_names_include(list, name);
}

/* Return the level of the drop-in that @module imports, "api" for the direct API, or NULL. */
static const char *linked_level(struct module *module)
{
	static const struct {
		const char *prefix, *level;
	} levels[] = {
		{ CIFSLAB_DROPIN_ALL_PREFIX, "all" }, { CIFSLAB_DROPIN_SAFE_PREFIX, "safe" },
		{ "cifslab_dropin_kmalloc", "kmalloc" }, { "cifslab_dropin_", "caches" },
		{ "cifslab_", "api" },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(levels); i++)
		if (cifslab_count_imports(module, levels[i].prefix))
			return levels[i].level;
	return NULL;
}

static bool imports_tables(struct module *module)
{
	return IS_ENABLED(CONFIG_KALLSYMS) &&
	       (cifslab_count_imports(module, CIFSLAB_DROPIN_SAFE_PREFIX "tables") ||
		cifslab_count_imports(module, CIFSLAB_DROPIN_ALL_PREFIX "tables"));
}

/* Return the client for @module, with its code in the map; NULL if memory runs out. */
static struct cifslab_client *enter(struct module *module)
{
	struct cifslab_client *client = cifslab_client_get(module->name);

	cifslab_client_add_folders();
	if (!client || cifslab_client_map_text(client, module)) {
		pr_err("%s stays with kmalloc(): out of memory\n", module->name);
		return NULL;
	}
	return client;
}

static void leave(struct cifslab_client *client)
{
	cifslab_hooks_set_attached(client, false);
	cifslab_client_unmap_text(client, false);
	cifslab_tables_set(client, false);
	cifslab_set_in_order(client, false);
	WRITE_ONCE(client->level, NULL);
}

static void link(struct module *module)
{
	const char *level = linked_level(module);
	struct cifslab_client *client = level ? enter(module) : NULL;

	if (client) {
		WRITE_ONCE(client->level, level);
		cifslab_tables_set(client,
				   imports_tables(module) || is_listed(tables, module->name));
		cifslab_set_in_order(client, cifslab_module_defines(module, "cifslab_in_order") ||
				     is_listed(in_order, module->name));
	}
}

/* Attach @module if it is listed, unless it is linked. Logs the cause of a failure. */
static int attach_module(struct module *module)
{
	struct cifslab_client *client = cifslab_client_find(module->name);
	int error;

	if (!is_listed(modules, module->name) || (client && client->level))
		return 0;
	if (is_livepatch_module(module)) {
		pr_notice("%s is not attached: it is a live patch, whose code is the kernel's\n",
			  module->name);
		return 0;
	}
	error = cifslab_hooks_install();
	if (error) {
		pr_err("cannot attach to %s: %s\n", module->name, cifslab_hooks_obstacle());
		return error;
	}
	client = enter(module);
	if (!client)
		return -ENOMEM;
	cifslab_tables_set(client, is_listed(tables, module->name));
	cifslab_set_in_order(client, is_listed(in_order, module->name));
	cifslab_hooks_set_attached(client, true);
	return 0;
}

/* Attach the module called @name if it is loaded. sysfs is the only exported way to find it. */
static int attach_by_name(const char *name)
{
	struct kset *all_modules = THIS_MODULE->mkobj.kobj.kset;
	struct kobject *found = all_modules ? kset_find_obj(all_modules, name) : NULL;
	struct module *module = NULL;
	int error = 0;

	if (found)
		module = container_of(found, struct module_kobject, kobj)->mod;
	if (module && module->state != MODULE_STATE_GOING)
		error = attach_module(module);
	kobject_put(found);
	return error;
}

static void remove_unneeded_hooks(void)
{
	struct cifslab_client *client;

	cifslab_for_each_client(client)
		if (client->wants_hooks)
			return;
	cifslab_hooks_remove();
}

/*
 * Bring the loaded modules in line with the parameters. It is an error if a module cannot
 * be attached, unless it was in the list @before: then it must not keep others from leaving.
 */
static int follow_parameters(const char *before)
{
	struct cifslab_client *client;
	char name[MODULE_NAME_LEN];
	const char *rest;
	int error = 0;

	if (modules && *modules && !__is_defined(CIFSLAB_HOOKS_BUILT)) {
		pr_err("modules=%s: %s\n", modules, cifslab_hooks_obstacle());
		return -EOPNOTSUPP;
	}
	for (rest = modules; !error && rest && *rest; rest += strlen(name) + !!rest[strlen(name)]) {
		strscpy(name, rest, strcspn(rest, ",") + 1);
		error = attach_by_name(name);
		if (is_listed(before, name))
			error = 0;
	}
	cifslab_for_each_client(client)
		if (!error && client->wants_hooks && !is_listed(modules, client->name))
			leave(client);
	remove_unneeded_hooks();
	return error;
}

/* Return @text as a list without blanks and with "_" for "-", or an error pointer. */
static char *parse_list(const char *text, const char *parameter)
{
	char *copy = kstrdup(text, GFP_KERNEL), *list = kzalloc(strlen(text) + 1, GFP_KERNEL);
	char *rest = copy, *name, *at;
	int error = copy && list ? 0 : -ENOMEM;

	while (!error && (name = strsep(&rest, ", \t\r\n"))) {
		strreplace(name, '-', '_');
		for (at = name; isalnum(*at) || *at == '_'; at++)
			;
		if (*at || at - name >= MODULE_NAME_LEN || !strcmp(name, KBUILD_MODNAME)) {
			pr_err("%s: '%*pE' is not the name of another module\n", parameter,
			       (int)strnlen(name, 80), name);
			error = -EINVAL;
		} else if (*name && !is_listed(list, name)) {
			strcat(strcat(list, *list ? "," : ""), name);
		}
	}
	kfree(copy);
	if (!error)
		return list;
	kfree(list);
	return ERR_PTR(error);
}

/* A list that cannot be followed is refused, and the old one stays. */
static int set_list(const char *text, const struct kernel_param *parameter)
{
	char *list = parse_list(text, parameter->name), **variable = parameter->arg;
	int error = 0;

	if (IS_ERR(list))
		return PTR_ERR(list);
	mutex_lock(&cifslab_clients_mutex);
	swap(*variable, list);
	if (running)
		error = follow_parameters(variable == &modules ? list : modules);
	if (error)
		swap(*variable, list);
	mutex_unlock(&cifslab_clients_mutex);
	kfree(list);
	return error;
}

static int get_list(char *page, const struct kernel_param *parameter)
{
	return scnprintf(page, PAGE_SIZE, "%s\n", *(char **)parameter->arg ?: "");
}

static void free_list(void *variable)
{
	kfree(*(char **)variable);
}

static const struct kernel_param_ops list_ops = {
	.set = set_list, .get = get_list, .free = free_list,
};

module_param_cb(modules, &list_ops, &modules, 0644);
MODULE_PARM_DESC(modules, "modules to attach to, now or when they load: NAME[,NAME...]");
module_param_cb(tables, &list_ops, &tables, 0644);
MODULE_PARM_DESC(tables, "modules whose large kvmalloc() tables move too: NAME[,NAME...]");
module_param_cb(in_order, &list_ops, &in_order, 0644);
MODULE_PARM_DESC(in_order, "modules whose objects go out at rising addresses: NAME[,NAME...]");

/* A module loads even if it cannot be attached. It is then simply stock. */
static int module_changes_state(struct notifier_block *unused, unsigned long state, void *data)
{
	struct module *module = data;
	struct cifslab_client *client;

	if (module == THIS_MODULE)
		return NOTIFY_DONE;
	mutex_lock(&cifslab_clients_mutex);
	client = cifslab_client_find(module->name);
	if (state == MODULE_STATE_COMING) {
		link(module);
		attach_module(module);
	} else if (state == MODULE_STATE_GOING && client) {
		leave(client);
	} else if (state == MODULE_STATE_LIVE && client && client->text[0].size) {
		cifslab_client_unmap_text(client, true);
	} else if (state == MODULE_STATE_LIVE) {
		/* It may have been listed after it began to load, but before sysfs showed it. */
		attach_module(module);
	}
	remove_unneeded_hooks();
	mutex_unlock(&cifslab_clients_mutex);
	return NOTIFY_DONE;
}

static struct notifier_block module_notifier = { .notifier_call = module_changes_state };

int __init cifslab_attach_init(void)
{
	int error = register_module_notifier(&module_notifier);

	if (error)
		return error;
	mutex_lock(&cifslab_clients_mutex);
	cifslab_client_add_folders();
	running = true;
	error = follow_parameters(NULL);
	mutex_unlock(&cifslab_clients_mutex);
	if (error)
		cifslab_attach_exit();
	return error;
}

/* When this returns, no call of an attached module is inside cifslab. */
void cifslab_attach_exit(void)
{
	unregister_module_notifier(&module_notifier);
	mutex_lock(&cifslab_clients_mutex);
	running = false;
	cifslab_hooks_remove();
	mutex_unlock(&cifslab_clients_mutex);
}
