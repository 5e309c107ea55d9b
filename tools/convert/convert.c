// SPDX-License-Identifier: GPL-2.0
/* Decides whether a built module can move to the drop-in, and which imports get which names. */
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

static const struct hazard hazards[] = {
	{ "bitmap_free", "a bitmap", "bitmap_*alloc*" },
	{ "dma_fence_free", "a fence", "" },
	{ "dma_fence_release", "a fence that has no release() of its own", "" },
	{ "drm_atomic_helper_connector_destroy_state", "a connector's state",
	  "drm_atomic_helper_connector_duplicate_state" },
	{ "drm_atomic_helper_crtc_destroy_state", "a CRTC's state",
	  "drm_atomic_helper_crtc_duplicate_state" },
	{ "drm_atomic_helper_plane_destroy_state", "a plane's state",
	  "drm_atomic_helper_plane_duplicate_state" },
	{ "drm_gem_fb_destroy", "a framebuffer", "" },
	{ "kfree_strarray", "an array of strings", "kasprintf_strarray" },
	{ "pinctrl_utils_free_map", "a pin map", "pinctrl_utils_reserve_map" },
	{ "seq_release_private", "a seq_file's private data", "*seq_open_private" },
	{ "tty_port_put", "a port that has no destruct() of its own", "" },
	{ "usb_free_urb", "the buffer of an URB that has URB_FREE_BUFFER", "" },
	{ "video_device_release", "a video_device", "video_device_alloc" },
	{ NULL, NULL, NULL }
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
		    module_imports(module, rules[i].name))
			return fail("%s calls %s(), which the drop-in refuses: %s", path,
				    rules[i].name, rules[i].refusal);
	return 0;
}

static int plan_import(struct import *import, enum dropin_level level,
		       const struct symvers *symvers)
{
	const struct export *export;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rules); i++) {
		const struct rule *rule = &rules[i];

		if (rule->level != level || !rule->new_name || strcmp(rule->name, import->name))
			continue;
		export = symvers_find(symvers, rule->new_name);
		if (export) {
			import->new_name = rule->new_name;
			import->new_crc = export->crc;
			return 0;
		}
		if (!rule->for_some_kernels)
			return fail("%s lacks %s; is it of an older cifslab, or another kernel?",
				    symvers->path, rule->new_name);
	}
	return 0;
}

/* Give @module's imports their new names and CRCs. Return how many have one, or -1. */
int convert_plan(struct module *module, enum dropin_level level, const struct symvers *symvers)
{
	int renamed = 0;
	size_t i;

	if (module_has_versions(module) != !!symvers->exports[0].crc)
		return fail("%s and %s are for different kernels: only one has symbol versions",
			    module->path, symvers->path);
	module->level = level;
	for (i = 0; i < module->import_count; i++) {
		if (plan_import(&module->imports[i], level, symvers))
			return -1;
		renamed += !!module->imports[i].new_name;
	}
	return renamed;
}

/* After convert_plan(): whether @module will get any object from cifslab. */
bool convert_moves_objects(const struct module *module)
{
	static const char * const parts[] = { "cache_create", "malloc", "dup" };
	size_t i, j;

	for (i = 0; i < module->import_count; i++)
		for (j = 0; module->imports[i].new_name && j < ARRAY_SIZE(parts); j++)
			if (strstr(module->imports[i].name, parts[j]))
				return true;
	return false;
}

/* After convert_plan(): @module's hazard after @last, or its first if that is NULL; or NULL. */
const struct hazard *convert_next_hazard(const struct module *module, const struct hazard *last)
{
	const struct hazard *hazard;

	if (module->level == LEVEL_SAFE || !convert_moves_objects(module))
		return NULL;
	for (hazard = last ? last + 1 : hazards; hazard->import; hazard++)
		if (module_imports(module, hazard->import) &&
		    !(*hazard->unless && module_imports(module, hazard->unless)))
			return hazard;
	return NULL;
}

void convert_warn(const struct module *module)
{
	const struct hazard *hazard = NULL;

	while ((hazard = convert_next_hazard(module, hazard)))
		note("warning: %s calls %s(), by which the kernel frees %s. %s",
		     module_info(module, "name"), hazard->import, hazard->what,
		     "If the module allocated that, it will leak");
}
