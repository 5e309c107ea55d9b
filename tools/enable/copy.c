// SPDX-License-Identifier: GPL-2.0
/* Converts and signs the stock module in memory, and finds what would keep the result unloaded. */
#include <sys/mman.h>
#include <unistd.h>

#include "enable/copy.h"

/* The user's command may forbid the module, or load it in a way of its own. */
static char *check_install_command(const struct kernel *kernel, const char *module)
{
	char *command = kernel_install_command(kernel->plain, module), *cause = NULL;

	if (command)
		cause = xasprintf("modprobe.d has an install command of its own for %s: %.200s",
				  module, command);
	free(command);
	return cause;
}

/* The output is a file in memory, so that a full or read-only disk does not matter. */
static char *convert_in_memory(struct copy *copy, const struct kernel *kernel, const char *stock,
			       const struct rule *rule)
{
	int memory = memfd_create("cifslab", MFD_CLOEXEC);
	struct conversion conversion = {
		.input = stock, .level = rule->level, .tables = rule->tables,
		.in_order = rule->in_order,
	};
	char *output, *symvers;

	if (memory < 0)
		return xasprintf("cannot make a file in memory: %m");
	output = xasprintf("/proc/self/fd/%d", memory);
	symvers = xasprintf("/lib/modules/%s/cifslab/Module.symvers", kernel->release);
	conversion.output = output;
	conversion.symvers = symvers;
	if (!convert_file(&conversion) && file_read(output, &copy->image))
		conversion.cause = xasprintf("cannot read %s: %m", output);
	copy->warnings = conversion.warnings;
	close(memory);
	free(symvers);
	free(output);
	return conversion.cause;
}

static void sign_copy(struct copy *copy, const struct kernel *kernel, const struct rule *rule)
{
	char *kind = kernel_module_info(kernel, rule->module, "sig_id");

	/* A signature must not get the copy past a check that the stock file would fail. */
	if (!kind) {
		copy->why_unsigned = xasprintf("the stock %s has no signature", rule->module);
		return;
	}
	free(kind);
	copy->why_unsigned = signature_make(kernel, rule, &copy->image, &copy->signature);
	if (copy->why_unsigned &&
	    signature_fetch(kernel, rule->module, &copy->image, &copy->signature)) {
		free(copy->why_unsigned);
		copy->why_unsigned = NULL;
	}
}

/* Return NULL, or why @rule's module must stay stock. Call copy_free() whatever the result. */
char *copy_make(struct copy *copy, const struct kernel *kernel, const struct rule *rule)
{
	char *stock = kernel_module_file(kernel, rule->module), *cause;

	memset(copy, 0, sizeof(*copy));
	if (!stock)
		return xasprintf("Linux %s has no module '%s'", kernel->release, rule->module);
	cause = check_install_command(kernel, rule->module) ?: kernel_check_cifslab(kernel) ?:
		convert_in_memory(copy, kernel, stock, rule);
	if (!cause)
		sign_copy(copy, kernel, rule);
	free(stock);
	return cause;
}

/* NULL, or why the running kernel is sure to reject @copy. */
char *copy_check_signature(const struct copy *copy)
{
	if (!copy->why_unsigned || !signatures_enforced())
		return NULL;
	return xasprintf("the kernel demands a signature, but %s", copy->why_unsigned);
}

void copy_free(struct copy *copy)
{
	free(copy->image.data);
	free(copy->signature.data);
	free(copy->why_unsigned);
	free(copy->warnings);
}

/* NULL, or why modprobe would not run the rule of the enabled @module. */
char *rule_overridden(const struct kernel *kernel, const char *module)
{
	char *command = kernel_install_command(kernel->ruled, module);
	bool is_ours = command && strstr(command, RULE_PREFIX);

	free(command);
	if (!is_ours)
		return xasprintf("modprobe finds another install command for %s first, or none",
				 module);
	if (kernel_has_softdeps(kernel->ruled, module))
		return xasprintf("a softdep line for %s makes modprobe skip cifslab's rule",
				 module);
	return NULL;
}
