// SPDX-License-Identifier: GPL-2.0
/*
 * How much of a kmalloc cache's memory the size classes could save.
 *
 * That depends on the sizes that were asked for, which slabinfo does not have.
 * A kernel that was booted with slab_debug=U lists them by call site, in each
 * cache's alloc_traces file. Without that file there is only an upper bound.
 */
#include <math.h>
#include <unistd.h>

#include "advise/safe.h"
#include "advise/waste.h"
#include "lib/kmalloc.h"
#include "lib/number.h"
#include "lib/sheet.h"

/* The bytes saved on one request of @size that kmalloc() rounds to @bucket. */
static double saving_of_object(u64 size, u64 bucket, const struct question *machine)
{
	struct size_class class = kmalloc_class(size);
	struct question question = *machine;
	struct shape shape;

	question.size = class.size;
	question.align = class.align;
	if (question.size >= bucket)
		return 0;
	shape = shape_of_cifslab(&question);
	return max(bucket - shape_bytes_per_object(&shape), 0.0);
}

/* Add @count requests of @size to @saving. At the safe level, spreading may cost a little. */
static void add_requests(struct saving *saving, u64 count, u64 size, u64 bucket,
			 const struct question *machine)
{
	struct question question = *machine;
	struct shape shape;

	question.size = size;
	question.count = count;
	saving->bytes += count * saving_of_object(size, bucket, machine);
	if (shape_of_safe_class(&shape, &question))
		saving->safe_bytes += count * (bucket - shape_bytes_per_object(&shape));
}

/*
 * Add up the lines "COUNT FUNCTION+OFFSET [MODULE] waste=TOTAL/EACH ...". Only a
 * module's calls can move, and a call that wastes nothing has no "waste=". A file without
 * any call says nothing, and leaves @saving as it is.
 */
int saving_parse_traces(struct saving *saving, struct input *input, u64 bucket,
			const struct question *machine)
{
	int result;

	while ((result = sheet_line(input)) > 0) {
		char **words = input->words;
		const char *each;
		u64 count, waste;

		if (input->word_count < 2 || !parse_count(words[0], &count))
			continue;
		if (!saving->is_exact)
			*saving = (struct saving) { .is_exact = true };
		if (input->word_count < 4 || words[2][0] != '[' || !has_prefix(words[3], "waste="))
			continue;
		each = strchr(words[3], '/');
		if (!each || !parse_number(each + 1, 10, &waste) || waste >= bucket)
			return input_fail(input, "'%.40s' is not a waste below %llu bytes",
					  words[3], bucket);
		add_requests(saving, count, bucket - waste, bucket, machine);
	}
	return result;
}

/* @alloc_traces is a folder like ALLOC_TRACES_FOLDER, or NULL. Return 0 or -1. */
int saving_of_cache(struct saving *saving, const struct slub_cache *cache,
		    const struct question *machine, const char *alloc_traces)
{
	u64 bucket = kmalloc_size_in_name(cache->name), least = bucket / 2 + 1;
	struct input *input;
	int error = 0;
	char *path;

	*saving = (struct saving) { .bytes = NAN, .safe_bytes = NAN };
	if (!bucket || bucket > 2 * BIT_ULL(machine->page_shift) ||
	    kmalloc_bucket(bucket) != bucket)
		return 0;
	while (kmalloc_bucket(least) < bucket)
		least++;
	*saving = (struct saving) { 0 };
	add_requests(saving, cache->objects, least, bucket, machine);

	path = xasprintf("%s/%s/alloc_traces", alloc_traces ?: "", cache->name);
	if (alloc_traces && !access(path, R_OK)) {
		input = input_open(path);
		error = input ? saving_parse_traces(saving, input, bucket, machine) : -1;
		input_close(input);
	}
	free(path);
	/* Charged objects have the safe level's classes at every level. */
	if (has_prefix(cache->name, "kmalloc-cg-"))
		saving->bytes = saving->safe_bytes;
	return error;
}
