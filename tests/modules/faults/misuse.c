// SPDX-License-Identifier: GPL-2.0
/* Bugs that SLUB survives or reports. The scenarios look for each report in the log. */
#include "../../lib/common.h"
#include "faults.h"

#define COUNT	16

static void *objects[COUNT];

/* Keeps the compiler from knowing that @object is free, or how large it is. */
static noinline void *untracked(void *object)
{
	OPTIMIZER_HIDE_VAR(object);
	return object;
}

static bool twice(unsigned int size)
{
	void *object = kzalloc(size, GFP_KERNEL);

	kfree(untracked(object));
	kfree(untracked(object));
	return true;
}

/* Free an object again, in each way, when its slab has gone and the page is ours. */
static bool after_the_slab(unsigned int size)
{
	struct kmem_cache *cache = kmem_cache_create("gone", size, 0, SLAB_PANIC, NULL);
	void *object = kmem_cache_alloc(cache, GFP_KERNEL);
	struct page *page = virt_to_page(object);
	bool untouched = false;
	LIST_HEAD(pages);

	kfree(untracked(object));
	kmem_cache_destroy(cache);
	fill_memory(&pages);
	if (page_count(page) == 1 && !PageCompound(page) && !PageSlab(page)) {
		memset(page_address(page), PATTERN, PAGE_SIZE);
		kfree(untracked(object));
		kvfree(untracked(object));
		kfree_sensitive(untracked(object));
		kfree(krealloc(untracked(object), 2 * size, GFP_ATOMIC));
		kfree_bulk(1, &object);
		untouched = page_count(page) == 1 &&
			    !memchr_inv(page_address(page), PATTERN, PAGE_SIZE);
	}
	release_memory(&pages);
	return untouched;
}

static bool rcu_twice(unsigned int size)
{
	struct { struct rcu_head rcu; } *object = kmalloc(size, GFP_KERNEL);

	kfree_rcu(object, rcu);
	object = untracked(object);
	kfree_rcu(object, rcu);
	return true;
}

/* Write just behind an object from kmalloc(), within its size class. */
static bool overflow(unsigned int size)
{
	char *object = untracked(kmalloc(size, GFP_KERNEL));

	object[size] = 1;
	kfree(object);
	return true;
}

/* The same in a cache of the module's own. */
static bool cache_overflow(unsigned int size)
{
	struct kmem_cache *cache = kmem_cache_create("overflowed", size, 0, SLAB_PANIC, NULL);
	char *object = untracked(kmem_cache_alloc(cache, GFP_KERNEL));

	object[size] = 1;
	kmem_cache_free(cache, object);
	kmem_cache_destroy(cache);
	return true;
}

/* Use all bytes that ksize() and krealloc() grant. This is correct, and must not be reported. */
static bool fill_up(unsigned int size)
{
	char *object = untracked(kmalloc(size, GFP_KERNEL));

	memset(object, 1, ksize(object));
	object = untracked(krealloc(object, size + 8, GFP_KERNEL));
	memset(object, 1, size + 8);
	kfree_sensitive(object);
	return true;
}

/* Whether SLUB serves kmalloc() of @size. */
static bool on_slub(unsigned int size)
{
	void *object = kmalloc(size, GFP_KERNEL);
	bool slubs = is_slubs(object);

	kfree(object);
	return slubs;
}

static noinline void leak_some(void **to, unsigned int count, unsigned int size)
{
	/* An unrolled loop would have several call sites. */
	OPTIMIZER_HIDE_VAR(count);
	while (count--)
		to[count] = kmalloc(size, GFP_KERNEL);
}

static noinline void leak_seven(unsigned int size)
{
	leak_some(objects, 7, size);
	barrier();
}

static noinline void leak_three(unsigned int size)
{
	leak_some(objects + 7, 3, size);
	barrier();
}

/* Leak through one call site by two stacks, and from a cache. */
static bool leak(unsigned int size)
{
	struct kmem_cache *cache = kmem_cache_create("leaky", size, 0, SLAB_PANIC, NULL);

	leak_seven(size);
	leak_three(size);
	objects[10] = kmem_cache_alloc(cache, GFP_KERNEL);
	kmem_cache_destroy(cache);
	return true;
}

const struct test_case misuse_cases[] = {
	{ "twice", .passes = twice },
	{ "after_the_slab", .passes = after_the_slab },
	{ "rcu_twice", .passes = rcu_twice },
	{ "overflow", .passes = overflow },
	{ "cache_overflow", .passes = cache_overflow },
	{ "fill_up", .passes = fill_up },
	{ "on_slub", .passes = on_slub },
	{ "leak", .passes = leak },
	{}
};
