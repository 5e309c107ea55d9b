// SPDX-License-Identifier: GPL-2.0
/* Loads cifslab.ko, writes its lists of modules, and reads how that went. */
#include <fcntl.h>
#include <unistd.h>

#include "enable/attach.h"

#define PARAMETER	CIFSLAB_FOLDER "/parameters/%s"

/* Whether the cifslab.ko that is installed for @kernel has the hooks. */
bool can_attach(const struct kernel *kernel)
{
	char *mark = kernel_module_info(kernel, "cifslab", "attaches");
	bool can = mark;

	free(mark);
	return can;
}

/* Load cifslab.ko as modprobe would, unless it is loaded. Return NULL or why it failed. */
char *load_cifslab(const struct kernel *kernel)
{
	struct kmod_module *module;
	char *cause = NULL;
	const char *given;
	int result = kmod_module_new_from_name(kernel->ruled, "cifslab", &module);

	if (result)
		return xasprintf("libkmod fails: %s", strerror(-result));
	result = kmod_module_probe_insert_module(module, KMOD_PROBE_APPLY_BLACKLIST, NULL, NULL,
						 NULL, NULL);
	given = kmod_module_get_options(module);
	if (result < 0)
		cause = xasprintf("cifslab.ko does not load%s%.200s: %s",
				  given ? " with the options " : "", given ?: "",
				  strerror(-result));
	else if (!is_loaded("cifslab"))
		cause = xstrdup("a blacklist or an install command keeps cifslab.ko from loading");
	kmod_module_unref(module);
	return cause;
}

static struct names read_parameter(const char *name)
{
	char *line = file_line(PARAMETER, name), *rest = line, *word;
	struct names names = { 0 };

	while ((word = strsep(&rest, ",")))
		if (*word)
			names_add(&names, word);
	free(line);
	return names;
}

/* The modules that the running cifslab.ko is to attach to. */
struct names attach_wanted(void)
{
	return read_parameter("modules");
}

/* Return what the file @name in the safe level's folder says, or NULL if it is empty. */
static char *obstacle(const char *name)
{
	char *line = file_line(CIFSLAB_FOLDER "/safe_level/%s", name);

	if (line && *line)
		return line;
	free(line);
	return NULL;
}

/* NULL, or why no object of any module can move in the running kernel. */
char *why_no_classes(void)
{
	return obstacle("why_no_classes");
}

/* Append to *@cause the direct trampoline that ftrace lists for @function. */
static void name_trampoline(char **cause, const char *function)
{
	char *start = xasprintf("\n%s (", function), *found;
	struct bytes text = { 0 };

	bytes_add(&text, "\n", 1);
	if (file_read("/sys/kernel/tracing/enabled_functions", &text))
		file_read("/sys/kernel/debug/tracing/enabled_functions", &text);
	found = strstr(text.data, start);
	found = found ? strstr(found, "direct-->") : NULL;
	if (found) {
		found += strlen("direct-->");
		text_append(cause, ": ", "%.*s", (int)strcspn(found, "\n"), found);
	}
	text_append(cause, "; ",
		    "remove it ('bpftool link' lists BPF's), and enable the module again");
	free(text.data);
	free(start);
}

/* Append to *@cause the live patches that replace @function. */
static void name_patches(char **cause, const char *function)
{
	char *pattern = xasprintf("/sys/kernel/livepatch/*/vmlinux/%s,*", function);
	struct names patches = glob_matches(pattern);
	size_t i;

	for (i = 0; i < patches.count; i++)
		text_append(cause, i ? ", " : ": ", "%s", patches.names[i]);
	names_free(&patches);
	free(pattern);
}

/* NULL, or why the hooks do not work. The kernel names a function, and this its other user. */
static char *why_no_hooks(void)
{
	char *cause = obstacle("why_no_hooks"), *enabled, *function;

	if (cause && strstr(cause, " has another direct trampoline")) {
		function = xasprintf("%.*s", (int)strcspn(cause, " "), cause);
		name_trampoline(&cause, function);
		free(function);
	} else if (cause && has_prefix(cause, "a live patch")) {
		function = xstrdup(strrchr(cause, ' ') + 1);
		name_patches(&cause, function);
		free(function);
	} else if (!cause) {
		enabled = file_line("/proc/sys/kernel/ftrace_enabled");
		if (enabled && !strcmp(enabled, "0"))
			cause = xstrdup("the sysctl kernel.ftrace_enabled is 0");
		free(enabled);
	}
	return cause;
}

/*
 * Add @more to the parameter @name, and take @less out, unless they are in @more.
 * Names that were put there by hand stay. Return NULL or why it failed.
 */
static char *change_parameter(const char *name, const struct names *less, const struct names *more)
{
	char *path = xasprintf(PARAMETER, name), *text = NULL, *cause = NULL;
	struct names names = read_parameter(name);
	size_t i;
	int file;

	for (i = 0; i < less->count; i++)
		names_remove(&names, less->names[i]);
	for (i = 0; i < more->count; i++)
		names_add(&names, more->names[i]);
	for (i = 0; i < names.count; i++)
		text_append(&text, ",", "%s", names.names[i]);
	text_append(&text, "", "\n");

	file = open(path, O_WRONLY | O_CLOEXEC);
	/* sysfs would cut a longer text off without a word. */
	if (strlen(text) >= (size_t)getpagesize()) {
		cause = xasprintf("the modules' names are too long for %s", path);
	} else if (file < 0 || write(file, text, strlen(text)) < 0) {
		int error = errno;

		cause = (file < 0 ? NULL : why_no_hooks()) ?:
			xasprintf("cannot write %s: %s", path, strerror(error));
	}
	if (file >= 0)
		close(file);
	names_free(&names);
	free(text);
	free(path);
	return cause;
}

static char *check_version(void)
{
	if (file_exists(PARAMETER, "modules"))
		return NULL;
	return xstrdup("the loaded cifslab.ko is an older one that cannot attach; reboot");
}

/*
 * Attach to the modules of @list, now and when they load. Return NULL or why not;
 * status reads it.
 */
char *attach_listed(const struct list *list)
{
	struct kernel kernel = { 0 };
	char *cause = switched_off();

	if (!cause && !is_loaded("cifslab"))
		cause = kernel_open(&kernel, NULL) ?: kernel_check_cifslab(&kernel) ?:
			load_cifslab(&kernel);
	kernel_close(&kernel);
	cause = cause ?: check_version() ?:
		change_parameter("tables", &list->modules, &list->tables) ?:
		change_parameter("in_order", &list->modules, &list->in_order) ?:
		change_parameter("modules", &list->modules, &list->modules);
	if (cause)
		rule_note_fallback("cifslab", cause);
	else
		rule_forget_fallback("cifslab");
	return cause;
}

/* Return NULL or why it failed. */
char *detach(const struct names *modules)
{
	const struct names none = { 0 };

	if (!file_exists(PARAMETER, "modules"))
		return NULL;
	return change_parameter("modules", modules, &none) ?:
	       change_parameter("tables", modules, &none) ?:
	       change_parameter("in_order", modules, &none);
}

bool is_attached(const char *module)
{
	char *state = file_line(CIFSLAB_FOLDER "/clients/%s/state", module);
	char *cause = why_no_hooks();
	bool attached = state && !strcmp(state, "attached") && !cause;

	free(cause);
	free(state);
	return attached;
}

/* NULL if @module is attached, or would be if it loaded now; else why not. */
char *why_not_attached(const char *module)
{
	struct names listed = attach_wanted();
	bool is_listed = names_have(&listed, module);
	char *cause;

	names_free(&listed);
	if (is_attached(module))
		return NULL;
	cause = switched_off();
	if (!cause && !is_loaded("cifslab"))
		cause = rule_last_fallback("cifslab") ?:
			xstrdup("cifslab.ko is not loaded; 'cifslab load --enabled' does that");
	cause = cause ?: check_version() ?: why_no_hooks();
	if (!cause && !is_listed)
		cause = rule_last_fallback("cifslab") ?:
			xstrdup("cifslab.ko has not been told; 'cifslab load --enabled' does that");
	if (!cause && is_loaded(module) && !is_on_cifslab(module))
		cause = xstrdup("cifslab.ko could not attach to it; the kernel's log says why");
	return cause;
}
