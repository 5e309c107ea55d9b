// SPDX-License-Identifier: GPL-2.0
/* Commands that make caches and hold objects, so that a script can look at the result. */
#include <linux/module.h>
#include <linux/xarray.h>

#include "client.h"

#define MOST_OBJECTS 100000

static unsigned int line = LINE, sets = SETS;
module_param(line, uint, 0444);
module_param(sets, uint, 0444);

static LIST_HEAD(holdings);

struct holding *holding(void)
{
	return list_first_entry_or_null(&holdings, struct holding, link);
}

static slab_flags_t flags_from(char **words)
{
	static const struct {
		const char *name;
		slab_flags_t flag;
	} known[] = {
		{ "hwcache", SLAB_HWCACHE_ALIGN }, { "panic", SLAB_PANIC }, { "trace", SLAB_TRACE },
		{ "reclaim", SLAB_RECLAIM_ACCOUNT }, { "users", SLAB_STORE_USER },
		{ "noleaktrace", SLAB_NOLEAKTRACE },
	};
	slab_flags_t flags = (slab_flags_t __force)0;
	int i;

	for (; *words; words++)
		for (i = 0; i < ARRAY_SIZE(known); i++)
			if (!strcmp(*words, known[i].name))
				flags |= known[i].flag;
	return flags;
}

/* create NAME SIZE ALIGN [FLAG...] */
static int create(char **words)
{
	struct holding *held = kvzalloc(struct_size(held, objects, MOST_OBJECTS), GFP_KERNEL);

	if (!held)
		return -ENOMEM;
	held->cache = cifslab_cache_create(words[0], number(words[1]), number(words[2]),
					   flags_from(words + 3), NULL);
	memset(words[0], 'X', strlen(words[0]));
	if (!held->cache) {
		kvfree(held);
		return -EINVAL;
	}
	list_add(&held->link, &holdings);
	return 0;
}

/* alloc COUNT CPU */
static noinline int hold_objects(char **words)
{
	struct holding *held = holding();
	size_t wanted = number(words[0]);

	move_to_cpu(number(words[1]));
	for (; wanted && held->count < MOST_OBJECTS; wanted--) {
		held->objects[held->count] = cifslab_cache_alloc(held->cache, GFP_KERNEL);
		if (!held->objects[held->count++])
			return -ENOMEM;
	}
	return wanted ? -ENOSPC : 0;
}

/* free EVERY CPU: every second object, every third, ... */
static int free_some(char **words)
{
	struct holding *held = holding();
	size_t every = number(words[0]), kept = 0, i;

	move_to_cpu(number(words[1]));
	for (i = 0; i < held->count; i++) {
		/* kmemleak would find a pointer left behind. */
		void *object = xchg(&held->objects[i], NULL);

		if (i % every)
			held->objects[kept++] = object;
		else
			cifslab_cache_free(held->cache, object);
	}
	held->count = kept;
	return 0;
}

static int shrink(char **words)
{
	cifslab_cache_shrink(holding()->cache);
	return cache_is_valid(holding()->cache) ? 0 : -EDOM;
}

/* Lose track of the cache, without destroying it. */
static int forget(char **words)
{
	struct holding *held = holding();

	list_del(&held->link);
	kvfree(held);
	return 0;
}

/* Destroy the cache, whatever is still held. */
static int destroy(char **words)
{
	cifslab_cache_destroy(holding()->cache);
	return forget(NULL);
}

void release_holdings(void)
{
	while (holding()) {
		free_many(holding()->cache, holding()->count, holding()->objects);
		destroy(NULL);
	}
}

/* holds_nothing CPU: neither its array nor its heap does. */
static int holds_nothing(char **words)
{
	struct cifslab_array *array = per_cpu_ptr(holding()->cache->arrays, number(words[0]));

	if (array->heap && array->heap->all.slabs)
		return -EDOM;
	return cifslab_array_parked(array) ? -EDOM : 0;
}

/* The columns "set objects lines", counted the plain way. */
int own_sets_show(struct seq_file *file, void *unused)
{
	unsigned long *objects = kcalloc(2 * sets, sizeof(long), GFP_KERNEL), *lines, i, at;
	struct holding *held = holding();
	struct xarray seen;

	if (!objects)
		return -ENOMEM;
	lines = objects + sets;

	xa_init(&seen);
	for (i = 0; i < held->count; i++) {
		phys_addr_t start = virt_to_phys(held->objects[i]);

		objects[start / line % sets]++;
		for (at = start / line; at * line < start + cifslab_cache_size(held->cache); at++)
			lines[at % sets] += !xa_insert(&seen, at, xa_mk_value(1), GFP_KERNEL);
	}
	xa_destroy(&seen);

	seq_puts(file, "set objects lines\n");
	for (i = 0; i < sets; i++)
		seq_printf(file, "%lu %lu %lu\n", i, objects[i], lines[i]);
	kfree(objects);
	return 0;
}

const struct command holding_commands[] = {
	{ "create", create },
	{ "alloc", hold_objects },
	{ "free", free_some },
	{ "shrink", shrink },
	{ "forget", forget },
	{ "destroy", destroy },
	{ "holds_nothing", holds_nothing },
	{}
};
