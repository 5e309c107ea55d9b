// SPDX-License-Identifier: GPL-2.0
/* The least module that has a cache, for the installed drop-in to move. */
#include <linux/module.h>
#include <linux/slab.h>

static struct kmem_cache *cache;
static void *objects[256];

static int __init plain_init(void)
{
	cache = kmem_cache_create("plain", 1024, 0, 0, NULL);
	if (cache && kmem_cache_alloc_bulk(cache, GFP_KERNEL, ARRAY_SIZE(objects), objects))
		return 0;
	kmem_cache_destroy(cache);
	return -ENOMEM;
}

static void __exit plain_exit(void)
{
	kmem_cache_free_bulk(cache, ARRAY_SIZE(objects), objects);
	kmem_cache_destroy(cache);
}

module_init(plain_init);
module_exit(plain_exit);

MODULE_DESCRIPTION("A module with one slab cache");
MODULE_LICENSE("GPL");
