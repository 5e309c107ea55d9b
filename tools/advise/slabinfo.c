// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

#include "advise/placement.h"
#include "advise/slabinfo.h"

/* NAME, five numbers, ": tunables", three numbers, ": slabdata", three numbers. */
#define ROW_WORDS	16
#define FIRST_COLON	6
#define MAX_SLAB_PAGES	8192

void slabinfo_free(struct slabinfo *info)
{
	while (info->count)
		free(info->caches[--info->count].name);
	free(info->caches);
}

/* What is wrong with @cache, or NULL. */
static const char *check(const struct slabinfo *info, const struct slub_cache *cache)
{
	if (cache->stride < sizeof(u64) || cache->stride > MAX_OBJECT_SIZE)
		return "the object size is not from 8 to 4194304";
	if (!is_power_of_2(cache->pages_per_slab) || cache->pages_per_slab > MAX_SLAB_PAGES)
		return "the pages in a slab are not a power of two up to 8192";
	if (!cache->objects_per_slab)
		return "a slab has no objects";
	if (cache->objects_per_slab > (cache->pages_per_slab << info->page_shift) / cache->stride)
		return "the objects overflow their slab; for larger pages, give --page-size";
	if (cache->align && (!is_power_of_2(cache->align) || cache->align > cache->stride))
		return "the alignment is not a power of two up to the object size";
	return NULL;
}

/* Where ": tunables" begins, or 0. Some names have spaces, so it may come late. */
static unsigned int find_tunables(const struct input *input)
{
	unsigned int i;

	for (i = FIRST_COLON; i + 1 < input->word_count; i++)
		if (!strcmp(input->words[i], ":") && !strcasecmp(input->words[i + 1], "tunables"))
			return i;
	return 0;
}

static int parse_row(struct slabinfo *info, struct input *input, unsigned int colon)
{
	unsigned int extra = colon - FIRST_COLON, i;
	struct slub_cache *cache;
	u64 numbers[FIRST_COLON];
	const char *fault;

	if (input->word_count < ROW_WORDS + extra)
		return input_fail(input, "the row is incomplete; is the file cut off?");
	if (input->word_count > ROW_WORDS + extra && strcmp(input->words[ROW_WORDS + extra], ":"))
		return input_fail(input, "text follows the row");
	for (i = 1; i < FIRST_COLON; i++)
		if (!parse_number(input->words[extra + i], 10, &numbers[i]))
			return input_fail(input, "'%.40s' is no number", input->words[extra + i]);

	cache = append(info->caches, info->count);
	*cache = (struct slub_cache) {
		.name = xstrdup(input->words[0]),
		.objects = numbers[1],
		.stride = numbers[3],
		.objects_per_slab = numbers[4],
		.pages_per_slab = numbers[5],
	};
	for (i = 1; i <= extra; i++) {
		char *longer = xasprintf("%s %s", cache->name, input->words[i]);

		free(cache->name);
		cache->name = longer;
	}
	fault = check(info, cache);
	return fault ? input_fail(input, "%s", fault) : 0;
}

/* The two header lines may be missing, as after grep. */
int slabinfo_parse(struct slabinfo *info, struct input *input)
{
	int result;

	while ((result = input_line(input)) > 0) {
		unsigned int colon = find_tunables(input);
		const char *last = input->words[input->word_count - 1];

		if (colon && strcmp(input->words[colon - 1], "<pagesperslab>")) {
			if (parse_row(info, input, colon))
				return -1;
		} else if (!strcasecmp(input->words[0], "slabinfo")) {
			if (strncmp(last, "2.", 2) && strcmp(last, "(statistics)"))
				return input_fail(input, "only slabinfo version 2 is known");
		} else if (!input_is_remark(input)) {
			return input_fail(input,
					  "this is not a whole row of /proc/slabinfo; is the file cut off?");
		}
	}
	if (!result && !info->count)
		return input_fail(input, "there is no cache in this file");
	return result;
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
	fault = check(info, cache);
	return fault ? fail("%s: %s", folder, fault) : 0;
}

/* A merged cache is a folder such as ":0000256" and a link per name; the first counts. */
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
