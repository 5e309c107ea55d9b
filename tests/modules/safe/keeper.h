/* SPDX-License-Identifier: GPL-2.0 */
/* What a module that knows nothing of cifslab does with objects that it is given. */
#ifndef CIFSLAB_TESTS_KEEPER_H
#define CIFSLAB_TESTS_KEEPER_H

#include <linux/mempool.h>
#include <linux/slab.h>

void *keeper_grow(void *object, size_t size, gfp_t gfp);
void *keeper_allocate(size_t size);
bool keeper_is_kmalloc_pool(mempool_t *pool);
bool keeper_is_guarded(void *object);
void keeper_use_and_destroy(struct kmem_cache *cache, void *object);
void keeper_keep(void *object, size_t size);

#endif /* CIFSLAB_TESTS_KEEPER_H */
