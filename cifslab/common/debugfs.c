// SPDX-License-Identifier: GPL-2.0
/* The top folder in debugfs. Scripts parse its files: add columns at the end, and rename none. */
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "debugfs.h"
#include "geometry.h"
#include "slab_size.h"

struct dentry *cifslab_cache_folders __ro_after_init;

static struct dentry *root __ro_after_init;
static void (*show_rows)(struct seq_file *file) __ro_after_init;

static void show_span(struct seq_file *file, const struct cifslab_level *level)
{
	u32 span = cifslab_layout_span(level->line, level->sets, PAGE_SHIFT);
	const char *cause = "layouts tell no more sets apart";

	if (span == level->line * level->sets)
		return;
	if (!is_power_of_2(level->sets))
		cause = "the set count is not a power of two";
	else if (span == PAGE_SIZE)
		cause = "the cache page is larger than a memory page";
	seq_printf(file, "# layouts spread over %u of %u sets, because %s; page addresses do the rest\n",
		   span / level->line, level->sets, cause);
}

static int geometry_show(struct seq_file *file, void *unused)
{
	const struct cifslab_level *level = cifslab_levels;
	unsigned int i;

	seq_puts(file, "level line sets ways cache_page source\n");
	for (i = 0; i < CIFSLAB_LEVELS; i++)
		if (level[i].sets)
			seq_printf(file, "L%u %u %u %u %u %s\n", i + 1, level[i].line,
				   level[i].sets, level[i].ways, level[i].line * level[i].sets,
				   level[i].source);

	if (!strcmp(level->source, "default"))
		seq_puts(file, "# the CPU did not describe its L1 cache; the parameters line, sets and ways do\n");
	show_span(file, level);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(geometry);

static int stats_show(struct seq_file *file, void *unused)
{
	seq_printf(file, "%-24s %7s %7s %-7s %9s %9s %7s %11s %6s %s\n", "name", "size", "stride",
		   "layout", "objects", "capacity", "slabs", "bytes", "errors", "served_by");
	show_rows(file);
	return 0;
}

/* With too small a buffer, seq_file would count all caches again and again. */
static int stats_open(struct inode *inode, struct file *file)
{
	return single_open_size(file, stats_show, NULL, SZ_32K);
}

static const struct file_operations stats_fops = {
	.owner = THIS_MODULE,
	.open = stats_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = single_release,
};

/* @rows writes the rows of the file "stats", each as CIFSLAB_STATS_ROW. It may sleep. */
void __init cifslab_debugfs_init(void (*rows)(struct seq_file *file))
{
	show_rows = rows;
	root = debugfs_create_dir("cifslab", NULL);
	cifslab_cache_folders = debugfs_create_dir("caches", root);
	debugfs_create_file("stats", 0400, root, NULL, &stats_fops);
	debugfs_create_file("geometry", 0400, root, NULL, &geometry_fops);
}

void cifslab_debugfs_exit(void)
{
	debugfs_remove(root);
}
