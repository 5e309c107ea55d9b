// SPDX-License-Identifier: GPL-2.0
/* Finds a module's file as modprobe would: by its name or an alias, through libkmod. */
#include <fnmatch.h>
#include <libkmod.h>
#include <sys/stat.h>
#include <unistd.h>

#include "convert/locate.h"
#include "lib/util.h"

/* A folder that happens to have a module's name, as in a source tree, is not meant. */
static bool is_file(const char *word)
{
	struct stat status;

	return !strcmp(word, "-") || !fnmatch("*.ko?(.*)", word, FNM_EXTMATCH) ||
	       (!stat(word, &status) && !S_ISDIR(status.st_mode));
}

/* The file of the one module in @found, which is what @name stands for in @folder. */
static char *only_path(struct kmod_list *found, const char *name, const char *folder)
{
	char *path = NULL, *names = NULL, *first = NULL;
	struct kmod_list *item;
	bool is_built_in = false;

	for (item = found; item; item = kmod_list_next(found, item)) {
		struct kmod_module *module = kmod_module_get_module(item);
		const char *file = kmod_module_get_path(module);

		if (!first) {
			first = xstrdup(kmod_module_get_name(module));
			path = file ? xstrdup(file) : NULL;
			is_built_in = !file &&
				      kmod_module_get_initstate(module) == KMOD_MODULE_BUILTIN;
		} else if (strcmp(first, kmod_module_get_name(module))) {
			text_append(&names, ", ", "%s", kmod_module_get_name(module));
		}
		kmod_module_unref(module);
	}
	if (names) {
		fail("%s stands for several modules; name one of %s, %s", name, first, names);
		free(path);
		path = NULL;
	} else if (is_built_in) {
		fail("%s is built into the kernel, and only a module can be converted", name);
	} else if (!path) {
		fail("'%s' is no file, and no module in %s", name, folder);
	}
	free(first);
	free(names);
	return path;
}

static char *look_up(struct kmod_ctx *kmod, const char *name)
{
	const char *folder = kmod_get_dirname(kmod);
	char *index = xasprintf("%s/modules.dep.bin", folder), *path = NULL;
	struct kmod_list *found = NULL;

	kmod_set_log_priority(kmod, 0);
	if (access(index, R_OK)) {
		fail("'%s' is no file, and no module can be looked up: %s: %m; %s", name, index,
		     "run depmod, or give --kernel");
	} else {
		kmod_module_new_from_lookup(kmod, name, &found);
		path = only_path(found, name, folder);
		kmod_module_unref_list(found);
	}
	free(index);
	return path;
}

/*
 * Return the file that @word names, to be freed, or NULL after saying why.
 * @kernel is a release, a folder like /lib/modules/RELEASE, or NULL for the running kernel.
 */
char *module_locate(const char *word, const char *kernel)
{
	struct kmod_ctx *kmod;
	char *folder, *path;

	/* A few aliases have a slash too, such as "devname:net/tun". */
	if (is_file(word) || strcspn(word, "/") < strcspn(word, ":"))
		return xstrdup(word);
	folder = kernel ? xasprintf("%s%s", strchr(kernel, '/') ? "" : "/lib/modules/", kernel) :
			  NULL;
	kmod = kmod_new(folder, NULL);
	free(folder);
	if (!kmod) {
		fail("cannot read the configuration of modprobe");
		return NULL;
	}
	path = look_up(kmod, word);
	kmod_unref(kmod);
	return path;
}
