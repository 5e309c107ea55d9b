// SPDX-License-Identifier: GPL-2.0
/* Reads cifslab's Module.symvers, whose lines are "CRC SYMBOL MODULE KIND [NAMESPACE]". */
#include <stdint.h>
#include <unistd.h>

#include "convert/symvers.h"
#include "lib/sheet.h"

/* Keep the lines about cifslab's own symbols. Call symvers_free() whatever the result. */
int symvers_parse(struct symvers *symvers, struct input *input)
{
	int result;
	u64 crc;

	*symvers = (struct symvers) { .path = xstrdup(input->name) };
	while ((result = sheet_line(input)) > 0) {
		if (input_is_remark(input))
			continue;
		if (strncasecmp(input->words[0], "0x", 2) ||
		    !parse_number(input->words[0], 16, &crc) || crc > UINT32_MAX ||
		    input->word_count < 4)
			return input_fail(input, "this is no line of a Module.symvers%s",
					  input_cut_hint(input));
		if (has_prefix(input->words[1], "cifslab_"))
			*append(symvers->exports, symvers->count) =
				(struct export) { xstrdup(input->words[1]), crc };
	}
	if (!result && !symvers->count)
		return fail("%s has no symbol of cifslab; give the one built with cifslab.ko",
			    input->name);
	return result;
}

/* Read @path, or if that is NULL the file that is installed for the kernel @release. */
int symvers_read(struct symvers *symvers, const char *path, const char *release)
{
	char *installed = xasprintf("/lib/modules/%s/cifslab/Module.symvers", release);
	struct input *input = NULL;
	int error;

	memset(symvers, 0, sizeof(*symvers));
	if (!path && access(installed, F_OK))
		fail("cifslab is not installed for Linux %s (no %s); install it, or give --symvers",
		     release, installed);
	else
		input = input_open(path ?: installed);
	error = input ? symvers_parse(symvers, input) : -1;
	input_close(input);
	free(installed);
	return error;
}

const struct export *symvers_find(const struct symvers *symvers, const char *name)
{
	size_t i;

	for (i = 0; i < symvers->count; i++)
		if (!strcmp(symvers->exports[i].name, name))
			return &symvers->exports[i];
	return NULL;
}

/*
 * cifslab.ko names its kernel in an export, so that any copy of its Module.symvers does.
 * Return that release with '_' for punctuation and set the ELF *@machine, or return NULL.
 */
const char *symvers_kernel(const struct symvers *symvers, unsigned int *machine)
{
	int length = 0;
	size_t i;

	for (i = 0; i < symvers->count; i++)
		if (sscanf(symvers->exports[i].name, "cifslab_built_for_elf%5u_linux_%n", machine,
			   &length) == 1 && length)
			return symvers->exports[i].name + length;
	return NULL;
}

void symvers_free(struct symvers *symvers)
{
	while (symvers->count)
		free(symvers->exports[--symvers->count].name);
	free(symvers->exports);
	free(symvers->path);
}
