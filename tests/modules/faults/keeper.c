// SPDX-License-Identifier: GPL-2.0
/* Holds objects that another module has left, and frees them with the kernel's own kfree(). */
#include <linux/module.h>

#include "faults.h"

void *kept[KEPT];
EXPORT_SYMBOL_GPL(kept);

void keeper_kfree(void *object)
{
	kfree(object);
}
EXPORT_SYMBOL_GPL(keeper_kfree);

/* Free the first object, and overwrite all free pages. Fails unless the second is intact. */
static int free_first(const char *unused_word, const struct kernel_param *unused)
{
	struct page *page;
	LIST_HEAD(pages);

	kfree(kept[0]);
	fill_memory(&pages);
	list_for_each_entry(page, &pages, lru)
		memset(page_address(page), 0, PAGE_SIZE);
	release_memory(&pages);
	return memchr_inv(kept[1], PATTERN, KEPT_BYTES) ? -EDOM : 0;
}

module_param_call(free_first, free_first, NULL, NULL, 0200);

MODULE_DESCRIPTION("Code without the drop-in that is left with cifslab's objects");
MODULE_LICENSE("GPL");
