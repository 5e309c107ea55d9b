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

/* contents_after free|alloc zero|dirty: whether a dirty object is all zeros by then. */
static int contents_after(char **words)
{
	struct cifslab_cache *cache = holding()->cache;
	void *object = memset(take_last(), 0xff, cifslab_cache_size(cache));
	size_t size = cifslab_cache_size(cache), mark = cache->spec.mark_offset;
	bool again = !strcmp(words[0], "alloc"), dirty;

	move_to_cpu(0);
	cifslab_cache_free(cache, object);
	if (again && cifslab_cache_alloc(cache, GFP_KERNEL) != object)
		return -EAGAIN;
	/* A free object has its mark, and nothing else. */
	dirty = again			    ? memchr_inv(object, 0, size) :
		memchr_inv(object, 0, mark) ?:
					      memchr_inv(object + mark + 8, 0, size - mark - 8);
	if (again)
		cifslab_cache_free(cache, object);
	return dirty == !strcmp(words[1], "dirty") ? 0 : -EDOM;
}

const struct command bug_commands[] = {
	{ "kfree", stray_kfree },
	{ "free_twice", free_twice },
	{ "free_to_the_cache_before", free_to_the_cache_before },
	{ "read_past_the_end", read_past_the_end },
	{ "read_after_free", read_after_free },
	{ "leak", leak },
	{ "contents_after", contents_after },
	{}
};
