/* SPDX-License-Identifier: GPL-2.0 */
/* What the files with cases share, and the cases that cases.c runs from the others. */
#ifndef CIFSLAB_TESTS_DROPIN_CASES_H
#define CIFSLAB_TESTS_DROPIN_CASES_H

#include <linux/mm.h>

#include "../../lib/cases.h"
#include "others.h"

#define COUNT	256

extern void *held[COUNT];

static inline bool is_slubs(const void *object)
{
	return object && PageSlab(virt_to_head_page(object));
}

static inline bool is_cifslabs(const void *object)
{
	return object && !is_slubs(object);
}

/* all.c */
void all_forms_spread(void);
void all_keeps_alignment(void);
void all_leaves_sizes_without_gain(void);
void all_spreads_charged_objects(void);
void hold_charged_kmalloc(void);
void hold_uncharged_kmalloc(void);
void release_kmalloc(void);

/* mixed.c */
void unnamed_frees_are_counted(void);
void destroy_waits_for_kfree_rcu(void);
void no_cache_is_made_in_reclaim(void);

/* copies.c */
void copies_init(void);
void copies_exit(void);

#endif /* CIFSLAB_TESTS_DROPIN_CASES_H */
