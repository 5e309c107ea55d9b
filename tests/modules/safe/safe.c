// SPDX-License-Identifier: GPL-2.0
/* A module that knows nothing of cifslab, and checks what the safe level gives it. */
#include <linux/delay.h>
#include <linux/mempool.h>
#include <linux/skbuff.h>
#include <linux/vmalloc.h>

#include "../../lib/cases.h"
#include "keeper.h"

#define COUNT	1024
#define MUST	(GFP_KERNEL | __GFP_NOFAIL)

static void *held[COUNT];
/* A list of the objects that keep classes in use, linked by their first word. */
static void *ballast;
static char source[9000];

#define HOLD(count, allocation) ({						\
	for (unsigned int i = 0; i < (count); i++)				\
		held[i] = (allocation);						\
})

static void release(void)
{
	unsigned int i;

	for (i = 0; i < COUNT; i++) {
		kvfree(held[i]);
		held[i] = NULL;
	}
}

static void drop_ballast(void)
{
	while (ballast) {
		void *object = ballast;

		ballast = *(void **)object;
		kvfree(object);
	}
}

/* Whether @object has less than kmalloc() would give @size. */
static bool is_finer(void *object, size_t size)
{
	return ksize(object) >= size && ksize(object) < kmalloc_size_roundup(size);
}

/* The same, and free @object. */
static bool moved(void *object, size_t size)
{
	bool finer = is_finer(object, size);

	kfree(object);
	return finer;
}

/* Add @object to the ballast, and return whether it has moved. Now and then, let a worker run. */
static bool add_ballast(void *object, size_t size, unsigned int count)
{
	if (!object)
		return false;
	*(void **)object = ballast;
	ballast = object;
	if (count % 64 == 63)
		msleep(20);
	return is_finer(object, size);
}

/* Repeat @allocation until 64 of its objects have moved. False if 8 MiB of them are not enough. */
#define MOVES(allocation, size) ({						\
	unsigned int count, finer = 0;						\
	size_t bytes = (size);							\
										\
	for (count = 0; finer < 64 && count < min(SZ_8M / bytes, 8192UL); count++)	\
		finer += add_ballast(allocation, bytes, count);			\
	finer == 64;								\
})

static unsigned int strides_of_held(void)
{
	DECLARE_BITMAP(strides, 8192 / 8) = {};
	unsigned int i;

	for (i = 0; i < COUNT && held[i]; i++)
		__set_bit(ksize(held[i]) / 8, strides);
	return bitmap_weight(strides, 8192 / 8);
}

static noinline void *allocate_atomically(void)
{
	void *object;

	local_bh_disable();
	object = kmalloc(1232, GFP_ATOMIC);
	local_bh_enable();
	return object;
}

/* These cases come first, while no size has moved. */
static void few_objects_stay(void)
{
	HOLD(20, kmalloc(1100, MUST));
	msleep(100);
	EXPECT(!moved(kmalloc(1100, MUST), 1100));
	release();
}

static void one_object_that_is_replaced_stays(void)
{
	unsigned int i, finer = 0;

	for (i = 0; i < 20000; i++) {
		finer += moved(kmalloc(1100, MUST), 1100);
		if (i % 1000 == 0)
			msleep(20);
	}
	EXPECT(!finer);
}

static void atomic_calls_move_and_spread(void)
{
	for (unsigned int i = 0; i < 3000; i++)
		add_ballast(allocate_atomically(), 1232, i);
	HOLD(COUNT, allocate_atomically());
	EXPECT(strides_of_held() >= 5 && ksize(held[0]) < 2048);
	release();
}

/* IPVS's servers have such a size. */
static void crowded_objects_spread_without_saving(void)
{
	size_t size = hidden(470);

	for (unsigned int i = 0; i < 5000; i++)
		add_ballast(kmalloc(size, MUST), size, i);
	HOLD(COUNT, kmalloc(size, MUST));
	EXPECT(strides_of_held() >= 2);
	release();
	drop_ballast();
}

static void every_form_moves(void)
{
	size_t size = hidden(688);

	EXPECT(MOVES(kmalloc(688, MUST), size));
	EXPECT(MOVES(kmalloc(size, MUST), size));
	EXPECT(MOVES(kmalloc(size, GFP_KERNEL | __GFP_ACCOUNT), size));
	EXPECT(MOVES(kmalloc(688, GFP_KERNEL | __GFP_ACCOUNT), size));
	EXPECT(MOVES(kzalloc_node(688, MUST, numa_mem_id()), size));
	EXPECT(MOVES(kzalloc_node(size, MUST, numa_mem_id()), size));
	EXPECT(MOVES(kmalloc_track_caller(size, MUST), size));
	EXPECT(MOVES(kcalloc(size / 8, 8, MUST), size));
	EXPECT(MOVES(kvzalloc(size, MUST), size));
	EXPECT(MOVES(kvcalloc(size, 7, MUST), 7 * size));
	EXPECT(MOVES(kmemdup(source, size, MUST), size));
	EXPECT(MOVES(krealloc(NULL, size, MUST), size));
	/* Where objects are checked, the kernel reallocates them. */
	EXPECT(IS_ENABLED(CONFIG_KASAN) || MOVES(krealloc(kmalloc(128, MUST), size, MUST), size));
#ifdef kmem_cache_create
	EXPECT(MOVES(kvmemdup(source, size, MUST), size));
	EXPECT(MOVES(kmemdup_array(source, size / 8, 8, MUST), size));
	EXPECT(MOVES(kvrealloc(NULL, size, MUST), size));
#else
	EXPECT(MOVES(kvrealloc(kmalloc(128, MUST), 128, size, MUST), size));
#endif
}

static void copies_are_whole(void)
{
	size_t size = hidden(688);

	memset(source, 'x', size);
	HOLD(64, kmemdup(source, size, MUST));
	EXPECT(!memchr_inv(held[63], 'x', size));
	release();
#ifdef kmem_cache_create
	HOLD(64, i % 2 ? kvmemdup(source, size, MUST) : kmemdup_array(source, size / 8, 8, MUST));
	EXPECT(!memchr_inv(held[62], 'x', size) && !memchr_inv(held[63], 'x', size));
	release();
#endif
	HOLD(64, kzalloc(size, MUST));
	EXPECT(!memchr_inv(held[63], 0, size));
	release();
}

/* These name the module as their caller, but the calls are the core kernel's. */
static void core_calls_stay(void)
{
	size_t size = hidden(688);

	memset(source, 'x', size);
	source[size - 1] = '\0';
	EXPECT(!moved(kstrdup(source, MUST), size));
	EXPECT(!moved(kmemdup_nul(source, size - 1, MUST), size));
	EXPECT(!moved(kasprintf(MUST, "%s", source), size));
	EXPECT(!moved(keeper_allocate(size), size));
}

/* With CONFIG_SLUB_DEBUG_ON, mm/mempool.c checks for poison if it sees only one of these. */
static void mempools_know_their_functions(void)
{
	mempool_t *pool = mempool_create_kmalloc_pool(4, 688);

	EXPECT(keeper_is_kmalloc_pool(pool));
	mempool_destroy(pool);
}

static void special_requests_stay(void)
{
	size_t size = hidden(688);

	EXPECT(!moved(kmalloc(size, MUST | __GFP_RECLAIMABLE), size));
	EXPECT(!moved(kmalloc(688, MUST | GFP_DMA), size));
	EXPECT(kmalloc(hidden(0), MUST) == ZERO_SIZE_PTR);
	EXPECT(krealloc(kmalloc(size, MUST), 0, MUST) == ZERO_SIZE_PTR);
	EXPECT(!kvmalloc(hidden(SIZE_MAX / 2), GFP_KERNEL | __GFP_NOWARN));
#ifdef CONFIG_SLAB_BUCKETS
	void *buckets = &kmalloc_caches[KMALLOC_NORMAL];

	EXPECT(!moved(kmem_buckets_alloc(buckets, size, MUST), size));
	EXPECT(!moved(kmem_buckets_alloc_track_caller(buckets, size, MUST), size));
	EXPECT(!moved(kmem_buckets_valloc(buckets, size, MUST), size));
#endif
}

/* Put the class of @size to use, with several strides. */
static bool start_class(size_t size)
{
	bool moves = MOVES(kmalloc(size, MUST), size);

	for (unsigned int i = 0; moves && i < 1000; i++)
		add_ballast(kmalloc(size, MUST), size, i);
	return moves;
}

static void alignment_is_kept(void)
{
	static const size_t starting[] = { 319, 320, 767, 768, 1279, 1280, 1536 };
	size_t size, misaligned = 0, short_ones = 0, count, i;

	for (i = 0; i < ARRAY_SIZE(starting); i++)
		EXPECT(start_class(starting[i]));
	for (size = 1; size <= 8192; size++) {
		/* Enough to reach the later caches of a class. */
		count = size % 64 || size > 2000 ? 2 : 400;
		for (i = 0; i < count; i++) {
			held[i] = kmalloc(size, MUST);
			misaligned += !IS_ALIGNED((unsigned long)held[i], size & -size);
			short_ones += ksize(held[i]) < size;
		}
		kfree_bulk(count, held);
	}
	memset(held, 0, sizeof(held));
	EXPECT(!misaligned);
	EXPECT(!short_ones);
}

/* Whether @size stays with kmalloc() although @count objects are live. */
static bool stays(size_t size, unsigned int count)
{
	void *others = ballast;
	bool finer = false;

	ballast = NULL;
	for (unsigned int i = 0; i < count; i++)
		finer |= add_ballast(kmalloc(size, MUST), size, i % 512 == 511 ? 63 : 0);
	drop_ballast();
	ballast = others;
	return !finer;
}

static void nearly_a_page_is_a_page(void)
{
	EXPECT(stays(3584, 2000) && stays(7168, 2000));
	EXPECT(MOVES(kmalloc(hidden(3200), MUST), 3200UL));
}

static void nearly_whole_lines_start_a_line(void)
{
	EXPECT(stays(56, 20000) && stays(112, 20000) && stays(168, 20000));
	EXPECT(!stays(104, 20000) && !stays(224, 20000));
}

static void resizing_keeps_alignment(void)
{
	unsigned int i;

	EXPECT(start_class(520));
	HOLD(32, memset(kmalloc(520, MUST), 'x', 520));
	for (i = 0; i < 32; i++) {
		void *object = krealloc(held[i], 512, MUST);

		EXPECT(IS_ALIGNED((unsigned long)object, 512) && !memchr_inv(object, 'x', 512));
		held[i] = object;
	}
	release();
}

static void *grow_here(void *object, size_t size, gfp_t gfp)
{
	return krealloc(object, size, gfp);
}

static void grow_zeroed(void *(*grow)(void *, size_t, gfp_t), size_t size, size_t step)
{
	char *object;

	/* Leave dirt in all the bytes that the objects below may get. */
	HOLD(8, krealloc(kmalloc(size, MUST), size + 4, MUST));
	for (unsigned int i = 0; i < 8; i++)
		memset(held[i], '?', size + 4);
	release();

	object = memset(kzalloc(size, MUST), 'x', size);
	for (; size < 3000; size += step) {
		object = grow(object, size + step, MUST | __GFP_ZERO);
		EXPECT(!memchr_inv(object, 'x', size) && !memchr_inv(object + size, 0, step));
		memset(object + size, 'x', step);
	}
	kfree(object);
}

static void growth_is_zeroed(void)
{
	grow_zeroed(keeper_grow, 308, 4);
	grow_zeroed(grow_here, 308, 4);
	grow_zeroed(grow_here, 308, 700);
}

/* The network core warns if it takes one of these for an object of skbuff_small_head. */
static void objects_become_skb_heads(void)
{
	size_t size;

	for (size = 576; IS_ENABLED(CONFIG_NET) && size <= 704; size += 64) {
		start_class(size);
#ifdef kmem_cache_create
		kfree_skb(slab_build_skb(kmalloc(size, MUST)));
#else
		kfree_skb(build_skb(kmalloc(size, MUST), 0));
#endif
	}
}

static void own_caches_are_slubs(void)
{
	/* The region keeps SLUB from merging the cache. */
	struct kmem_cache *cache = kmem_cache_create_usercopy("crowded", 1000, 0,
							      SLAB_HWCACHE_ALIGN | SLAB_PANIC, 0,
							      1000, NULL);

	EXPECT(kmem_cache_size(cache) == 1000);
	keeper_use_and_destroy(cache, kmem_cache_zalloc(cache, MUST));
}

/* Drivers do this, and get away with it while memory is not fragmented. */
static void tables_stay_unless_asked_for(void)
{
	static const size_t sizes[] = { 9000, 11000, 16432, 70000 };

	for (unsigned int i = 0; i < ARRAY_SIZE(sizes); i++) {
		void *table = kvcalloc(sizes[i], 1, MUST);

		if (EXPECT(!is_vmalloc_addr(table) && is_power_of_2(ksize(table))))
			kfree(table);
	}
}

static bool is_mapped(void *table)
{
	bool mapped = is_vmalloc_addr(table);

	kvfree(table);
	return mapped;
}

static void tables_get_their_own_pages(void)
{
	const bool expected = !IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_KASAN_VMALLOC);
	void *table = kvzalloc(16432, MUST);

	EXPECT(!memchr_inv(table, 0, 16432));
	EXPECT(is_mapped(table) == expected);
	EXPECT(is_mapped(kvzalloc_node(20000, MUST, numa_mem_id())) == expected);
	EXPECT(moved(kvmalloc(9000, MUST), 9000));
	EXPECT(!is_mapped(kvmalloc(65000, MUST)));
	EXPECT(!is_mapped(kvmalloc(16433, GFP_NOWAIT | __GFP_NOWARN)));
	EXPECT(!is_mapped(kvmalloc(16434, GFP_NOFS)));
	EXPECT(!is_mapped(kvmalloc(16435, GFP_KERNEL | __GFP_RETRY_MAYFAIL)));
}

static void growing_tables_are_not_mapped(void)
{
	void *table = memset(kvmalloc(16432, MUST), 'x', 16432);

#ifdef kmem_cache_create
	table = kvrealloc(table, 21000, MUST);
#else
	table = kvrealloc(table, 16432, 21000, MUST);
#endif
	EXPECT(!memchr_inv(table, 'x', 16432));
	EXPECT(!is_mapped(table));
}

/* The rest are steps, which a scenario judges. */
static noinline void hold_with(gfp_t gfp)
{
	/* The scenario may ask for fewer objects. */
	unsigned int count = min_not_zero(argument[0], (unsigned long)COUNT);

	release();
	for (unsigned int i = 0; i < count; i++) {
		held[i] = kmalloc(1232, gfp);
		if (i % 64 == 63)
			msleep(20);
	}
}

static void hold(void)
{
	hold_with(MUST);
}

static void hold_charged(void)
{
	hold_with(MUST | __GFP_ACCOUNT);
}

static void hold_charged_tables(void)
{
	HOLD(64, kvmalloc(16432, MUST | __GFP_ACCOUNT));
}

static void start_classes(void)
{
	EXPECT(MOVES(kmalloc(1232, MUST), 1232UL));
	EXPECT(MOVES(kmalloc(1232, MUST | __GFP_ACCOUNT), 1232UL));
}

static void hand_over(void)
{
	static const size_t sizes[] = { 688, 1232, 9000, 16432 };

	EXPECT(MOVES(kvmalloc(hidden(688), MUST), 688UL));
	for (unsigned int i = 0; i < 400; i++) {
		size_t size = sizes[i % ARRAY_SIZE(sizes)];

		keeper_keep(kvmalloc(size, i % 3 ? MUST : MUST | __GFP_ACCOUNT), size);
	}
}

/* Leave one object of a class in KFENCE's pool, and none in its slabs. */
static void hand_over_guarded(void)
{
	start_classes();
	for (unsigned int i = 0; i < 1000; i++) {
		void *object = kmalloc(1232, MUST);

		if (keeper_is_guarded(object)) {
			keeper_keep(object, 1232);
			return;
		}
		kfree(object);
		msleep(20);
	}
	EXPECT(!"KFENCE has served an object");
}

static void overflow(void)
{
	char *object;

	result = MOVES(kmalloc(hidden(700), MUST), 700UL);
	object = kmalloc(hidden(700), MUST);
	OPTIMIZER_HIDE_VAR(object);
	WRITE_ONCE(object[hidden(700)], 1);
	kfree(object);
}

static void unchecked_sizes_move(void)
{
	EXPECT(MOVES(kmalloc(308, MUST), 308UL));
}

/* Call sites that the kernel keeps apart. The scenario compares their partitions. */
static void move_from_several_sites(void)
{
	size_t size = hidden(1232);

	EXPECT(MOVES(kmalloc(size, MUST), size));
	EXPECT(MOVES(kzalloc(size, MUST), size));
	EXPECT(MOVES(kmalloc(size, GFP_KERNEL), size));
	EXPECT(MOVES(kzalloc(size, GFP_KERNEL), size));
	EXPECT(MOVES(kmalloc(size, GFP_NOFS), size));
	EXPECT(MOVES(kzalloc(size, GFP_NOFS), size));
}

MODULE_CASES(CASE(few_objects_stay), CASE(one_object_that_is_replaced_stays),
	     CASE(nearly_whole_lines_start_a_line), CASE(crowded_objects_spread_without_saving),
	     CASE(atomic_calls_move_and_spread), CASE(every_form_moves),
	     CASE(copies_are_whole), CASE(core_calls_stay), CASE(mempools_know_their_functions),
	     CASE(special_requests_stay), CASE(alignment_is_kept), CASE(nearly_a_page_is_a_page),
	     CASE(resizing_keeps_alignment),
	     CASE(growth_is_zeroed), CASE(objects_become_skb_heads), CASE(own_caches_are_slubs),
	     CASE(tables_stay_unless_asked_for), CASE(drop_ballast),
	     STEP(tables_get_their_own_pages), STEP(growing_tables_are_not_mapped), STEP(hold),
	     STEP(hold_charged), STEP(hold_charged_tables), STEP(release), STEP(start_classes),
	     STEP(hand_over), STEP(hand_over_guarded), STEP(overflow), STEP(unchecked_sizes_move),
	     STEP(move_from_several_sites));

static void __exit safe_exit(void)
{
	release();
	drop_ballast();
}
module_exit(safe_exit);

MODULE_DESCRIPTION("Checks what the safe level gives a module");
MODULE_LICENSE("GPL");
