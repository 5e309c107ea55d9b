// SPDX-License-Identifier: GPL-2.0
/* The sizes to which kmalloc() and cifslab's size classes round a request. */
#include <cifslab/own/layout/class_sizes.h>

#include "lib/kmalloc.h"
#include "lib/number.h"

#define LINE	64

/* The size of the kernel's cache that serves kmalloc(@size). */
u64 kmalloc_bucket(u64 size)
{
	if (size > 64 && size <= 96)
		return 96;
	if (size > 128 && size <= 192)
		return 192;
	return max(BIT_ULL(order_base_2(size)), 8ULL);
}

/* The class of kmalloc(@size) under --all. A size that is aligned beyond a line has its own. */
struct size_class kmalloc_class(u32 size)
{
	u32 rounded = cifslab_class_size(cifslab_class_holding(size - 1));

	if ((size & -size) > LINE)
		return (struct size_class) { size, size & -size };
	return (struct size_class) { rounded, min_t(u32, rounded & -rounded, LINE) };
}

/*
 * 1024 for "kmalloc-1k" and "kmalloc-cg-1024"; 0 if @name is not that of a kmalloc cache.
 * The name of the module that owns a cache of cifslab's, after a colon, does not count.
 */
u64 kmalloc_size_in_name(const char *name)
{
	char *plain = xasprintf("%.*s", (int)strcspn(name, ":"), name);
	u64 size;

	if (!has_prefix(plain, "kmalloc-") ||
	    !parse_size(strrchr(plain, '-') + 1, &size) || size > BIT_ULL(30))
		size = 0;
	free(plain);
	return size;
}

/*
 * 2048 for "kmalloc-2048-1280", "kmalloc-cg-2048-1280:MODULE:1248" and the like, which are
 * SLUB caches that cifslab has made for objects of that bucket; 0 for any other name.
 */
u64 kmalloc_bucket_of_class(const char *name)
{
	unsigned int bucket, stride;
	int length = 0;

	if (sscanf(name, "kmalloc-%6u-%6u%n", &bucket, &stride, &length) != 2 &&
	    sscanf(name, "kmalloc-cg-%6u-%6u%n", &bucket, &stride, &length) != 2 &&
	    sscanf(name, "kmalloc-rnd-%*2u-%6u-%6u%n", &bucket, &stride, &length) != 2)
		return 0;
	return name[length] && name[length] != ':' ? 0 : bucket;
}
