// SPDX-License-Identifier: GPL-2.0
/*
 * Adds up what kmalloc() would take for the live objects, less what cifslab has taken for them.
 * cifslab sees no free of a SLUB object or a table, so the kernel's own lists count those.
 */
#include <fcntl.h>
#include <unistd.h>

#include "enable/files.h"
#include "enable/savings.h"
#include "lib/kmalloc.h"
#include "look/snapshot.h"

#define CLASS_PREFIX	"cifslab-kmalloc-"
#define TABLE_CALLER	" cifslab_large_table+"
/* The kernel's largest block is 2^10 pages. Beyond that, kvmalloc() takes whole huge pages. */
#define MAX_BLOCK_PAGES	1024
#define HUGE_PAGE_PAGES	512

/* A row of /proc/slabinfo for the cache cifslab-kmalloc-[cg-]BUCKET-STRIDE. */
struct class_row {
	char name[64];
	long long bucket, objects, slabs, pages_per_slab;
};

static bool parse_class_row(const char *line, struct class_row *row)
{
	const char *numbers = row->name + strlen(CLASS_PREFIX);

	if (!has_prefix(line, CLASS_PREFIX) ||
	    sscanf(line, "%63s %lld %*u %*u %*u %lld : tunables %*u %*u %*u : slabdata %*u %lld",
		   row->name, &row->objects, &row->pages_per_slab, &row->slabs) != 4)
		return false;
	row->bucket = strtoll(numbers + (has_prefix(numbers, "cg-") ? 3 : 0), NULL, 10);
	return row->bucket > 0;
}

/* slabinfo counts the slabs that CPUs hold as full. Shrinking makes the CPUs hand them back. */
static long long shrink_class(const char *line)
{
	struct class_row row;
	char *path;
	int file;

	if (!parse_class_row(line, &row) || !row.slabs)
		return 0;
	path = xasprintf("/sys/kernel/slab/%s/shrink", row.name);
	file = open(path, O_WRONLY | O_CLOEXEC);
	if (file >= 0) {
		dprintf(file, "1");
		close(file);
	}
	free(path);
	return 0;
}

static long long saved_by_slub_class(const char *line)
{
	struct class_row row;

	if (!parse_class_row(line, &row))
		return 0;
	return row.objects * row.bucket - row.slabs * row.pages_per_slab * getpagesize();
}

/* @line is one of /proc/vmallocinfo. */
static long long saved_by_table(const char *line)
{
	const char *count = strstr(line, TABLE_CALLER) ? strstr(line, " pages=") : NULL;
	long long pages = count ? strtoll(count + strlen(" pages="), NULL, 10) : 0, rounded;

	if (pages <= 0)
		return 0;
	rounded = pages <= MAX_BLOCK_PAGES ? 1LL << order_base_2(pages) :
					     roundup(pages, HUGE_PAGE_PAGES);
	return (rounded - pages) * getpagesize();
}

/* @line is one of debugfs's stats. The classes that SLUB serves are counted from slabinfo. */
static long long saved_by_own_class(const char *line)
{
	long long size, objects, bytes;
	char server[8];

	if (sscanf(line, "kmalloc-%*s %lld %*u %*s %lld %*u %*u %lld %*u %7s", &size, &objects,
		   &bytes, server) != 4 || !strcmp(server, "slub"))
		return 0;
	return objects * (long long)kmalloc_bucket(size) - bytes;
}

/* Add what @count returns for each line of @path to *@sum. Return NULL or why it failed. */
static char *add_lines(const char *path, long long (*count)(const char *line), long long *sum)
{
	struct bytes text = { 0 };
	char *cause = NULL, *rest;

	if (file_read(path, &text))
		cause = xasprintf("cannot read %s: %m%s", path,
				  errno == EACCES ? "; run this as root" : "");
	for (rest = text.data; !cause && rest;)
		*sum += count(strsep(&rest, "\n"));
	free(text.data);
	return cause;
}

/* Return NULL or why it failed. Only the classes in cifslab's own slabs need debugfs. */
char *savings_read(struct savings *savings, bool with_own_classes)
{
	char *cause;

	memset(savings, 0, sizeof(*savings));
	cause = add_lines("/proc/slabinfo", shrink_class, &savings->slub_classes) ?:
		add_lines("/proc/slabinfo", saved_by_slub_class, &savings->slub_classes) ?:
		add_lines("/proc/vmallocinfo", saved_by_table, &savings->large_tables);
	if (!cause && (with_own_classes || file_exists(DEBUGFS_FOLDER)))
		cause = add_lines(DEBUGFS_FOLDER "/stats", saved_by_own_class,
				  &savings->own_classes);
	return cause;
}
