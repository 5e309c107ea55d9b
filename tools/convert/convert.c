// SPDX-License-Identifier: GPL-2.0
/* Decides whether a built module can move to the drop-in, and which imports get which names. */
#include <ctype.h>

#include "convert/convert.h"

/* A line of dropin.h: @name becomes @new_name, or a call to it does not compile. */
static const struct rule {
	enum dropin_level level;
	const char *name;
	const char *new_name;
	const char *refusal;
	bool for_some_kernels;		/* it applies if cifslab.ko exports @new_name */
} rules[] = {
#include "dropin-rules.inc"
};

/* The licences that the kernel lets use EXPORT_SYMBOL_GPL(). */
static bool is_gpl_compatible(const char *licence)
{
	static const char * const licences[] = {
		"GPL", "GPL v2", "GPL and additional rights", "Dual BSD/GPL", "Dual MIT/GPL",
		"Dual MPL/GPL",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(licences); i++)
		if (!strcmp(licence, licences[i]))
			return true;
	return false;
}

static bool is_too_old(const struct module *module)
{
	unsigned int major, minor;

	return sscanf(module_info(module, "vermagic"), "%4u.%4u", &major, &minor) == 2 &&
	       (major < 6 || (major == 6 && minor < 1));
}

/* The level that @module was converted to, or -1. */
int converted_level(const struct module *module)
{
	return dropin_level_parse(module_info(module, LEVEL_MARK) ?: "");
}

/* Return 0 if @module can be converted, or -1 after saying why not. */
int convert_check(const struct module *module, enum dropin_level level)
{
	const char *licence = module_info(module, "license"), *path = module->path;
	size_t i;

	if (!strcmp(module_info(module, "name"), "cifslab"))
		return fail("%s is cifslab itself", path);
	for (i = 0; i < module->import_count; i++)
		if (has_prefix(module->imports[i].name, "cifslab_"))
			return fail("%s is converted already, or built for cifslab: it calls %s()",
				    path, module->imports[i].name);
	if (module_info(module, "livepatch"))
		return fail("%s is a live patch: the kernel that it patches frees its objects, %s",
			    path, "and links some of its calls later");
	if (!licence || !is_gpl_compatible(licence))
		return fail("%s cannot link: cifslab is for GPL modules, and its licence is '%s'",
			    path, licence ?: "unspecified");
	if (is_too_old(module))
		return fail("%s is for a kernel before Linux 6.1, which cifslab needs", path);
	for (i = 0; i < ARRAY_SIZE(rules); i++)
		if (rules[i].level == level && rules[i].refusal &&
		    module_import(module, rules[i].name))
			return fail("%s calls %s(), which the drop-in refuses: %s", path,
				    rules[i].name, rules[i].refusal);
	return 0;
}

static int plan_import(struct import *import, enum dropin_level level, bool tables,
		       const struct symvers *symvers)
{
	const struct export *export;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rules); i++) {
		const struct rule *rule = &rules[i];

		if (rule->level != level || !rule->new_name || strcmp(rule->name, import->name) ||
		    (!tables && strstr(rule->new_name, "_tables_")))
			continue;
		export = symvers_find(symvers, rule->new_name);
		if (export) {
			import->new_name = rule->new_name;
			import->new_crc = export->crc;
			return 0;
		}
		/* cifslab 0.3.0 has no such name, and always moves tables. */
		if (!rule->for_some_kernels && !strstr(rule->new_name, "_tables_"))
			return fail("%s lacks %s; is it of an older cifslab, or another kernel?",
				    symvers->path, rule->new_name);
	}
	return 0;
}

static const char *machine_name(unsigned int machine)
{
	static const char * const names[] = {
		[EM_X86_64] = "x86-64", [EM_AARCH64] = "arm64", [EM_RISCV] = "RISC-V",
		[EM_PPC64] = "PowerPC", [EM_S390] = "s390", [EM_MIPS] = "MIPS",
	};

	return (machine < ARRAY_SIZE(names) ? names[machine] : NULL) ?: "another architecture";
}

/* A symbol's name cannot hold a release's punctuation, so @mangled has '_' for each such byte. */
static bool is_same_release(const char *release, const char *mangled)
{
	for (; *release; release++, mangled++)
		if (*mangled != (isalnum((u8)*release) ? *release : '_'))
			return false;
	return !*mangled;
}

/* Refuse a module of another kernel than @symvers is for. Those of older builds do not say. */
static int check_kernel(const struct module *module, const struct symvers *symvers)
{
	unsigned int machine;
	const char *mangled = symvers_kernel(symvers, &machine);
	char *release = module_release(module);
	int error = 0;

	if (mangled && machine != module->header.e_machine)
		error = fail("%s is for %s, but %s is for %s", module->path,
			     machine_name(module->header.e_machine), symvers->path,
			     machine_name(machine));
	else if (mangled && !is_same_release(release, mangled))
		error = fail("%s is for Linux %s, but %s is for another kernel (%s); %s",
			     module->path, release, symvers->path, mangled,
			     "build cifslab for the module's");
	free(release);
	return error;
}

/* Give @module's imports their new names and CRCs. Return how many have one, or -1. */
int convert_plan(struct module *module, enum dropin_level level, const struct symvers *symvers)
{
	int renamed = 0;
	size_t i;

	if (check_kernel(module, symvers))
		return -1;
	if (module_has_versions(module) != !!symvers->exports[0].crc)
		return fail("%s and %s are for different kernels: only one has symbol versions",
			    module->path, symvers->path);
	module->level = level;
	for (i = 0; i < module->import_count; i++) {
		if (plan_import(&module->imports[i], level, module->tables, symvers))
			return -1;
		renamed += !!module->imports[i].new_name;
	}
	return renamed;
}
