// SPDX-License-Identifier: GPL-2.0
/* Finds the list of SLUB's caches, and reads it if it is a folder. listing.c reads text. */
#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

#include "advise/slabinfo.h"

void slabinfo_free(struct slabinfo *info)
{
	while (info->count)
		free(info->caches[--info->count].name);
	free(info->caches);
}

static int read_attribute(const char *folder, const char *name, u64 *value)
{
	char *path = xasprintf("%s/%s", folder, name);
	struct input *input = input_open(path);
	int result = input ? input_line(input) : -1;

	if (!result || (result > 0 && !parse_number(input->words[0], 10, value)))
		result = input_fail(input, "there is no number here");
	input_close(input);
	free(path);
	return min(result, 0);
}

static int read_sysfs_cache(struct slabinfo *info, const char *folder, const char *name)
{
	struct slub_cache *cache = append(info->caches, info->count);
	const char *fault;
	u64 order;

	cache->name = xstrdup(name);
	if (read_attribute(folder, "objects", &cache->objects) ||
	    read_attribute(folder, "slab_size", &cache->stride) ||
	    read_attribute(folder, "objs_per_slab", &cache->objects_per_slab) ||
	    read_attribute(folder, "align", &cache->align) ||
	    read_attribute(folder, "order", &order))
		return -1;
	cache->pages_per_slab = order < 64 ? BIT_ULL(order) : 0;
	fault = slabinfo_check(info, cache);
	return fault ? fail("%s: %s", folder, fault) : 0;
}

/*
 * Read a folder like /sys/kernel/slab. A merged cache has one folder there, such
 * as ":0000256", and a link to it for each name. List it under its first name.
 */
static int read_sysfs(struct slabinfo *info, const char *path)
{
	struct dirent **entries;
	int count = scandir(path, &entries, NULL, alphasort), error = 0, i;
	ino_t *seen = NULL;
	size_t seen_count = 0, j;

	if (count < 0)
		return fail("%s: %m", path);
	for (i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;
		char *folder = xasprintf("%s/%s", path, name);
		struct stat status;

		if (!error && !strchr(".:", name[0]) && !stat(folder, &status) &&
		    S_ISDIR(status.st_mode)) {
			for (j = 0; j < seen_count && seen[j] != status.st_ino; j++)
				;
			if (j == seen_count) {
				*append(seen, seen_count) = status.st_ino;
				error = read_sysfs_cache(info, folder, name);
			}
		}
		free(folder);
		free(entries[i]);
	}
	free(entries);
	free(seen);
	return error ?: info->count ? 0 : fail("%s holds no slab caches", path);
}

/* A NULL @path means the running kernel. Call slabinfo_free() whatever the result. */
int slabinfo_read(struct slabinfo *info, const char *path)
{
	struct input *input;
	struct stat status;
	int error;

	info->is_live = !path || !strcmp(path, "/proc/slabinfo");
	if (!path && !access("/proc/slabinfo", F_OK))
		path = "/proc/slabinfo";
	if (!path && !access("/sys/kernel/slab", F_OK))
		path = "/sys/kernel/slab";
	if (!path)
		return fail("there is no /proc/slabinfo; name a saved copy, or give --size");
	if (!stat(path, &status) && S_ISDIR(status.st_mode))
		return read_sysfs(info, path);

	input = input_open(path);
	error = input ? slabinfo_parse(info, input) : -1;
	input_close(input);
	return error;
}
