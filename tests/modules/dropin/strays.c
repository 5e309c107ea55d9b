// SPDX-License-Identifier: GPL-2.0
/*
 * Objects that the module gives to code without the drop-in, or frees twice. Each
 * parameter runs a case when it is written to, and the write fails if the case does.
 */
#include <linux/mm.h>
#include <linux/module.h>

#include "others.h"

#define NEIGHBOURS	8
#define PATTERN		0x5a
#define MAX_DELAY	1000
#define ALLOCATIONS	20000

static bool misuse(const char *call, struct kmem_cache *cache, void *object, unsigned int size)
{
	if (!strcmp(call, "kmem_cache_free"))
		bystander_free(cache, object);
	else if (!strcmp(call, "kfree"))
		bystander_kfree(object);
	else if (!strcmp(call, "kfree_sensitive"))
		bystander_kfree_sensitive(object);
	else if (!strcmp(call, "krealloc"))
		kfree(bystander_krealloc(object, 2 * size));
	else
		return !strcmp(call, "ksize") && bystander_ksize(object) <= size;
	return true;
}

/* "CALL SIZE": that call on each of some objects leaves the others as they were. */
static int neighbours_survive(const char *words, const struct kernel_param *unused)
{
	void *objects[NEIGHBOURS];
	struct kmem_cache *cache;
	unsigned int size, i, j;
	bool intact = true;
	char call[20];

	if (sscanf(words, "%19s %u", call, &size) != 2)
		return -EINVAL;
	cache = kmem_cache_create("given", size, 0, SLAB_PANIC, NULL);
	if (!kmem_cache_alloc_bulk(cache, GFP_KERNEL, NEIGHBOURS, objects))
		return -ENOMEM;

	for (i = 0; i < NEIGHBOURS; i++) {
		for (j = 0; j < NEIGHBOURS; j++)
			memset(objects[j], PATTERN, size);
		intact &= misuse(call, cache, objects[i], size);
		for (j = 0; j < NEIGHBOURS; j++)
			intact &= i == j || !memchr_inv(objects[j], PATTERN, size);
	}
	/* None was really freed, so the cache must come out empty. */
	kmem_cache_free_bulk(cache, NEIGHBOURS, objects);
	intact &= !kmem_cache_shrink(cache);
	kmem_cache_destroy(cache);
	return intact ? 0 : -EDOM;
}

/* "DELAY": the kernel frees each object that many allocations later, and few are lost. */
static int leak_ends(const char *word, const struct kernel_param *unused)
{
	static void *queue[MAX_DELAY];
	unsigned int delay, lost = 0, i;
	struct kmem_cache *cache;

	if (kstrtouint(word, 10, &delay) || !delay || delay > MAX_DELAY)
		return -EINVAL;
	cache = kmem_cache_create("lost", 256, 0, SLAB_PANIC, NULL);

	for (i = 0; i < ALLOCATIONS + delay; i++) {
		void **slot = &queue[i % delay];

		bystander_kfree(*slot);
		*slot = i < ALLOCATIONS ? kmem_cache_alloc(cache, GFP_KERNEL) : NULL;
		lost += *slot && !PageSlab(virt_to_head_page(*slot));
	}
	kmem_cache_destroy(cache);
	return lost && lost <= 2 * delay + 512 ? 0 : -EDOM;
}

/* "SIZE": the kernel frees every object from a size class at once, and under 1 MiB is lost. */
static int class_leak_ends(const char *word, const struct kernel_param *unused)
{
	unsigned int size, lost = 0, i;
	void *object;

	if (kstrtouint(word, 10, &size))
		return -EINVAL;
	for (i = 0; i < ALLOCATIONS; i++) {
		object = opted_in_kmalloc(size);
		lost += object && !PageSlab(virt_to_head_page(object));
		bystander_kfree(object);
	}
	return lost && lost * size < SZ_1M ? 0 : -EDOM;
}

/* The kernel frees all objects only after the last is allocated, so no allocation notices. */
static int free_all_late(const char *unused_word, const struct kernel_param *unused)
{
	static void *objects[MAX_DELAY];
	unsigned int i;

	for (i = 0; i < MAX_DELAY; i++)
		objects[i] = opted_in_kmalloc(600);
	for (i = 0; i < MAX_DELAY; i++)
		bystander_kfree(objects[i]);
	return 0;
}

/* "CALL": free an object, then give it to that call, which must not write to it. */
static int free_twice(const char *call, const struct kernel_param *unused)
{
	struct kmem_cache *cache = kmem_cache_create("twice", 16, 0, SLAB_PANIC, NULL);
	/* The neighbour keeps the slab from being released. */
	void *neighbour = kmem_cache_alloc(cache, GFP_KERNEL);
	void *object = kmem_cache_alloc(cache, GFP_KERNEL);
	struct { struct rcu_head rcu; } *stale = memset(object, PATTERN, 16), before;
	bool untouched;

	OPTIMIZER_HIDE_VAR(stale);
	kmem_cache_free(cache, object);
	before = *stale;
	if (sysfs_streq(call, "kfree_sensitive"))
		kfree_sensitive(stale);
	else if (sysfs_streq(call, "krealloc"))
		kfree(krealloc(stale, 1, GFP_KERNEL | __GFP_ZERO));
	else
		kfree_rcu(stale, rcu);
	rcu_barrier();
	untouched = !memcmp(&before, stale, sizeof(before));

	kmem_cache_free(cache, neighbour);
	kmem_cache_destroy(cache);
	return untouched ? 0 : -EDOM;
}

module_param_call(free_twice, free_twice, NULL, NULL, 0200);
module_param_call(free_all_late, free_all_late, NULL, NULL, 0200);
module_param_call(class_leak_ends, class_leak_ends, NULL, NULL, 0200);
module_param_call(neighbours_survive, neighbours_survive, NULL, NULL, 0200);
module_param_call(leak_ends, leak_ends, NULL, NULL, 0200);
