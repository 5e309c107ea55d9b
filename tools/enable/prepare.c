// SPDX-License-Identifier: GPL-2.0
/* Brings each installed kernel's signatures and initramfs in line with the rules and the list. */
#include <elf.h>

#include "enable/copy.h"
#include "enable/hooks.h"
#include "enable/initramfs.h"
#include "enable/prepare.h"

/*
 * "make install" leaves cifslab.ko unsigned, and then a kernel that demands signatures
 * refuses it.
 */
static int sign_cifslab(const struct kernel *kernel, const struct rule *rule)
{
	char *kind = kernel_module_info(kernel, "cifslab", "sig_id"), *cause = NULL;
	char *path = kernel_module_file(kernel, "cifslab");
	struct bytes image = { 0 }, signature = { 0 };
	int error = 0;

	if (!kind && path && !file_read(path, &image) && has_prefix(image.data, ELFMAG))
		cause = signature_make(kernel, rule, &image, &signature);
	if (signature.size) {
		note("signing %s", path);
		bytes_add(&image, signature.data, signature.size);
		error = file_replace(path, image.data, image.size, 0644);
	}
	free(signature.data);
	free(image.data);
	free(cause);
	free(path);
	free(kind);
	return error;
}

/* Store the signature of @module's copy for @kernel, or say why that kernel gets the stock one. */
static int prepare_module(const struct kernel *kernel, const char *module)
{
	struct copy copy = { 0 };
	struct rule rule;
	char *cause = rule_read(&rule, module) ?: rule_overridden(kernel, module) ?:
		      copy_make(&copy, kernel, &rule) ?: copy_check_signature(&copy);
	int error = 0;

	if (cause)
		note("Linux %s will load the stock %s: %s", kernel->release, module, cause);
	else if (copy.signature.size)
		error = signature_store(kernel, module, &copy.image, &copy.signature);
	if (!cause && !error && (rule.key || signatures_enforced()))
		error = sign_cifslab(kernel, &rule);
	copy_free(&copy);
	rule_free(&rule);
	free(cause);
	return error;
}

static int prepare_kernel(const char *release, const struct names *changed, const struct list *list)
{
	const struct rule signer = {
		.module = list->modules.count ? list->modules.names[0] : NULL,
		.key = list->key, .certificate = list->certificate,
	};
	struct kernel kernel;
	int error = fail_with(kernel_open(&kernel, release));
	size_t i;

	for (i = 0; !error && i < changed->count; i++)
		if (rule_exists(changed->names[i]))
			error = prepare_module(&kernel, changed->names[i]);
	if (!error && list->modules.count && (list->key || signatures_enforced()))
		error = sign_cifslab(&kernel, &signer);
	kernel_close(&kernel);
	return error;
}

/* Remove what neither a rule nor the list needs any more. */
int tidy_up(void)
{
	struct names ruled = rules_list();
	bool has_list = file_exists(LIST_PATH);
	int error = signatures_prune();

	if (!ruled.count)
		error |= file_remove(RULE_FOLDER "/" RULE_PREFIX);
	if (!has_list)
		rule_forget_fallback("cifslab");
	error |= hooks_prune(ruled.count, has_list);
	names_free(&ruled);
	return error;
}

/* Follow a change of the rules of @changed, in the kernel @only or, if that is NULL, in all. */
int prepare_kernels(const struct names *changed, const struct list *list, const char *only,
		    bool with_initramfs)
{
	struct names kernels = kernels_list();
	int error = tidy_up();
	size_t i;

	for (i = 0; i < kernels.count; i++) {
		if (only && strcmp(only, kernels.names[i]))
			continue;
		error |= prepare_kernel(kernels.names[i], changed, list);
		if (with_initramfs)
			error |= initramfs_update(kernels.names[i], changed);
	}
	names_free(&kernels);
	return error;
}
