// SPDX-License-Identifier: GPL-2.0
/* Correct code, which must work, and which the kernel's tools must see. */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/stacktrace.h>
#include <linux/vmalloc.h>
#include <trace/events/kmem.h>

#include "../../lib/common.h"
#include "../../lib/shortage.h"
#include "faults.h"

#define COUNT	1000

static void *objects[COUNT];

static size_t alloc_some(struct kmem_cache *cache, gfp_t gfp, size_t count, void **to)
{
	size_t i;

	for (i = 0; i < count; i++) {
		to[i] = kmem_cache_alloc(cache, gfp);
		if (!to[i])
			break;
	}
	return i;
}

/* CPU 0 frees a tenth of its objects. CPU 1 takes the slots, half of them with memory full. */
static bool stranded(unsigned int size)
{
	size_t count = rounddown(SZ_32M / size, 20), half = count / 20, got, i;
	struct kmem_cache *cache = kmem_cache_create("stranded", size, 0, SLAB_PANIC, NULL);
	void **table = __vmalloc(2 * count * sizeof(void *), GFP_KERNEL | __GFP_ZERO);
	/* An atomic caller cannot reach the array of another CPU, as on SLUB. */
	size_t wanted = half - 128;
	long grown;
	LIST_HEAD(pages);

	alloc_some(cache, GFP_KERNEL, count, table);
	for (i = 0; i < count; i += 10)
		kmem_cache_free(cache, xchg(&table[i], NULL));

	move_to_cpu(1);
	grown = -global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B);
	alloc_some(cache, GFP_KERNEL, half, table + count);
	grown += global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B);
	begin_shortage();
	fill_memory(&pages);
	got = alloc_some(cache, __GFP_NOWARN, wanted, table + count + half);
	release_memory(&pages);
	end_shortage();

	for (i = 0; i < 2 * count; i++)
		if (table[i])
			kmem_cache_free(cache, table[i]);
	kmem_cache_destroy(cache);
	vfree(table);
	pr_info("grew by %ld pages; with memory full, %zu of %zu objects\n", grown, got, wanted);
	return grown < 64 && got == wanted;
}

static struct cifslab_cache *plain, *with_reserve;
static bool in_calls, called;
static unsigned int wakeups, waker_depth;
static unsigned long waker[16];

/* The first calls of many kinds, with flags that promise to wake nobody. */
static void call_under_run_queue_lock(void *unused)
{
	const gfp_t gfp = __GFP_HIGH | __GFP_NOWARN;
	size_t size;

	if (smp_processor_id() || called)
		return;
	called = true;
	in_calls = true;
	for (size = 200; size < 4000; size += 200) {
		kfree(kmalloc(size, gfp));
		kfree(kmalloc(size, gfp | __GFP_ACCOUNT));
		cifslab_kfree(cifslab_kmalloc(size + 56, gfp));
	}
	cifslab_cache_free(plain, cifslab_cache_alloc(plain, gfp | __GFP_ACCOUNT));
	free_many(plain, alloc_many(plain, gfp, COUNT, objects), objects);
	free_many(with_reserve, alloc_many(with_reserve, __GFP_NOWARN, 20, objects), objects);
	in_calls = false;
}

static void count_wakeup(void *unused)
{
	if (in_calls && !smp_processor_id() && !wakeups++)
		waker_depth = stack_trace_save(waker, ARRAY_SIZE(waker), 0);
}

static void probe(struct tracepoint *point, void *attach)
{
	void *function = !strcmp(point->name, "sched_switch") ? call_under_run_queue_lock :
			 !strcmp(point->name, "sched_waking") ? count_wakeup :
			 !strcmp(point->name, "workqueue_queue_work") ? count_wakeup : NULL;

	if (function && attach)
		tracepoint_probe_register(point, function, NULL);
	else if (function)
		tracepoint_probe_unregister(point, function, NULL);
}

/* Take the free slots of the small kmalloc() caches, so that cifslab's own data needs new slabs. */
static void take_small_objects(struct list_head *taken)
{
	struct list_head *object;

	for (size_t size = 32; size <= 256; size += 32)
		while ((object = kmalloc(size, __GFP_NOWARN)))
			list_add(object, taken);
}

static bool wakes_nobody(unsigned int size)
{
	const struct cifslab_cache_args args = { .reserve = 4 };
	struct list_head *object, *next;
	LIST_HEAD(pages);
	LIST_HEAD(taken);

	plain = cifslab_cache_create("plain", size, 0, SLAB_PANIC, NULL);
	with_reserve = cifslab_cache_create_args("reserve", PAGE_SIZE, &args, SLAB_PANIC);
	called = true;
	for_each_kernel_tracepoint(probe, &called);
	begin_shortage();
	fill_memory(&pages);
	take_small_objects(&taken);
	WRITE_ONCE(called, false);
	for (unsigned int tries = 0; tries < 50 && !READ_ONCE(called); tries++)
		msleep(20);
	list_for_each_safe(object, next, &taken)
		kfree(object);
	release_memory(&pages);
	end_shortage();
	for_each_kernel_tracepoint(probe, NULL);
	tracepoint_synchronize_unregister();
	cifslab_cache_destroy(plain);
	cifslab_cache_destroy(with_reserve);
	for (unsigned int i = 0; i < waker_depth; i++)
		pr_info("woken in %pS\n", (void *)waker[i]);
	return EXPECT(called) && !wakeups;
}

/* Leave two objects of one slab to keeper.ko. */
static bool leave(unsigned int unused)
{
	size_t i;

	for (i = 0; i < COUNT; i++)
		objects[i] = memset(kmalloc(KEPT_BYTES, GFP_KERNEL | __GFP_NOFAIL), PATTERN,
				    KEPT_BYTES);
	swap(kept[0], objects[COUNT / 2]);
	for (i = 0; i < COUNT && !kept[1]; i++)
		if (objects[i] && virt_to_folio(objects[i]) == virt_to_folio(kept[0]))
			swap(kept[1], objects[i]);
	for (i = 0; i < COUNT; i++)
		kfree(objects[i]);
	return kept[1] && !is_slubs(kept[1]);
}

/* After cifslab has been loaded again, grow what an earlier load left, and free it. */
static bool inherit(unsigned int size)
{
	void *grown = krealloc(kept[1], size, GFP_KERNEL);
	bool intact = grown && !memchr_inv(grown, PATTERN, KEPT_BYTES);

	kfree(grown);
	return intact;
}

/* The key that the free mark of the free @object was made with; 0 if it has none. */
static unsigned long key_of(unsigned long *object, unsigned int size)
{
	unsigned long key = 0;
	size_t i;

	for (i = 0; i < size / sizeof(long); i++)
		if (READ_ONCE(object[i]))
			key = object[i] ^ (unsigned long)object;
	return key;
}

/* No word of a new object is a free mark, although its pages were slabs of the same cache. */
static bool no_stale_marks(unsigned int size)
{
	struct kmem_cache *cache = kmem_cache_create("marks", size, 0, SLAB_PANIC, NULL);
	unsigned long *object = kmem_cache_zalloc(cache, GFP_KERNEL), key, marks = 0;
	size_t round, i, word;

	kmem_cache_free(cache, object);
	OPTIMIZER_HIDE_VAR(object);
	key = key_of(object, size);
	for (round = 0; round < 5; round++) {
		alloc_some(cache, GFP_KERNEL, COUNT, objects);
		for (i = 0; i < COUNT; i++)
			for (object = objects[i], word = 0; word < size / sizeof(long); word++)
				marks += virt_addr_valid((void *)(object[word] ^ key));
		kmem_cache_free_bulk(cache, COUNT, objects);
		kmem_cache_shrink(cache);
	}
	kmem_cache_destroy(cache);
	pr_info("%lu marks in %d new objects\n", marks, 5 * COUNT);
	return key && !marks;
}

/* Objects that are never written pass through several classes, and their slabs come and go. */
static bool copies_of_unset_words(unsigned int size)
{
	size_t round, i;

	for (round = 0; round < 20; round++) {
		for (i = 0; i < COUNT; i++)
			objects[i] = krealloc(krealloc(kmalloc(size, GFP_KERNEL), size * 3 / 2,
						       GFP_KERNEL), size * 2, GFP_KERNEL);
		for (i = 0; i < COUNT; i++)
			kfree(objects[i]);
	}
	return true;
}

static bool buckets_stay_apart(unsigned int size)
{
#ifdef CONFIG_SLAB_BUCKETS
	/* Buckets cannot be destroyed, so this uses the kernel's own. */
	void *buckets = &kmalloc_caches[KMALLOC_NORMAL];
	void *from[] = {
		kmem_buckets_alloc(buckets, size, GFP_KERNEL),
		kmem_buckets_alloc_track_caller(buckets, size, GFP_KERNEL),
		kmem_buckets_valloc(buckets, size, GFP_KERNEL),
	};
	bool apart = is_slubs(from[0]) && is_slubs(from[1]) && is_slubs(from[2]);

	kfree_bulk(ARRAY_SIZE(from), from);
	return apart;
#else
	return false;
#endif
}

/* The events of each kind whose call site lies in this module, and the bytes that they ask for. */
static unsigned long kmallocs, kfrees, cache_allocs, cache_frees, bytes_asked;

static void on_kmalloc(void *unused, unsigned long site, const void *object, size_t asked,
		       size_t given, gfp_t gfp, int node)
{
	kmallocs += within_module(site, THIS_MODULE);
	bytes_asked += within_module(site, THIS_MODULE) ? asked : 0;
}

static void on_kfree(void *unused, unsigned long site, const void *object)
{
	kfrees += within_module(site, THIS_MODULE);
}

static void on_cache_alloc(void *unused, unsigned long site, const void *object,
			   struct kmem_cache *cache, gfp_t gfp, int node)
{
	cache_allocs += within_module(site, THIS_MODULE) && cache;
}

static void on_cache_free(void *unused, unsigned long site, const void *object,
			  const struct kmem_cache *cache)
{
	cache_frees += within_module(site, THIS_MODULE) && cache;
}

static bool traced(unsigned int size)
{
	struct kmem_cache *cache = kmem_cache_create("traced", size, 0, SLAB_PANIC, NULL);
	struct cifslab_cache *direct = cifslab_cache_create("direct", size, 0, SLAB_PANIC, NULL);
	size_t i;

	register_trace_kmalloc(on_kmalloc, NULL);
	register_trace_kfree(on_kfree, NULL);
	register_trace_kmem_cache_alloc(on_cache_alloc, NULL);
	register_trace_kmem_cache_free(on_cache_free, NULL);
	for (i = 0; i < COUNT; i++) {
		kfree(kmalloc(size, GFP_KERNEL));
		kvfree(kvmalloc(size, GFP_KERNEL));
		kfree_sensitive(kmemdup(objects, size, GFP_KERNEL));
		kfree(krealloc(NULL, size, GFP_KERNEL));
		cifslab_cache_free(direct, cifslab_cache_alloc(direct, GFP_KERNEL));
		kmem_cache_free(cache, kmem_cache_alloc(cache, GFP_KERNEL));
		kmem_cache_free(cache, kmem_cache_alloc_node(cache, GFP_KERNEL, 0));
	}
	unregister_trace_kmalloc(on_kmalloc, NULL);
	unregister_trace_kfree(on_kfree, NULL);
	unregister_trace_kmem_cache_alloc(on_cache_alloc, NULL);
	unregister_trace_kmem_cache_free(on_cache_free, NULL);
	tracepoint_synchronize_unregister();
	kmem_cache_destroy(cache);
	cifslab_cache_destroy(direct);

	pr_info("kmalloc %lu, kfree %lu, kmem_cache_alloc %lu, kmem_cache_free %lu\n", kmallocs,
		kfrees, cache_allocs, cache_frees);
	return kmallocs == 5 * COUNT && kfrees == 5 * COUNT && bytes_asked == kmallocs * size &&
	       cache_allocs == 2 * COUNT && cache_frees == 2 * COUNT;
}

/* Give one object from the middle of many to the kernel's kfree(), and keep the others. */
static bool stray(unsigned int size)
{
	size_t i;

	for (i = 0; i < COUNT; i++)
		objects[i] = kmalloc(size, GFP_KERNEL);
	keeper_kfree(xchg(&objects[COUNT / 2], NULL));
	return true;
}

static bool release(unsigned int unused)
{
	size_t i;

	for (i = 0; i < COUNT; i++)
		kfree(xchg(&objects[i], NULL));
	return true;
}

/* The same in the single page that a size class begins with. */
static bool stray_in_a_page(unsigned int size)
{
	void *object = kmalloc(size, GFP_KERNEL);
	bool single = object && !folio_order(virt_to_folio(object));

	keeper_kfree(object);
	return single;
}

const struct test_case correct_cases[] = {
	{ "stranded", .passes = stranded },
	{ "wakes_nobody", .passes = wakes_nobody },
	{ "leave", .passes = leave },
	{ "inherit", .passes = inherit },
	{ "no_stale_marks", .passes = no_stale_marks },
	{ "copies", .passes = copies_of_unset_words },
	{ "buckets", .passes = buckets_stay_apart },
	{ "traced", .passes = traced },
	{ "stray", .passes = stray },
	{ "release", .passes = release },
	{ "stray_in_a_page", .passes = stray_in_a_page },
	{}
};
