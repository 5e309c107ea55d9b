/* SPDX-License-Identifier: GPL-2.0 */
/* Questions that only a module's machine code can answer. Where in doubt, the answer is yes. */
#ifndef TOOLS_CONVERT_CODE_H
#define TOOLS_CONVERT_CODE_H

#include "convert/module.h"

typedef bool import_test(const struct module *module, const struct import *import);

struct allocating_exports {
	size_t count;
	const char *nearest;		/* the one with the fewest calls down to an allocator */
	const char *import;		/* that allocator; NULL if calls could not be followed */
};

bool find_allocating_exports(struct allocating_exports *exports, const struct module *module,
			     import_test *is_allocator);
bool may_set_urb_free_buffer(const struct module *module);

#endif /* TOOLS_CONVERT_CODE_H */
