// SPDX-License-Identifier: GPL-2.0
/*
 * Writes and removes the files by which a boot, a kernel update and initramfs-tools
 * run the tool.
 */
#include <ctype.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

#include "enable/hooks.h"
#include "enable/rule.h"

#define UNIT_FOLDER	"/etc/systemd/system"
#define UNIT		"cifslab.service"
#define WANTS_FOLDER	UNIT_FOLDER "/sysinit.target.wants"

/* The files of templates/, as strings. */
#include "enable-templates.inc"

/* A hook is written only where its folder exists. */
static const struct hook {
	const char *folder, *name, *template;
	mode_t mode;
	bool for_rules, for_list;
} hooks[] = {
	{ STATE_FOLDER, "refresh", refresh_sh, 0755, true, true },
	{ STATE_FOLDER, "initramfs-load", initramfs_load_sh, 0755, true, false },
	/* The first sorts between "dkms" and "initramfs-tools", the second after other hooks. */
	{ "/etc/kernel/postinst.d", "dkms-cifslab", refresh_sh, 0755, true, true },
	{ "/etc/initramfs-tools/hooks", "zz-cifslab", initramfs_hook_sh, 0755, true, false },
	{ UNIT_FOLDER, UNIT, boot_service, 0644, false, true },
};

/* The rules and the hooks will run @tool as root, so nobody else may be able to replace it. */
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
		    ((status.st_mode & 0022) &&
		     !(S_ISDIR(status.st_mode) && status.st_mode & S_ISVTX)))
			error = fail("%s would run as root, but others may change %s; %s",
				     tool, part, "run 'make install-tools', and use that copy");
	free(copy);
	return error;
}

/* Write @head and @template to @path, with the words between two '@' filled in. */
static int write_template(const char *path, mode_t mode, const char *head, const char *template,
			  const char *module)
{
	char *tool = realpath("/proc/self/exe", NULL);
	int error = tool ? check_tool_path(tool) : fail("cannot find this program in /proc: %m");
	struct bytes text = { 0 };

	bytes_add(&text, head, strlen(head));
	while (!error && *template) {
		const char *word = has_prefix(template, "@TOOL@") ? tool :
				   has_prefix(template, "@MODPROBE_FILES@") ? MODPROBE_FILES :
				   has_prefix(template, "@MODULE@") ? module : NULL;

		bytes_add(&text, word ?: template, word ? strlen(word) : 1);
		template = 1 + (word ? strchr(template + 1, '@') : template);
	}
	error = error ?: file_replace(path, text.data, text.size, mode);
	free(text.data);
	free(tool);
	return error;
}

int write_rule_template(const char *path, const char *head, const char *module)
{
	return write_template(path, 0644, head, rule_conf, module);
}

static bool is_needed(const struct hook *hook, bool for_rules, bool for_list)
{
	return (for_rules && hook->for_rules) || (for_list && hook->for_list);
}

static int make_folder(const char *path)
{
	return mkdir(path, 0755) && !file_exists("%s", path) ? fail("cannot make %s: %m", path) : 0;
}

/* Write the hooks that the rules need, or the list, or both. */
int hooks_write(bool for_rules, bool for_list)
{
	int error = for_rules || for_list ? make_folder(STATE_FOLDER) : 0;
	size_t i;

	for (i = 0; !error && i < ARRAY_SIZE(hooks); i++) {
		char *path = xasprintf("%s/%s", hooks[i].folder, hooks[i].name);

		if (is_needed(&hooks[i], for_rules, for_list) && file_exists("%s", hooks[i].folder))
			error = write_template(path, hooks[i].mode, "", hooks[i].template, NULL);
		free(path);
	}
	if (error || !for_list || !file_exists(UNIT_FOLDER))
		return error;
	if (make_folder(WANTS_FOLDER))
		return -1;
	if (symlink("../" UNIT, WANTS_FOLDER "/" UNIT) && errno != EEXIST)
		return fail("cannot make " WANTS_FOLDER "/" UNIT ": %m");
	return 0;
}

/*
 * Remove the hooks that neither the rules need nor the list. Call this after the
 * signatures' turn.
 */
int hooks_prune(bool for_rules, bool for_list)
{
	int error = for_list ? 0 : file_remove(WANTS_FOLDER "/" UNIT);
	size_t i;

	for (i = ARRAY_SIZE(hooks); i--;) {
		char *path = xasprintf("%s/%s", hooks[i].folder, hooks[i].name);

		if (!is_needed(&hooks[i], for_rules, for_list))
			error |= file_remove(path);
		free(path);
	}
	/* These fail, and rightly, while anything else is there. */
	rmdir(WANTS_FOLDER);
	rmdir(STATE_FOLDER);
	return error;
}

/* Whether systemd is installed. Some packages make its folder in /etc without it. */
bool boot_runs_units(void)
{
	return file_exists(UNIT_FOLDER) &&
	       (file_exists("/usr/lib/systemd/systemd") || file_exists("/lib/systemd/systemd"));
}

/*
 * NULL, or why the next boot will not attach to the listed modules. Without systemd
 * nobody knows.
 */
char *why_not_at_boot(void)
{
	if (!boot_runs_units() || file_exists(WANTS_FOLDER "/" UNIT))
		return NULL;
	return xstrdup(UNIT " is missing or disabled; 'cifslab refresh' brings it back");
}
