/* SPDX-License-Identifier: GPL-2.0 */
/* A built kernel module in memory: its imports, its .modinfo and its symbol versions. */
#ifndef TOOLS_CONVERT_MODULE_H
#define TOOLS_CONVERT_MODULE_H

#include <gelf.h>

#include "convert/level.h"
#include "lib/input.h"

/*
 * The sections that converting reads and changes. Symbol versions stand in
 * __versions, in the pair __version_ext_* of Linux 6.14 and later, or in both.
 */
enum section_role {
	SECTION_NAMES, SYMBOLS, STRINGS, MODINFO, VERSIONS, EXT_CRCS, EXT_NAMES, SECTION_ROLES
};

struct section {
	size_t index;			/* 0 if the module has none */
	GElf_Shdr header;
	const char *bytes;		/* in the image */
};

struct import {
	const char *name;
	size_t symbol;			/* its index */
	GElf_Sym entry;
	const char *new_name;		/* NULL unless it is to be renamed */
	u32 new_crc;
};

struct module {
	char *path;
	u8 *image;			/* unpacked */
	size_t size;			/* without the signature */
	size_t file_size;		/* with it */
	Elf *elf;
	GElf_Ehdr header;
	struct section sections[SECTION_ROLES];
	struct import *imports;
	size_t import_count;
	enum dropin_level level;	/* that the imports' new names are of */
	bool tables;			/* set before convert_plan(): its large tables move too */
	bool in_order;			/* its objects are to go out at rising addresses */
};

int module_read(struct module *module, struct input *input);
void module_free(struct module *module);
const char *module_info(const struct module *module, const char *key);
char *module_release(const struct module *module);
const char *module_import(const struct module *module, const char *pattern);
u8 *module_rewrite(const struct module *module, size_t *size);

static inline bool module_is_signed(const struct module *module)
{
	return module->size < module->file_size;
}

static inline bool module_has_versions(const struct module *module)
{
	return module->sections[VERSIONS].header.sh_size ||
	       module->sections[EXT_CRCS].header.sh_size;
}

#endif /* TOOLS_CONVERT_MODULE_H */
