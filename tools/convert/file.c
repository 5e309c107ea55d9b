// SPDX-License-Identifier: GPL-2.0
/* Converts one file into another, for "cifslab convert" and for the commands that load modules. */
#include "convert/convert.h"
#include "lib/output.h"

static int write_image(const u8 *image, size_t size, const char *path)
{
	char *temporary;
	FILE *file = output_create(path, &temporary);
	int error;

	if (!file)
		return -1;
	error = fwrite(image, 1, size, file) < size ? fail("cannot write %s: %m", path) : 0;
	return output_commit(file, temporary, path, error);
}

static int plan(struct module *module, const struct conversion *conversion)
{
	char *release = module_release(module);
	struct symvers symvers;
	int renamed;

	module->tables = conversion->tables;
	module->in_order = conversion->in_order;
	renamed = symvers_read(&symvers, conversion->symvers, release) ?:
		  convert_plan(module, conversion->level, &symvers);
	symvers_free(&symvers);
	free(release);
	return renamed;
}

/*
 * Read @conversion's input into @module, and write its output. Return 0, or
 * CONVERT_NEEDLESS or -1 after saying why. Call module_free() whatever the result.
 */
int convert_module(struct module *module, const struct conversion *conversion)
{
	int renamed = module_read(module, input_open(conversion->input)) ?:
		      convert_check(module, conversion->level) ?: plan(module, conversion);
	size_t size;
	u8 *image;
	int error;

	if (!renamed) {
		fail("%s calls nothing that the drop-in replaces, so it needs no converting",
		     module->path);
		return CONVERT_NEEDLESS;
	}
	image = renamed > 0 ? module_rewrite(module, &size) : NULL;
	if (!image)
		return -1;
	error = conversion->output ? write_image(image, size, conversion->output) : 0;
	free(image);
	return error;
}

/* The first message in @text, without the program's name. Free it. */
static char *first_message(const char *text)
{
	if (has_prefix(text, "cifslab: "))
		text += strlen("cifslab: ");
	return xasprintf("%.*s", (int)strcspn(text, "\n"), text);
}

/* Like convert_module(), but keep the messages in @conversion's cause and warnings. */
int convert_file(struct conversion *conversion)
{
	FILE *real_stderr = stderr, *messages;
	struct module module;
	char *text = NULL;
	size_t length;
	int result;

	conversion->warnings = NULL;
	messages = open_memstream(&text, &length);
	if (!messages) {
		conversion->cause = xstrdup("out of memory");
		return -1;
	}
	stderr = messages;
	result = convert_module(&module, conversion);
	if (!result)
		convert_warn(&module);
	stderr = real_stderr;
	fclose(messages);
	module_free(&module);

	conversion->cause = result ? first_message(text ?: "out of memory") : NULL;
	if (!result && text && *text)
		conversion->warnings = text;
	else
		free(text);
	return result;
}
