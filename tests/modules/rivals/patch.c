// SPDX-License-Identifier: GPL-2.0
/* A live patch of __kmalloc(), which counts the calls for 1232 bytes. */
#include <linux/livepatch.h>
#include <linux/module.h>

#include <cifslab/compat/slab.h>

static unsigned long result;
module_param(result, ulong, 0400);

static void *patched_kmalloc(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	result += size == 1232;
	return CIFSLAB_NOPROF(kmalloc_node)(size, gfp, NUMA_NO_NODE);
}

static struct klp_func functions[] = {
	{ .old_name = __stringify(CIFSLAB_NOPROF(__kmalloc)), .new_func = patched_kmalloc },
	{}
};

static struct klp_object objects[] = { { .funcs = functions }, {} };
static struct klp_patch patch = { .mod = THIS_MODULE, .objs = objects };

static int __init patch_init(void)
{
	return klp_enable_patch(&patch);
}
module_init(patch_init);

static void __exit patch_exit(void)
{
}
module_exit(patch_exit);

MODULE_DESCRIPTION("A live patch of a function that cifslab hooks");
MODULE_LICENSE("GPL");
MODULE_INFO(livepatch, "Y");
