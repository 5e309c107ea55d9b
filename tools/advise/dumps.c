// SPDX-License-Identifier: GPL-2.0
/* Reads the slab list of an OOM report, /proc/allocinfo, and node_exporter's slab metrics. */
#include <math.h>

#include "advise/allocinfo.h"
#include "advise/dumps.h"
#include "advise/placement.h"
#include "lib/kmalloc.h"

#define METRIC		"node_slabinfo_"
#define SLAB_LABEL	"slab=\""
/* The largest object that /proc/allocinfo may have from a kmalloc cache, in pages. */
#define KMALLOC_PAGES	2

/* Return the cache called @name, which is added if need be; or NULL. This frees @name. */
static struct slub_cache *cache_called(struct slabinfo *info, const struct input *input, char *name)
{
	struct slub_cache *cache;
	size_t i;

	for (i = info->count; i--;) {
		if (!strcmp(info->caches[i].name, name)) {
			free(name);
			return &info->caches[i];
		}
	}
	if (info->count == MAX_CACHES) {
		free(name);
		input_fail(input, "the limit is %d caches", MAX_CACHES);
		return NULL;
	}
	cache = append(info->caches, info->count);
	cache->name = name;
	return cache;
}

static bool parse_kib(const char *word, u64 *kib)
{
	int length = 0;

	return sscanf(word, "%15lluKB%n", kib, &length) == 1 && length && !word[length];
}

/* "NAME USED TOTAL", in KB, after whatever the log has put before it. */
static enum dump_line take_oom_row(struct slabinfo *info, struct input *input)
{
	char **end = input->words + input->word_count;
	struct slub_cache *cache;
	u64 used, total, size;

	if (input->word_count < 3 || !parse_kib(end[-2], &used) || !parse_kib(end[-1], &total))
		return DUMP_OTHER;
	size = kmalloc_size_in_name(end[-3]);
	if (!size)
		return DUMP_NO_SIZE;
	cache = cache_called(info, input, xstrdup(end[-3]));
	if (!cache)
		return DUMP_ERROR;
	cache->stride = size;
	cache->objects = used * 1024 / size;
	return DUMP_USED;
}

/*
 * A call site becomes a row that is called after its function and its module. One whose
 * objects have the size of a kmalloc cache is taken to use that cache.
 */
static enum dump_line take_call_site(struct slabinfo *info, struct input *input)
{
	struct allocinfo_line line;
	struct slub_cache *cache;
	char *name;
	u64 size;

	if (!allocinfo_parse(input, &line))
		return DUMP_OTHER;
	size = line.calls ? round(ratio(line.bytes, line.calls)) : 0;
	if (size < sizeof(u64) || size > MAX_OBJECT_SIZE)
		return DUMP_USED;
	if (!*line.module)
		name = xasprintf("vmlinux:%s:%llu", line.function, size);
	else if (size == kmalloc_bucket(size) && size <= (u64)KMALLOC_PAGES << info->page_shift)
		name = xasprintf("kmalloc-%llu:%s:%s", size, line.module, line.function);
	else
		name = xasprintf("%s:%s:%llu", line.module, line.function, size);
	cache = cache_called(info, input, name);
	if (!cache)
		return DUMP_ERROR;
	cache->stride = size;
	cache->objects += line.calls;
	return DUMP_USED;
}

/* Return the member of @cache that the metric at @name fills in, or NULL. */
static u64 *member_for(struct slub_cache *cache, const char *name)
{
	name += strlen(METRIC);
	return has_prefix(name, "active_objects{") ? &cache->objects :
	       has_prefix(name, "object_size_bytes{") ? &cache->stride :
	       has_prefix(name, "objects_per_slab{") ? &cache->objects_per_slab :
	       has_prefix(name, "pages_per_slab{") ? &cache->pages_per_slab : NULL;
}

/* Return the number in the word after a metric's labels, or -1. A timestamp may follow it. */
static double metric_value(const struct input *input)
{
	unsigned int i = input->word_count;
	double value;
	char *end;

	while (i && !strchr(input->words[i - 1], '}'))
		i--;
	if (!i || i == input->word_count)
		return -1;
	value = strtod(input->words[i], &end);
	return *end ? -1 : value;
}

/* node_slabinfo_NAME{slab="CACHE"} VALUE, with any other labels and an optional time. */
static enum dump_line take_metric(struct slabinfo *info, struct input *input)
{
	const char *metric = strstr(input->text, METRIC);
	const char *label = metric ? strstr(metric, SLAB_LABEL) : NULL;
	struct slub_cache *cache, unused;
	double value = metric_value(input);

	if (!label || !member_for(&unused, metric))
		return has_prefix(input->words[0], "node_") ? DUMP_USED : DUMP_OTHER;
	if (!(value >= 0 && value < 0x1p60))
		return input_fail(input, "the metric has no value%s", input_cut_hint(input));
	label += strlen(SLAB_LABEL);
	cache = cache_called(info, input, xasprintf("%.*s", (int)strcspn(label, "\""), label));
	if (!cache)
		return DUMP_ERROR;
	*member_for(cache, metric) = value;
	return DUMP_USED;
}

/* Add what the current line of @input says to @info. DUMP_ERROR comes after saying why. */
enum dump_line dump_take_line(struct slabinfo *info, struct input *input)
{
	return take_oom_row(info, input) ?: take_call_site(info, input) ?: take_metric(info, input);
}

/* Check the caches, whose metrics have come one by one. Return 0, or -1 after saying why. */
int dump_finish(struct slabinfo *info, const struct input *input)
{
	struct slub_cache *cache;
	const char *fault;

	for (cache = info->caches; cache && cache != info->caches + info->count; cache++) {
		cache->stride = cache->stride ?: kmalloc_size_in_name(cache->name);
		if (!cache->objects_per_slab || !cache->pages_per_slab) {
			cache->objects_per_slab = 0;
			cache->pages_per_slab = 0;
		}
		fault = cache->stride ? slabinfo_check(info, cache) :
					METRIC "object_size_bytes is missing";
		if (fault)
			return fail("%s: for the cache '%.80s', %s", input->name, cache->name,
				    fault);
	}
	return 0;
}
