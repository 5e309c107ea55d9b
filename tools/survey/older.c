// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the memory in kmalloc()'s caches that is older than the survey, and the modules that
 * could own it. A call with a constant size reads its cache from kmalloc_caches[][], so the
 * relocations of a module's file tell which caches it uses.
 */
#include <unistd.h>

#include "enable/kernel.h"
#include "lib/kmalloc.h"
#include "survey/survey.h"

#define VARIABLE_SIZES	"?(__)@(kmalloc|kmalloc_node|kvmalloc_node|kmemdup|krealloc)?(_noprof)"

/* Return the bytes in use in the caches of @info that have the size and the kind of @older. */
static double bytes_in(const struct slabinfo *info, const struct older_cache *older)
{
	double bytes = 0;
	size_t i;

	for (i = 0; i < info->count; i++)
		if (kmalloc_size_in_name(info->caches[i].name) == older->size &&
		    has_prefix(info->caches[i].name, "kmalloc-cg-") == older->is_charged)
			bytes += (double)info->caches[i].objects * older->size;
	return bytes;
}

static double bytes_seen(const struct survey *survey, const struct older_cache *older)
{
	const struct owner_module *module;
	double bytes = 0;
	size_t i;

	for (module = survey->modules; module && module != survey->modules + survey->count;
	     module++)
		for (i = 0; i < module->count; i++)
			if (module->holdings[i].bytes == older->size &&
			    module->holdings[i].is_charged == older->is_charged)
				bytes += module->holdings[i].objects * older->size;
	return bytes;
}

/* Note that @name uses the element at @offset of kmalloc_caches[type][index]. */
static void add_candidate(struct survey *survey, const char *name, u64 offset)
{
	u32 row = ilog2(getpagesize()) + 2, index = offset / sizeof(void *) % row;
	u64 size = index == 1 ? 96 : index == 2 ? 192 : BIT_ULL(index);
	bool is_charged = offset / sizeof(void *) >= row;
	size_t i;

	for (i = 0; i < survey->older_count; i++)
		if (survey->older[i].size == size && survey->older[i].is_charged == is_charged)
			names_add(&survey->older[i].candidates, name);
}

static void read_relocations(struct survey *survey, const char *name, const struct module *module,
			     size_t symbol)
{
	Elf_Scn *section = NULL;
	GElf_Shdr header;
	GElf_Rela entry;
	int i;

	while ((section = elf_nextscn(module->elf, section))) {
		if (!gelf_getshdr(section, &header) || header.sh_type != SHT_RELA)
			continue;
		/* x86's relative addends are 4 too small, so round them up to a pointer. */
		for (i = 0; gelf_getrela(elf_getdata(section, NULL), i, &entry); i++)
			if (GELF_R_SYM(entry.r_info) == symbol && entry.r_addend > 0)
				add_candidate(survey, name, entry.r_addend + sizeof(u32));
	}
}

static void examine_module(struct survey *survey, const struct kernel *kernel, const char *name)
{
	char *path = kernel_module_file(kernel, name);
	struct module module;
	size_t i;

	if (!path)
		return;
	if (!module_read(&module, input_open(path))) {
		for (i = 0; i < module.import_count; i++)
			if (!strcmp(module.imports[i].name, "kmalloc_caches"))
				read_relocations(survey, name, &module, module.imports[i].symbol);
		if (module_import(&module, VARIABLE_SIZES))
			names_add(&survey->any_size, name);
	}
	module_free(&module);
	free(path);
}

static void find_candidates(struct survey *survey)
{
	struct names all = glob_matches("/sys/module/*");
	struct kernel kernel;
	char *cause = kernel_open(&kernel, NULL);
	size_t i;

	for (i = 0; !cause && i < all.count; i++)
		if (is_loaded(all.names[i]) && strcmp(all.names[i], "cifslab"))
			examine_module(survey, &kernel, all.names[i]);
	kernel_close(&kernel);
	names_free(&all);
	free(cause);
}

static int largest_first(const void *left, const void *right)
{
	const struct older_cache *a = left, *b = right;

	return descending(a->bytes, b->bytes) ?: descending(a->size, b->size);
}

/*
 * @before has the caches as they were when the watch began. It is empty if the kernel has
 * recorded the owners since it booted. Return 0, or -1 after saying why.
 */
int survey_find_older(struct survey *survey, const struct slabinfo *before)
{
	struct slabinfo now = { .page_shift = ilog2(getpagesize()) };
	int error = slabinfo_read(&now, NULL), charged;
	u64 size;

	for (size = 8; !error && size <= 2ULL * getpagesize(); size = kmalloc_bucket(size + 1)) {
		for (charged = 0; charged < 2; charged++) {
			struct older_cache older = { .size = size, .is_charged = charged };
			double bytes = bytes_in(&now, &older);

			survey->kmalloc_bytes += bytes;
			older.bytes = min(bytes_in(before, &older),
					  max(bytes - bytes_seen(survey, &older), 0.0));
			survey->older_bytes += older.bytes;
			if (older.bytes >= LARGE_CACHE_BYTES)
				*append(survey->older, survey->older_count) = older;
		}
	}
	slabinfo_free(&now);
	sort(survey->older, survey->older_count, sizeof(*survey->older), largest_first);
	if (survey->older_count)
		find_candidates(survey);
	return error;
}
