// SPDX-License-Identifier: GPL-2.0
/* Commands for a guest that was booted with "mem=", so that it has RAM to add, and holes. */
#include <linux/memory_hotplug.h>

#include "client.h"

#define SIZE	SZ_4K

/* hot_add START BYTES: add that RAM, allocate until objects lie in it, and free them all. */
static int hot_add(char **words)
{
	struct cifslab_cache *cache = cifslab_cache_create("added", SIZE, 0, 0, NULL);
	unsigned long start = number(words[0]), added = 0, measured = 0;
	void **chain = NULL, **object;
	int error = -EOPNOTSUPP;

#ifdef CONFIG_MEMORY_HOTPLUG
	error = add_memory(0, start, number(words[1]), MHP_NONE);
#endif
	while (!error && added < 100 &&
	       (object = cifslab_cache_alloc(cache, GFP_NOWAIT | __GFP_NOWARN))) {
		*object = chain;
		chain = object;
		added += virt_to_phys(object) >= start;
		measured += virt_to_phys(object) >= start && cifslab_ksize(object) == SIZE;
		cond_resched();
	}
	while ((object = chain)) {
		chain = *object;
		cifslab_cache_free(cache, object);
	}
	error = judge(added == 100 && measured == added && !cache_errors(cache) &&
		      !cifslab_cache_shrink(cache),
		      "add_memory() gave %d; %lu objects in it, %lu of the right size, %ld errors",
		      error, added, measured, cache_errors(cache));
	cifslab_cache_destroy(cache);
	return error;
}

/* hole ADDRESS: give that physical address, which has no struct page, as a hint and to a free. */
static int hole(char **words)
{
	struct cifslab_cache *cache = cifslab_cache_create("hole", 64, 0, 0, NULL);
	void *address = phys_to_virt(number(words[0]));
	int error;

	cifslab_cache_free(cache, cifslab_cache_alloc_near(cache, GFP_KERNEL, address));
	cifslab_cache_free(cache, address);
	error = judge(!pfn_valid(PHYS_PFN(number(words[0]))) &&
		      cache_misuses(cache, CIFSLAB_FOREIGN_POINTER) == 1,
		      "%ld invalid frees", cache_errors(cache));
	cifslab_cache_destroy(cache);
	return error;
}

const struct command hotadd_commands[] = {
	{ "hot_add", hot_add },
	{ "hole", hole },
	{}
};
