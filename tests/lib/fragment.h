/* SPDX-License-Identifier: GPL-2.0 */
/* Fragmenting the guest's memory for real, as weeks of uptime would. Works in any kernel. */
#ifndef CIFSLAB_TESTS_FRAGMENT_H
#define CIFSLAB_TESTS_FRAGMENT_H

#include <linux/gfp.h>
#include <linux/mm.h>
#include <linux/sched.h>

/* Leave no free block above @order, by keeping every other block of @order on @held. */
static inline void fragment_memory(struct list_head *held, unsigned int order)
{
	unsigned int larger, i;
	struct page *block;

	for (larger = get_order(KMALLOC_MAX_SIZE); larger > order; larger--) {
		while ((block = alloc_pages(__GFP_MEMALLOC | __GFP_NOWARN, larger))) {
			split_page(block, larger);
			for (i = 0; i < 1 << larger; i++) {
				if (i >> order & 1)
					list_add(&block[i].lru, held);
				else
					__free_page(block + i);
			}
			cond_resched();
		}
	}
}

static inline void heal_memory(struct list_head *held)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, held, lru) {
		__free_page(page);
		cond_resched();
	}
	INIT_LIST_HEAD(held);
}

#endif /* CIFSLAB_TESTS_FRAGMENT_H */
