// SPDX-License-Identifier: GPL-2.0
/* Commands that misuse the last object held, or look at one after it is freed. */
#include "client.h"

/* Takes it off the client's books, leaving no pointer behind. */
static char *take_last(void)
{
	struct holding *held = holding();

	return xchg(&held->objects[--held->count], NULL);
}

static int stray_kfree(char **words)
{
	kfree(take_last());
	return 0;
}

static int free_twice(char **words)
{
	void *object = take_last();

	cifslab_cache_free(holding()->cache, object);
	cifslab_cache_free(holding()->cache, object);
	return 0;
}

static int free_to_the_cache_before(char **words)
{
	cifslab_cache_free(list_next_entry(holding(), link)->cache, holding()->objects[0]);
	return 0;
}

static int read_past_the_end(char **words)
{
	char *object = holding()->objects[0];

	READ_ONCE(object[cifslab_cache_size(holding()->cache)]);
	return 0;
}

static int read_after_free(char **words)
{
	char *object = take_last();

	cifslab_cache_free(holding()->cache, object);
	READ_ONCE(*object);
	return 0;
}

static int leak(char **words)
{
	take_last();
	return 0;
}

/* zero_after free|alloc: succeeds if a dirty object is all zeros by then. */
static int zero_after(char **words)
{
	struct cifslab_cache *cache = holding()->cache;
	void *object = memset(take_last(), 0xff, cifslab_cache_size(cache));
	bool again = !strcmp(words[0], "alloc");
	int error;

	move_to_cpu(0);
	cifslab_cache_free(cache, object);
	if (again && cifslab_cache_alloc(cache, GFP_KERNEL) != object)
		return -EAGAIN;
	error = memchr_inv(object, 0, cifslab_cache_size(cache)) ? -EDOM : 0;
	if (again)
		cifslab_cache_free(cache, object);
	return error;
}

const struct command bug_commands[] = {
	{ "kfree", stray_kfree },
	{ "free_twice", free_twice },
	{ "free_to_the_cache_before", free_to_the_cache_before },
	{ "read_past_the_end", read_past_the_end },
	{ "read_after_free", read_after_free },
	{ "leak", leak },
	{ "zero_after", zero_after },
	{}
};
