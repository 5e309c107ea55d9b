// SPDX-License-Identifier: GPL-2.0
/*
 * Reads a listing of slab caches as people paste it: /proc/slabinfo, slabtop or
 * vmstat -m, whole or in part, with any other text around and between the rows.
 * Under the header of a spreadsheet or of crash's "kmem -s", the columns go by their
 * names. dumps.c knows the other forms.
 *
 * Each line is a header, a row or neither. A line that looks like a row must be
 * a sound one, or the file is refused. The others are skipped, and a note lists them.
 */
#include <ctype.h>
#include <math.h>

#include "advise/dumps.h"
#include "advise/placement.h"
#include "lib/number.h"
#include "lib/sheet.h"

/*
 * A row of /proc/slabinfo or vmstat -m is a name and these numbers:
 *
 *   all:        in use, total, object size
 *   vmstat -m:  ... objects in a slab
 *   version 2:  ... objects in a slab, pages in a slab, and then ": tunables ..."
 *   version 1:  ... slabs in use, slabs, pages in a slab
 */
enum { BARE_NUMBERS = 3, VMSTAT_NUMBERS, VERSION_2_NUMBERS, VERSION_1_NUMBERS };

enum slabtop_column {
	TOP_TOTAL, TOP_IN_USE, TOP_SHARE, TOP_SIZE, TOP_SLABS, TOP_PER_SLAB, TOP_BYTES, TOP_NAME
};

/* The columns of a spreadsheet. A listing without a header has them in this order. */
enum column { NAME, IN_USE, TOTAL, SIZE, PER_SLAB, PAGES, COLUMNS };

static const char * const column_names[COLUMNS] = {
	[NAME] = "name cachename slabname slabcache cache slab",
	[IN_USE] = "activeobjs activeobjects active inuse objectsinuse used allocated num objects",
	[TOTAL] = "numobjs numobjects totalobjects totalobjs objs total count",
	[SIZE] = "objsize objectsize objsizebytes objectsizebytes objsizeb sizebytes size slabsize",
	[PER_SLAB] = "objperslab objsperslab objectsperslab objslab objsslab objectsslab perslab",
	[PAGES] = "pagesperslab pagesslab pages",
};

#define MAX_RANGES	8
#define MAX_SLAB_PAGES	8192

/* Line numbers for a note, kept as runs. */
struct line_list {
	struct { u64 first, last; } ranges[MAX_RANGES];
	size_t count;
	u64 unlisted;
};

struct listing {
	struct slabinfo *info;
	struct input *input;
	char **words;			/* of the current line, without decoration */
	unsigned int count;

	char separator;			/* of the current line's words or cells */
	struct sheet sheet;		/* zeroed unless the columns go by their names */
	u64 sum_in_use;			/* of its rows so far */
	bool has_header;
	bool is_version_1;
	unsigned int row_numbers;	/* in each row since the last header; 0 before the first */
	unsigned int row_tail;		/* words after the numbers, in the last row */
	u64 previous_line;		/* that was not blank */
	u64 last_row_line;
	struct line_list skipped, repeated, rounded, totals, without_size;
};

/* What is wrong with @cache, or NULL. */
const char *slabinfo_check(const struct slabinfo *info, const struct slub_cache *cache)
{
	if (cache->stride < sizeof(u64) || cache->stride > MAX_OBJECT_SIZE)
		return "the object size is not from 8 to 4194304";
	if (!cache->pages_per_slab && !cache->objects_per_slab)
		return NULL;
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

static void list_line(struct listing *listing, struct line_list *list)
{
	u64 line = listing->input->line_number;

	if (list->count && list->ranges[list->count - 1].last == listing->previous_line) {
		list->ranges[list->count - 1].last = line;
	} else if (list->count < MAX_RANGES) {
		list->ranges[list->count].first = line;
		list->ranges[list->count++].last = line;
	} else {
		list->unlisted++;
	}
}

static void note_lines(const struct listing *listing, const struct line_list *list,
		       const char *before, const char *after)
{
	char text[MAX_RANGES * 48 + 32] = "", *end = text;
	size_t i;

	if (!list->count)
		return;
	for (i = 0; i < list->count; i++) {
		end += sprintf(end, "%s%llu", i ? ", " : "", list->ranges[i].first);
		if (list->ranges[i].last > list->ranges[i].first)
			end += sprintf(end, "-%llu", list->ranges[i].last);
	}
	if (list->unlisted)
		sprintf(end, " and %llu more", list->unlisted);
	note("%s: %sline%s %s%s", listing->input->name, before, strpbrk(text, ",-") ? "s" : "",
	     text, after);
}

static bool has_letter(const char *word)
{
	for (; *word; word++)
		if (isalpha((u8)*word) || (u8)*word >= 0x80)
			return true;
	return false;
}

static bool is_count(const char *word)
{
	u64 value;

	return parse_count(word, &value);
}

static int find_word(const struct listing *listing, const char *word, unsigned int from)
{
	for (; from < listing->count; from++)
		if (!strcasecmp(listing->words[from], word))
			return from;
	return -1;
}

/* Take the line's cells or words, less Markdown's bars and the quotes around any word. */
static void take_words(struct listing *listing)
{
	struct input *input = listing->input;
	unsigned int i;

	listing->separator = sheet_separator(input);
	listing->words = input->words;
	listing->count = 0;
	for (i = 0; i < input->word_count; i++) {
		char *word = input->words[i] + strspn(input->words[i], "|`\"");
		size_t length = strlen(word);

		while (length && strchr("|`\"", word[length - 1]))
			word[--length] = '\0';
		if (length)
			listing->words[listing->count++] = word;
	}
}

/* Whether the first word is the "web01:" that pdsh and its kin put before a row. */
static bool has_host(const struct listing *listing)
{
	const char *first = listing->words[0];

	return listing->count > 1 && first[strlen(first) - 1] == ':' &&
	       has_letter(listing->words[1]);
}

/* Drop what precedes a row's name: a time, a host, a bullet, grep's "FILE:12:" or diff's "+". */
static void drop_prefix(struct listing *listing)
{
	char *name, *file_end;
	size_t digits;

	while (listing->count && (!has_letter(listing->words[0]) || has_host(listing))) {
		listing->words++;
		listing->count--;
	}
	if (!listing->count)
		return;
	name = listing->words[0];
	file_end = strstr(name, "slabinfo") ? strchr(name, ':') : NULL;
	if (file_end && has_letter(file_end))
		name = file_end + 1;
	digits = strspn(name, "0123456789");
	if (digits && strchr(":-", name[digits]))
		name += digits + 1;
	listing->words[0] = name + strspn(name, "+-<");
}

/* After a header, rows of a new form may follow. */
static void begin_rows(struct listing *listing)
{
	listing->sheet.separator = 0;
	listing->sum_in_use = 0;
	listing->has_header = true;
	listing->row_numbers = 0;
	listing->row_tail = 0;
}

/* Whether the line is a part of the header that the kernel, slabtop or vmstat prints. */
static bool take_header(struct listing *listing)
{
	int version = find_word(listing, "version:", 0);

	if (version > 0 && version + 1U < listing->count && find_word(listing, "slabinfo", 0) >= 0)
		listing->is_version_1 = listing->words[version + 1][0] == '1';
	else if (find_word(listing, "<objsize>", 0) >= 0 ||
		 find_word(listing, "OBJ/SLAB", 0) >= 0 ||
		 (find_word(listing, "Cache", 0) >= 0 && find_word(listing, "Num", 0) >= 0))
		listing->is_version_1 = false;
	else if (find_word(listing, "/", 0) != 1 || (find_word(listing, "Active", 0) &&
						     find_word(listing, "Minimum", 0)))
		return false;
	begin_rows(listing);
	return true;
}

/*
 * Add @row under the name that @words spell. It replaces an earlier row of that
 * name, unless this is the kernel's own file, where that is another cache.
 */
static int add_row(struct listing *listing, struct slub_cache *row, char * const *words,
		   unsigned int count)
{
	struct slabinfo *info = listing->info;
	const char *fault = slabinfo_check(info, row);
	size_t i;

	if (fault)
		return input_fail(listing->input, "%s", fault);
	if (info->count == MAX_CACHES)
		return input_fail(listing->input, "the limit is %d caches", MAX_CACHES);
	for (i = 0; i < count; i++)
		text_append(&row->name, " ", "%s", words[i]);
	listing->last_row_line = listing->input->line_number;
	for (i = 0; !info->is_live && i < info->count; i++) {
		if (strcmp(info->caches[i].name, row->name))
			continue;
		list_line(listing, &listing->repeated);
		free(info->caches[i].name);
		info->caches[i] = *row;
		return 1;
	}
	*append(info->caches, info->count) = *row;
	return 1;
}

static int get_count(struct listing *listing, unsigned int index, u64 *value)
{
	return sheet_count(listing->input, listing->words[index], value);
}

/* The pages of the smallest slab that holds @objects of @stride bytes. */
static u64 pages_for(const struct listing *listing, u64 objects, u64 stride)
{
	u32 page_shift = listing->info->page_shift;
	u64 bytes = min(objects, BIT_ULL(30)) * min(stride, BIT_ULL(30));

	return BIT_ULL(max(order_base_2(bytes), page_shift) - page_shift);
}

/* Read slabtop's object size, such as "0.50K" or "0,50K", in hundredths of a KiB. */
static bool parse_hundredths(const char *word, u64 *hundredths)
{
	char whole[7], decimals[3], unit;
	int length = 0;

	if (sscanf(word, "%6[0-9]%*1[.,]%2[0-9]%c%n", whole, decimals, &unit, &length) != 3 ||
	    word[length] || toupper((u8)unit) != 'K')
		return false;
	*hundredths = atoi(whole) * 100ULL + atoi(decimals) * (decimals[1] ? 1 : 10);
	return true;
}

/*
 * slabtop rounds sizes to 10.24 bytes, so two multiples of 8 may print alike.
 * Set @row->stride to the one that gives its number of objects in a slab. If
 * both do, take the more aligned, which is the more common, and note the line.
 */
static void find_stride(struct listing *listing, struct slub_cache *row, u64 hundredths)
{
	double bytes = hundredths * 10.24;
	u64 stride = max(8 * (u64)ceil(max(bytes - 5.13, 0.0) / 8), 8ULL);
	unsigned int fitting = 0;

	for (row->stride = stride; stride <= bytes + 5.13; stride += 8) {
		u64 pages = pages_for(listing, row->objects_per_slab, stride);

		if ((pages << listing->info->page_shift) / stride == row->objects_per_slab &&
		    (!fitting++ || stride % 16 == 0))
			row->stride = stride;
	}
	if (fitting > 1)
		list_line(listing, &listing->rounded);
}

static bool is_slabtop_row(const struct listing *listing)
{
	char **words = listing->words;

	return listing->count > TOP_SHARE && isdigit((u8)words[TOP_TOTAL][0]) &&
	       isdigit((u8)words[TOP_IN_USE][0]) && isdigit((u8)words[TOP_SHARE][0]) &&
	       strchr(words[TOP_SHARE], '%');
}

static int take_slabtop_row(struct listing *listing)
{
	struct slub_cache row = { 0 };
	unsigned int name_words = 1;
	u64 hundredths, unused;

	if (listing->count <= TOP_NAME)
		return input_fail(listing->input, "a row of slabtop has %d columns, and this %u%s",
				  TOP_NAME + 1, listing->count, input_cut_hint(listing->input));
	if (get_count(listing, TOP_TOTAL, &unused) || get_count(listing, TOP_SLABS, &unused) ||
	    get_count(listing, TOP_IN_USE, &row.objects) ||
	    get_count(listing, TOP_PER_SLAB, &row.objects_per_slab))
		return -1;
	if (!parse_hundredths(listing->words[TOP_SIZE], &hundredths))
		return input_fail(listing->input, "'%.40s' is not a size such as 0.50K",
				  listing->words[TOP_SIZE]);
	find_stride(listing, &row, hundredths);
	row.pages_per_slab = pages_for(listing, row.objects_per_slab, row.stride);

	/* A name may have spaces, but "<-- leak" is a remark. */
	while (TOP_NAME + name_words < listing->count &&
	       isalnum((u8)listing->words[TOP_NAME + name_words][0]))
		name_words++;
	return add_row(listing, &row, listing->words + TOP_NAME, name_words);
}

/* The places of a row's parts among the words of a line. */
struct row_parts {
	unsigned int first;		/* number; the name is before it */
	unsigned int numbers;
	unsigned int bad_numbers;
	unsigned int tail;		/* words after the numbers */
	int tunables;			/* -1 if that word is missing */
};

static struct row_parts find_parts(const struct listing *listing)
{
	struct row_parts parts = { .first = 1, .tunables = find_word(listing, "tunables", 1) };
	char **words = listing->words;
	unsigned int end;

	while (parts.first < listing->count && !isdigit((u8)words[parts.first][0]))
		parts.first++;
	for (end = parts.first; end < listing->count && isalnum((u8)words[end][0]) &&
	     (int)end != parts.tunables; end++)
		parts.bad_numbers += !is_count(words[end]);
	parts.numbers = end - parts.first;
	parts.tail = listing->count - end;
	if (parts.tunables > 0 && parts.tunables != (int)end &&
	    strcmp(words[parts.tunables - 1], ":"))
		parts.tunables = -1;
	return parts;
}

/* Tell rows, sound or damaged, from sentences and from the output of free or uname. */
static bool looks_like_row(const struct listing *listing, const struct row_parts *parts)
{
	const char *name_end = listing->words[parts->first - 1];
	bool follows_row = listing->row_numbers && listing->last_row_line == listing->previous_line;
	unsigned int i;

	if (parts->tunables > 0 ||
	    (listing->separator != SHEET_BLANKS && parts->numbers > VMSTAT_NUMBERS))
		return true;
	if (name_end[strlen(name_end) - 1] == ':' || parts->numbers > VERSION_1_NUMBERS ||
	    parts->first > 2 || parts->bad_numbers > 1)
		return false;
	if (parts->bad_numbers) {
		for (i = 0; i < parts->numbers; i++)
			if (!strpbrk(listing->words[parts->first + i], "0123456789"))
				return false;
		return parts->first == 1 && parts->numbers > BARE_NUMBERS;
	}
	if (parts->numbers >= (listing->has_header ? BARE_NUMBERS : VMSTAT_NUMBERS))
		return true;
	return follows_row && parts->first == 1 && !parts->tail &&
	       parts->numbers > !listing->input->unterminated;
}

/* Refuse a row that lacks a number, or that the end of the file cuts short. */
static int check_parts(struct listing *listing, const struct row_parts *parts)
{
	unsigned int expected = parts->tunables > 0 ? VERSION_2_NUMBERS :
				listing->row_numbers ?: max_t(u32, parts->numbers, BARE_NUMBERS);
	struct input *input = listing->input;

	if (listing->separator != SHEET_BLANKS &&
	    (parts->first > 1 || parts->numbers > VERSION_1_NUMBERS))
		return input_fail(input, "without a header, a row is a name and its numbers. %s",
				  "Add one, such as host,name,active_objs,num_objs,objsize");
	if (parts->numbers != expected)
		return input_fail(input, "the row has %u numbers after its name, not %u%s",
				  parts->numbers, expected, input_cut_hint(input));
	if (parts->tunables > 0 && find_word(listing, "tunables", parts->tunables + 1) > 0)
		return input_fail(input, "two rows have run into one line");
	if (input->unterminated && parts->tail < listing->row_tail)
		return input_fail(input, "the last row is short; is the file cut off?");
	listing->row_numbers = parts->numbers;
	/* Count the columns alone, not a remark that follows them. */
	listing->row_tail = min(parts->tail, parts->tunables > 0 ? 10U : 0);
	return 0;
}

/* Return 1 for a row of slabinfo or vmstat -m, 0 for another line, or -1. */
static int take_named_row(struct listing *listing)
{
	struct row_parts parts = find_parts(listing);
	u64 numbers[VERSION_1_NUMBERS] = { 0 };
	struct slub_cache row = { 0 };
	unsigned int i;

	if (!looks_like_row(listing, &parts))
		return 0;
	if (check_parts(listing, &parts))
		return -1;
	for (i = 0; i < parts.numbers; i++)
		if (get_count(listing, parts.first + i, &numbers[i]))
			return -1;

	row.objects = numbers[0];
	row.stride = numbers[2];
	if (parts.numbers == VERSION_1_NUMBERS) {
		row.pages_per_slab = numbers[5];
		row.objects_per_slab = numbers[4] ? numbers[1] / numbers[4] :
			(numbers[5] << listing->info->page_shift) / (row.stride ?: 1);
	} else if (parts.tunables > 0 || (!listing->is_version_1 && parts.numbers > BARE_NUMBERS)) {
		row.objects_per_slab = numbers[3];
		row.pages_per_slab = parts.numbers == VERSION_2_NUMBERS ? numbers[4] :
				     pages_for(listing, numbers[3], row.stride);
	}
	return add_row(listing, &row, listing->words, parts.first);
}

/* Whether each column that @sheet names is where a row of /proc/slabinfo or slabtop has it. */
static bool has_usual_order(const struct sheet *sheet)
{
	static const int in_slabtop[COLUMNS] = {
		TOP_NAME, TOP_IN_USE, TOP_TOTAL, TOP_SIZE, TOP_PER_SLAB, -1
	};
	bool is_slabinfo = true, is_slabtop = true;
	int column;

	for (column = 0; column < COLUMNS; column++) {
		is_slabinfo &= sheet->places[column] < 0 || sheet->places[column] == column;
		is_slabtop &= sheet->places[column] == in_slabtop[column];
	}
	return is_slabinfo || is_slabtop;
}

static unsigned int count_numbers(const struct input *input)
{
	unsigned int numbers = 0, i;

	for (i = 0; i < input->word_count; i++)
		numbers += is_count(input->words[i]);
	return numbers;
}

/* The first column that a row needs and @sheet lacks, in words; or NULL. */
static const char *lacking_column(const struct sheet *sheet)
{
	if (sheet->places[NAME] < 0)
		return "the cache's name; call it name";
	if (sheet->places[IN_USE] < 0 && sheet->places[TOTAL] < 0)
		return "the objects in use; call it active_objs";
	return sheet->places[SIZE] < 0 ? "the object size; call it objsize" : NULL;
}

/* Return 1 for a header that names the columns, 0 for another line, or -1. */
static int take_column_names(struct listing *listing)
{
	struct input *input = listing->input;
	struct sheet sheet;
	int *places = sheet.places;
	const char *lacking;

	if (!sheet_header(&sheet, input, column_names, COLUMNS) || count_numbers(input))
		return 0;
	/* What vmstat -m calls "Pages" are the objects in a slab. */
	if (places[PER_SLAB] < 0 && places[PAGES] >= 0 &&
	    sheet_is_named(sheet_cell(&sheet, input, IN_USE), "num") &&
	    sheet_is_named(sheet_cell(&sheet, input, PAGES), "pages")) {
		places[PER_SLAB] = places[PAGES];
		places[PAGES] = -1;
	}
	lacking = lacking_column(&sheet);
	/* A sentence may have a few of these words. */
	if (sheet.separator == SHEET_BLANKS && !has_usual_order(&sheet) &&
	    (lacking || sheet.twice >= 0 || 2 * sheet.known < sheet.width - 2))
		return 0;

	begin_rows(listing);
	/* Such rows may be trimmed, or have remarks, which take_named_row() allows for. */
	if (has_usual_order(&sheet) && (lacking || sheet.separator == SHEET_BLANKS)) {
		listing->is_version_1 = false;
		return 1;
	}
	if (lacking)
		return input_fail(input, "the header has no column for %s", lacking);
	if (sheet.twice >= 0)
		return input_fail(input, "two columns are called '%.40s'; rename or delete one",
				  sheet_cell(&sheet, input, sheet.twice));
	if (places[IN_USE] < 0)
		places[IN_USE] = places[TOTAL];
	listing->sheet = sheet;
	return 1;
}

static char *cell(const struct listing *listing, enum column column)
{
	return sheet_cell(&listing->sheet, listing->input, column);
}

/* Read the number in @column. An empty cell is 0, or an error if the row needs @what. */
static int get_cell(struct listing *listing, enum column column, const char *what, u64 *value)
{
	*value = 0;
	if (*cell(listing, column))
		return sheet_count(listing->input, cell(listing, column), value);
	return what ? input_fail(listing->input, "the cell for %s is empty%s", what,
				 input_cut_hint(listing->input)) : 0;
}

/* A row of totals says so in some cell, or it has the sum of the rows above and is no cache. */
static bool is_totals_row(const struct listing *listing)
{
	const char *name = cell(listing, NAME);
	u64 in_use;

	if (sheet_is_named(*name ? name : listing->input->words[0], SHEET_TOTALS))
		return true;
	return (!*name || !*cell(listing, SIZE)) && listing->sum_in_use &&
	       parse_count(cell(listing, IN_USE), &in_use) && in_use == listing->sum_in_use;
}

/* Read the object size, which may have a unit, or be rounded as in slabtop. */
static int get_stride(struct listing *listing, struct slub_cache *row)
{
	const char *size = cell(listing, SIZE);
	u64 hundredths;

	if (parse_hundredths(size, &hundredths))
		find_stride(listing, row, hundredths);
	else if (is_count(size) || !parse_size(size, &row->stride))
		return get_cell(listing, SIZE, "the object size", &row->stride);
	return 0;
}

/* Under a header that names the columns: return 1 for a row, 0 for another line, or -1. */
static int take_sheet_row(struct listing *listing)
{
	bool has_words = listing->sheet.separator == SHEET_BLANKS;
	struct input *input = listing->input;
	struct slub_cache row = { 0 };
	char *name;

	if (sheet_split(input, listing->sheet.separator))
		return -1;
	if (is_totals_row(listing)) {
		list_line(listing, &listing->totals);
		return 1;
	}
	if (input->word_count < 2 || count_numbers(input) < 1U + has_words ||
	    (*input->words[0] == '#' && !*cell(listing, SIZE)))
		return 0;
	name = cell(listing, NAME);
	if (sheet_check_width(&listing->sheet, input) ||
	    get_cell(listing, IN_USE, "the objects in use", &row.objects) ||
	    get_cell(listing, PER_SLAB, NULL, &row.objects_per_slab) ||
	    get_cell(listing, PAGES, NULL, &row.pages_per_slab) || get_stride(listing, &row))
		return -1;
	if (!*name)
		return input_fail(input, "the cell for the cache's name is empty");

	if (!*cell(listing, PAGES) && row.objects_per_slab)
		row.pages_per_slab = pages_for(listing, row.objects_per_slab, row.stride);
	if (!*cell(listing, PER_SLAB))
		row.objects_per_slab = (row.pages_per_slab << listing->info->page_shift) /
				       (row.stride ?: 1);
	listing->sum_in_use += row.objects;
	return add_row(listing, &row, &name, 1);
}

/* Return a positive number for a header or a row, 0 for a line to skip, or -1. */
static int take_line(struct listing *listing)
{
	int result = dump_take_line(listing->info, listing->input);

	if (result == DUMP_NO_SIZE)
		list_line(listing, &listing->without_size);
	if (!result)
		result = sheet_is_filler(listing->input) ? 1 : take_column_names(listing);
	if (!result && listing->sheet.separator)
		result = take_sheet_row(listing);
	if (result)
		return result;

	take_words(listing);
	if (!listing->count)
		return 0;
	if (take_header(listing))
		return 1;
	if (listing->words[0][0] == '#' || listing->sheet.separator == listing->separator)
		return 0;
	if (listing->separator != SHEET_BLANKS && sheet_is_named(listing->words[0], SHEET_TOTALS)) {
		list_line(listing, &listing->totals);
		return 1;
	}
	if (is_slabtop_row(listing))
		return take_slabtop_row(listing);
	drop_prefix(listing);
	return listing->count && listing->words[0][0] ? take_named_row(listing) : 0;
}

/* Add the caches that @input lists to @info. Return 0, or -1 after saying why. */
int slabinfo_parse(struct slabinfo *info, struct input *input)
{
	struct listing listing = { .info = info, .input = input };
	int result;

	while ((result = input_line(input)) > 0 && (result = take_line(&listing)) >= 0) {
		if (!result)
			list_line(&listing, &listing.skipped);
		listing.previous_line = input->line_number;
	}
	if (result || dump_finish(info, input))
		return -1;
	if (!info->count)
		return fail("%s: no line is a row of /proc/slabinfo, slabtop or vmstat -m, %s",
			    input->name, "or of another listing in cifslab(1)");
	note_lines(&listing, &listing.without_size, "left out the caches in ",
		   ": an OOM report gives the object size of kmalloc's caches alone");
	note_lines(&listing, &listing.skipped, "skipped ", ": no cache is listed there");
	note_lines(&listing, &listing.totals, "left out the totals in ", "");
	note_lines(&listing, &listing.repeated, "caches come again in ",
		   ", as in a second dump or host; the last row of each counts");
	note_lines(&listing, &listing.rounded, "slabtop's rounding leaves two sizes possible in ",
		   "; the more aligned one is taken, and /proc/slabinfo would tell");
	return 0;
}
