/* SPDX-License-Identifier: GPL-2.0 */
/* Making and freeing a cache's heaps. */
#ifndef CIFSLAB_HEAP_HEAP_SET_H
#define CIFSLAB_HEAP_HEAP_SET_H

#include "heap.h"

int cifslab_heaps_init(void);
void cifslab_heaps_exit(void);
int cifslab_heap_set_init(struct cifslab_heap_set *set, struct cifslab_slab_spec *spec,
			  bool start_small);
void cifslab_heap_set_exit(struct cifslab_heap_set *set);
struct cifslab_heap *cifslab_heap_for_cpu(struct cifslab_heap_set *set, struct cifslab_heap **place,
					  enum cifslab_heap_role role, int cpu, gfp_t gfp);

#endif /* CIFSLAB_HEAP_HEAP_SET_H */
