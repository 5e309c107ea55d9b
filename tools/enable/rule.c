// SPDX-License-Identifier: GPL-2.0
/* Reads, writes and removes the rules in modprobe.d, and the hooks that follow updates. */
#include <ctype.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "enable/files.h"
#include "enable/rule.h"

#define RULE_HEADER	"# cifslab-rule 1"
#define FALLBACK_PATH	"/run/cifslab-%s"
/* The kernel's MODULE_NAME_LEN, less the null byte. */
#define MAX_NAME	55

/* The files of templates/, as strings. */
#include "enable-templates.inc"

/* A hook is written only where its folder exists. */
static const struct hook {
	const char *folder, *name, *template;
} hooks[] = {
	{ STATE_FOLDER, "refresh", refresh_sh },
	{ STATE_FOLDER, "initramfs-load", initramfs_load_sh },
	/* The first sorts between "dkms" and "initramfs-tools", the second after other hooks. */
	{ "/etc/kernel/postinst.d", "dkms-cifslab", refresh_sh },
	{ "/etc/initramfs-tools/hooks", "zz-cifslab", initramfs_hook_sh },
};

bool names_have(const struct names *names, const char *name)
{
	size_t i;

	for (i = 0; i < names->count; i++)
		if (!strcmp(names->names[i], name))
			return true;
	return false;
}

void names_add(struct names *names, const char *name)
{
	if (!names_have(names, name))
		*append(names->names, names->count) = xstrdup(name);
}

void names_free(struct names *names)
{
	while (names->count)
		free(names->names[--names->count]);
	free(names->names);
	names->names = NULL;
}

/* @text with "_" for "-", to be freed; NULL if it could not stand in a path and a command. */
char *plain_module_name(const char *text)
{
	char *name;
	size_t i;

	for (i = 0; text[i]; i++)
		if (!isalnum((u8)text[i]) && !strchr("_-", text[i]))
			return NULL;
	if (!i || i > MAX_NAME)
		return NULL;
	name = xstrdup(text);
	while (i--)
		if (name[i] == '-')
			name[i] = '_';
	return name;
}

static char *rule_path(const char *module)
{
	return xasprintf(RULE_FOLDER "/" RULE_PREFIX "%s.conf", module);
}

/* The enabled modules, in alphabetical order. */
struct names rules_list(void)
{
	struct names modules = { 0 };
	glob_t found = { 0 };
	size_t i;

	glob(RULE_FOLDER "/" RULE_PREFIX "*.conf", 0, NULL, &found);
	for (i = 0; i < found.gl_pathc; i++) {
		char *text = found.gl_pathv[i] + strlen(RULE_FOLDER "/" RULE_PREFIX), *name;

		*strrchr(text, '.') = '\0';
		name = plain_module_name(text);
		if (name && !strcmp(name, text))
			names_add(&modules, name);
		free(name);
	}
	globfree(&found);
	return modules;
}

bool rule_exists(const char *module)
{
	return file_exists(RULE_FOLDER "/" RULE_PREFIX "%s.conf", module);
}

/* The value on @text's line "# @key: VALUE", to be freed; or NULL. */
static char *setting(const char *text, const char *key)
{
	char *start = xasprintf("\n# %s: ", key);
	const char *value = strstr(text, start);

	if (value)
		value += strlen(start);
	free(start);
	return value ? xasprintf("%.*s", (int)strcspn(value, "\n"), value) : NULL;
}

/* Return NULL or why it failed. Call rule_free() whatever the result. */
char *rule_read(struct rule *rule, const char *module)
{
	char *path = rule_path(module), *level = NULL, *cause = NULL;
	struct bytes text = { 0 };

	*rule = (struct rule) { .module = xstrdup(module), .level = LEVEL_SAFE };
	if (file_read(path, &text)) {
		cause = errno == ENOENT ? xasprintf("%s is not enabled", module) :
					  xasprintf("cannot read %s: %m", path);
	} else {
		level = setting(text.data, "level");
		rule->key = setting(text.data, "key");
		rule->certificate = setting(text.data, "certificate");
		if (!has_prefix(text.data, RULE_HEADER "\n") || !level ||
		    dropin_level_parse(level) < 0 || !rule->key != !rule->certificate)
			cause = xasprintf("%s is damaged, or of a newer cifslab; enable %s again",
					  path, module);
		else
			rule->level = dropin_level_parse(level);
	}
	free(text.data);
	free(level);
	free(path);
	return cause;
}

void rule_free(struct rule *rule)
{
	free(rule->module);
	free(rule->key);
	free(rule->certificate);
}

/* NULL, or why the program that @module's rule runs cannot work. It need not be this one. */
char *rule_check_tool(const char *module)
{
	char *path = rule_path(module), *tool = NULL, *cause = NULL;
	struct bytes text = { 0 };

	if (!file_read(path, &text))
		tool = setting(text.data, "tool");
	if (tool && access(tool, X_OK))
		cause = xasprintf("the rule cannot run %s: %m; 'cifslab refresh' mends that", tool);
	free(text.data);
	free(tool);
	free(path);
	return cause;
}

/* Why the rule last loaded the stock @module, to be freed; or NULL. Its first word is a version. */
char *rule_last_fallback(const char *module)
{
	char *line = file_line(FALLBACK_PATH, module);
	char *cause = line && has_prefix(line, "1 ") ? xstrdup(line + 2) : NULL;

	free(line);
	return cause;
}

void rule_forget_fallback(const char *module)
{
	char *path = xasprintf(FALLBACK_PATH, module);

	unlink(path);
	free(path);
}

/* The name of an installed maker of initramfs images for which there is no hook, or NULL. */
const char *foreign_initramfs_builder(void)
{
	static const char * const builders[] = { "dracut", "mkinitcpio", "booster" };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(builders); i++)
		if (file_exists("/usr/bin/%s", builders[i]) ||
		    file_exists("/usr/sbin/%s", builders[i]))
			return builders[i];
	return NULL;
}

/* Wait until no other command changes the rules. The lock ends with the process. */
int rules_lock(const char *command)
{
	int folder;

	if (geteuid())
		return fail("only root may change " RULE_FOLDER "; run 'sudo cifslab %s ...'",
			    command);
	umask(022);
	if (mkdir(RULE_FOLDER, 0755) && !file_exists(RULE_FOLDER))
		return fail("cannot make " RULE_FOLDER ": %m");
	folder = open(RULE_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	return folder < 0 || flock(folder, LOCK_EX) ? fail("cannot lock " RULE_FOLDER ": %m") : 0;
}

/* The rules will run @tool as root, so nobody else may be able to replace it. */
static int check_tool_path(const char *tool)
{
	char *copy = xstrdup(tool), *part;
	struct stat status;
	int error = 0;
	size_t i;

	for (i = 0; !error && tool[i]; i++)
		if (!isalnum((u8)tool[i]) && !strchr("/_-.+", tool[i]))
			error = fail("a rule cannot hold the path '%s'; run 'make install-tools'",
				     tool);
	for (part = copy; !error && part[1]; part = dirname(part))
		if (stat(part, &status) || status.st_uid ||
		    ((status.st_mode & 0002) && !(status.st_mode & S_ISVTX)))
			error = fail("modprobe would run %s as root, but others may change %s; %s",
				     tool, part, "run 'make install-tools', and use that copy");
	free(copy);
	return error;
}

/* Write @head and @template to @path, with @module and this program's path filled in. */
static int write_template(const char *path, mode_t mode, const char *head, const char *template,
			  const char *module)
{
	char *tool = realpath("/proc/self/exe", NULL);
	int error = tool ? check_tool_path(tool) : fail("cannot find this program in /proc: %m");
	struct bytes text = { 0 };

	bytes_add(&text, head, strlen(head));
	while (!error && *template) {
		const char *word = has_prefix(template, "@TOOL@") ? tool :
				   has_prefix(template, "@MODULE@") ? module : NULL;

		bytes_add(&text, word ?: template, word ? strlen(word) : 1);
		template = 1 + (word ? strchr(template + 1, '@') : template);
	}
	error = error ?: file_replace(path, text.data, text.size, mode);
	free(text.data);
	free(tool);
	return error;
}

int hooks_write(void)
{
	int error = 0;
	size_t i;

	if (mkdir(STATE_FOLDER, 0755) && !file_exists(STATE_FOLDER))
		return fail("cannot make " STATE_FOLDER ": %m");
	for (i = 0; !error && i < ARRAY_SIZE(hooks); i++) {
		char *path = xasprintf("%s/%s", hooks[i].folder, hooks[i].name);

		if (file_exists("%s", hooks[i].folder))
			error = write_template(path, 0755, "", hooks[i].template, NULL);
		free(path);
	}
	return error;
}

/* Call this when no rule and no signature is left. */
int hooks_remove(void)
{
	int error = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(hooks); i++) {
		char *path = xasprintf("%s/%s", hooks[i].folder, hooks[i].name);

		error |= file_remove(path);
		free(path);
	}
	/* This fails, and rightly, if the user keeps a key there. */
	rmdir(STATE_FOLDER);
	return error;
}

int rule_write(const struct rule *rule)
{
	char *head = xasprintf(RULE_HEADER "\n# level: %s\n", dropin_level_name(rule->level));
	char *path = rule_path(rule->module);
	int error;

	if (rule->key)
		text_append(&head, "", "# key: %s\n# certificate: %s\n", rule->key,
			    rule->certificate);
	/*
	 * kmod ignores the install line of a module that has soft dependencies. An empty softdep
	 * line hides them, and the rule loads them itself. It hides them from the maker of the
	 * initramfs too, and only the hook for initramfs-tools puts them back.
	 */
	if (!foreign_initramfs_builder())
		text_append(&head, "", "softdep %s pre:\n", rule->module);
	error = write_template(path, 0644, head, rule_conf, rule->module);
	free(path);
	free(head);
	return error;
}

int rule_remove(const char *module)
{
	char *path = rule_path(module);
	int error = file_remove(path);

	if (!error)
		rule_forget_fallback(module);
	free(path);
	return error;
}
