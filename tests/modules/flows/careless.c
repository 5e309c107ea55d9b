// SPDX-License-Identifier: GPL-2.0
/* A module that "cifslab compare" must call unsafe. Its parameter "fault" says why. */
#include <linux/bitmap.h>
#include <linux/module.h>
#include <linux/slab.h>

static char *fault = "";
module_param(fault, charp, 0);

static struct kmem_cache *cache;

static int __init careless_init(void)
{
	void *object;

	cache = kmem_cache_create("careless", 512, 0, 0, NULL);
	object = cache ? kmem_cache_alloc(cache, GFP_KERNEL) : NULL;
	if (!object) {
		kmem_cache_destroy(cache);
		return -ENOMEM;
	}
	if (!strcmp(fault, "stray"))
		/* This is the core kernel's kfree(), which takes any object of SLUB's. */
		bitmap_free(object);
	else
		kmem_cache_free(cache, object);
	if (!strcmp(fault, "leak") && !kmalloc(700, GFP_KERNEL))
		pr_info("careless: no memory to leak\n");
	return 0;
}

static void __exit careless_exit(void)
{
	kmem_cache_destroy(cache);
}

module_init(careless_init);
module_exit(careless_exit);

MODULE_DESCRIPTION("Loses an object, for cifslab compare");
MODULE_LICENSE("GPL");
