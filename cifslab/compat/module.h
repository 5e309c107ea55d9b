/* SPDX-License-Identifier: GPL-2.0 */
/* Where a module's code lies. struct module has had an array for that since Linux 6.4. */
#ifndef CIFSLAB_COMPAT_MODULE_H
#define CIFSLAB_COMPAT_MODULE_H

#include <linux/module.h>

struct cifslab_text {
	unsigned long start;
	unsigned long size;
};

/* Return the code of @module, or its init code if @init is set. */
static inline struct cifslab_text cifslab_module_text(const struct module *module, bool init)
{
#ifdef CIFSLAB_HAVE_MODULE_MEMORY
	const struct module_memory *text = &module->mem[init ? MOD_INIT_TEXT : MOD_TEXT];

	return (struct cifslab_text) { (unsigned long)text->base, text->size };
#else
	const struct module_layout *layout = init ? &module->init_layout : &module->core_layout;

	return (struct cifslab_text) { (unsigned long)layout->base, layout->text_size };
#endif
}

#endif /* CIFSLAB_COMPAT_MODULE_H */
