// SPDX-License-Identifier: GPL-2.0
/*
 * Makes a copy of a module in which imports have their new names and versions,
 * and which depends on cifslab and names its level.
 *
 * Code and relocations stay byte for byte where they were. What grows (names,
 * .modinfo and the section table) moves to the end of the file.
 */
#include <stddef.h>

#include <linux/align.h>

#include "convert/module.h"

/* An entry of __versions, the kernel's struct modversion_info. */
#define VERSION_BYTES		64
#define VERSION_NAME_OFFSET	8
#define VERSION_NAME_BYTES	(VERSION_BYTES - VERSION_NAME_OFFSET)

struct bytes {
	char *data;
	size_t size;
};

struct copy {
	const struct module *module;
	struct bytes file;
	size_t note_name;		/* LEVEL_NOTE_SECTION's offset among the section names */
};

/* Append @size bytes from @data, or zeros if that is NULL. Return the offset where they begin. */
static size_t add_bytes(struct bytes *bytes, const void *data, size_t size)
{
	size_t offset = bytes->size;

	bytes->size += size;
	bytes->data = xrealloc(bytes->data, bytes->size);
	if (data)
		memcpy(bytes->data + offset, data, size);
	else
		memset(bytes->data + offset, 0, size);
	return offset;
}

static size_t add_string(struct bytes *bytes, const char *text)
{
	return add_bytes(bytes, text, strlen(text) + 1);
}

/* Write @value, an ELF @type of @size bytes, at @offset in the module's byte order. */
static void store(struct copy *copy, u64 offset, const void *value, Elf_Type type, size_t size)
{
	Elf_Data from = {
		.d_buf = (void *)value, .d_type = type, .d_size = size, .d_version = EV_CURRENT
	};
	Elf_Data to = from;
	Elf64_Shdr largest;

	to.d_buf = &largest;
	elf64_xlatetof(&to, &from, copy->module->header.e_ident[EI_DATA]);
	memcpy(copy->file.data + offset, &largest, size);
}

/* Append @size bytes to the file, aligned for any section. Return their offset. */
static size_t add_aligned(struct copy *copy, const void *data, size_t size)
{
	add_bytes(&copy->file, NULL, ALIGN(copy->file.size, VERSION_BYTES) - copy->file.size);
	return add_bytes(&copy->file, data, size);
}

/* Give the section in @role the new @contents, and free them. */
static void replace_section(struct copy *copy, enum section_role role, struct bytes *contents)
{
	const struct section *section = &copy->module->sections[role];
	GElf_Shdr header = section->header;

	memset(copy->file.data + header.sh_offset, 0, header.sh_size);
	header.sh_offset = add_aligned(copy, contents->data, contents->size);
	header.sh_size = contents->size;
	store(copy, copy->module->header.e_shoff + section->index * sizeof(header), &header,
	      ELF_T_SHDR, sizeof(header));
	free(contents->data);
}

/* Whether one table has the names of both symbols and sections, as in LLVM's output. */
static bool shares_names(const struct module *module)
{
	return module->sections[SECTION_NAMES].index == module->sections[STRINGS].index;
}

/* Append the symbol that dropin.h defines for CIFSLAB_DROPIN_IN_ORDER, and its name to @strings. */
static void add_order_mark(struct copy *copy, struct bytes *strings)
{
	const GElf_Shdr *old = &copy->module->sections[SYMBOLS].header;
	GElf_Sym mark = {
		.st_name = add_string(strings, "cifslab_in_order"), .st_shndx = SHN_ABS,
		.st_info = GELF_ST_INFO(STB_WEAK, STT_NOTYPE),
	};
	struct bytes symbols = { 0 };

	add_bytes(&symbols, copy->file.data + old->sh_offset, old->sh_size);
	add_bytes(&symbols, NULL, sizeof(mark));
	replace_section(copy, SYMBOLS, &symbols);
	store(copy, copy->file.size - sizeof(mark), &mark, ELF_T_SYM, sizeof(mark));
}

static void rename_symbols(struct copy *copy)
{
	const struct module *module = copy->module;
	const struct section *sections = module->sections;
	struct bytes strings = { 0 };
	size_t i;

	add_bytes(&strings, sections[STRINGS].bytes, sections[STRINGS].header.sh_size);
	for (i = 0; i < module->import_count; i++) {
		const struct import *import = &module->imports[i];
		GElf_Sym entry = import->entry;

		if (!import->new_name)
			continue;
		entry.st_name = add_string(&strings, import->new_name);
		store(copy, sections[SYMBOLS].header.sh_offset + import->symbol * sizeof(entry),
		      &entry, ELF_T_SYM, sizeof(entry));
	}
	if (module->in_order)
		add_order_mark(copy, &strings);
	if (shares_names(module))
		copy->note_name = add_string(&strings, LEVEL_NOTE_SECTION);
	replace_section(copy, STRINGS, &strings);
}

/* The import called @name, of at most @length bytes, if it is to be renamed; else NULL. */
static const struct import *find_renamed(const struct module *module, const char *name,
					 size_t length)
{
	size_t i;

	for (i = 0; i < module->import_count; i++)
		if (module->imports[i].new_name && !strncmp(module->imports[i].name, name, length))
			return &module->imports[i];
	return NULL;
}

/* Return how many entries of __versions were changed. */
static size_t rename_versions(struct copy *copy)
{
	const struct section *versions = &copy->module->sections[VERSIONS];
	size_t changed = 0, at;

	for (at = 0; at + VERSION_BYTES <= versions->header.sh_size; at += VERSION_BYTES) {
		const char *name = versions->bytes + at + VERSION_NAME_OFFSET;
		const struct import *import = find_renamed(copy->module, name, VERSION_NAME_BYTES);
		u64 offset = versions->header.sh_offset + at, crc;

		if (!import || strlen(import->new_name) >= VERSION_NAME_BYTES)
			continue;
		crc = import->new_crc;
		store(copy, offset, &crc, ELF_T_XWORD, sizeof(crc));
		offset += VERSION_NAME_OFFSET;
		memset(copy->file.data + offset, 0, VERSION_NAME_BYTES);
		memcpy(copy->file.data + offset, import->new_name, strlen(import->new_name));
		changed++;
	}
	return changed;
}

/* The same for __version_ext_*: an array of CRCs, and their names one after another. */
static size_t rename_extended_versions(struct copy *copy)
{
	const struct section *crcs = &copy->module->sections[EXT_CRCS];
	const struct section *old = &copy->module->sections[EXT_NAMES];
	struct bytes names = { 0 };
	size_t changed = 0, at, i;

	for (at = 0, i = 0; at < old->header.sh_size; at += strlen(old->bytes + at) + 1, i++) {
		const char *name = old->bytes + at;
		const struct import *import = find_renamed(copy->module, name, strlen(name) + 1);

		add_string(&names, import ? import->new_name : name);
		if (!import || i >= crcs->header.sh_size / sizeof(u32))
			continue;
		store(copy, crcs->header.sh_offset + i * sizeof(u32), &import->new_crc, ELF_T_WORD,
		      sizeof(u32));
		changed++;
	}
	if (names.size)
		replace_section(copy, EXT_NAMES, &names);
	return changed;
}

/* Symbols point at the entries of .modinfo, so blank the old "depends=" and append the new. */
static void extend_modinfo(struct copy *copy)
{
	const struct section *old = &copy->module->sections[MODINFO];
	const char *others = module_info(copy->module, "depends");
	char *entry = xasprintf("depends=%s%scifslab", others ?: "", others && *others ? "," : "");
	struct bytes info = { 0 };

	add_bytes(&info, old->bytes, old->header.sh_size);
	if (others)
		memset(info.data + (others - old->bytes) - strlen("depends="), 0,
		       strlen("depends=") + strlen(others));
	add_string(&info, entry);
	add_bytes(&info, LEVEL_MARK "=", strlen(LEVEL_MARK "="));
	add_string(&info, dropin_level_name(copy->module->level));
	replace_section(copy, MODINFO, &info);
	free(entry);
}

/* Append @header to the section table. This moves the table, so no replace_section() may follow. */
static void add_section(struct copy *copy, const GElf_Shdr *header)
{
	const GElf_Ehdr *old = &copy->module->header;
	size_t old_bytes = old->e_shnum * sizeof(*header);
	u64 table = add_aligned(copy, NULL, old_bytes + sizeof(*header));
	u16 count = old->e_shnum + 1;

	memcpy(copy->file.data + table, copy->file.data + old->e_shoff, old_bytes);
	store(copy, table + old_bytes, header, ELF_T_SHDR, sizeof(*header));
	store(copy, offsetof(Elf64_Ehdr, e_shoff), &table, ELF_T_OFF, sizeof(table));
	store(copy, offsetof(Elf64_Ehdr, e_shnum), &count, ELF_T_HALF, sizeof(count));
}

static void add_level_note(struct copy *copy)
{
	const struct section *old = &copy->module->sections[SECTION_NAMES];
	struct level_note mark = {
		sizeof(mark.owner), sizeof(mark.level), LEVEL_NOTE_TYPE, LEVEL_MARK, ""
	};
	GElf_Shdr header = {
		.sh_type = SHT_NOTE, .sh_flags = SHF_ALLOC, .sh_size = sizeof(mark),
		.sh_addralign = sizeof(u32)
	};
	struct bytes names = { 0 };

	if (!shares_names(copy->module)) {
		add_bytes(&names, old->bytes, old->header.sh_size);
		copy->note_name = add_string(&names, LEVEL_NOTE_SECTION);
		replace_section(copy, SECTION_NAMES, &names);
	}
	snprintf(mark.level, sizeof(mark.level), "%s", dropin_level_name(copy->module->level));
	header.sh_name = copy->note_name;
	header.sh_offset = add_aligned(copy, &mark, sizeof(mark));
	store(copy, header.sh_offset, &mark, ELF_T_WORD, offsetof(struct level_note, owner));
	add_section(copy, &header);
}

/* Return the new file, of *@size bytes, to be freed; or NULL after saying why. */
u8 *module_rewrite(const struct module *module, size_t *size)
{
	struct copy copy = { .module = module };
	size_t renamed = 0, basic, extended, i;

	for (i = 0; i < module->import_count; i++)
		renamed += !!module->imports[i].new_name;
	add_bytes(&copy.file, module->image, module->size);
	rename_symbols(&copy);
	extend_modinfo(&copy);
	basic = rename_versions(&copy);
	extended = rename_extended_versions(&copy);
	add_level_note(&copy);

	/* A kernel that knows the extended form reads that one alone. */
	if (module_has_versions(module) &&
	    (module->sections[EXT_CRCS].header.sh_size ? extended : basic) < renamed) {
		fail("%s: its symbol versions are incomplete, or in a vendor's own form; %s",
		     module->path, "build it from source with the drop-in");
		free(copy.file.data);
		return NULL;
	}
	*size = copy.file.size;
	return (u8 *)copy.file.data;
}
