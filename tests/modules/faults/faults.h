/* SPDX-License-Identifier: GPL-2.0 */
/* Cases in which a module on dropin-all.mk must fare as well as on SLUB. */
#ifndef CIFSLAB_TESTS_FAULTS_H
#define CIFSLAB_TESTS_FAULTS_H

#include <linux/mm.h>
#include <linux/slab.h>

#include "../../lib/cases.h"

#define KEPT		2
#define KEPT_BYTES	700
#define PATTERN		0x5a

extern const struct test_case correct_cases[], misuse_cases[];

/* keeper.ko */
extern void *kept[KEPT];
void keeper_kfree(void *object);

static inline bool is_slubs(const void *object)
{
	return PageSlab(virt_to_head_page(object));
}

/* Take every free page that a caller without special flags can get. */
static inline void fill_memory(struct list_head *pages)
{
	struct page *page;

	while ((page = alloc_page(__GFP_NOWARN)))
		list_add(&page->lru, pages);
}

static inline void release_memory(struct list_head *pages)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, pages, lru)
		__free_page(page);
}

#endif /* CIFSLAB_TESTS_FAULTS_H */
