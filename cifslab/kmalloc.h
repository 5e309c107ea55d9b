/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Size classes: kmalloc() with objects that spread over all CPU cache sets.
 *
 * Unlike kmalloc(), a power-of-two size is NOT aligned to itself: that is what
 * keeps kmalloc()'s objects on few sets. An object is aligned to the largest
 * power of two that divides its size, up to a cache line, and is safe for DMA.
 * The kernel's own kfree() cannot free it.
 */
#ifndef CIFSLAB_KMALLOC_H
#define CIFSLAB_KMALLOC_H

/*
 * Every client includes this header. Send its hardened usercopy checks to
 * cifslab, which knows the bounds of its objects, as dropin.h does.
 */
#if !defined(CIFSLAB_DROPIN_H) && !defined(__CHECKER__) && !defined(__GENKSYMS__)
#pragma redefine_extname __check_object_size cifslab_check_object_size
#endif

#include <linux/overflow.h>
#include <linux/slab.h>

/**
 * cifslab_kmalloc() - allocate memory
 * @size: bytes; 0 gives ZERO_SIZE_PTR
 * @gfp: as for kmalloc()
 *
 * Above KMALLOC_MAX_CACHE_SIZE the page allocator serves the request. SLUB
 * serves those with __GFP_ACCOUNT, __GFP_DMA or __GFP_RECLAIMABLE. A class is
 * made on first use; if that lacks GFP_KERNEL, a worker makes it, and kmalloc()
 * serves until then.
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: The memory, or NULL if there is none or @size is above KMALLOC_MAX_SIZE.
 */
void *cifslab_kmalloc(size_t size, gfp_t gfp) __malloc;

/**
 * cifslab_kzalloc() - allocate memory filled with zeros
 * @size: bytes
 * @gfp: as for kmalloc()
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: As for cifslab_kmalloc().
 */
static inline void *cifslab_kzalloc(size_t size, gfp_t gfp)
{
	return cifslab_kmalloc(size, gfp | __GFP_ZERO);
}

/**
 * cifslab_kmalloc_array() - allocate an array
 * @n: elements
 * @size: bytes in each
 * @gfp: as for kmalloc()
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: As for cifslab_kmalloc(); NULL if the product overflows.
 */
static inline void *cifslab_kmalloc_array(size_t n, size_t size, gfp_t gfp)
{
	return cifslab_kmalloc(size_mul(n, size), gfp);
}

/**
 * cifslab_kcalloc() - allocate an array filled with zeros
 * @n: elements
 * @size: bytes in each
 * @gfp: as for kmalloc()
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: As for cifslab_kmalloc(); NULL if the product overflows.
 */
static inline void *cifslab_kcalloc(size_t n, size_t size, gfp_t gfp)
{
	return cifslab_kmalloc_array(n, size, gfp | __GFP_ZERO);
}

/**
 * cifslab_krealloc() - change the size of an allocation and keep its contents
 * @object: anything that cifslab_kfree() takes
 * @size: the new size; 0 frees @object and gives ZERO_SIZE_PTR
 * @gfp: as for krealloc(): __GFP_ZERO holds only if every call for @object had it
 *
 * An object that has to move goes to kmalloc(), whose sizes leave room to grow again.
 *
 * Context: Any context. Sleeps only if @gfp allows it.
 * Return: The memory, or NULL with @object untouched.
 */
void *__must_check cifslab_krealloc(const void *object, size_t size, gfp_t gfp);

/**
 * cifslab_ksize() - the bytes that an allocation really has, all of them usable
 * @object: anything that cifslab_kfree() takes
 *
 * Context: Any context.
 * Return: The size; 0 for NULL and ZERO_SIZE_PTR.
 */
size_t cifslab_ksize(const void *object);

/**
 * cifslab_kfree() - free memory
 * @object: from the calls above or from kmalloc(); or NULL or ZERO_SIZE_PTR
 *
 * Context: Any context. Never sleeps.
 */
void cifslab_kfree(const void *object);

#endif /* CIFSLAB_KMALLOC_H */
