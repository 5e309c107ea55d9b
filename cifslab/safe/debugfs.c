// SPDX-License-Identifier: GPL-2.0
/*
 * The class caches in debugfs, in the form of cifslab's own caches. A row and a folder
 * add up the caches of all clients that have the same bucket and stride.
 *
 * cifslab sees neither their frees nor their slabs, so the counts are SLUB's,
 * for which the slabs that a CPU holds are full.
 */
#include "../common/debugfs.h"
#include "../common/sets_text.h"
#include "class_cache.h"
#include "debugfs.h"

static DEFINE_MUTEX(folders_mutex);

static struct cifslab_cache_counts counts_of(const struct cifslab_class_cache *first)
{
	struct cifslab_cache_counts counts = {};
	struct cifslab_class_cache *cache;

	cifslab_for_each_class_cache(cache)
		if (!strcmp(cache->name, first->name))
			cifslab_class_cache_count(cache, true, &counts);
	return counts;
}

static bool is_first_of_name(const struct cifslab_class_cache *cache)
{
	struct cifslab_class_cache *other;

	cifslab_for_each_class_cache(other)
		if (!strcmp(other->name, cache->name))
			break;
	return other == cache;
}

/* Write the class caches' rows of the file "stats". May sleep. */
void cifslab_show_class_cache_rows(struct seq_file *file)
{
	struct cifslab_class_cache *cache;
	struct cifslab_cache_counts counts;

	cifslab_for_each_class_cache(cache) {
		if (!is_first_of_name(cache))
			continue;
		counts = counts_of(cache);
		seq_printf(file, CIFSLAB_STATS_ROW, cache->name, cache->stride, cache->slot_bytes,
			   "flat", counts.objects, counts.capacity, counts.slabs, counts.bytes, 0UL,
			   "slub");
	}
}

static int stats_show(struct seq_file *file, void *unused)
{
	const struct cifslab_class_cache *cache = file->private;
	struct cifslab_cache_counts counts = counts_of(cache);

	seq_printf(file, "name %s\nserved_by slub\nlayout flat\nspread slub\n", cache->name);
	seq_printf(file, "size %u\nalign %u\nstride %u\n", cache->stride,
		   cache->stride & -cache->stride, cache->slot_bytes);
	seq_printf(file, "order %d\nobjects_per_slab %u\n", get_order(cache->slab_bytes),
		   cache->slab_objects);
	seq_printf(file, "objects %lu\ncapacity %lu\nslub_objects %lu\n", counts.objects,
		   counts.capacity, counts.objects);
	seq_printf(file, "slabs %lu\npages %lu\nbytes %lu\n", counts.slabs,
		   counts.bytes >> PAGE_SHIFT, counts.bytes);
	seq_puts(file, "spacer_bytes 0\ncolor_bytes 0\nheader_bytes 0\n");
	seq_printf(file, "slack_bytes %lu\n", counts.bytes - counts.capacity * cache->slot_bytes);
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
	struct cifslab_cache_counts counts = counts_of(cache);
	u32 line = cifslab_l1->line, slab_bytes = cache->slab_bytes;
	u32 slots = cache->slab_objects * DIV_ROUND_UP(line * cifslab_l1->sets, slab_bytes), slot;

	for (slot = 0; sets && slot < slots; slot++) {
		unsigned long share = counts.objects / slots + (slot < counts.objects % slots);
		unsigned long start = slot / cache->slab_objects * slab_bytes +
				      slot % cache->slab_objects * cache->slot_bytes, at;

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

/* Give the class caches that are new their folders. May sleep. */
void cifslab_class_cache_add_folders(void)
{
	struct cifslab_class_cache *cache;

	mutex_lock(&folders_mutex);
	cifslab_for_each_class_cache(cache) {
		if (cache->debugfs || !is_first_of_name(cache))
			continue;
		cache->debugfs = debugfs_create_dir(cache->name, cifslab_cache_folders);
		debugfs_create_file("stats", 0400, cache->debugfs, cache, &stats_fops);
		debugfs_create_file("sets", 0400, cache->debugfs, cache, &sets_fops);
		debugfs_create_file("histogram", 0400, cache->debugfs, cache, &histogram_fops);
	}
	mutex_unlock(&folders_mutex);
}
