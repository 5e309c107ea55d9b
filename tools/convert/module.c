// SPDX-License-Identifier: GPL-2.0
/* Reads a built kernel module with libelf, and checks the parts that converting relies on. */
#include <endian.h>
#include <fnmatch.h>

#include "convert/module.h"

#define MAX_MODULE_BYTES	BIT_ULL(31)

/* A signed file ends in the signature, a trailer whose last word is its length, and this. */
#define SIGNATURE_MARK		"~Module signature appended~\n"
#define SIGNATURE_TRAILER_BYTES	12

static const char * const section_names[SECTION_ROLES] = {
	[SECTION_NAMES] = "section names",
	[SYMBOLS] = "symbol table",
	[STRINGS] = "symbol table",
	[MODINFO] = ".modinfo",
	[VERSIONS] = "__versions",
	[EXT_CRCS] = "__version_ext_crcs",
	[EXT_NAMES] = "__version_ext_names",
};

static int unreadable(const struct module *module, const char *part)
{
	return fail("%s is damaged or cut off: its %s cannot be read", module->path, part);
}

static int cut_signatures(struct module *module)
{
	const size_t mark = strlen(SIGNATURE_MARK), overhead = mark + SIGNATURE_TRAILER_BYTES;
	u32 length;

	while (module->size >= overhead &&
	       !memcmp(module->image + module->size - mark, SIGNATURE_MARK, mark)) {
		memcpy(&length, module->image + module->size - mark - sizeof(length),
		       sizeof(length));
		if (be32toh(length) > module->size - overhead)
			return unreadable(module, "signature");
		module->size -= overhead + be32toh(length);
	}
	return 0;
}

static bool in_image(const struct module *module, u64 offset, u64 bytes)
{
	return offset <= module->size && bytes <= module->size - offset;
}

static int read_header(struct module *module)
{
	GElf_Ehdr *header = &module->header;

	if (module->size < SELFMAG || memcmp(module->image, ELFMAG, SELFMAG))
		return fail("%s is no kernel module: it is not an ELF file", module->path);
	elf_version(EV_CURRENT);
	module->elf = elf_memory((char *)module->image, module->size);
	if (!module->elf || !gelf_getehdr(module->elf, header))
		return unreadable(module, "ELF header");
	if (header->e_type != ET_REL)
		return fail("%s is no kernel module, but a program or a library", module->path);
	if (header->e_ident[EI_CLASS] != ELFCLASS64)
		return fail("%s is for a 32-bit kernel, and cifslab needs 64 bits", module->path);
	if (!header->e_shnum || header->e_shnum >= SHN_LORESERVE - 1 ||
	    header->e_shentsize != sizeof(Elf64_Shdr) ||
	    !in_image(module, header->e_shoff, header->e_shnum * sizeof(Elf64_Shdr)))
		return unreadable(module, "section table");
	return 0;
}

/* Keep section number @index in its @role. Text must end in a zero, so that it is safe to scan. */
static int take_section(struct module *module, enum section_role role, size_t index)
{
	struct section *section = &module->sections[role];
	bool is_text = role != SYMBOLS && role != VERSIONS && role != EXT_CRCS;
	const char *name = section_names[role];
	GElf_Shdr *header = &section->header;

	if (!index || index >= module->header.e_shnum ||
	    !gelf_getshdr(elf_getscn(module->elf, index), header) ||
	    !in_image(module, header->sh_offset, header->sh_size))
		return unreadable(module, name);
	section->index = index;
	section->bytes = (const char *)module->image + header->sh_offset;
	if (is_text && header->sh_size && section->bytes[header->sh_size - 1])
		return unreadable(module, name);
	return 0;
}

static int find_sections(struct module *module)
{
	enum section_role role;
	GElf_Shdr header;
	const char *name;
	size_t index;

	if (take_section(module, SECTION_NAMES, module->header.e_shstrndx))
		return -1;
	for (index = 1; index < module->header.e_shnum; index++) {
		if (!gelf_getshdr(elf_getscn(module->elf, index), &header))
			return unreadable(module, "section table");
		name = elf_strptr(module->elf, module->header.e_shstrndx, header.sh_name);
		if (!name)
			return unreadable(module, "section names");
		if (header.sh_type == SHT_SYMTAB && (take_section(module, SYMBOLS, index) ||
						     take_section(module, STRINGS, header.sh_link)))
			return -1;
		for (role = MODINFO; role < SECTION_ROLES; role++)
			if (!strcmp(name, section_names[role]) && take_section(module, role, index))
				return -1;
	}
	if (!module_info(module, "vermagic") || !module_info(module, "name"))
		return fail("%s is no kernel module, but a plain object file; give the .ko",
			    module->path);
	if (!module->sections[SYMBOLS].index)
		return fail("%s has been stripped of its symbols, so no kernel can load it",
			    module->path);
	return 0;
}

static int find_imports(struct module *module)
{
	const struct section *symbols = &module->sections[SYMBOLS];
	const struct section *strings = &module->sections[STRINGS];
	Elf_Data *data = elf_getdata(elf_getscn(module->elf, symbols->index), NULL);
	GElf_Sym entry;
	size_t i;

	if (symbols->header.sh_offset % sizeof(u64) || symbols->header.sh_flags & SHF_COMPRESSED)
		return unreadable(module, "symbol table");
	for (i = 1; i < symbols->header.sh_size / sizeof(Elf64_Sym); i++) {
		if (!gelf_getsym(data, i, &entry) || entry.st_name >= strings->header.sh_size)
			return unreadable(module, "symbol table");
		if (entry.st_shndx == SHN_UNDEF)
			*append(module->imports, module->import_count) = (struct import) {
				.name = strings->bytes + entry.st_name, .symbol = i, .entry = entry
			};
	}
	return 0;
}

/* Read @input, which may be NULL, and close it. Call module_free() whatever the result. */
int module_read(struct module *module, struct input *input)
{
	memset(module, 0, sizeof(*module));
	if (!input)
		return -1;
	module->path = xstrdup(input->name);
	module->image = input_read_all(input, MAX_MODULE_BYTES, &module->file_size);
	module->size = module->file_size;
	input_close(input);
	if (!module->image)
		return -1;
	return cut_signatures(module) ?: read_header(module) ?: find_sections(module) ?:
	       find_imports(module);
}

void module_free(struct module *module)
{
	elf_end(module->elf);
	free(module->imports);
	free(module->image);
	free(module->path);
}

/* The value of the first "@key=" in .modinfo, or NULL. */
const char *module_info(const struct module *module, const char *key)
{
	const struct section *info = &module->sections[MODINFO];
	size_t length = strlen(key), at;

	for (at = 0; at < info->header.sh_size; at += strlen(info->bytes + at) + 1)
		if (!strncmp(info->bytes + at, key, length) && info->bytes[at + length] == '=')
			return info->bytes + at + length + 1;
	return NULL;
}

/* The kernel that @module was built for, as "uname -r" names it. Free it. */
char *module_release(const struct module *module)
{
	const char *magic = module_info(module, "vermagic");

	return xasprintf("%.*s", (int)strcspn(magic, " "), magic);
}

/* The name of the first import that matches @pattern, a glob with ksh's extensions; or NULL. */
const char *module_import(const struct module *module, const char *pattern)
{
	size_t i;

	for (i = 0; i < module->import_count; i++)
		if (!fnmatch(pattern, module->imports[i].name, FNM_EXTMATCH))
			return module->imports[i].name;
	return NULL;
}
