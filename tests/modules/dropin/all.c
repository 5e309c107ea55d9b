// SPDX-License-Identifier: GPL-2.0
/* The cases that are built with CIFSLAB_DROPIN_ALL. */
#include <linux/bottom_half.h>
#include <linux/delay.h>
#include <linux/mempool.h>

#include "cases.h"

static char source[2112];

static unsigned int sets_of_held(void)
{
	u64 sets = 0;
	unsigned int i;

	for (i = 0; i < COUNT; i++)
		sets |= BIT_ULL((unsigned long)held[i] / 64 % 64);
	return hweight64(sets);
}

void release_kmalloc(void)
{
	unsigned int i;

	for (i = 0; i < COUNT; i++)
		kvfree(held[i]);
}

#define HOLD(allocation) ({						\
	for (unsigned int i = 0; i < COUNT; i++)			\
		held[i] = (allocation);					\
})

#define EXPECT_SPREAD(allocation) ({					\
	HOLD(allocation);						\
	EXPECT(sets_of_held() >= 58);					\
	release_kmalloc();						\
})

void all_forms_spread(void)
{
	size_t size = 688;

	/* No call has used this class yet. */
	local_bh_disable();
	EXPECT_SPREAD(kzalloc(2112, GFP_ATOMIC));
	local_bh_enable();

	OPTIMIZER_HIDE_VAR(size);
	EXPECT_SPREAD(kmalloc(size, GFP_KERNEL));
	EXPECT_SPREAD(kzalloc_node(752, GFP_KERNEL, numa_mem_id()));
	EXPECT_SPREAD(kzalloc_node(size, GFP_KERNEL, numa_mem_id()));
	EXPECT_SPREAD(kmalloc_track_caller(size, GFP_KERNEL));
	EXPECT_SPREAD(kcalloc(size / 8, 8, GFP_KERNEL));
	EXPECT_SPREAD(kvzalloc(688, GFP_KERNEL));
	EXPECT_SPREAD(kvcalloc(size, 7, GFP_KERNEL));
	EXPECT_SPREAD(kmemdup(source, size, GFP_KERNEL));
	EXPECT_SPREAD(mempool_kmalloc(GFP_KERNEL, (void *)size));
	EXPECT_SPREAD(krealloc(NULL, size, GFP_KERNEL));
#ifdef kmem_cache_create
	EXPECT_SPREAD(kvmemdup(source, size, GFP_KERNEL));
	EXPECT_SPREAD(kmemdup_array(source, size / 8, 8, GFP_KERNEL));
	EXPECT_SPREAD(kvrealloc(NULL, size, GFP_KERNEL));
#else
	EXPECT_SPREAD(kvrealloc(NULL, 0, size, GFP_KERNEL));
#endif

	/* An object that has to move goes to the kernel, which leaves it room to grow again. */
	held[0] = krealloc(kmalloc(200, GFP_KERNEL), size, GFP_KERNEL);
	EXPECT(is_slubs(held[0]) && ksize(held[0]) == 1024);
	kfree(held[0]);

	/* An alignment of 128 leaves every other set. */
	HOLD(kmalloc(640, GFP_KERNEL));
	EXPECT(sets_of_held() >= 29);
	release_kmalloc();
}

void all_keeps_alignment(void)
{
	size_t size, misaligned = 0, short_ones = 0, i;

	for (size = 1; size <= 8192; size++) {
		size_t count = size % 16 ? 1 : 12;

		for (i = 0; i < count; i++) {
			held[i] = kmalloc(size, GFP_KERNEL | __GFP_NOFAIL);
			misaligned += !IS_ALIGNED((unsigned long)held[i], size & -size);
			short_ones += ksize(held[i]) < size;
		}
		kfree_bulk(count, held);
	}
	EXPECT(!misaligned);
	EXPECT(!short_ones);
}

static bool stays(size_t size, gfp_t gfp)
{
	void *object = kmalloc(size, gfp | __GFP_NOFAIL);
	bool stayed = is_slubs(object) && ksize(object) == kmalloc_size_roundup(size);

	kfree(object);
	return stayed;
}

void all_leaves_sizes_without_gain(void)
{
	size_t size;

	for (size = 8; size <= 8192; size *= 2)
		EXPECT(stays(size, GFP_KERNEL) && stays(size, GFP_KERNEL_ACCOUNT));
	EXPECT(stays(1, GFP_KERNEL) && stays(60, GFP_KERNEL));
	EXPECT(stays(4000, GFP_KERNEL_ACCOUNT) && stays(100, GFP_KERNEL | __GFP_RECLAIMABLE));
	EXPECT(!stays(24, GFP_KERNEL) && !stays(120, GFP_KERNEL) && !stays(1023, GFP_KERNEL));
}

void hold_charged_kmalloc(void)
{
	HOLD(kzalloc(1232, GFP_KERNEL_ACCOUNT | __GFP_NOFAIL));
}

void hold_uncharged_kmalloc(void)
{
	HOLD(kzalloc(1232, GFP_KERNEL | __GFP_NOFAIL));
}

void all_spreads_charged_objects(void)
{
	struct folio *folio;
	unsigned int i, neighbours = 0;

	/* A worker makes the class, after the first calls. */
	hold_charged_kmalloc();
	release_kmalloc();
	msleep(500);
	hold_charged_kmalloc();
	folio = virt_to_folio(held[COUNT / 2]);
	for (i = 0; i < COUNT; i++)
		neighbours += virt_to_folio(held[i]) == folio;
	EXPECT(is_slubs(held[1]) && ksize(held[1]) <= 1400);
	/* KASAN's red zones change SLUB's stride. */
	if (!IS_ENABLED(CONFIG_KASAN)) {
		EXPECT(sets_of_held() >= 12);
		EXPECT(folio_size(folio) / neighbours <= 1400);
	}
	release_kmalloc();
}
