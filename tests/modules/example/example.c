// SPDX-License-Identifier: GPL-2.0
/*
 * An example client: the same cache from SLUB and from cifslab. cifslab shows
 * its own sets in debugfs; this module does the same for SLUB, in
 * cifslab_example/slub.
 */
#define pr_fmt(fmt) "example: " fmt

#include <linux/debugfs.h>
#include <linux/io.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/xarray.h>

#include <cifslab/cifslab.h>

static unsigned int size = 1024, count = 256, line = 64, sets = 64;
module_param(size, uint, 0444);
MODULE_PARM_DESC(size, "bytes in an object");
module_param(count, uint, 0444);
MODULE_PARM_DESC(count, "objects to allocate from each cache");
module_param(line, uint, 0444);
MODULE_PARM_DESC(line, "bytes in an L1 line");
module_param(sets, uint, 0444);
MODULE_PARM_DESC(sets, "sets in L1");

static struct kmem_cache *slub;
static struct cifslab_cache *cache;
static struct pair {
	void *from_slub;
	void *from_cifslab;
} *pairs;
static struct dentry *folder;

static int slub_show(struct seq_file *file, void *unused)
{
	unsigned int *objects = kvcalloc(sets, sizeof(*objects), GFP_KERNEL), i;
	unsigned long bytes = 0;
	struct xarray slabs;

	if (!objects)
		return -ENOMEM;

	xa_init(&slabs);
	for (i = 0; i < count; i++) {
		struct folio *folio = virt_to_folio(pairs[i].from_slub);

		objects[virt_to_phys(pairs[i].from_slub) / line % sets]++;
		if (xa_insert(&slabs, folio_pfn(folio), folio, GFP_KERNEL) != -EBUSY)
			bytes += folio_size(folio);
	}
	xa_destroy(&slabs);

	seq_printf(file, "bytes %lu\n", bytes);
	for (i = 0; i < sets; i++)
		seq_printf(file, "%u %u\n", i, objects[i]);
	kvfree(objects);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(slub);

static void release_all(void)
{
	unsigned int i;

	debugfs_remove(folder);
	for (i = 0; pairs && i < count; i++) {
		if (pairs[i].from_slub)
			kmem_cache_free(slub, pairs[i].from_slub);
		cifslab_cache_free(cache, pairs[i].from_cifslab);
	}
	kvfree(pairs);
	kmem_cache_destroy(slub);
	cifslab_cache_destroy(cache);
}

static int __init allocate_all(void)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	unsigned int i;

	cache = cifslab_cache_create("example", size, 0, 0, NULL);
	if (!cache || !line || !sets)
		return -EINVAL;
	slub = kmem_cache_create("example", size, 0, 0, NULL);
	pairs = kvcalloc(count, sizeof(*pairs), gfp);
	if (!slub || !pairs)
		return -ENOMEM;

	for (i = 0; i < count; i++) {
		pairs[i].from_slub = kmem_cache_alloc(slub, gfp);
		pairs[i].from_cifslab = cifslab_cache_alloc(cache, gfp);
		if (!pairs[i].from_slub || !pairs[i].from_cifslab) {
			pr_err("out of memory after %u objects\n", i);
			return -ENOMEM;
		}
	}
	return 0;
}

static int __init example_init(void)
{
	int error = allocate_all();

	if (error) {
		release_all();
		return error;
	}
	folder = debugfs_create_dir("cifslab_example", NULL);
	debugfs_create_file("slub", 0400, folder, NULL, &slub_fops);
	return 0;
}

module_init(example_init);
module_exit(release_all);

MODULE_DESCRIPTION("The same cache from SLUB and from cifslab");
MODULE_LICENSE("GPL");
