// SPDX-License-Identifier: GPL-2.0
/* Has initramfs-tools make an image again, if it holds a module whose rule or copy is new. */
#include <fcntl.h>
#include <unistd.h>

#include "enable/files.h"
#include "enable/initramfs.h"
#include "lib/process.h"

#define UPDATE_PROGRAM	"/usr/sbin/update-initramfs"

/* Whether the image's file @path is out of date. A rule that a killed command has left is too. */
static bool is_outdated(char *path, const struct names *changed)
{
	char *file = basename(path), *module;
	bool is_rule = has_prefix(file, RULE_PREFIX), outdated;

	if (!is_rule && !strstr(file, ".ko"))
		return false;
	*strchrnul(file, '.') = '\0';
	module = plain_module_name(is_rule ? file + strlen(RULE_PREFIX) : file);
	outdated = module && (rule_exists(module) ? names_have(changed, module) : is_rule);
	free(module);
	return outdated;
}

/* Return 1 if @image must be made again, 0 if not, or -1 after saying why. */
static int needs_update(const char *image, const struct names *changed)
{
	struct command_line command = { 0 };
	bool outdated = false;
	char *line = NULL;
	size_t room = 0;
	FILE *listing;
	int ends[2];
	pid_t child;

	if (pipe2(ends, O_CLOEXEC))
		return fail("cannot make a pipe: %m");
	command_add(&command, "/usr/bin/lsinitramfs");
	command_add(&command, "%s", image);
	child = command_start(&command, STDIN_FILENO, ends[1]);
	command_free(&command);
	close(ends[1]);
	listing = fdopen(ends[0], "r");
	while (listing && getline(&line, &room, listing) > 0)
		outdated |= is_outdated(line, changed);
	free(line);
	if (listing)
		fclose(listing);
	return process_wait(child) ? fail("lsinitramfs cannot list %s", image) : outdated;
}

/* Bring the initramfs of @release in line with the rules. Return 0, or -1 after saying why. */
int initramfs_update(const char *release, const struct names *changed)
{
	char *image = xasprintf("/boot/initrd.img-%s", release);
	struct command_line command = { 0 };
	int result = 0;

	if (file_exists(UPDATE_PROGRAM) && file_exists("/usr/bin/lsinitramfs") &&
	    file_exists("%s", image))
		result = needs_update(image, changed);
	if (result > 0) {
		command_add(&command, UPDATE_PROGRAM);
		command_add(&command, "-u");
		command_add(&command, "-k");
		command_add(&command, "%s", release);
		result = process_wait(command_start(&command, STDIN_FILENO, STDERR_FILENO));
		if (result)
			result = fail("%s is as it was; fix the cause above, and run this again",
				      image);
	}
	command_free(&command);
	free(image);
	return result;
}
