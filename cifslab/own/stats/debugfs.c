// SPDX-License-Identifier: GPL-2.0
/* The caches' files in debugfs. Scripts parse them: add keys at the end, and rename none. */
#include <linux/debugfs.h>
#include <linux/kallsyms.h>
#include <linux/seq_file.h>

#include "../../common/debugfs.h"
#include "../../common/sets_text.h"
#include "../core/core.h"
#include "../slab/debug.h"
#include "debugfs.h"
#include "stats.h"

#define ROW_BYTES	128

static const char *server_name(const struct cifslab_cache *cache)
{
	if (READ_ONCE(cache->slub_serves_all))
		return "slub";
	return READ_ONCE(cache->slub.cache) ? "both" : "cifslab";
}

/* Write a row of the file "stats" for each cache. May sleep. */
void cifslab_debugfs_show_rows(struct seq_file *file)
{
	struct cifslab_totals totals;
	struct cifslab_cache *cache;

	down_read(&cifslab_caches_lock);
	list_for_each_entry(cache, &cifslab_caches, link) {
		/* A size class that was made ahead of its first use is not shown yet. */
		if (!READ_ONCE(cache->debugfs) && cache->slub.size_class)
			continue;
		cifslab_cache_walk(cache, NULL, NULL);
		cifslab_cache_totals(cache, &totals);
		seq_printf(file, CIFSLAB_STATS_ROW, cifslab_cache_name(cache), cache->spec.size,
			   cache->spec.layout.stride, cifslab_layout_name(cache->request.kind),
			   totals.live, totals.capacity, totals.slabs, totals.pages << PAGE_SHIFT,
			   cifslab_report_total(&cache->spec.reporter), server_name(cache));
	}
	up_read(&cifslab_caches_lock);
}

static void show_value(struct seq_file *file, const char *key, unsigned long value)
{
	seq_printf(file, "%s %lu\n", key, value);
}

static void show_shape(struct seq_file *file, const struct cifslab_cache *cache)
{
	const struct cifslab_slab_spec *spec = &cache->spec;
	const struct cifslab_layout *layout = &spec->layout;
	u32 slots = layout->least[layout->order];

	seq_printf(file, "name %s\n", cifslab_cache_name(cache));
	seq_printf(file, "served_by %s\n", server_name(cache));
	seq_printf(file, "layout %s\n", cifslab_layout_name(cache->request.kind));
	seq_printf(file, "spread %s\n",
		   READ_ONCE(cache->slub_serves_all) ? "slub" :
						       cifslab_spread_name(layout->spread));
	seq_printf(file, "debug %s%s%s%s%s\n", spec->flags & CIFSLAB_DEBUG_FLAGS ? "" : "off",
		   spec->flags & CIFSLAB_DEBUG_FLAGS ? "F" : "",
		   spec->flags & SLAB_RED_ZONE ? "Z" : "", spec->flags & SLAB_POISON ? "P" : "",
		   spec->flags & SLAB_STORE_USER ? "U" : "");
	show_value(file, "size", spec->size);
	show_value(file, "align", cache->request.align);
	show_value(file, "stride", layout->stride);
	show_value(file, "spacer", layout->spacer);
	show_value(file, "run", layout->spacer ? 1U << layout->run_shift : slots);
	show_value(file, "order", layout->order);
	show_value(file, "objects_per_slab", slots);
	show_value(file, "colors", layout->coloring == CIFSLAB_COLOR_HEADERS ? layout->sets :
									       layout->colors);
	show_value(file, "limit", cache->limit);
	show_value(file, "reserve", cache->reserve.target);
}

static void show_placement(struct seq_file *file, const struct cifslab_cache *cache,
			   const struct cifslab_totals *totals,
			   const struct cifslab_overhead *overhead)
{
	static const char * const strategies[] = {
		[CIFSLAB_NEAR_NEW_BLOCK] = "new-block",
		[CIFSLAB_NEAR_CLOSEST] = "closest",
		[CIFSLAB_NEAR_FIRST_FIT] = "first-fit",
	};
	const struct cifslab_placement *placement = &cache->placement;
	const struct cifslab_slab_spec *spec = &cache->spec;

	seq_printf(file, "level L%d\n", placement->level == CIFSLAB_LEVEL_L2 ? 2 : 1);
	seq_printf(file, "near %s\n", strategies[placement->near]);
	show_value(file, "near_room_bytes", totals->near_room * spec->layout.stride);
	show_value(file, "first_set", placement->range_start / cifslab_l1->line);
	show_value(file, "nr_sets", placement->range_bytes / cifslab_l1->line ?: cifslab_l1->sets);
	show_value(file, "out_of_range_bytes", overhead->out_of_range);
	show_value(file, "set_pages_taken", atomic_long_read(&placement->set_pages));
	show_value(file, "set_refusals", atomic_long_read(&placement->set_refusals));
}

static int stats_show(struct seq_file *file, void *unused)
{
	struct cifslab_cache *cache = file->private;
	struct cifslab_reporter *reporter = &cache->spec.reporter;
	struct cifslab_overhead overhead;
	struct cifslab_totals totals;
	int misuse;

	if (READ_ONCE(cache->has_rcu_frees))
		cifslab_free_rcu_flush();
	cifslab_stats_overhead(cache, &overhead);
	cifslab_cache_totals(cache, &totals);

	show_shape(file, cache);
	show_value(file, "objects", totals.live);
	show_value(file, "parked", totals.parked);
	show_value(file, "reserved", READ_ONCE(cache->reserve.count));
	show_value(file, "capacity", totals.capacity);
	show_value(file, "slub_objects", totals.slub_objects);
	show_value(file, "uncharged", atomic_long_read(&cache->slub.uncharged));
	show_value(file, "slabs", totals.slabs);
	show_value(file, "empty_slabs", totals.empty_slabs);
	show_value(file, "detached_slabs", overhead.detached_slabs);
	show_value(file, "pages", totals.pages);
	show_value(file, "bytes", totals.pages << PAGE_SHIFT);
	show_value(file, "spacer_bytes", overhead.spacers);
	show_value(file, "color_bytes", overhead.colors);
	show_value(file, "header_bytes", overhead.headers);
	show_value(file, "slack_bytes", overhead.slack);
	show_value(file, "shared_locks", totals.shared_locks);
	show_value(file, "errors", cifslab_report_total(reporter));
	for (misuse = 0; misuse < CIFSLAB_MISUSES; misuse++)
		show_value(file, cifslab_misuse_key(misuse),
			   atomic_long_read(&reporter->counts[misuse]));
	show_placement(file, cache, &totals, &overhead);
	show_value(file, "start_order", cache->spec.layout.start_order);
	show_value(file, "unspread_slabs", overhead.unspread_slabs);
	show_value(file, "depot_objects", totals.in_depots);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(stats);

/* With too small a buffer, seq_file would walk the cache again and again. */
#define DEFINE_PER_SET_ATTRIBUTE(name, show, level)				\
static const struct cifslab_level *const name##_level = &cifslab_levels[level];	\
										\
static int name##_show(struct seq_file *file, void *unused)			\
{										\
	return show(file, name##_level,						\
		    cifslab_stats_sets(file->private, name##_level));		\
}										\
										\
static int name##_open(struct inode *inode, struct file *file)			\
{										\
	return single_open_size(file, name##_show, inode->i_private,		\
				(name##_level->sets + 1) * ROW_BYTES);		\
}										\
										\
static const struct file_operations name##_fops = {				\
	.owner = THIS_MODULE,							\
	.open = name##_open,							\
	.read = seq_read,							\
	.llseek = seq_lseek,							\
	.release = single_release,						\
}

DEFINE_PER_SET_ATTRIBUTE(sets, cifslab_show_sets, 0);
DEFINE_PER_SET_ATTRIBUTE(histogram, cifslab_show_histogram, 0);
DEFINE_PER_SET_ATTRIBUTE(l2_sets, cifslab_show_sets, 1);
DEFINE_PER_SET_ATTRIBUTE(l2_histogram, cifslab_show_histogram, 1);

static void show_call_site(struct seq_file *file, const struct cifslab_call_site *site, char *name)
{
	sprint_symbol(name, site->caller);
	/* An unloaded module has no symbols, and its address is not to be shown. */
	if (!name[0] || str_has_prefix(name, "0x"))
		strscpy(name, "unknown", KSYM_SYMBOL_LEN);
	seq_printf(file, "%lu %s\n", site->objects, name);
}

static int leaks_show(struct seq_file *file, void *unused)
{
	struct cifslab_call_site *sites = cifslab_stats_call_sites(file->private, false);
	char *name = kzalloc(KSYM_SYMBOL_LEN, GFP_KERNEL);
	int error = sites && name ? 0 : -ENOMEM;
	unsigned int i;

	seq_puts(file, "objects call_site\n");
	for (i = 0; !error && i < CIFSLAB_CALL_SITES && sites[i].objects; i++)
		show_call_site(file, &sites[i], name);
	kfree(name);
	kvfree(sites);
	return error;
}
DEFINE_SHOW_ATTRIBUTE(leaks);

void cifslab_debugfs_add(struct cifslab_cache *cache)
{
	struct dentry *folder = debugfs_create_dir(cifslab_cache_name(cache),
						   cifslab_cache_folders);

	debugfs_create_file("stats", 0400, folder, cache, &stats_fops);
	debugfs_create_file("sets", 0400, folder, cache, &sets_fops);
	debugfs_create_file("histogram", 0400, folder, cache, &histogram_fops);
	if (cifslab_levels[1].sets) {
		debugfs_create_file("l2_sets", 0400, folder, cache, &l2_sets_fops);
		debugfs_create_file("l2_histogram", 0400, folder, cache, &l2_histogram_fops);
	}
	if (cache->spec.flags & SLAB_STORE_USER)
		debugfs_create_file("leaks", 0400, folder, cache, &leaks_fops);
	cache->debugfs = folder;
}

/* Waits for reads in progress. Later ones fail, even on a file that is open. */
void cifslab_debugfs_remove(struct cifslab_cache *cache)
{
	debugfs_remove(cache->debugfs);
}
