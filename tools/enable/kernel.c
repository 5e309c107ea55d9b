// SPDX-License-Identifier: GPL-2.0
/* Asks libkmod about an installed kernel's modules, and sysfs about the running kernel. */
#include <sys/stat.h>
#include <sys/utsname.h>

#include "enable/files.h"
#include "enable/kernel.h"
#include "enable/rule.h"

/* What @pattern's first "*" matches, which is a whole part of the path. */
struct names glob_matches(const char *pattern)
{
	size_t start = strcspn(pattern, "*"), i;
	struct names names = { 0 };
	glob_t found = { 0 };

	glob(pattern, 0, NULL, &found);
	for (i = 0; i < found.gl_pathc; i++) {
		*strchrnul(found.gl_pathv[i] + start, '/') = '\0';
		names_add(&names, found.gl_pathv[i] + start);
	}
	globfree(&found);
	return names;
}

/* The releases of the installed kernels. */
struct names kernels_list(void)
{
	return glob_matches("/lib/modules/*/modules.dep.bin");
}

/* A context that has read the same files as the fall-back in templates/rule.conf gives modprobe. */
static struct kmod_ctx *open_without_rules(const char *folder)
{
	char patterns[] = MODPROBE_FILES, *rest;
	struct kmod_ctx *context;
	glob_t found = { 0 };
	const char **files;
	size_t count = 0, i;

	for (rest = patterns; rest;)
		glob(strsep(&rest, " "), found.gl_pathc ? GLOB_APPEND : 0, NULL, &found);
	files = xcalloc(found.gl_pathc + 1, sizeof(*files));
	for (i = 0; i < found.gl_pathc; i++)
		if (!strstr(found.gl_pathv[i], "/" RULE_PREFIX))
			files[count++] = found.gl_pathv[i];
	context = kmod_new(folder, files);
	free(files);
	globfree(&found);
	return context;
}

/* A NULL @release means the running one. Return NULL or why it failed; close it either way. */
char *kernel_open(struct kernel *kernel, const char *release)
{
	char *folder, *cause = NULL;
	struct utsname running;

	uname(&running);
	*kernel = (struct kernel) { .release = xstrdup(release ?: running.release) };
	kernel->is_running = !strcmp(kernel->release, running.release);
	folder = xasprintf("/lib/modules/%s", kernel->release);
	/* libkmod reads this. Its complaints about modprobe.d are modprobe's to print. */
	setenv("KMOD_LOG", "0", false);
	if (strchr(kernel->release, '/') || !file_exists("%s/modules.dep.bin", folder)) {
		cause = xasprintf("Linux %s is not installed: there is no %s/modules.dep.bin",
				  kernel->release, folder);
	} else {
		kernel->ruled = kmod_new(folder, NULL);
		kernel->plain = open_without_rules(folder);
		if (!kernel->ruled || !kernel->plain)
			cause = xstrdup("libkmod cannot read modprobe.d");
	}
	free(folder);
	return cause;
}

void kernel_close(struct kernel *kernel)
{
	kmod_unref(kernel->ruled);
	kmod_unref(kernel->plain);
	free(kernel->release);
}

/* Add the names in @list to @names, and free the list. */
static void take_names(struct kmod_list *list, struct names *names)
{
	struct kmod_list *entry;

	kmod_list_foreach(entry, list) {
		struct kmod_module *module = kmod_module_get_module(entry);

		names_add(names, kmod_module_get_name(module));
		kmod_module_unref(module);
	}
	kmod_module_unref_list(list);
}

static bool is_built_in(const struct kernel *kernel, const char *name)
{
	struct kmod_module *module;
	bool built_in;

	if (kmod_module_new_from_name(kernel->plain, name, &module))
		return false;
	built_in = kmod_module_get_initstate(module) == KMOD_MODULE_BUILTIN;
	kmod_module_unref(module);
	return built_in;
}

/* Set *@module to the one that modprobe would load for @name. Return NULL, or why there is none. */
char *kernel_resolve(const struct kernel *kernel, const char *name, char **module)
{
	char *cause = NULL, *file = NULL;
	struct kmod_list *list = NULL;
	struct names found = { 0 };
	size_t i;

	*module = NULL;
	kmod_module_new_from_lookup(kernel->plain, name, &list);
	take_names(list, &found);
	if (found.count == 1)
		file = kernel_module_file(kernel, found.names[0]);

	if (file) {
		*module = plain_module_name(found.names[0]);
		if (!*module)
			cause = xasprintf("a rule cannot hold the name '%s'", found.names[0]);
	} else if (found.count > 1) {
		cause = xasprintf("'%s' stands for several modules; name one of:", name);
		for (i = 0; i < found.count; i++)
			text_append(&cause, " ", "%s", found.names[i]);
	} else if (found.count && is_built_in(kernel, found.names[0])) {
		cause = xasprintf("%s is built into Linux %s, and only a module can be enabled",
				  found.names[0], kernel->release);
	} else {
		cause = xasprintf("Linux %s has no module '%s'%s", kernel->release, name,
				  strstr(name, ".ko") ? "; give its name, not a file" : "");
	}
	names_free(&found);
	free(file);
	return cause;
}

/* The file that depmod has listed for @name, to be freed; NULL if there is none, or it is gone. */
char *kernel_module_file(const struct kernel *kernel, const char *name)
{
	struct kmod_module *module;
	const char *path;
	char *file;

	if (kmod_module_new_from_name(kernel->plain, name, &module))
		return NULL;
	path = kmod_module_get_path(module);
	file = path && file_exists("%s", path) ? xstrdup(path) : NULL;
	kmod_module_unref(module);
	return file;
}

/* NULL, or why @kernel has no cifslab.ko to load. */
char *kernel_check_cifslab(const struct kernel *kernel)
{
	char *file = kernel_module_file(kernel, "cifslab");
	bool installed = file;

	free(file);
	return installed ? NULL : xasprintf("cifslab.ko is not installed for Linux %s; %s",
					    kernel->release, "see 'dkms status', or install it");
}

/* What "modinfo -F @key @name" prints first, to be freed; or NULL. */
char *kernel_module_info(const struct kernel *kernel, const char *name, const char *key)
{
	struct kmod_list *list = NULL, *entry;
	struct kmod_module *module;
	char *value = NULL;

	if (kmod_module_new_from_name(kernel->plain, name, &module))
		return NULL;
	kmod_module_get_info(module, &list);
	kmod_list_foreach(entry, list)
		if (!value && !strcmp(kmod_module_info_get_key(entry), key))
			value = xstrdup(kmod_module_info_get_value(entry));
	kmod_module_info_free_list(list);
	kmod_module_unref(module);
	return value;
}

/* The first install command for @name, to be freed; or NULL. */
char *kernel_install_command(struct kmod_ctx *context, const char *name)
{
	struct kmod_module *module;
	const char *command;
	char *copy;

	if (kmod_module_new_from_name(context, name, &module))
		return NULL;
	command = kmod_module_get_install_commands(module);
	copy = command ? xstrdup(command) : NULL;
	kmod_module_unref(module);
	return copy;
}

/* Add the modules that modprobe would load before @name to @pre, and those after it to @post. */
void kernel_softdeps(struct kmod_ctx *context, const char *name, struct names *pre,
		     struct names *post)
{
	struct kmod_list *before = NULL, *after = NULL;
	struct kmod_module *module;

	if (kmod_module_new_from_name(context, name, &module))
		return;
	kmod_module_get_softdeps(module, &before, &after);
	take_names(before, pre);
	take_names(after, post);
	kmod_module_unref(module);
}

bool kernel_has_softdeps(struct kmod_ctx *context, const char *name)
{
	struct names all = { 0 };
	bool any;

	kernel_softdeps(context, name, &all, &all);
	any = all.count;
	names_free(&all);
	return any;
}

/* NULL, or why nothing is to be converted in this boot. */
char *switched_off(void)
{
	char *line = file_line("/proc/cmdline"), *rest = line, *word, *cause = NULL;

	if (!line)
		return xasprintf("cannot read /proc/cmdline: %m");
	while (!cause && (word = strsep(&rest, " \t")))
		if (!strcmp(word, "cifslab=off"))
			cause = xstrdup("the kernel's command line has cifslab=off");
	free(line);
	return cause;
}

/* Whether this process has another root than the machine's init, or cannot tell. */
bool is_in_chroot(void)
{
	struct stat ours, inits;

	return stat("/", &ours) || stat("/proc/1/root", &inits) || ours.st_dev != inits.st_dev ||
	       ours.st_ino != inits.st_ino;
}

bool signatures_enforced(void)
{
	char *enforce = file_line("/sys/module/module/parameters/sig_enforce");
	char *lockdown = file_line("/sys/kernel/security/lockdown");
	bool enforced = (enforce && *enforce == 'Y') || (lockdown && !strstr(lockdown, "[none]"));

	free(lockdown);
	free(enforce);
	return enforced;
}

bool is_loaded(const char *module)
{
	return file_exists("/sys/module/%s/initstate", module);
}

bool is_on_cifslab(const char *module)
{
	return file_exists("/sys/module/cifslab/holders/%s", module);
}

/* Advice for the loaded @module, to be freed. */
char *how_to_reload(const char *module)
{
	char *pattern = xasprintf("/sys/module/%s/holders/*", module), *list = NULL, *text;
	struct names holders = glob_matches(pattern);
	size_t i;

	for (i = 0; i < holders.count; i++)
		text_append(&list, "", "%s ", holders.names[i]);
	text = xasprintf("reboot, or stop what uses it and run 'modprobe -r %s%s; modprobe %s%s%s'",
			 list ?: "", module, list ? "-a " : "", list ?: "", module);
	names_free(&holders);
	free(list);
	free(pattern);
	return text;
}
