// SPDX-License-Identifier: GPL-2.0
/* Code that has never heard of cifslab, and the list of this module's cases. */
#define pr_fmt(fmt) "unchanged: " fmt

#include <linux/fs.h>
#include <linux/list_lru.h>
#include <linux/mempool.h>
#include <linux/module.h>
#include <linux/skbuff.h>

#include "cases.h"

struct item {
	char before[1000];
	struct rcu_head rcu;
	char after[8];
};

void *held[COUNT];
static struct kmem_cache *items, *accounted;

static struct item *new_item(void)
{
	struct item *item = kmem_cache_zalloc(items, GFP_KERNEL | __GFP_NOFAIL);

	EXPECT(is_cifslabs(item));
	return item;
}

static void construct(void *object)
{
	*(long *)object = 42;
}

static void try_cache(struct kmem_cache *cache, unsigned int size, unsigned int align, bool ctor)
{
	long *object;

	if (!EXPECT(cache))
		return;
	object = kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL);
	EXPECT(is_cifslabs(object));
	EXPECT(IS_ALIGNED((unsigned long)object, align));
	EXPECT(!ctor || *object == 42);
	EXPECT(kmem_cache_size(cache) == size);
	EXPECT(kmem_cache_shrink(cache));
	kmem_cache_free(cache, object);
	EXPECT(!kmem_cache_shrink(cache));
	kmem_cache_destroy(cache);
}

static void every_form_of_create(void)
{
	try_cache(kmem_cache_create("a", 100, 256, 0, construct), 100, 256, true);
	try_cache(kmem_cache_create("b", 512, 0, SLAB_TYPESAFE_BY_RCU, NULL), 512, 8, false);
	try_cache(kmem_cache_create_usercopy("c", 200, 32, 0, 8, 16, construct), 200, 32, true);
	try_cache(KMEM_CACHE(item, SLAB_HWCACHE_ALIGN), sizeof(struct item), 64, false);
	try_cache(KMEM_CACHE_USERCOPY(item, 0, after), sizeof(struct item), 8, false);
#ifdef kmem_cache_create
	struct kmem_cache_args args = { .align = 128, .ctor = construct };
	struct kmem_cache_args free_pointer = { .use_freeptr_offset = true, .freeptr_offset = 8 };

	try_cache(kmem_cache_create("d", 72, &args, 0), 72, 128, true);
	try_cache(kmem_cache_create("e", 72, NULL, 0), 72, 8, false);
	try_cache(kmem_cache_create("f", 72, &free_pointer, SLAB_TYPESAFE_BY_RCU), 72, 8, false);
#endif
	kmem_cache_destroy(NULL);
	kmem_cache_free(NULL, NULL);
}

/* Enough that some share a bucket of the table of handles. SLUB would merge them all. */
static void many_caches(void)
{
	unsigned int i;

	for (i = 0; i < 96; i++)
		held[i] = kmem_cache_create("twin", 121 + i % 8, 0, 0, NULL);
	for (i = 0; i < 96; i++)
		try_cache(held[i], 121 + i % 8, 8, false);
}

static void unsupported_flag(void)
{
	struct kmem_cache *cache = kmem_cache_create("odd", 64, 0, SLAB_NO_USER_FLAGS, construct);
	long *object;

	if (!EXPECT(cache))
		return;
	object = kmem_cache_alloc(cache, GFP_KERNEL);
	EXPECT(is_slubs(object) && *object == 42);
	kmem_cache_free(cache, object);
	kmem_cache_destroy(cache);
}

static void every_form_of_alloc(void)
{
	struct list_lru lru;

	if (!EXPECT(!list_lru_init(&lru)))
		return;
	held[0] = kmem_cache_alloc(items, GFP_ATOMIC);
	held[1] = kmem_cache_alloc_node(items, GFP_KERNEL, numa_mem_id());
	held[2] = kmem_cache_alloc_lru(items, &lru, GFP_KERNEL);
	held[3] = kmem_cache_alloc_lru(accounted, &lru, GFP_KERNEL);
	EXPECT(is_cifslabs(held[0]) && is_cifslabs(held[1]) && is_cifslabs(held[2]));
	EXPECT(is_slubs(held[3]));
	kmem_cache_free_bulk(items, 3, held);
	kmem_cache_free(accounted, held[3]);
	list_lru_destroy(&lru);
}

static void bulk(void)
{
	if (!EXPECT(kmem_cache_alloc_bulk(items, GFP_KERNEL, COUNT, held)))
		return;
	EXPECT(is_cifslabs(held[0]) && is_cifslabs(held[COUNT - 1]));
	kmem_cache_free_bulk(items, COUNT - 4, held + 4);
	kfree(held[2]);
	held[2] = kmalloc(64, GFP_KERNEL);
	kfree_bulk(4, held);

	if (!EXPECT(kmem_cache_alloc_bulk(accounted, GFP_KERNEL, 16, held)))
		return;
	EXPECT(is_slubs(held[15]));
	kmem_cache_free_bulk(accounted, 16, held);
}

static void try_pool(mempool_t *pool)
{
	void *object;

	if (!EXPECT(pool))
		return;
	EXPECT(!mempool_resize(pool, 9));
	object = mempool_alloc(pool, GFP_NOIO);
	EXPECT(is_cifslabs(object));
	mempool_free(object, pool);
	/* Callers mix a pool with its cache. */
	mempool_free(new_item(), pool);
	kmem_cache_free(items, mempool_alloc(pool, GFP_NOIO));
	mempool_destroy(pool);
}

static void mempools(void)
{
	try_pool(mempool_create_slab_pool(4, items));
	try_pool(mempool_create(4, mempool_alloc_slab, mempool_free_slab, items));
	try_pool(mempool_create(4, mempool_alloc_slab, mempool_kfree, items));
}

static void every_form_of_kfree(void)
{
	void (*destructor)(const void *) = kfree;
	struct item *item = new_item(), *scoped __free(kfree) = new_item();

	OPTIMIZER_HIDE_VAR(destructor);
	EXPECT(ksize(item) == sizeof(*item) && ksize(scoped) == sizeof(*item));
	destructor(item);
	kfree(new_item());
	kvfree(new_item());
	kfree_const(new_item());
	kfree_link(new_item());
	kvfree_sensitive(new_item(), sizeof(*item));

	kfree(NULL);
	kfree(kmalloc(0, GFP_KERNEL));
	kfree_sensitive(kmalloc(100, GFP_KERNEL));
	kvfree(kvmalloc(SZ_8M, GFP_KERNEL));
	kfree_const(kstrdup_const("text", GFP_KERNEL));
}

/* A cache with a constructor keeps what a freed object holds. */
static void kfree_sensitive_wipes(void)
{
	struct kmem_cache *cache = kmem_cache_create("secret", 256, 0, 0, construct);
	void *object, *again;

	if (!EXPECT(cache))
		return;
	migrate_disable();
	object = memset(kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL), 1, 256);
	OPTIMIZER_HIDE_VAR(object);
	kfree_sensitive(object);
	again = kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL);
	migrate_enable();
	OPTIMIZER_HIDE_VAR(again);
	EXPECT(again == object && !memchr_inv(again, 0, 256));
	kfree(again);
	kmem_cache_destroy(cache);
}

static void reallocation(void)
{
	struct item *item = new_item();
	char *moved;

	memset(item, 7, sizeof(*item));
	moved = krealloc(item, sizeof(*item), GFP_KERNEL);
	if (!EXPECT(is_cifslabs(moved)))
		return;
	item = krealloc(moved, 2048, GFP_KERNEL | __GFP_NOFAIL);
	EXPECT(is_slubs(item) && !memchr_inv(item, 7, sizeof(*item)));
	kfree(item);
	EXPECT(krealloc(new_item(), 0, GFP_KERNEL) == ZERO_SIZE_PTR);
}

/* No rcu_barrier(): since Linux 6.12, kmem_cache_destroy() waits. */
static void rcu_frees(void)
{
	struct kmem_cache *cache = KMEM_CACHE(item, 0);
	struct item *item, *other;
	unsigned int i;

	if (!EXPECT(cache))
		return;
	for (i = 0; i < COUNT; i++) {
		item = kmem_cache_alloc(cache, GFP_KERNEL);
		kfree_rcu(item, rcu);
	}
	item = kmem_cache_alloc(cache, GFP_KERNEL);
	kfree_rcu_mightsleep(item);
	item = kmalloc(sizeof(*item), GFP_KERNEL);
	kfree_rcu(item, rcu);

	item = kmem_cache_alloc(cache, GFP_KERNEL);
	rcu_read_lock();
	kfree_rcu(item, rcu);
	other = kmem_cache_alloc(cache, GFP_ATOMIC);
	OPTIMIZER_HIDE_VAR(other);
	EXPECT(other != item);
	rcu_read_unlock();
	kfree(other);
	kmem_cache_destroy(cache);
}

static void cache_from_the_kernel(void)
{
	struct kmem_cache *cache = bystander_create("theirs", sizeof(struct item));
	void *object;

	if (!EXPECT(cache))
		return;
	object = kmem_cache_alloc(cache, GFP_KERNEL);
	EXPECT(is_slubs(object) && kmem_cache_size(cache) == sizeof(struct item));
	bystander_free(cache, object);
	kmem_cache_free(cache, bystander_alloc(cache));
	if (EXPECT(kmem_cache_alloc_bulk(cache, GFP_KERNEL, 8, held)))
		kmem_cache_free_bulk(cache, 8, held);
	kmem_cache_destroy(cache);
}

static void cache_given_to_the_kernel(void)
{
	struct kmem_cache *cache = KMEM_CACHE(item, 0);
	void *object;

	if (!EXPECT(cache))
		return;
	object = bystander_alloc(cache);
	if (EXPECT(is_slubs(object)))
		bystander_free(cache, memset(object, 1, sizeof(struct item)));
	kmem_cache_free(cache, bystander_alloc(cache));
	kfree(bystander_alloc(cache));
	try_cache(cache, sizeof(struct item), 8, false);
}

static void skb_heads(void)
{
#ifdef CONFIG_NET
	struct kmem_cache *cache = kmem_cache_create("heads", 1024, 0, 0, NULL);
	struct sk_buff *skb;
	void *head;

	if (!EXPECT(cache))
		return;
	head = kmem_cache_alloc(cache, GFP_KERNEL);
	EXPECT(!build_skb(head, 0));
	kmem_cache_free(cache, head);

	head = kmem_cache_alloc_node(cache, GFP_KERNEL, NUMA_NO_NODE);
	EXPECT(is_slubs(head));
	kmem_cache_free(cache, head);
	head = kmem_cache_alloc(cache, GFP_KERNEL);
	EXPECT(is_slubs(head));
#ifdef kmem_cache_create
	skb = slab_build_skb(head);
#else
	skb = build_skb(head, 0);
#endif
	EXPECT(skb);
	consume_skb(skb);
	kmem_cache_destroy(cache);
#endif
}

static void kmalloc_is_an_opt_in(void)
{
	held[0] = kmalloc(1024, GFP_KERNEL);
	held[1] = opted_in_kmalloc(1024);
	held[2] = opted_in_kzalloc_1000();
	EXPECT(is_slubs(held[0]));
	EXPECT(is_cifslabs(held[1]));
	EXPECT(is_cifslabs(held[2]) && !memchr_inv(held[2], 0, 1000));
	kfree_bulk(3, held);
}

/* A slab of SLUB's: its bytes, and its objects. */
struct shape {
	size_t bytes;
	size_t objects;
};

/* Fill three slabs of a new @cache, look at the first, and destroy @cache. */
static struct shape measure(struct kmem_cache *cache, unsigned int size)
{
	static void *objects[3 * SZ_32K / 64 + 64];
	size_t count = 3 * SZ_32K / size + 64, i;
	struct shape shape = {};

	migrate_disable();
	for (i = 0; i < count; i++) {
		objects[i] = kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL);
		shape.objects += virt_to_folio(objects[i]) == virt_to_folio(objects[0]);
	}
	migrate_enable();
	shape.bytes = folio_size(virt_to_folio(objects[0]));
	EXPECT(get_order(bystander_ksize(objects[0])) == get_order(size));
	kmem_cache_free_bulk(cache, count, objects);
	kmem_cache_destroy(cache);
	return shape;
}

static void padding_costs_little(void)
{
	static const unsigned int sizes[] = {
		64, 128, 192, 256, 384, 512, 640, 768, 1024, 1152, 1536, 2048, 2560, 3072, 4032,
		4096, 6144, 8192,
	};
	struct shape ours, theirs;
	unsigned int i, size;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		size = sizes[i];
		ours = measure(kmem_cache_create("ours", size, 0, SLAB_ACCOUNT | SLAB_PANIC, NULL),
			       size);
		theirs = measure(bystander_create("theirs", size), size);
		if (!EXPECT(ours.bytes * theirs.objects * 100 <= theirs.bytes * ours.objects * 108))
			pr_err("line above: size %u\n", size);
	}
}

static void reclaimable_caches_are_not_padded(void)
{
	const slab_flags_t flags = SLAB_ACCOUNT | SLAB_RECLAIM_ACCOUNT | SLAB_PANIC;
	struct shape ours = measure(kmem_cache_create("ours", 1024, 0, flags, NULL), 1024);

	EXPECT(ours.bytes == ours.objects * 1024);
}

static struct kmem_cache *holder;

static void hold_from(struct kmem_cache *cache, gfp_t gfp)
{
	unsigned int i;

	holder = cache;
	for (i = 0; i < COUNT; i++)
		held[i] = kmem_cache_alloc(cache, gfp | __GFP_NOFAIL);
}

static void hold(void)
{
	hold_from(items, GFP_KERNEL);
}

static void hold_slab_account(void)
{
	hold_from(accounted, GFP_KERNEL);
}

/* Without __GFP_FS, which a cache that is made on first use would need. */
static void hold_gfp_account(void)
{
	hold_from(items, GFP_NOFS | __GFP_ACCOUNT);
}

static void release(void)
{
	unsigned int i;

	for (i = 0; i < COUNT; i++)
		kmem_cache_free(holder, held[i]);
}

static const struct test_case cases[] = {
	CASE(every_form_of_create), CASE(many_caches), CASE(unsupported_flag),
	CASE(every_form_of_alloc), CASE(bulk), CASE(mempools), CASE(every_form_of_kfree),
	CASE(kfree_sensitive_wipes), CASE(reallocation), CASE(rcu_frees),
	CASE(cache_from_the_kernel), CASE(cache_given_to_the_kernel), CASE(kmalloc_is_an_opt_in),
	{ "skb_heads", skb_heads, !IS_ENABLED(CONFIG_NET) },
	/* KASAN's red zones change SLUB's stride. */
	{ "padding_costs_little", padding_costs_little, IS_ENABLED(CONFIG_KASAN) },
	{ "reclaimable_caches_are_not_padded", reclaimable_caches_are_not_padded,
	  IS_ENABLED(CONFIG_KASAN) },
	CASE(all_forms_spread), CASE(all_keeps_alignment), CASE(all_leaves_sizes_without_gain),
	CASE(all_spreads_charged_objects), CASE(unnamed_frees_are_counted),
	CASE(destroy_waits_for_kfree_rcu), STEP(no_cache_is_made_in_reclaim),
	STEP(hold_charged_kmalloc), STEP(hold_uncharged_kmalloc),
	STEP(release_kmalloc),
	STEP(hold), STEP(hold_slab_account), STEP(hold_gfp_account),
	STEP(release),
	{}
};

MODULE_CASE_TABLES({ cases });

static int __init unchanged_init(void)
{
	items = kmem_cache_create("items", sizeof(struct item), 0, SLAB_PANIC, NULL);
	accounted = kmem_cache_create("accounted", 1528, 0, SLAB_ACCOUNT | SLAB_PANIC, construct);
	copies_init();
	return 0;
}

static void __exit unchanged_exit(void)
{
	copies_exit();
	kmem_cache_destroy(accounted);
	kmem_cache_destroy(items);
}

module_init(unchanged_init);
module_exit(unchanged_exit);

MODULE_DESCRIPTION("What modules do with slab caches, for the drop-in to redirect");
MODULE_LICENSE("GPL");
