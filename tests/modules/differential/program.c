// SPDX-License-Identifier: GPL-2.0
/*
 * A seeded random program of correct slab calls, which checks all that Linux
 * promises of each. No choice depends on what an allocator returns, so every
 * build makes the same calls, and must end with the same "verdict".
 *
 * Writing "SEED STEPS" to the parameter "run" runs it. A third number adds steps
 * with memory full. Allocations may fail there, so the builds then go their own ways.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include "program.h"
#include "../../lib/shortage.h"

static struct list_lru lru;
static unsigned long finer;

/* A size up to @max, often a multiple of a power of two or next to one. */
static size_t random_size(size_t max)
{
	size_t size = 1 + below(8 << below(ilog2(max) - 2));

	if (one_in(2))
		size = round_up(size, 8 << below(10));
	if (one_in(8))
		size += (size_t)below(3) - 1;
	return clamp_t(size_t, size, 1, max);
}

static size_t largest_contiguous(void)
{
	return fragmented ? PAGE_SIZE : 4 * PAGE_SIZE;
}

static gfp_t random_gfp(bool may_sleep)
{
	static const gfp_t kinds[] = { GFP_ATOMIC, GFP_NOWAIT, GFP_KERNEL, GFP_NOFS, GFP_NOIO };
	gfp_t gfp = kinds[below(may_sleep ? 5 : 2)];

	if (full)
		gfp = __GFP_NOWARN;
	if (one_in(3))
		gfp |= __GFP_ZERO;
	if (one_in(6))
		gfp |= __GFP_ACCOUNT;
	return gfp;
}

/* Any possible node. Only one that is online can be demanded. */
static int random_node(gfp_t *gfp)
{
	int node = (int)below(nr_node_ids + 1) - 1;

	if (node != NUMA_NO_NODE && node_online(node) && one_in(2))
		*gfp |= __GFP_THISNODE;
	return node;
}

/* CIFSLAB_DROPIN_KMALLOC gives up the alignment above a line, and says so. */
static bool is_aligned_for_size(const void *object, size_t size)
{
	size_t align = size & -size;

	if (is_vmalloc_addr(object))
		align = min(align, PAGE_SIZE);
#ifdef CIFSLAB_DROPIN_KMALLOC
	align = min_t(size_t, align, L1_CACHE_BYTES);
#endif
	return IS_ALIGNED((unsigned long)object, max_t(size_t, align, ARCH_KMALLOC_MINALIGN));
}

static void fill(struct slot *slot)
{
	slot->fill = 1 + below(255);
	memset(slot->object, slot->fill, slot->size);
}

/* Check what holds for every new object, and fill it. False if there is none. */
static bool receive(struct slot *slot, gfp_t gfp, int node)
{
	void *object = slot->object;

	if (!SUCCEEDS(slot, object))
		return false;
	if (gfp & __GFP_ZERO)
		PROMISE(slot, !memchr_inv(object, 0, slot->size));
	if (gfp & __GFP_THISNODE)
		PROMISE(slot, page_to_nid(virt_to_page(object)) == node);
	if (gfp & __GFP_DMA)
		PROMISE(slot, page_zonenum(virt_to_page(object)) == ZONE_DMA);
	PROMISE(slot, is_vmalloc_addr(object) || ksize(object) >= slot->size);
	moved += slot->size <= PAGE_SIZE && !PageSlab(virt_to_head_page(object));
	finer += !is_vmalloc_addr(object) && ksize(object) < kmalloc_size_roundup(slot->size);
	fill(slot);
	return true;
}

static void receive_from_cache(struct slot *slot, struct cache *cache, void *object, gfp_t gfp,
			       int node)
{
	*slot = (struct slot) { .object = object, .size = cache->size, .origin = cache };
	PROMISE(slot, IS_ALIGNED((unsigned long)object, cache->align));
	if (object && cache->constructed)
		PROMISE(slot, *(unsigned long *)object == CONSTRUCTED);
	receive(slot, gfp, node);
}

/* Check the object in @slot for the last time, and take it out for a free. */
static void *give_up(struct slot *slot)
{
	void *object = slot->object;

	PROMISE(slot, !memchr_inv(object, slot->fill, slot->size));
	if (slot->origin && slot->origin->constructed)
		*(unsigned long *)object = CONSTRUCTED;
	slot->object = NULL;
	return object;
}

static void construct(void *object)
{
	*(unsigned long *)object = CONSTRUCTED;
}

static void create_cache(struct cache *cache)
{
	static const slab_flags_t flags[] = {
		SLAB_HWCACHE_ALIGN, SLAB_ACCOUNT, SLAB_RECLAIM_ACCOUNT, SLAB_TYPESAFE_BY_RCU,
		SLAB_CACHE_DMA32, SLAB_RED_ZONE, SLAB_STORE_USER, SLAB_CONSISTENCY_CHECKS,
		SLAB_POISON,
	};
	unsigned int size = max_t(size_t, random_size(largest_contiguous()), 8), i;
	unsigned int align = one_in(3) ? 8 << below(8) : 0;
	/* What SLUB adds to such objects must not make them need two pages. */
	bool has_room = !fragmented || size <= PAGE_SIZE / 2;
	char name[32];

	*cache = (struct cache) { .size = size, .align = max(align, 8U) };
	cache->constructed = one_in(4) && has_room;
	for (i = 0; i < ARRAY_SIZE(flags); i++)
		if (one_in(i < 3 ? 3 : 12) && (i < 3 || has_room))
			cache->flags |= flags[i];
	if (cache->constructed || cache->flags & SLAB_TYPESAFE_BY_RCU)
		cache->flags &= ~SLAB_POISON;
	if (cache->flags & SLAB_HWCACHE_ALIGN && size > L1_CACHE_BYTES / 2)
		cache->align = max_t(u32, cache->align, L1_CACHE_BYTES);

	snprintf(name, sizeof(name), KBUILD_MODNAME "_%td", cache - caches);
	if (one_in(2))
		cache->cache = kmem_cache_create(name, size, align, cache->flags,
						 cache->constructed ? construct : NULL);
	else
		cache->cache = kmem_cache_create_usercopy(name, size, align, cache->flags, 0, size,
							  cache->constructed ? construct : NULL);
	PROMISE(NULL, cache->cache && kmem_cache_size(cache->cache) >= size);
}

static void destroy_cache(struct cache *cache)
{
	struct slot *slot;

	for (slot = slots; slot < slots + SLOTS; slot++)
		if (slot->object && slot->origin == cache)
			kvfree(give_up(slot));
	kmem_cache_destroy(cache->cache);
	cache->cache = NULL;
}

static void alloc_from_cache(struct slot *slot, bool may_sleep)
{
	struct cache *cache = &caches[below(CACHES)];
	gfp_t gfp = random_gfp(may_sleep) & ~(cache->constructed ? __GFP_ZERO : 0);
	int node = NUMA_NO_NODE;
	void *objects[BULK] = {};
	size_t n = 1, i;

	if (!cache->cache)
		return;
	switch (below(5)) {
	case 0:
		node = random_node(&gfp);
		objects[0] = kmem_cache_alloc_node(cache->cache, gfp, node);
		break;
	case 1:
		objects[0] = kmem_cache_alloc_lru(cache->cache, &lru, gfp);
		break;
	case 2:
		/* A mempool takes no cache that has a constructor. */
		if (cache->constructed)
			return;
		objects[0] = alloc_hooks(mempool_alloc_slab(gfp, cache->cache));
		break;
	case 3:
		while (n < BULK && slot + n < slots + SLOTS && !slot[n].object)
			n++;
		if (!SUCCEEDS(NULL, kmem_cache_alloc_bulk(cache->cache, gfp, n, objects)))
			return;
		break;
	default:
		objects[0] = kmem_cache_alloc(cache->cache, gfp);
	}
	for (i = 0; i < n; i++)
		receive_from_cache(slot + i, cache, objects[i], gfp, node);
}

/* Once inlined, this has a constant size, for which Linux calls other functions. */
static __always_inline void *alloc_bytes(size_t *size, size_t bytes, gfp_t gfp, int node)
{
	*size = bytes;
	return node == NUMA_NO_NODE ? kmalloc(bytes, gfp) : kmalloc_node(bytes, gfp, node);
}

static void *alloc_constant(size_t *size, gfp_t gfp, int node)
{
	switch (below(5)) {
	case 0:
		return alloc_bytes(size, 24, gfp, node);
	case 1:
		return alloc_bytes(size, 256, gfp, node);
	case 2:
		return alloc_bytes(size, 768, gfp, node);
	case 3:
		return alloc_bytes(size, 1232, gfp, node);
	default:
		return alloc_bytes(size, 4096, gfp, node);
	}
}

static void *duplicate(struct slot *slot, gfp_t gfp)
{
	static u8 original[4 * PAGE_SIZE];
	/* Newer kernels fall back on vmalloc() even for an atomic kvmemdup(). */
	u32 form = below(gfpflags_allow_blocking(gfp) ? 3 : 2);
	void *copy = NULL;

	memset(original, step, slot->size);
	if (!SINCE_6_12 || !form)
		copy = kmemdup(original, slot->size, gfp);
#if SINCE_6_12
	else if (form == 1)
		copy = kmemdup_array(original, slot->size, 1, gfp);
	else
		copy = kvmemdup(original, slot->size, gfp);
	slot->may_be_vmalloc = form == 2;
#endif
	if (copy)
		PROMISE(slot, !memcmp(copy, original, slot->size));
	return copy;
}

static void alloc_by_size(struct slot *slot, bool may_sleep)
{
	gfp_t gfp = random_gfp(may_sleep);
	int node = NUMA_NO_NODE;

	*slot = (struct slot) { .size = random_size(largest_contiguous()) };
	switch (below(may_sleep ? 9 : 8)) {
	case 0:
		node = random_node(&gfp);
		slot->object = kmalloc_node(slot->size, gfp, node);
		break;
	case 1:
		node = random_node(&gfp);
		slot->object = alloc_constant(&slot->size, gfp, node);
		break;
	case 2:
		gfp |= __GFP_ZERO;
		slot->object = kcalloc(slot->size, 1, gfp);
		break;
	case 3:
		gfp &= ~__GFP_ZERO;
		slot->object = duplicate(slot, gfp);
		break;
	case 4:
		slot->object = one_in(2) ? kmalloc_track_caller(slot->size, gfp) :
					   alloc_hooks(mempool_kmalloc(gfp, (void *)slot->size));
		break;
	case 5:
		slot->object = krealloc(one_in(2) ? NULL : kmalloc(0, gfp), slot->size, gfp);
		break;
	case 6:
		gfp &= ~__GFP_ACCOUNT;
		gfp |= one_in(2) && IS_ENABLED(CONFIG_ZONE_DMA) ? __GFP_DMA : __GFP_RECLAIMABLE;
		slot->size = min(slot->size, PAGE_SIZE);
		fallthrough;
	case 7:
		slot->object = kmalloc(slot->size, gfp);
		break;
	default:
		gfp = GFP_KERNEL | (gfp & (__GFP_ZERO | __GFP_ACCOUNT));
		slot->size = random_size(16 * PAGE_SIZE);
		slot->may_be_vmalloc = true;
		slot->object = kvmalloc(slot->size, gfp);
	}
	slot->zeroed = gfp & __GFP_ZERO;
	if (receive(slot, gfp, node))
		PROMISE(slot, is_aligned_for_size(slot->object, slot->size));
}

static void *call_kvrealloc(struct slot *slot, size_t size, gfp_t gfp)
{
#if SINCE_6_12
	return kvrealloc(slot->object, size, gfp);
#else
	return kvrealloc(slot->object, slot->size, size, gfp);
#endif
}

/* Newer kernels take an alignment, which must divide the size, and a node. */
static void *call_krealloc(struct slot *slot, size_t size, gfp_t gfp)
{
#ifdef krealloc_node_align
	unsigned long align = one_in(2) ? size & -size : 1;
	int node = random_node(&gfp);
	void *object = krealloc_node_align(slot->object, size, align, gfp, node);

	PROMISE(slot, IS_ALIGNED((unsigned long)object, align));
	if (object && gfp & __GFP_THISNODE)
		PROMISE(slot, page_to_nid(virt_to_page(object)) == node);
	return object;
#else
	return krealloc(slot->object, size, gfp);
#endif
}

static void resize(struct slot *slot, bool may_sleep)
{
	bool kv = slot->may_be_vmalloc || (may_sleep && one_in(3));
	size_t size = random_size(kv ? 16 * PAGE_SIZE : largest_contiguous()), kept;
	gfp_t gfp = random_gfp(may_sleep);
	void *object;

	if ((kv && !may_sleep) || (slot->origin && slot->origin->constructed))
		return;
	/* A step that stays within the object's room takes another path than a leap. */
	if (one_in(3) && slot->size + 16 <= largest_contiguous())
		size = slot->size + below(16);
	if (kv)
		gfp = GFP_KERNEL | (gfp & (__GFP_ZERO | __GFP_ACCOUNT));
	if (slot->zeroed && !one_in(8))
		gfp |= __GFP_ZERO;
	slot->zeroed &= !!(gfp & __GFP_ZERO);
	kept = min(size, slot->size);
	/* Older kernels do not clear what an object loses. */
	if (!SINCE_6_12)
		memset(slot->object + kept, 0, slot->size - kept);

	object = kv ? call_kvrealloc(slot, size, gfp) : call_krealloc(slot, size, gfp);
	if (!SUCCEEDS(slot, object)) {
		if (!SINCE_6_12)
			memset(slot->object + kept, slot->fill, slot->size - kept);
		return;
	}
	PROMISE(slot, !memchr_inv(object, slot->fill, kept));
	if (slot->zeroed || (!SINCE_6_12 && kv && gfp & __GFP_ZERO))
		PROMISE(slot, !memchr_inv(object + kept, 0, size - kept));
	/* SLUB shrinks in place, which may leave 64 bytes in kmalloc-96 or 128 in kmalloc-192. */
	if (!slot->origin && size != 64 && size != 128)
		PROMISE(slot, is_aligned_for_size(object, size));

	slot->object = object;
	slot->size = size;
	slot->resized = true;
	slot->may_be_vmalloc = kv;
	fill(slot);
}

/* Free the run of objects that begins at @slot: to @cache, or without naming one. */
static void free_run(struct slot *slot, struct cache *cache)
{
	void *objects[BULK];
	size_t n = 0;

	for (; n < BULK && slot < slots + SLOTS && slot->object && !slot->may_be_vmalloc; slot++) {
		if (cache && (slot->origin != cache || slot->resized))
			break;
		objects[n++] = give_up(slot);
	}
	kmem_cache_free_bulk(cache ? cache->cache : NULL, n, objects);
}

static void free_to_cache(struct slot *slot)
{
	struct kmem_cache *cache = slot->origin->cache;

	if (one_in(3))
		free_run(slot, slot->origin);
	else if (one_in(3))
		mempool_free_slab(give_up(slot), cache);
	else
		kmem_cache_free(cache, give_up(slot));
}

static void free_by_rcu(struct slot *slot, bool may_sleep)
{
	struct with_head {
		long before;
		struct rcu_head rcu;
	} *object = give_up(slot);

	if (may_sleep && one_in(4))
		kvfree_rcu_mightsleep(object);
	else
		kvfree_rcu(object, rcu);
}

static void free_unnamed(struct slot *slot, bool may_sleep)
{
	bool constructed = slot->origin && slot->origin->constructed;
	u32 form = below(9);

	if (form == 0 && slot->size >= 24 && !constructed && (SINCE_6_12 || !slot->origin))
		free_by_rcu(slot, may_sleep);
	else if (form == 1 && !constructed)
		kvfree_sensitive(give_up(slot), slot->size);
	else if (form == 2 || slot->may_be_vmalloc)
		kvfree(give_up(slot));
	else if (form == 3 && !constructed)
		kfree_sensitive(give_up(slot));
	else if (form == 4)
		free_run(slot, NULL);
	else if (form == 5)
		PROMISE(slot, krealloc(give_up(slot), 0, GFP_ATOMIC) == ZERO_SIZE_PTR);
	else if (form == 6)
		kfree_const(give_up(slot));
	else if (form == 7)
		mempool_kfree(give_up(slot), NULL);
	else
		kfree(give_up(slot));
}

/* All that ksize() tells of may be used. If it tells too much, a neighbour shows it. */
static void use_slack(struct slot *slot)
{
	/* For the object of a cache, SLUB's ksize() may count its own free pointer. */
	if (slot->may_be_vmalloc || slot->origin)
		return;
	memset(slot->object + slot->size, 0xee, ksize(slot->object) - slot->size);
	slot->zeroed = false;
}

static void work_on_slot(struct slot *slot, bool may_sleep)
{
	if (!slot->object && one_in(2))
		alloc_from_cache(slot, may_sleep);
	else if (!slot->object)
		alloc_by_size(slot, may_sleep);
	else if (one_in(2))
		resize(slot, may_sleep);
	else if (one_in(10))
		use_slack(slot);
	else if (slot->origin && !slot->resized && !one_in(3))
		free_to_cache(slot);
	else
		free_unnamed(slot, may_sleep);
}

static void work_in_interrupt(void *slot)
{
	work_on_slot(slot, false);
}

/* Work on @slot without sleeping: with softirqs or interrupts off, or in an interrupt. */
static void work_atomically(struct slot *slot)
{
	u32 context = below(3), cpu = below(num_online_cpus());

	if (context == 0 || IS_ENABLED(CONFIG_PREEMPT_RT)) {
		local_bh_disable();
		work_on_slot(slot, false);
		local_bh_enable();
	} else {
		smp_call_function_single(context == 1 ? raw_smp_processor_id() : cpu,
					 work_in_interrupt, slot, true);
	}
}

static void take_step(void)
{
	struct cache *cache = &caches[below(CACHES)];
	struct slot *slot = &slots[below(SLOTS)];

	if (one_in(40))
		set_cpus_allowed_ptr(current, cpumask_of(below(num_online_cpus())));

	if (!cache->cache)
		create_cache(cache);
	else if (one_in(600))
		destroy_cache(cache);
	else if (one_in(300))
		kmem_cache_shrink(cache->cache);
	else if (one_in(4) && !(slot->object && slot->may_be_vmalloc))
		work_atomically(slot);
	else
		work_on_slot(slot, true);
}

static void free_page_list(struct list_head *pages)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, pages, lru)
		__free_page(page);
	INIT_LIST_HEAD(pages);
}

static LLIST_HEAD(hoard);

/* Free the hoard, and return how many pages that was. */
static unsigned long free_hoard(void)
{
	struct llist_node *page, *next;
	unsigned long count = 0;

	llist_for_each_safe(page, next, llist_del_all(&hoard)) {
		free_page((unsigned long)page);
		count++;
	}
	return count;
}

/* The kernel's own threads may need memory at any time. That must kill and log nothing. */
static int avert_oom(struct notifier_block *block, unsigned long unused, void *freed)
{
	*(unsigned long *)freed += free_hoard();
	return NOTIFY_STOP;
}

/* Take @steps more without sleeping, and take back each page that they free. */
static void run_with_memory_full(unsigned long steps)
{
	struct notifier_block notifier = { .notifier_call = avert_oom, .priority = INT_MAX };
	unsigned long page;

	register_oom_notifier(&notifier);
	for (full = true; steps--; step++) {
		struct slot *slot = &slots[below(SLOTS)];

		while ((page = __get_free_page(__GFP_NOWARN)))
			llist_add((struct llist_node *)page, &hoard);
		if (!slot->object || !slot->may_be_vmalloc)
			work_atomically(slot);
	}
	full = false;
	free_hoard();
	unregister_oom_notifier(&notifier);
}

static int run(const char *words, const struct kernel_param *unused)
{
	unsigned long seed, steps, full_steps = 0;
	unsigned int i;

	if (sscanf(words, "%lu %lu %lu", &seed, &steps, &full_steps) < 2 || list_lru_init(&lru))
		return -EINVAL;
	prandom_seed_state(&generator, seed);
	promises = 0;
	broken = 0;
	moved = 0;
	finer = 0;
	for (step = 0; step < steps; step++) {
		take_step();
		cond_resched();
	}
	run_with_memory_full(full_steps);

	for (i = 0; i < CACHES; i++)
		destroy_cache(&caches[i]);
	for (i = 0; i < SLOTS; i++)
		if (slots[i].object)
			kvfree(give_up(&slots[i]));
	list_lru_destroy(&lru);
	set_cpus_allowed_ptr(current, cpu_possible_mask);
	return 0;
}

/* The generator's next number shows whether two builds made the same choices throughout. */
static int show_verdict(char *buffer, const struct kernel_param *unused)
{
	struct rnd_state copy = generator;

	return sysfs_emit(buffer, "%lu of %lu promises broken, ending at %08x\n", broken, promises,
			  prandom_u32_state(&copy));
}

module_param_call(run, run, NULL, NULL, 0200);
module_param_call(verdict, NULL, show_verdict, NULL, 0400);
module_param(moved, ulong, 0400);
MODULE_PARM_DESC(moved, "how many new objects were not SLUB's");
module_param(finer, ulong, 0400);
MODULE_PARM_DESC(finer, "how many had less room than kmalloc() gives");

/* The pages that keep their free buddies from merging. */
static LIST_HEAD(pinned);

/* Take every free page, and give back every other one. */
static void fragment_memory(void)
{
	struct page *page;
	LIST_HEAD(spare);

	begin_shortage();
	while ((page = alloc_page(__GFP_MEMALLOC | __GFP_NOWARN)))
		list_add(&page->lru, page_to_pfn(page) % 2 ? &spare : &pinned);
	free_page_list(&spare);
}

static int set_fragmented(const char *word, const struct kernel_param *parameter)
{
	int error = param_set_bool(word, parameter);

	free_page_list(&pinned);
	end_shortage();
	if (fragmented)
		fragment_memory();
	return error;
}

module_param_call(fragmented, set_fragmented, param_get_bool, &fragmented, 0600);

static void __exit program_exit(void)
{
	free_page_list(&pinned);
	end_shortage();
}

static int __init program_init(void)
{
	return 0;
}

module_init(program_init);
module_exit(program_exit);

MODULE_DESCRIPTION("A random program of correct slab calls");
MODULE_LICENSE("GPL");
