// SPDX-License-Identifier: GPL-2.0
/* Reads, writes and removes the rules in modprobe.d. */
#include <ctype.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "enable/files.h"
#include "enable/hooks.h"
#include "enable/rule.h"

#define RULE_HEADER	"# cifslab-rule 1"
#define FALLBACK_PATH	"/run/cifslab-%s"
/* The kernel's MODULE_NAME_LEN, less the null byte. */
#define MAX_NAME	55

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

void names_remove(struct names *names, const char *name)
{
	size_t i, kept = 0;

	for (i = 0; i < names->count; i++)
		if (strcmp(names->names[i], name))
			names->names[kept++] = names->names[i];
		else
			free(names->names[i]);
	names->count = kept;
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

/* The value of a setting that is "yes" or "no". Rules of cifslab 0.3.0 lack them all. */
static bool flag(const char *text, const char *key, bool if_missing)
{
	char *value = setting(text, key);
	bool is_set = value ? !strcmp(value, "yes") : if_missing;

	free(value);
	return is_set;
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
		rule->tables = flag(text.data, "tables", true);
		rule->in_order = flag(text.data, "in-order", false);
		rule->convert = flag(text.data, "convert", false);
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
		cause = xasprintf("the rule cannot run %s: %m; 'cifslab refresh' fixes that", tool);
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

/* Note for rule_last_fallback() why @module has not loaded. A read-only /run does not matter. */
void rule_note_fallback(const char *module, const char *cause)
{
	char *path = xasprintf(FALLBACK_PATH, module);
	FILE *file = fopen(path, "we");

	if (file) {
		fprintf(file, "1 %s\n", cause);
		fclose(file);
	}
	free(path);
}

void rule_forget_fallback(const char *module)
{
	char *path = xasprintf(FALLBACK_PATH, module);

	unlink(path);
	free(path);
}

/*
 * What makes initramfs images here other than initramfs-tools, for which there is a
 * hook; or NULL.
 */
const char *foreign_initramfs_builder(void)
{
	static const char * const builders[] = {
		"dracut", "mkinitcpio", "booster", "mktirfs", "mkinitfs", "make-initrd",
		"genkernel",
	};
	glob_t images = { 0 };
	bool has_images;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(builders); i++)
		if (file_exists("/usr/bin/%s", builders[i]) ||
		    file_exists("/usr/sbin/%s", builders[i]) ||
		    file_exists("/sbin/%s", builders[i]))
			return builders[i];
	has_images = !glob("/boot/{initr*,*/initr*,*/*/initr*}", GLOB_BRACE, NULL, &images);
	globfree(&images);
	return has_images && !file_exists("/usr/sbin/mkinitramfs") ? "an unknown program" : NULL;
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

int rule_write(const struct rule *rule)
{
	char *head = xasprintf(RULE_HEADER "\n# level: %s\n", dropin_level_name(rule->level));
	char *path = rule_path(rule->module);
	int error;

	if (rule->in_order)
		text_append(&head, "", "# in-order: yes\n");
	text_append(&head, "", "# tables: %s\n# convert: %s\n", rule->tables ? "yes" : "no",
		    rule->convert ? "yes" : "no");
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
	error = write_rule_template(path, head, rule->module);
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
