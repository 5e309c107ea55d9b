// SPDX-License-Identifier: GPL-2.0
/* Reads the module's debugfs folder, or a copy of it. */
#include <dirent.h>
#include <math.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <linux/magic.h>

#include "lib/number.h"
#include "lib/sheet.h"
#include "look/snapshot.h"

#define MAX_SETS	65536
#define MAX_STATS	1024
/* The module cuts a folder's name after this many bytes. */
#define FOLDER_NAME_BYTES 200
/* Keeps sums and products of a file's numbers from overflowing. */
#define MAX_COUNT	BIT_ULL(46)

static const char * const figure_keys[FIGURES] = {
	"size", "stride", "objects", "capacity", "slabs", "bytes", "spacer_bytes", "color_bytes",
	"header_bytes", "slack_bytes", "errors",
};

/* A table with a header line, whose columns are found by name. */
struct table {
	struct input *input;
	unsigned int width;
	int columns[5];
};

static int read_header(struct table *table, const char * const *names, size_t count)
{
	struct input *input = table->input;
	int result;
	size_t i;

	do {
		result = sheet_line(input);
	} while (result > 0 && input_is_remark(input));
	for (i = 0; result >= 0 && i < count; i++) {
		table->columns[i] = input_column(input, names[i]);
		if (table->columns[i] < 0)
			return input_fail(input, "there is no header with a column '%s'", names[i]);
	}
	table->width = input->word_count;
	return min(result, 0);
}

static int read_row(struct table *table)
{
	struct input *input = table->input;
	int result;

	do {
		result = sheet_line(input);
	} while (result > 0 && input_is_remark(input));
	if (result > 0 && input->word_count != table->width)
		return input_fail(input, "the row has %u columns and the header %u%s",
				  input->word_count, table->width, input_cut_hint(input));
	return result;
}

static const char *cell(const struct table *table, size_t column)
{
	return table->input->words[table->columns[column]];
}

static int get_count(struct input *input, const char *word, u64 *value)
{
	if (parse_count(word, value) && *value < MAX_COUNT)
		return 0;
	return input_fail(input, "'%.40s' is not a whole number below 2^46", word);
}

int snapshot_parse_geometry(struct snapshot *snapshot, struct input *input)
{
	static const char * const names[] = { "level", "line", "sets", "ways", "source" };
	struct table table = { .input = input };
	u64 line, sets, ways;
	int result;

	if (read_header(&table, names, ARRAY_SIZE(names)))
		return -1;
	while ((result = read_row(&table)) > 0 && strcasecmp(cell(&table, 0), "L1"))
		;
	if (result <= 0)
		return result ?: input_fail(input, "there is no row for L1");
	if (get_count(input, cell(&table, 1), &line) || get_count(input, cell(&table, 2), &sets) ||
	    get_count(input, cell(&table, 3), &ways))
		return -1;
	if (!is_power_of_2(line) || !sets || !ways || line > 4096 || sets > MAX_SETS || ways > 1024)
		return input_fail(input, "no cache has this geometry");
	snapshot->l1 = (struct geometry) { sets, ways, line };
	snapshot->l1_source = xstrdup(cell(&table, 4));
	return 0;
}

/* "" if there is no such key. */
const char *cache_stat(const struct cache_view *cache, const char *key)
{
	size_t i;

	for (i = 0; i < cache->stat_count; i++)
		if (!strcasecmp(cache->stats[i].key, key))
			return cache->stats[i].value;
	return "";
}

static int add_stat(struct cache_view *cache, struct input *input)
{
	const char *key = input->words[0];
	struct stat_line *stat;
	size_t i;

	if (input->word_count < 2)
		return input_fail(input, "'%.40s' has no value%s", key, input_cut_hint(input));
	if (*cache_stat(cache, key))
		return input_fail(input, "'%.40s' comes twice", key);
	if (cache->stat_count == MAX_STATS)
		return input_fail(input, "the limit is %d keys", MAX_STATS);

	stat = append(cache->stats, cache->stat_count);
	stat->key = xstrdup(key);
	for (i = 1; i < input->word_count; i++)
		text_append(&stat->value, " ", "%s", input->words[i]);
	for (i = 0; i < FIGURES; i++)
		if (!strcasecmp(key, figure_keys[i]))
			return get_count(input, stat->value, &cache->figures[i]);
	return 0;
}

int snapshot_parse_stats(struct cache_view *cache, struct input *input)
{
	int result;
	size_t i;

	while ((result = sheet_line(input)) > 0)
		if (!input_is_remark(input) && add_stat(cache, input))
			return -1;
	for (i = 0; !result && i < FIGURES; i++)
		if (!*cache_stat(cache, figure_keys[i]))
			return input_fail(input, "'%s' is missing; is the file cut off?",
					  figure_keys[i]);
	return result;
}

int snapshot_parse_sets(struct cache_view *cache, struct input *input, u32 sets)
{
	static const char * const names[] = { "set", "objects", "lines", "headers" };
	struct table table = { .input = input };
	int result;
	u64 set;
	u32 row;

	cache->objects = xcalloc(3 * sets, sizeof(u64));
	cache->lines = cache->objects + sets;
	cache->headers = cache->lines + sets;
	if (read_header(&table, names, ARRAY_SIZE(names)))
		return -1;
	for (row = 0; (result = read_row(&table)) > 0; row++) {
		if (get_count(input, cell(&table, 0), &set))
			return -1;
		if (row == sets)
			return input_fail(input, "the geometry has only %u sets", sets);
		if (set != row)
			return input_fail(input, "set %u should come here", row);
		if (get_count(input, cell(&table, 1), &cache->objects[row]) ||
		    get_count(input, cell(&table, 2), &cache->lines[row]) ||
		    get_count(input, cell(&table, 3), &cache->headers[row]))
			return -1;
		if (input->unterminated)
			note("%s:%llu: the last line has no line end; it counts as it stands",
			     input->name, input->line_number);
		cache->placed += cache->objects[row];
		cache->sets_used += !!cache->objects[row];
		cache->fullest_set = max(cache->fullest_set, cache->objects[row]);
	}
	if (!result && row < sets)
		return input_fail(input, "only %u of %u sets; is the file cut off?", row, sets);
	return result;
}

static void free_cache(struct cache_view *cache)
{
	size_t i;

	for (i = 0; i < cache->stat_count; i++) {
		free(cache->stats[i].key);
		free(cache->stats[i].value);
	}
	free(cache->stats);
	free(cache->objects);
	free(cache->name);
}

void snapshot_free(struct snapshot *snapshot)
{
	while (snapshot->count)
		free_cache(&snapshot->caches[--snapshot->count]);
	free(snapshot->caches);
	free(snapshot->l1_source);
	memset(snapshot, 0, sizeof(*snapshot));
}

/*
 * Open @folder/@name and read its first byte. A live cache may be destroyed at
 * any time: then set *@vanished and return NULL without a message.
 */
static struct input *open_in(const char *folder, const char *name, bool *vanished)
{
	char *path = xasprintf("%s/%s", folder, name);
	FILE *file = fopen(path, "re");
	struct input *input = NULL;
	int error;

	if (file)
		ungetc(getc(file), file);
	error = !file || ferror(file) ? errno : 0;
	if (!error) {
		input = input_from(file, path);
	} else {
		struct statfs system;

		if (file)
			fclose(file);
		/* A cache's folder is made before its files and removed after them. */
		if (vanished && (error == ENOENT || error == EIO) &&
		    (statfs(folder, &system) || system.f_type == DEBUGFS_MAGIC))
			*vanished = true;
		else
			fail("%s: %s%s", path, strerror(error),
			     error == EACCES || error == EPERM ? "; run this as root" : "");
	}
	free(path);
	return input;
}

static int read_cache(struct snapshot *snapshot, const char *caches, const char *name)
{
	char *folder = xasprintf("%s/%s", caches, name);
	bool vanished = false;
	struct input *stats = open_in(folder, "stats", &vanished);
	struct input *sets = stats ? open_in(folder, "sets", &vanished) : NULL;
	int error = vanished ? 0 : -1;

	if (sets) {
		struct cache_view *cache = append(snapshot->caches, snapshot->count);

		cache->name = xstrdup(name);
		error = snapshot_parse_stats(cache, stats) ?:
			snapshot_parse_sets(cache, sets, snapshot->l1.sets);
	}
	input_close(stats);
	input_close(sets);
	free(folder);
	return error;
}

/* Whether the module would write the cache name @plain as @folder, with its %XX escapes. */
static bool is_folder_of(const char *folder, const char *plain)
{
	bool may_be_cut = strlen(folder) >= FOLDER_NAME_BYTES;
	char escape[sizeof("%00")];

	do {
		snprintf(escape, sizeof(escape), "%%%02X", (u8)*plain);
		if (!strncmp(folder, escape, strlen(escape)))
			folder += strlen(escape);
		else if (*folder && *folder == *plain && *folder != '%')
			folder++;
		else
			return !*folder && may_be_cut;
	} while (*plain && *++plain);
	return !*folder;
}

/* The folder of the cache that the user calls @name: its exact name first, then its plain one. */
static const char *find_folder(struct dirent **entries, int count, const char *name)
{
	int i;

	for (i = 0; i < count; i++)
		if (!strcmp(entries[i]->d_name, name))
			return name;
	for (i = 0; i < count; i++)
		if (is_folder_of(entries[i]->d_name, name))
			return entries[i]->d_name;
	return name;
}

static int read_caches(struct snapshot *snapshot, const char *folder, const char *only)
{
	char *caches = xasprintf("%s/caches", folder);
	struct dirent **entries = NULL;
	int count = scandir(caches, &entries, NULL, alphasort), i;
	int error = count < 0 ? fail("%s: %m", caches) : 0;
	const char *wanted = only ? find_folder(entries, count, only) : NULL;

	for (i = 0; !error && i < count; i++) {
		const char *name = entries[i]->d_name;

		if (name[0] != '.' && entries[i]->d_type != DT_REG &&
		    (!wanted || !strcmp(name, wanted)))
			error = read_cache(snapshot, caches, name);
	}
	for (i = 0; i < count; i++)
		free(entries[i]);
	if (!error && only && !snapshot->count)
		error = fail("there is no cache '%s' in %s; 'cifslab show' lists them", only,
			     caches);
	free(entries);
	free(caches);
	return error;
}

static const char not_loaded[] =
	"the cifslab module is not loaded; run 'modprobe cifslab', or give --from a copy";
static const char not_mounted[] =
	"debugfs is not mounted; run 'mount -t debugfs none /sys/kernel/debug'";

static int check_live_folder(void)
{
	struct statfs system;

	if (!access(DEBUGFS_FOLDER, R_OK | X_OK))
		return 0;
	if (errno == EACCES || errno == EPERM)
		return fail("%s: %m; run this as root, or give --from a copy", DEBUGFS_FOLDER);
	if (access("/sys/module/cifslab", F_OK))
		return fail("%s", not_loaded);
	if (statfs("/sys/kernel/debug", &system) || system.f_type != DEBUGFS_MAGIC)
		return fail("%s", not_mounted);
	return fail("%s is missing though the module is loaded; boot without debugfs=off",
		    DEBUGFS_FOLDER);
}

/* A NULL @folder means the running kernel's. Call snapshot_free() whatever the result. */
int snapshot_read(struct snapshot *snapshot, const char *folder, const char *only_cache)
{
	struct input *geometry;
	int error;

	memset(snapshot, 0, sizeof(*snapshot));
	if (!folder && check_live_folder())
		return -1;
	folder = folder ?: DEBUGFS_FOLDER;
	geometry = open_in(folder, "geometry", NULL);
	if (!geometry)
		return fail("%s should be a copy of %s", folder, DEBUGFS_FOLDER);
	error = snapshot_parse_geometry(snapshot, geometry);
	input_close(geometry);
	return error ?: read_caches(snapshot, folder, only_cache);
}

/* The least that the fullest set could hold, over what it does. NAN without objects. */
double cache_evenness(const struct cache_view *cache, u32 sets)
{
	return cache->placed ? ratio(DIV_ROUND_UP(cache->placed, sets), cache->fullest_set) : NAN;
}

/* The share of the slabs' bytes that can hold no object. NAN without slabs. */
double cache_waste(const struct cache_view *cache)
{
	const u64 *figures = cache->figures;
	u64 lost = figures[FIGURE_SPACERS] + figures[FIGURE_COLORS] + figures[FIGURE_HEADERS] +
		   figures[FIGURE_SLACK];

	return figures[FIGURE_BYTES] ? ratio(lost, figures[FIGURE_BYTES]) : NAN;
}
