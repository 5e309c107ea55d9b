// SPDX-License-Identifier: GPL-2.0
/* Reads the records that job.sh prints, and sorts the caches in them into groups. */
#include "compare/compare.h"
#include "lib/kmalloc.h"

/* SLUB's cache behind a drop-in cache has this before its name. */
#define HANDLE_PREFIX	"cifslab-"
#define REST_NAME	"(outside slabs)"
#define MAX_NUMBERS	3

struct records {
	struct comparison *comparison;
	struct input *input;
	u64 page_size;
	enum side side;
	double used;			/* bytes that the kernel has gained in this round */
	u64 numbers[MAX_NUMBERS];	/* that end the current record */
};

/*
 * Return the group of the cache called @cache, with objects of @size; valid until
 * the next call. Every kind of kmalloc cache, and every size class, goes with the
 * kmalloc bucket of its size.
 */
struct group *group_of(struct comparison *comparison, const char *cache, u64 size)
{
	struct group *group;
	char *name;
	size_t i;

	cache += has_prefix(cache, HANDLE_PREFIX) ? strlen(HANDLE_PREFIX) : 0;
	if (has_prefix(cache, "kmalloc-")) {
		size = kmalloc_bucket(kmalloc_bucket_of_class(cache) ?:
				      kmalloc_size_in_name(cache) ?: min(size, BIT_ULL(30)));
		name = size < 1024 ? xasprintf("kmalloc-%llu", size) :
				     xasprintf("kmalloc-%lluk", size / 1024);
	} else {
		/* Leave out the "~2" by which cifslab tells caches of one name apart. */
		name = xasprintf("%.*s", (int)strcspn(cache, "~"), cache);
	}
	for (i = 0; i < comparison->group_count; i++) {
		if (!strcmp(comparison->groups[i].name, name)) {
			free(name);
			return &comparison->groups[i];
		}
	}
	group = append(comparison->groups, comparison->group_count);
	group->name = name;
	return group;
}

static struct measures *measures_of(const struct records *records)
{
	return &records->comparison->sides[records->side];
}

/* The words of the current line from @first on. Free the result. */
static char *rest_of_line(const struct input *input, unsigned int first)
{
	char *text = NULL;

	for (; first < input->word_count; first++)
		text_append(&text, " ", "%s", input->words[first]);
	return text ?: xstrdup("");
}

/* "round slub" or "round cifslab". Memory is that of the latest round. */
static void take_round(struct records *records)
{
	struct comparison *comparison = records->comparison;
	size_t i;

	records->side = strcmp(records->input->words[1], side_key(SLUB)) ? CIFSLAB : SLUB;
	records->used = 0;
	measures_of(records)->has_begun = false;
	measures_of(records)->has_ended = false;
	for (i = 0; i < comparison->group_count; i++) {
		struct group *group = &comparison->groups[i];

		group->bytes[records->side] = 0;
		if (records->side == CIFSLAB) {
			group->objects = 0;
			free(group->classes);
			group->classes = NULL;
		}
	}
}

/* Note that the cache @name has taken @objects of @group's, and may have @bytes. */
static void add_moved(struct group *group, const char *name, u64 objects, u64 bytes)
{
	u64 class = kmalloc_size_in_name(name);

	/* The size classes all exist, whether or not the modules use them. */
	group->is_moved |= !class || bytes;
	group->objects += objects;
	if (!class || !objects)
		return;
	group->least_class = group->classes ? min(group->least_class, class) : class;
	group->most_class = group->classes ? max(group->most_class, class) : class;
	text_append(&group->classes, ",", "%llu", class);
}

/* "slub-before NAME SIZE OBJECTS PAGES" and "slub-after ...": a row of slabinfo. */
static void take_slub_cache(struct records *records)
{
	char **words = records->input->words;
	struct group *group = group_of(records->comparison, words[1], records->numbers[0]);
	double bytes = (double)records->numbers[2] * records->page_size;
	bool is_before = !strcmp(words[0], "slub-before");

	group->bytes[records->side] += is_before ? -bytes : bytes;
	group->is_listed |= records->side == SLUB;
	/* The classes of the safe level, and of charged objects, are SLUB's caches. */
	if (!is_before && records->side == CIFSLAB &&
	    has_prefix(words[1], HANDLE_PREFIX "kmalloc-"))
		add_moved(group, words[1] + strlen(HANDLE_PREFIX), records->numbers[1],
			  records->numbers[2]);
}

/* "cifslab-before NAME SIZE OBJECTS BYTES" and "cifslab-after ...": one of cifslab's caches. */
static void take_cifslab_cache(struct records *records)
{
	char **words = records->input->words;
	struct group *group = group_of(records->comparison, words[1], records->numbers[0]);
	bool is_before = !strcmp(words[0], "cifslab-before");

	/* slabinfo has had this one. */
	if (kmalloc_bucket_of_class(words[1]))
		return;
	group->bytes[records->side] += (is_before ? -1.0 : 1.0) * records->numbers[2];
	if (!is_before && records->side == CIFSLAB)
		add_moved(group, words[1], records->numbers[1], records->numbers[2]);
}

/* "used-before KIB" and "used-after KIB": all of the kernel's memory. */
static void take_used(struct records *records)
{
	bool is_before = !strcmp(records->input->words[0], "used-before");

	records->used += (is_before ? -1024.0 : 1024.0) * records->numbers[0];
}

/* "mapped KIB": the tables that cifslab has taken from vmalloc(). */
static void take_mapped(struct records *records)
{
	if (records->side == CIFSLAB)
		records->comparison->mapped_bytes = records->numbers[0] << 10;
}

static void take_begun(struct records *records)
{
	measures_of(records)->has_begun = true;
}

/* Book what no cache accounts for: large tables, modules' code and the like. */
static void add_rest(struct records *records)
{
	struct comparison *comparison = records->comparison;
	struct group *rest = group_of(comparison, REST_NAME, 0);
	double bytes = records->used;
	size_t i;

	rest->is_rest = true;
	for (i = 0; i < comparison->group_count; i++)
		if (!comparison->groups[i].is_rest)
			bytes -= comparison->groups[i].bytes[records->side];
	rest->bytes[records->side] = bytes;
}

/* "busy NANOSECONDS": the script has ended well. */
static void take_busy(struct records *records)
{
	struct measures *measures = measures_of(records);
	size_t round = measures->rounds;

	add_rest(records);
	*append(measures->used, round) = records->used;
	*append(measures->busy, measures->rounds) = records->numbers[0];
	measures->has_ended = true;
}

/* "misuse ERRORS STRAYS", where the errors include the strays. */
static void take_misuse(struct records *records)
{
	u64 errors = records->numbers[0], strays = records->numbers[1];

	records->comparison->misuses += errors - min(strays, errors);
	records->comparison->strays += strays;
}

static void take_left(struct records *records)
{
	records->comparison->objects_left += records->numbers[0];
}

static void take_stayed(struct records *records)
{
	records->comparison->stayed_loaded = true;
}

/* "complaint TEXT": a line from the kernel's log. */
static void take_complaint(struct records *records)
{
	struct measures *measures = measures_of(records);

	if (!measures->complaints++)
		measures->first_complaint = rest_of_line(records->input, 1);
}

/* "say TEXT": for the user. */
static void take_message(struct records *records)
{
	char *text = rest_of_line(records->input, 1);

	note("%s", text);
	free(text);
}

/* "missing PROGRAM": the script's shell did not find it. */
static void take_missing(struct records *records)
{
	const char *program = records->input->words[1];

	if (!need_program(program) && !records->comparison->request->here)
		note("to put %s into the guest, give --program", program);
}

static const struct record_kind {
	const char *word;
	unsigned int names, numbers;	/* that follow it */
	void (*take)(struct records *records);
} kinds[] = {
	{ "round", 1, 0, take_round },
	{ "slub-before", 1, 3, take_slub_cache },
	{ "slub-after", 1, 3, take_slub_cache },
	{ "cifslab-before", 1, 3, take_cifslab_cache },
	{ "cifslab-after", 1, 3, take_cifslab_cache },
	{ "used-before", 0, 1, take_used },
	{ "used-after", 0, 1, take_used },
	{ "mapped", 0, 1, take_mapped },
	{ "begun", 0, 0, take_begun },
	{ "busy", 0, 1, take_busy },
	{ "misuse", 0, 2, take_misuse },
	{ "left", 0, 1, take_left },
	{ "stayed", 0, 0, take_stayed },
	{ "complaint", 0, 0, take_complaint },
	{ "missing", 1, 0, take_missing },
	{ "say", 0, 0, take_message },
};

static int take_record(struct records *records, const struct record_kind *kind)
{
	struct input *input = records->input;
	unsigned int first = 1 + kind->names, i;

	if (input->word_count < first + kind->numbers)
		return input_fail(input, "the record '%s' is incomplete", kind->word);
	for (i = 0; i < kind->numbers; i++)
		if (!parse_number(input->words[first + i], 10, &records->numbers[i]))
			return input_fail(input, "'%.40s' is no number", input->words[first + i]);
	kind->take(records);
	return 0;
}

/* Add the records in @input to @comparison. Any other line is a message, and is passed on. */
int records_parse(struct comparison *comparison, struct input *input, u64 page_size)
{
	struct records records = {
		.comparison = comparison, .input = input, .page_size = page_size
	};
	int result;

	while ((result = input_line(input)) > 0) {
		const struct record_kind *kind = kinds, *end = kinds + ARRAY_SIZE(kinds);
		char *text;

		while (kind < end && strcmp(kind->word, input->words[0]))
			kind++;
		if (kind == end) {
			text = rest_of_line(input, 0);
			note("%s", text);
			free(text);
		} else if (take_record(&records, kind)) {
			return -1;
		}
	}
	return result;
}

void records_free(struct comparison *comparison)
{
	enum side side;
	size_t i;

	for (i = 0; i < comparison->group_count; i++) {
		free(comparison->groups[i].name);
		free(comparison->groups[i].classes);
	}
	free(comparison->groups);
	for (side = SLUB; side < SIDES; side++) {
		free(comparison->sides[side].busy);
		free(comparison->sides[side].used);
		free(comparison->sides[side].set_misses);
		free(comparison->sides[side].first_complaint);
	}
}
