/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Optional checks on each object, for caches with any of CIFSLAB_DEBUG_FLAGS.
 *
 *   |  left red zone  | object | red zone | record |
 *   <------------------- stride ------------------->
 */
#ifndef CIFSLAB_SLAB_DEBUG_H
#define CIFSLAB_SLAB_DEBUG_H

#include <linux/stackdepot.h>

#include "spec.h"

#define CIFSLAB_DEBUG_FLAGS \
	(SLAB_CONSISTENCY_CHECKS | SLAB_RED_ZONE | SLAB_POISON | SLAB_STORE_USER)

/* Who allocated or freed an object. */
struct cifslab_track {
	unsigned long caller;
	depot_stack_handle_t stack;
	pid_t pid;
};

int cifslab_debug_init(void);
void cifslab_debug_as_kernel(slab_flags_t flags);
slab_flags_t cifslab_debug_parameter(const char *name);
u64 cifslab_debug_reserve_room(struct cifslab_slab_spec *spec, u32 align);
u32 cifslab_debug_mark_offset(const struct cifslab_slab_spec *spec);
void cifslab_debug_alloc(struct cifslab_slab_spec *spec, void *object, gfp_t gfp,
			 unsigned long caller);
bool cifslab_debug_free(struct cifslab_slab_spec *spec, void *object, unsigned long caller);
void cifslab_debug_narrow(const struct cifslab_slab_spec *spec, void *object, size_t size);
size_t cifslab_debug_usable_size(const struct cifslab_slab_spec *spec, const void *object);
struct cifslab_track cifslab_debug_allocator(const struct cifslab_slab_spec *spec, void *object);

#endif /* CIFSLAB_SLAB_DEBUG_H */
