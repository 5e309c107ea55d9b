// SPDX-License-Identifier: GPL-2.0
/*
 * enable, disable and refresh: the commands that change the rules, and all that follows from them.
 *
 * Each may be killed at any point. A rule appears and goes in one step, the hooks are there
 * whenever a rule is, and the next run finishes the rest.
 */
#include <elf.h>

#include "commands.h"
#include "enable/copy.h"
#include "enable/initramfs.h"
#include "lib/options.h"
#include "lib/output.h"

static const char enable_help[] =
	"Usage: cifslab enable [OPTION...] MODULE...\n\n"
	"Have modprobe load these modules on cifslab from now on, and the stock ones whenever\n"
	"that fails. It loads and unloads nothing itself.\n\n"
	"  --safe              every object stays a SLUB object (the default)\n"
	"  --all               cifslab's own slabs; no other code may free the objects\n"
	"  --key FILE          sign with this private key (default: DKMS's)\n"
	"  --certificate FILE  the key's certificate (default: in the key's file)\n"
	"  --kernel RELEASE    look the modules up in this kernel (default: the running one)\n"
	"  --json              print JSON\n";

static const char disable_help[] =
	"Usage: cifslab disable [OPTION...] MODULE...\n"
	"       cifslab disable --everything\n\n"
	"Have modprobe load the stock modules again. It unloads nothing.\n\n"
	"  --everything        all enabled modules\n"
	"  --kernel RELEASE    look aliases up in this kernel (default: the running one)\n"
	"  --json              print JSON\n";

static const char refresh_help[] =
	"Usage: cifslab refresh [OPTION...]\n\n"
	"Renew the rules, signatures and initramfs images of the enabled modules. Updates of the\n"
	"kernel and of cifslab run this by themselves.\n\n"
	"  --kernel RELEASE    for this kernel alone\n"
	"  --no-initramfs      leave the images as they are\n";

static const struct option enable_options[] = {
	{ "safe", no_argument, NULL, 's' },
	{ "all", no_argument, NULL, 'a' },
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
	bool safe, all, everything, no_initramfs;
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

/* Say and free @cause. Return -1, or 0 if it is NULL. */
static int fail_with(char *cause)
{
	int error = cause ? fail("%s", cause) : 0;

	free(cause);
	return error;
}

/* "make install" leaves cifslab.ko unsigned, and then a signed copy would be of no use. */
static int sign_cifslab(const struct kernel *kernel, const struct rule *rule)
{
	char *kind = kernel_module_info(kernel, "cifslab", "sig_id"), *cause = NULL;
	char *path = kernel_module_file(kernel, "cifslab");
	struct bytes image = { 0 }, signature = { 0 };
	int error = 0;

	if (!kind && path && !file_read(path, &image) && has_prefix(image.data, ELFMAG))
		cause = signature_make(kernel, rule, &image, &signature);
	if (signature.size) {
		note("signing %s", path);
		bytes_add(&image, signature.data, signature.size);
		error = file_replace(path, image.data, image.size, 0644);
	}
	free(signature.data);
	free(image.data);
	free(cause);
	free(path);
	free(kind);
	return error;
}

/* Store the signature of @module's copy for @kernel, or say why that kernel gets the stock one. */
static int prepare_module(const struct kernel *kernel, const char *module)
{
	struct copy copy = { 0 };
	struct rule rule;
	char *cause = rule_read(&rule, module) ?: rule_overridden(kernel, module) ?:
		      copy_make(&copy, kernel, &rule) ?: copy_check_signature(&copy);
	int error = 0;

	if (cause)
		note("Linux %s will load the stock %s: %s", kernel->release, module, cause);
	else if (copy.signature.size)
		error = signature_store(kernel, module, &copy.image, &copy.signature);
	if (!cause && !error && (rule.key || signatures_enforced()))
		error = sign_cifslab(kernel, &rule);
	copy_free(&copy);
	rule_free(&rule);
	free(cause);
	return error;
}

static int prepare_kernel(const char *release, const struct names *changed, bool with_initramfs)
{
	struct kernel kernel;
	int error = fail_with(kernel_open(&kernel, release));
	size_t i;

	for (i = 0; !error && i < changed->count; i++)
		if (rule_exists(changed->names[i]))
			error = prepare_module(&kernel, changed->names[i]);
	kernel_close(&kernel);
	return error | (with_initramfs ? initramfs_update(release, changed) : 0);
}

/* Remove what no rule needs any more. */
static int tidy_up(void)
{
	struct names enabled = rules_list();
	int error = signatures_prune();

	if (!enabled.count)
		error |= hooks_remove() | file_remove(RULE_FOLDER "/" RULE_PREFIX);
	names_free(&enabled);
	return error;
}

/* Follow a change of these modules' rules, in the kernel @only or, if that is NULL, in all. */
static int follow_rules(const struct names *changed, const char *only, bool with_initramfs)
{
	struct names kernels = kernels_list();
	int error = tidy_up();
	size_t i;

	for (i = 0; i < kernels.count; i++)
		if (!only || !strcmp(only, kernels.names[i]))
			error |= prepare_kernel(kernels.names[i], changed, with_initramfs);
	names_free(&kernels);
	return error;
}

/* Tell of each module whether the loaded copy is the one that modprobe would load now. */
static int report(const struct names *modules, const struct rule *enabled,
		  enum output_format format)
{
	struct output out;
	size_t i;

	output_begin(&out, stdout, format, NULL);
	output_table(&out, "modules", "");
	for (i = 0; i < modules->count; i++) {
		const char *module = modules->names[i];
		char *folder = xasprintf("/sys/module/%s", module), *how = how_to_reload(module);
		int level = loaded_level(folder), wanted = enabled ? (int)enabled->level : -1;
		bool reload = is_loaded(module) && level != wanted;

		output_row(&out);
		output_text(&out, "name", NULL, module);
		output_flag(&out, "enabled", enabled);
		output_flag(&out, "needs_reload", reload);
		if (format == OUTPUT_TEXT && enabled)
			printf("%s is enabled at the level '%s'.\n", module,
			       dropin_level_name(wanted));
		else if (format == OUTPUT_TEXT)
			printf("%s is disabled.\n", module);
		if (format == OUTPUT_TEXT && reload && level < 0)
			printf("The loaded copy is still the stock one: %s.\n", how);
		else if (format == OUTPUT_TEXT && reload)
			printf("The loaded copy still runs on cifslab at the level '%s': %s.\n",
			       dropin_level_name(level), how);
		free(how);
		free(folder);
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

static char *check_softdeps(const struct kernel *kernel, const char *module)
{
	const char *builder = foreign_initramfs_builder();

	if (!builder || !kernel_has_softdeps(kernel->plain, module))
		return NULL;
	return xasprintf("%s has soft dependencies, which its rule would hide from %s", module,
			 builder);
}

/* Try all that a load of @rule's module does before it changes the kernel. */
static char *try_rule(const struct kernel *kernel, const struct rule *rule)
{
	struct bytes signature = { 0 };
	struct copy copy;
	char *cause = copy_make(&copy, kernel, rule) ?: check_softdeps(kernel, rule->module);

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
	free(unreadable);
}

/* Add the modules that @names stand for to @modules. Return 0 only if all can be enabled. */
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

		error |= fail_with(kernel_resolve(&kernel, *names, &module));
		if (module && !names_have(modules, module)) {
			make_rule(&rule, module, settings);
			error |= fail_with(try_rule(&kernel, &rule));
			names_add(modules, module);
			rule_free(&rule);
		}
		free(module);
	}
	kernel_close(&kernel);
	return fail_with(cause) ?: error;
}

static int write_rules(const struct names *modules, const struct rule *settings)
{
	int error = hooks_write();
	struct rule rule;
	size_t i;

	for (i = 0; !error && i < modules->count; i++) {
		make_rule(&rule, modules->names[i], settings);
		error = rule_write(&rule);
		rule_free(&rule);
	}
	if (error)
		tidy_up();
	return error;
}

int command_enable(int argc, char **argv)
{
	struct request request = parse_options(argc, argv, enable_options, enable_help);
	struct rule settings = { .level = request.all ? LEVEL_ALL : LEVEL_SAFE };
	struct names modules = { 0 };
	int error;

	if (request.safe && request.all)
		die_usage("give --safe or --all, not both");
	if (request.certificate && !request.key)
		die_usage("--certificate needs --key");
	if (optind == argc)
		die_usage("enable needs a module; see 'cifslab enable --help'");

	error = rules_lock("enable");
	if (!error && request.key)
		error = fail_with(resolve_path(request.key, &settings.key) ?:
				  resolve_path(request.certificate ?: request.key,
					       &settings.certificate));
	error = error ?: check_modules(request.release, argv + optind, &settings, &modules);
	if (error) {
		fail("nothing was changed");
	} else {
		note("loading an enabled module will taint the kernel: O, as cifslab.ko is %s",
		     "out of tree, and E unless the kernel trusts the signing key");
		error = write_rules(&modules, &settings);
	}
	if (!error) {
		error = follow_rules(&modules, NULL, true);
		error |= report(&modules, &settings, request.format);
	}
	names_free(&modules);
	rule_free(&settings);
	return error;
}

/* Add the module that @name stands for. An enabled one need not exist in any kernel. */
static int add_to_disable(const char *release, const char *name, struct names *modules)
{
	char *module = plain_module_name(name), *cause = NULL;
	struct kernel kernel = { 0 };

	if (!module || !rule_exists(module)) {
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

int command_disable(int argc, char **argv)
{
	struct request request = parse_options(argc, argv, disable_options, disable_help);
	struct names modules = { 0 };
	int error, unknown = 0;
	size_t i;

	if (request.everything ? optind < argc : optind == argc)
		die_usage("disable needs modules, or else --everything");
	if (rules_lock("disable"))
		return -1;
	if (request.everything)
		modules = rules_list();
	/* In an emergency one mistyped name must not keep the others enabled. */
	for (; optind < argc; optind++)
		unknown |= add_to_disable(request.release, argv[optind], &modules);
	for (i = 0, error = 0; i < modules.count; i++)
		error |= rule_remove(modules.names[i]);
	if (!error) {
		error = follow_rules(&modules, NULL, true);
		error |= report(&modules, NULL, request.format);
	}
	names_free(&modules);
	return error | unknown;
}

int command_refresh(int argc, char **argv)
{
	struct request request = parse_options(argc, argv, refresh_options, refresh_help);
	struct names modules;
	struct rule rule;
	int error;
	size_t i;

	if (optind < argc)
		die_usage("refresh takes no argument; see 'cifslab refresh --help'");
	if (rules_lock("refresh"))
		return -1;
	modules = rules_list();
	error = modules.count ? hooks_write() : 0;
	for (i = 0; i < modules.count; i++) {
		error |= fail_with(rule_read(&rule, modules.names[i])) ?: rule_write(&rule);
		rule_free(&rule);
	}
	error |= follow_rules(&modules, request.release, !request.no_initramfs);
	names_free(&modules);
	return error;
}
