// SPDX-License-Identifier: GPL-2.0
/*
 * Which of cifslab's functions a module calls. A client runs no code of ours when it loads,
 * and its first call may be atomic. So module notifiers ask this, and get ready beforehand.
 */
#include "imports.h"

/*
 * Return how many of the symbols that @module imports begin with @prefix. Call this while
 * @module is in MODULE_STATE_COMING; the kernel drops the imports from its table afterwards.
 * A kernel without CONFIG_KALLSYMS has no such table, and there the answer is always 1.
 */
unsigned int cifslab_count_imports(struct module *module, const char *prefix)
{
	unsigned int count = !IS_ENABLED(CONFIG_KALLSYMS);
#ifdef CONFIG_KALLSYMS
	const struct mod_kallsyms *symbols = rcu_dereference_protected(module->kallsyms, true);
	unsigned int i;

	for (i = 0; i < symbols->num_symtab; i++)
		count += symbols->symtab[i].st_shndx == SHN_UNDEF &&
			 strstarts(symbols->strtab + symbols->symtab[i].st_name, prefix);
#endif
	return count;
}
