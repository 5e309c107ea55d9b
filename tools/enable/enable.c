// SPDX-License-Identifier: GPL-2.0
/*
 * enable, disable and refresh: the commands that change which modules run on cifslab.
 *
 * A module is on the list, and cifslab.ko attaches to it; or it has a rule in modprobe.d, which
 * converts it as it loads. Each command may be killed at any point. A file appears and goes in
 * one step, the hooks are there whenever they are needed, and the next run finishes the rest.
 */
#include <fnmatch.h>

#include "commands.h"
#include "enable/attach.h"
#include "enable/copy.h"
#include "enable/hooks.h"
#include "enable/prepare.h"
#include "lib/options.h"
#include "lib/output.h"

/* The modules that no initramfs needs to mount a root file system. */
#define NEVER_AT_BOOT	"*/kernel/@(sound|net/sched|net/netfilter|net/ipv[46]/netfilter)/*"

static const char enable_help[] =
	"Usage: cifslab enable [OPTION...] MODULE...\n\n"
	"Have the new objects of these modules come from cifslab, at once and after every boot.\n"
	"With --all or --convert, modprobe converts a module instead, from its next load on.\n\n"
	"  --safe              every object stays a SLUB object (the default)\n"
	"  --tables            large kvmalloc() tables get just their own pages, from vmalloc()\n"
	"  --in-order          objects go out at rising addresses; gives up freelist randomization\n"
	"  --convert           the safe level for a kernel to which cifslab cannot attach\n"
	"  --all               cifslab's own slabs; no other code may free the objects\n"
	"  --key FILE          sign with this private key (default: DKMS's)\n"
	"  --certificate FILE  the key's certificate (default: in the key's file)\n"
	"  --kernel RELEASE    look the modules up in this kernel, and only write files\n"
	"  --json              print JSON\n";

static const char disable_help[] =
	"Usage: cifslab disable [OPTION...] MODULE...\n"
	"       cifslab disable --everything\n\n"
	"Have the new objects of these modules come from kmalloc() again. Live objects stay valid.\n"
	"A converted module changes at its next load.\n\n"
	"  --everything        all enabled modules\n"
	"  --kernel RELEASE    look aliases up in this kernel, and only write files\n"
	"  --json              print JSON\n";

static const char refresh_help[] =
	"Usage: cifslab refresh [OPTION...]\n\n"
	"Renew the rules, signatures and initramfs images of the enabled modules. Updates of the\n"
	"kernel and of cifslab run this by themselves. It puts the modules that cifslab 0.3.0 has\n"
	"enabled at the safe level on the list to attach to, where every kernel allows that.\n\n"
	"  --kernel RELEASE    for this kernel alone\n"
	"  --no-initramfs      leave the images as they are\n";

static const struct option enable_options[] = {
	{ "safe", no_argument, NULL, 's' },
	{ "all", no_argument, NULL, 'a' },
	{ "tables", no_argument, NULL, 't' },
	{ "in-order", no_argument, NULL, 'i' },
	{ "convert", no_argument, NULL, 'C' },
	{ "key", required_argument, NULL, 'K' },
	{ "certificate", required_argument, NULL, 'c' },
	{ "kernel", required_argument, NULL, 'k' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

static const struct option disable_options[] = {
	{ "everything", no_argument, NULL, 'e' },
	{ "kernel", required_argument, NULL, 'k' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

static const struct option refresh_options[] = {
	{ "kernel", required_argument, NULL, 'k' },
	{ "no-initramfs", no_argument, NULL, 'n' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct request {
	const char *release, *key, *certificate;
	bool safe, all, tables, in_order, convert, everything, no_initramfs;
	enum output_format format;
};

static struct request parse_options(int argc, char **argv, const struct option *options,
				    const char *help)
{
	struct request request = { 0 };
	int letter;

	while ((letter = next_option(argc, argv, options, help))) {
		request.safe |= letter == 's';
		request.all |= letter == 'a';
		request.tables |= letter == 't';
		request.in_order |= letter == 'i';
		request.convert |= letter == 'C';
		request.everything |= letter == 'e';
		request.no_initramfs |= letter == 'n';
		if (letter == 'K')
			request.key = optarg;
		else if (letter == 'c')
			request.certificate = optarg;
		else if (letter == 'k')
			request.release = optarg;
		else if (letter == 'j')
			request.format = OUTPUT_JSON;
	}
	return request;
}

static bool acts_at_once(const struct request *request)
{
	return !request->release && !is_in_chroot();
}

static bool needs_rule(const struct rule *settings)
{
	return settings->level == LEVEL_ALL || settings->convert;
}

/* Say what is left to do for the loaded @module, which is converted to @level or else -1. */
static void explain_loaded(const char *module, const struct rule *enabled, int level, bool reload)
{
	char *how = how_to_reload(module);

	if (reload && level < 0)
		printf("The loaded copy is still the stock one: %s.\n", how);
	else if (reload)
		printf("The loaded copy still runs on cifslab at the level '%s': %s.\n",
		       dropin_level_name(level), how);
	else if (enabled && is_attached(module))
		puts("Its new objects move from now on. Those that exist stay where they are,\n"
		     "until you create them again: load its rules anew, mount again, or reboot.");
	free(how);
}

/* Tell of each module that it is @enabled, or disabled if that is NULL. */
static int report(const struct names *modules, const struct rule *enabled,
		  const struct request *request)
{
	struct output out;
	size_t i;

	output_begin(&out, stdout, request->format, NULL);
	output_table(&out, "modules", "");
	for (i = 0; i < modules->count; i++) {
		const char *module = modules->names[i];
		char *folder = xasprintf("/sys/module/%s", module);
		int level = loaded_level(folder), wanted = enabled ? (int)enabled->level : -1;
		bool attaches = enabled && !needs_rule(enabled);
		bool reload = is_loaded(module) && level != wanted && !(attaches && level < 0);

		output_row(&out);
		output_text(&out, "name", NULL, module);
		output_flag(&out, "enabled", enabled);
		output_flag(&out, "needs_reload", reload);
		output_flag(&out, "attached", is_attached(module));
		free(folder);
		if (request->format != OUTPUT_TEXT)
			continue;
		if (enabled)
			printf("%s is enabled at the level '%s'%s%s.\n", module,
			       dropin_level_name(wanted),
			       enabled->tables ? ", with its tables" : "",
			       attaches && !acts_at_once(request) ? ", from the next boot on" : "");
		else
			printf("%s is disabled.\n", module);
		if (enabled && enabled->in_order)
			printf("%s %s.\n", module, IN_ORDER_WARNING);
		explain_loaded(module, enabled, level, reload);
	}
	output_table_end(&out);
	return output_end(&out, "standard output");
}

/* Set *@path to the absolute form of @given, which must fit on a line of the rule. */
static char *resolve_path(const char *given, char **path)
{
	*path = realpath(given, NULL);
	if (!*path)
		return xasprintf("cannot read %s: %m", given);
	return strpbrk(*path, "\n\\") ? xasprintf("a rule cannot hold the path '%s'", *path) : NULL;
}

/* A rule hides a module's dependencies, and only the hook for initramfs-tools brings them back. */
static char *check_initramfs(const struct kernel *kernel, const char *module)
{
	char *file = kernel_module_file(kernel, module), *cause = NULL;
	const char *builder = foreign_initramfs_builder();

	if (builder && fnmatch(NEVER_AT_BOOT, file ?: "", FNM_EXTMATCH))
		cause = xasprintf("%s makes the initramfs here, and a rule for %s could keep %s",
				  builder, module,
				  "that from booting; the safe level needs no rule");
	else if (builder && kernel_has_softdeps(kernel->plain, module))
		cause = xasprintf("%s has soft dependencies, which its rule would hide from %s",
				  module, builder);
	free(file);
	return cause;
}

/* Try all that a load of @rule's module does before it changes the kernel. */
static char *try_rule(const struct kernel *kernel, const struct rule *rule)
{
	struct bytes signature = { 0 };
	struct copy copy;
	char *cause = copy_make(&copy, kernel, rule) ?: check_initramfs(kernel, rule->module);

	if (!cause && rule->key)
		cause = signature_make(kernel, rule, &copy.image, &signature);
	if (!cause) {
		cause = copy_check_signature(&copy);
		if (cause)
			text_append(&cause, "; ", "--key and --certificate name a key");
	}
	if (!cause && copy.warnings)
		fputs(copy.warnings, stderr);
	free(signature.data);
	copy_free(&copy);
	return cause;
}

/* Find what would keep cifslab.ko from attaching to @rule's module, and warn of its tables. */
static char *try_attaching(const struct kernel *kernel, const struct rule *rule)
{
	bool is_there = kernel->is_running && file_exists(CIFSLAB_FOLDER "/parameters/modules");
	char *cause = is_there ? NULL : kernel_check_cifslab(kernel), *file;
	struct bytes signature = { 0 }, nothing = { 0 };
	struct module module;

	if (!strcmp(rule->module, "cifslab"))
		cause = cause ?: xstrdup("cifslab is cifslab itself");
	file = kernel_module_file(kernel, "cifslab");
	if (!cause && file && !can_attach(kernel))
		cause = xasprintf("cifslab.ko cannot attach in Linux %s, %s; '%s %s' %s",
				  kernel->release, "which lacks ftrace's direct trampolines",
				  "cifslab enable --convert", rule->module,
				  "converts the module as it loads instead");
	free(file);
	bytes_add(&nothing, "-", 1);
	if (!cause && rule->key)
		cause = signature_make(kernel, rule, &nothing, &signature);
	free(signature.data);
	free(nothing.data);

	file = !cause && rule->tables ? kernel_module_file(kernel, rule->module) : NULL;
	if (file) {
		if (!module_read(&module, input_open(file)))
			warn_of_tables(&module);
		module_free(&module);
	}
	free(file);
	return cause;
}

/* Fill @rule for @module. Without a key in @settings, it keeps the one of the module's old rule. */
static void make_rule(struct rule *rule, const char *module, const struct rule *settings)
{
	char *unreadable = rule_read(rule, module);

	if (unreadable || settings->key) {
		free(rule->key);
		free(rule->certificate);
		rule->key = settings->key ? xstrdup(settings->key) : NULL;
		rule->certificate = settings->key ? xstrdup(settings->certificate) : NULL;
	}
	rule->level = settings->level;
	rule->tables = settings->tables;
	rule->in_order = settings->in_order;
	rule->convert = settings->convert;
	free(unreadable);
}

/* Like kernel_resolve(), but a module that insmod has loaded needs no installed file to attach. */
static char *resolve(const struct kernel *kernel, const char *name, const struct rule *settings,
		     char **module)
{
	char *cause = kernel_resolve(kernel, name, module), *plain = plain_module_name(name);

	if (cause && plain && !needs_rule(settings) && kernel->is_running && is_loaded(plain)) {
		free(cause);
		*module = plain;
		return NULL;
	}
	free(plain);
	return cause;
}

/* Add those that @names stand for and that can be enabled to @modules. Return 0 if all can. */
static int check_modules(const char *release, char **names, const struct rule *settings,
			 struct names *modules)
{
	struct kernel kernel;
	char *module, *cause = kernel_open(&kernel, release);
	int error = 0;

	if (cause)
		text_append(&cause, "; ", "--kernel names another");
	for (; !cause && *names; names++) {
		struct rule rule;

		error |= fail_with(resolve(&kernel, *names, settings, &module));
		if (module && !names_have(modules, module)) {
			make_rule(&rule, module, settings);
			if (fail_with(needs_rule(&rule) ? try_rule(&kernel, &rule) :
				      try_attaching(&kernel, &rule)))
				error = -1;
			else
				names_add(modules, module);
			rule_free(&rule);
		}
		free(module);
	}
	kernel_close(&kernel);
	return fail_with(cause) ?: error;
}

/* Remove the rules of @modules, and add the names of those that had one to @changed. */
static int remove_rules(const struct names *modules, struct names *changed)
{
	int error = 0;
	size_t i;

	for (i = 0; i < modules->count; i++) {
		if (rule_exists(modules->names[i]))
			names_add(changed, modules->names[i]);
		error |= rule_remove(modules->names[i]);
	}
	return error;
}

/* Give each of @modules a rule or a place on @list, and then take the other away. */
static int store(const struct names *modules, const struct rule *settings, struct list *list,
		 struct names *changed)
{
	int error = hooks_write(needs_rule(settings), !needs_rule(settings));
	struct rule rule;
	size_t i;

	for (i = 0; !error && i < modules->count; i++) {
		make_rule(&rule, modules->names[i], settings);
		if (needs_rule(settings)) {
			error = rule_write(&rule);
			names_add(changed, rule.module);
			list_remove(list, rule.module);
		} else {
			list_set(list, &rule);
		}
		rule_free(&rule);
	}
	error = error ?: list_write(list) ?:
		needs_rule(settings) ? 0 : remove_rules(modules, changed);
	if (error)
		tidy_up();
	return error;
}

/* Attach to the modules of @list, and say why if any of @modules then stays stock. */
static int attach_now(const struct names *modules, const struct list *list)
{
	char *cause = attach_listed(list);
	size_t i;

	for (i = 0; !cause && i < modules->count; i++)
		cause = why_not_attached(modules->names[i]);
	cause = cause ?: why_no_classes();
	if (!cause)
		return 0;
	fail("the choice is stored, but nothing moves for now: %s", cause);
	free(cause);
	return -1;
}

static int enable(const struct names *modules, const struct rule *settings, struct list *list,
		  const struct request *request)
{
	struct names changed = { 0 };
	int error = store(modules, settings, list, &changed);

	if (!error) {
		if (!is_loaded("cifslab"))
			note("loading cifslab.ko will taint the kernel: O, as it is out of %s",
			     "tree, and E unless the kernel trusts the signing key");
		if (!needs_rule(settings) && !boot_runs_units())
			note("systemd is not installed, so have your boot scripts run '%s'",
			     "cifslab load --enabled");
		error = prepare_kernels(&changed, list, NULL, changed.count);
		if (acts_at_once(request))
			error |= needs_rule(settings) ? fail_with(detach(modules)) :
							attach_now(modules, list);
		error |= report(modules, settings, request);
	}
	names_free(&changed);
	return error;
}

int command_enable(int argc, char **argv)
{
	struct request request = parse_options(argc, argv, enable_options, enable_help);
	struct rule settings = {
		.level = request.all ? LEVEL_ALL : LEVEL_SAFE,
		.tables = request.tables, .in_order = request.in_order, .convert = request.convert,
	};
	struct names modules = { 0 };
	struct list list = { 0 };
	int error;

	if (request.safe && request.all)
		die_usage("give --safe or --all, not both");
	if (request.certificate && !request.key)
		die_usage("--certificate needs --key");
	if (optind == argc)
		die_usage("enable needs a module; see 'cifslab enable --help'");

	error = rules_lock("enable") ?: fail_with(list_read(&list));
	if (!error && request.key)
		error = fail_with(resolve_path(request.key, &settings.key) ?:
				  resolve_path(request.certificate ?: request.key,
					       &settings.certificate));
	error = error ?: check_modules(request.release, argv + optind, &settings, &modules);
	error |= modules.count ? enable(&modules, &settings, &list, &request) :
				 fail("nothing was changed");
	list_free(&list);
	names_free(&modules);
	rule_free(&settings);
	return error;
}

/* Add the module that @name stands for. An enabled or loaded one need not exist in any kernel. */
static int add_to_disable(const char *release, const char *name, const struct list *list,
			  struct names *modules)
{
	char *module = plain_module_name(name), *cause = NULL;
	struct kernel kernel = { 0 };

	if (!module ||
	    !(rule_exists(module) || names_have(&list->modules, module) || is_loaded(module))) {
		free(module);
		module = NULL;
		cause = kernel_open(&kernel, release) ?: kernel_resolve(&kernel, name, &module);
	}
	if (module)
		names_add(modules, module);
	else
		fail("'%s' is not enabled, and %s", name, cause);
	kernel_close(&kernel);
	free(cause);
	free(module);
	return module ? 0 : -1;
}

static struct names all_enabled(const struct list *list, bool with_running)
{
	struct names modules = rules_list(), running = { 0 };
	size_t i;

	if (with_running)
		running = attach_wanted();
	for (i = 0; i < list->modules.count; i++)
		names_add(&modules, list->modules.names[i]);
	for (i = 0; i < running.count; i++)
		names_add(&modules, running.names[i]);
	names_free(&running);
	return modules;
}

int command_disable(int argc, char **argv)
{
	struct request request = parse_options(argc, argv, disable_options, disable_help);
	struct names modules = { 0 }, changed = { 0 };
	int error = 0, damaged;
	struct list list;
	size_t i;

	if (request.everything ? optind < argc : optind == argc)
		die_usage("disable needs modules, or else --everything");
	if (rules_lock("disable"))
		return -1;
	/* In an emergency, neither a mistyped name nor a bad file may keep a module on cifslab. */
	damaged = fail_with(list_read(&list));
	if (request.everything)
		modules = all_enabled(&list, acts_at_once(&request));
	for (; optind < argc; optind++)
		error |= add_to_disable(request.release, argv[optind], &list, &modules);
	if (acts_at_once(&request))
		error |= fail_with(detach(&modules));

	for (i = 0; i < modules.count; i++)
		list_remove(&list, modules.names[i]);
	if (remove_rules(&modules, &changed) |
	    (damaged && !request.everything ? -1 : list_write(&list))) {
		error = -1;
	} else {
		error |= prepare_kernels(&changed, &list, NULL,
					 changed.count || request.everything);
		error |= report(&modules, NULL, &request);
	}
	list_free(&list);
	names_free(&changed);
	names_free(&modules);
	return error;
}

/* Whether the next boot can attach, whichever installed kernel it takes that has cifslab.ko. */
static bool every_boot_attaches(void)
{
	struct names kernels = kernels_list();
	size_t i, with = 0, without = 0;

	for (i = 0; i < kernels.count; i++) {
		struct kernel kernel;
		char *cause = kernel_open(&kernel, kernels.names[i]) ?:
			      kernel_check_cifslab(&kernel);

		if (!cause)
			++*(can_attach(&kernel) ? &with : &without);
		kernel_close(&kernel);
		free(cause);
	}
	names_free(&kernels);
	return with && !without && boot_runs_units();
}

/* Write the rules of @ruled anew, or put their modules on @list and add them to @migrated. */
static int renew_rules(const struct names *ruled, struct list *list, struct names *migrated)
{
	bool may_migrate = ruled->count && every_boot_attaches();
	struct rule rule;
	int error = 0;
	size_t i;

	for (i = 0; i < ruled->count; i++) {
		if (fail_with(rule_read(&rule, ruled->names[i]))) {
			error = -1;
		} else if (may_migrate && !needs_rule(&rule)) {
			note("%s no longer needs converting; cifslab.ko will attach to it",
			     rule.module);
			list_set(list, &rule);
			names_add(migrated, rule.module);
		} else {
			error |= rule_write(&rule);
		}
		rule_free(&rule);
	}
	return error;
}

int command_refresh(int argc, char **argv)
{
	struct request request = parse_options(argc, argv, refresh_options, refresh_help);
	struct names ruled, migrated = { 0 };
	struct list list = { 0 };
	int error;

	if (optind < argc)
		die_usage("refresh takes no argument; see 'cifslab refresh --help'");
	if (rules_lock("refresh") || fail_with(list_read(&list))) {
		list_free(&list);
		return -1;
	}
	ruled = rules_list();
	error = hooks_write(ruled.count, list.modules.count);
	error |= renew_rules(&ruled, &list, &migrated);
	if (migrated.count)
		error |= hooks_write(false, true) ?: list_write(&list) ?:
			 remove_rules(&migrated, &ruled);
	/* The images of all kernels hold the rules that have gone. */
	error |= prepare_kernels(&ruled, &list, migrated.count ? NULL : request.release,
				 !request.no_initramfs && ruled.count);
	/* A module that loads before the next boot must not fall back to stock. */
	if (migrated.count && !is_in_chroot())
		free(attach_listed(&list));
	list_free(&list);
	names_free(&migrated);
	names_free(&ruled);
	return error;
}
