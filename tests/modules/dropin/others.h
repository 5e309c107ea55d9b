/* SPDX-License-Identifier: GPL-2.0 */
/* Calls into files that are built with other flags than their callers. */
#ifndef CIFSLAB_TESTS_DROPIN_OTHERS_H
#define CIFSLAB_TESTS_DROPIN_OTHERS_H

#include <linux/slab.h>

/* Built without the drop-in, as the core kernel is. */
struct kmem_cache *bystander_create(const char *name, unsigned int size);
void *bystander_alloc(struct kmem_cache *cache);
void bystander_free(struct kmem_cache *cache, void *object);
void bystander_kfree(void *object);
void bystander_kfree_sensitive(void *object);
size_t bystander_ksize(void *object);
void *bystander_krealloc(void *object, size_t size);

/* Built with CIFSLAB_DROPIN_KMALLOC. */
void *opted_in_kmalloc(size_t size);
void *opted_in_kzalloc_1000(void);

/* Built without the drop-in, but with cifslab's public header. */
unsigned long direct_copy_to_user(void __user *to, const void *from, unsigned long n);

#endif /* CIFSLAB_TESTS_DROPIN_OTHERS_H */
