// SPDX-License-Identifier: GPL-2.0
/*
 * Which of cifslab's functions a module calls. A client runs no code of ours when it loads,
 * and its first call may be atomic. So module notifiers ask this, and get ready beforehand.
 */
#include "imports.h"

/* Count the symbols of @module that lie in @section and begin with @prefix, but no file names. */
static unsigned int count_symbols(struct module *module, unsigned int section, const char *prefix)
{
	unsigned int count = 0;
#ifdef CONFIG_KALLSYMS
	const struct mod_kallsyms *symbols = rcu_dereference_protected(module->kallsyms, true);
	unsigned int i;

	for (i = 0; i < symbols->num_symtab; i++)
		count += symbols->symtab[i].st_shndx == section &&
			 ELF_ST_TYPE(symbols->symtab[i].st_info) != STT_FILE &&
			 strstarts(symbols->strtab + symbols->symtab[i].st_name, prefix);
#endif
	return count;
}

/*
 * Return how many of the symbols that @module imports begin with @prefix. Call this while
 * @module is in MODULE_STATE_COMING; the kernel drops the imports from its table afterwards.
 * A kernel without CONFIG_KALLSYMS has no such table, and there the answer is always 1.
 */
unsigned int cifslab_count_imports(struct module *module, const char *prefix)
{
	return IS_ENABLED(CONFIG_KALLSYMS) ? count_symbols(module, SHN_UNDEF, prefix) : 1;
}

/* Whether @module defines the absolute symbol @name. Call this in MODULE_STATE_COMING too. */
bool cifslab_module_defines(struct module *module, const char *name)
{
	return count_symbols(module, SHN_ABS, name);
}
