// SPDX-License-Identifier: GPL-2.0
/*
 * The class caches of slub/ in debugfs, in the form of cifslab's own caches.
 * cifslab sees neither their frees nor their slabs, so the counts are SLUB's,
 * for which the slabs that a CPU holds are full.
 */
#include <linux/debugfs.h>

#include "../common/geometry.h"
#include "../common/sets_text.h"
#include "../common/slub_sysfs.h"
#include "class_cache.h"
#include "debugfs.h"

struct counts {
	unsigned long objects;
	unsigned long capacity;
	unsigned long slabs;
	unsigned long bytes;
	unsigned long order;
	unsigned long stride;		/* with what SLUB's checks add */
};

static struct dentry *caches_folder;

static struct counts counts_of(const struct cifslab_class_cache *cache)
{
	struct counts counts = {
		.objects = cifslab_sysfs_read(cache->slub, "objects"),
		.capacity = cifslab_sysfs_read(cache->slub, "total_objects"),
		.slabs = cifslab_sysfs_read(cache->slub, "slabs"),
		.order = cifslab_sysfs_read(cache->slub, "order"),
		.stride = cifslab_sysfs_read(cache->slub, "slab_size") ?: cache->stride,
	};

	/* Slabs of a lower order, which SLUB falls back to, count by their objects. */
	counts.bytes = PAGE_ALIGN(counts.capacity * (PAGE_SIZE << counts.order) /
				  cache->slab_objects);
	return counts;
}

/* Write a row of the file "stats" for each class cache that has a folder. May sleep. */
void cifslab_show_class_cache_rows(struct seq_file *file)
{
	struct cifslab_class_cache *cache;
	struct counts counts;

	cifslab_for_each_class_cache(cache) {
		if (!READ_ONCE(cache->used))
			continue;
		counts = counts_of(cache);
		seq_printf(file, "%-24s %7u %7lu %-7s %9lu %9lu %7lu %11lu %6u %s\n", cache->name,
			   cache->stride, counts.stride, "flat", counts.objects, counts.capacity,
			   counts.slabs, counts.bytes, 0, "slub");
	}
}

static int stats_show(struct seq_file *file, void *unused)
{
	const struct cifslab_class_cache *cache = file->private;
	struct counts counts = counts_of(cache);

	seq_printf(file, "name %s\nserved_by slub\nlayout flat\nspread slub\n", cache->name);
	seq_printf(file, "size %u\nalign %u\nstride %lu\n", cache->stride,
		   cache->stride & -cache->stride, counts.stride);
	seq_printf(file, "order %lu\nobjects_per_slab %u\n", counts.order, cache->slab_objects);
	seq_printf(file, "objects %lu\ncapacity %lu\nslub_objects %lu\n", counts.objects,
		   counts.capacity, counts.objects);
	seq_printf(file, "slabs %lu\npages %lu\nbytes %lu\n", counts.slabs,
		   counts.bytes >> PAGE_SHIFT, counts.bytes);
	seq_puts(file, "spacer_bytes 0\ncolor_bytes 0\nheader_bytes 0\n");
	seq_printf(file, "slack_bytes %lu\n", counts.bytes - counts.capacity * counts.stride);
	seq_printf(file, "errors 0\nkmalloc_size %u\n", cache->bucket);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(stats);

/*
 * Return the objects and lines of @cache in each L1 set, or NULL; free with
 * kvfree(). The objects are shared out over the slots of a slab, and where a
 * slab is smaller than a way, over the places that a slab can have in one.
 */
static struct cifslab_set_count *count_sets(const struct cifslab_class_cache *cache)
{
	struct cifslab_set_count *sets = kvcalloc(cifslab_l1->sets, sizeof(*sets), GFP_KERNEL);
	struct counts counts = counts_of(cache);
	u32 line = cifslab_l1->line, slab_bytes = PAGE_SIZE << counts.order;
	u32 slots = cache->slab_objects * DIV_ROUND_UP(line * cifslab_l1->sets, slab_bytes), slot;

	for (slot = 0; sets && slot < slots; slot++) {
		unsigned long share = counts.objects / slots + (slot < counts.objects % slots);
		unsigned long start = slot / cache->slab_objects * slab_bytes +
				      slot % cache->slab_objects * counts.stride, at;

		sets[start / line % cifslab_l1->sets].objects += share;
		for (at = start / line; at <= (start + cache->stride - 1) / line; at++)
			sets[at % cifslab_l1->sets].lines += share;
	}
	return sets;
}

static int sets_show(struct seq_file *file, void *unused)
{
	return cifslab_show_sets(file, cifslab_l1, count_sets(file->private));
}
DEFINE_SHOW_ATTRIBUTE(sets);

static int histogram_show(struct seq_file *file, void *unused)
{
	return cifslab_show_histogram(file, cifslab_l1, count_sets(file->private));
}
DEFINE_SHOW_ATTRIBUTE(histogram);

static void add_folders(struct work_struct *unused)
{
	struct cifslab_class_cache *cache;

	cifslab_for_each_class_cache(cache) {
		if (!READ_ONCE(cache->used) || cache->debugfs)
			continue;
		cache->debugfs = debugfs_create_dir(cache->name, caches_folder);
		debugfs_create_file("stats", 0400, cache->debugfs, cache, &stats_fops);
		debugfs_create_file("sets", 0400, cache->debugfs, cache, &sets_fops);
		debugfs_create_file("histogram", 0400, cache->debugfs, cache, &histogram_fops);
	}
}

/* A class cache gets its folder in @parent soon after its first use. */
void __init cifslab_class_cache_folders_init(struct dentry *parent)
{
	caches_folder = parent;
	cifslab_deferred_init(&cifslab_class_cache_first_use, add_folders);
}

/* Call this before the caches go. */
void cifslab_class_cache_folders_exit(void)
{
	struct cifslab_class_cache *cache;

	cifslab_deferred_cancel(&cifslab_class_cache_first_use);
	cifslab_for_each_class_cache(cache)
		debugfs_remove(cache->debugfs);
}
