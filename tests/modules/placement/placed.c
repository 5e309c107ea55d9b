// SPDX-License-Identifier: GPL-2.0
/* Holds objects that were placed in each way, for scenarios/placed.sh to look at. */
#include <linux/module.h>

#include <cifslab/cifslab.h>

#define COUNT	2048

enum { NEAR, SET, RANGE, LEVEL, CACHES };

static const struct {
	const char *name;
	unsigned int size;
	struct cifslab_cache_args args;
} recipes[CACHES] = {
	[NEAR] = { "near", 16 },
	[SET] = { "set", 128, { .align = 128 } },
	[RANGE] = { "range", 64, { .first_set = 16, .nr_sets = 32 } },
	[LEVEL] = { "level", 256, { .level = CIFSLAB_LEVEL_L2 } },
};

static struct cifslab_cache *caches[CACHES];
static void *objects[CACHES][COUNT];

static void placed_exit(void)
{
	unsigned int i;

	for (i = 0; i < CACHES && caches[i]; i++) {
		cifslab_cache_free_bulk(caches[i], COUNT, objects[i]);
		cifslab_cache_destroy(caches[i]);
	}
}

static int __init placed_init(void)
{
	unsigned int i;

	for (i = 0; i < CACHES; i++) {
		caches[i] = cifslab_cache_create_args(recipes[i].name, recipes[i].size,
						      &recipes[i].args, 0);
		if (!caches[i]) {
			placed_exit();
			return -ENOMEM;
		}
	}
	/* Of the sets 0 to 127, only the even ones below 64 can be had. */
	for (i = 0; i < COUNT; i++) {
		objects[NEAR][i] = cifslab_cache_alloc_near(caches[NEAR], GFP_KERNEL, NULL);
		objects[SET][i] = cifslab_cache_alloc_set(caches[SET], GFP_KERNEL, i % 128);
		objects[RANGE][i] = cifslab_cache_alloc(caches[RANGE], GFP_KERNEL);
		objects[LEVEL][i] = cifslab_cache_alloc(caches[LEVEL], GFP_KERNEL);
	}
	return 0;
}

module_init(placed_init);
module_exit(placed_exit);

MODULE_DESCRIPTION("Holds objects that cifslab placed on request");
MODULE_LICENSE("GPL");
