// SPDX-License-Identifier: GPL-2.0
/*
 * CPUs 0 and 1 are on node 0, which has the low 256 MiB. CPU 2 is on node 1, which
 * reaches past 4 GiB. CPU 3 is on node 2, which has no memory.
 *
 * guest: --cpus 4 --memory 768 --qemu "-machine max-ram-below-4g=512M" --append kmemleak=off
 * guest: --qemu "-object memory-backend-ram,id=a,size=256M -numa node,cpus=0-1,memdev=a"
 * guest: --qemu "-object memory-backend-ram,id=b,size=512M -numa node,cpus=2,memdev=b"
 * guest: --qemu "-numa node,cpus=3 -smp sockets=4"
 * guest: --expect "WARNING:.* cifslab_report"
 */
#include <linux/mempolicy.h>

#include "../lib/suite.h"

#define COUNT		500
#define MEMORYLESS	2

static int count_on(void **objects, int node)
{
	int count = 0, i;

	for (i = 0; i < COUNT; i++)
		count += objects[i] && folio_nid(virt_to_folio(objects[i])) == node;
	return count;
}

static void **allocate_on(struct kunit *test, struct cifslab_cache *cache, gfp_t gfp, int node)
{
	void **objects = pointers(test, COUNT);
	int i;

	for (i = 0; i < COUNT; i++)
		objects[i] = cifslab_cache_alloc_node(cache, GFP_KERNEL | gfp, node);
	return objects;
}

static void pages_are_local_and_remote_frees_go_home(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void **objects = allocate(test, cache, COUNT);

	KUNIT_EXPECT_EQ(test, count_on(objects, 0), COUNT);
	move_to_cpu(2);
	free_many(cache, COUNT, objects);
	objects = allocate(test, cache, COUNT);
	KUNIT_EXPECT_EQ(test, count_on(objects, 1), COUNT);
	free_many(cache, COUNT, objects);
	finish(test, cache);
}

static void alloc_node_is_honoured(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	int i;

	for (i = 0; i < 4; i++) {
		void **objects = allocate_on(test, cache, i < 2 ? 0 : __GFP_THISNODE, i % 2);

		KUNIT_EXPECT_EQ(test, count_on(objects, i % 2), COUNT);
		free_many(cache, COUNT, objects);
	}
	finish(test, cache);
}

static void a_memoryless_node_borrows(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void **asked, **local;

	KUNIT_ASSERT_FALSE(test, node_state(MEMORYLESS, N_MEMORY));
	KUNIT_EXPECT_NULL(test, cifslab_cache_alloc_node(cache, GFP_KERNEL | __GFP_THISNODE |
							 __GFP_NOWARN, MEMORYLESS));
	asked = allocate_on(test, cache, 0, MEMORYLESS);
	KUNIT_EXPECT_EQ(test, count_on(asked, 0) + count_on(asked, 1), COUNT);
	move_to_cpu(3);
	local = allocate(test, cache, COUNT);
	KUNIT_EXPECT_LE(test, cache_pages(cache) << PAGE_SHIFT, 2 * 2 * COUNT * 256);

	free_many(cache, COUNT, asked);
	free_many(cache, COUNT, local);
	finish(test, cache);
}

/* Node 1 has no DMA zone, so CPU 2's array fills with node 0's objects. */
static void thisnode_never_takes_a_borrowed_object(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, SLAB_CACHE_DMA);
	void **objects;

	move_to_cpu(2);
	objects = allocate(test, cache, COUNT);
	KUNIT_EXPECT_EQ(test, count_on(objects, 0), COUNT);
	KUNIT_EXPECT_NULL(test, cifslab_cache_alloc(cache, GFP_NOWAIT | __GFP_THISNODE));
	free_many(cache, COUNT, objects);
	finish(test, cache);
}

/* As in SLUB, the policy steers new slabs; a call that names a node overrides it. */
static void a_memory_policy_is_followed(struct kunit *test)
{
	struct mempolicy policy = {
		.refcnt = ATOMIC_INIT(1), .mode = MPOL_PREFERRED, .home_node = NUMA_NO_NODE,
		.nodes = nodemask_of_node(1),
	};
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void **plain = pointers(test, COUNT), **named;

	current->mempolicy = &policy;
	alloc_many(cache, GFP_KERNEL, COUNT, plain);
	current->mempolicy = NULL;
	KUNIT_EXPECT_EQ(test, count_on(plain, 1), COUNT);

	free_many(cache, COUNT / 2, plain);
	named = allocate_on(test, cache, 0, 0);
	KUNIT_EXPECT_EQ(test, count_on(named, 0), COUNT);
	free_many(cache, COUNT, named);
	free_many(cache, COUNT / 2, plain + COUNT / 2);
	finish(test, cache);
}

/* Below 4 GiB there is no RAM from 512 MiB on, and so no struct page. */
static void an_address_in_a_hole_is_safe(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void *hole = __va(0xd0000000), *object = cifslab_cache_alloc_near(cache, GFP_KERNEL, hole);

	KUNIT_ASSERT_FALSE(test, pfn_valid(PHYS_PFN(0xd0000000)));
	KUNIT_EXPECT_NOT_NULL(test, object);
	cifslab_cache_free(cache, object);
	cifslab_cache_free(cache, hole);
	cifslab_cache_free_bulk(cache, 1, &hole);
	KUNIT_EXPECT_EQ(test, cache_misuses(cache, CIFSLAB_FOREIGN_POINTER), 2);
	finish_with_errors(test, cache, 2);
}

static void a_node_that_does_not_exist_is_only_a_wish(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 256, 0);
	void *object = cifslab_cache_alloc_node(cache, GFP_KERNEL, 4000);

	KUNIT_EXPECT_NOT_NULL(test, object);
	KUNIT_EXPECT_NULL(test, cifslab_cache_alloc_node(cache, GFP_KERNEL | __GFP_THISNODE, -7));
	cifslab_cache_free(cache, object);
	finish(test, cache);
}

static void dma32_stays_below_4_gib(struct kunit *test)
{
	static const slab_flags_t flags[] = { 0, SLAB_CACHE_DMA32 };
	int i;

	move_to_cpu(2);
	for (i = 0; i < ARRAY_SIZE(flags); i++) {
		struct cifslab_cache *cache = new_cache(test, 256, flags[i]);
		void *object = cifslab_cache_alloc(cache, GFP_KERNEL);

		KUNIT_EXPECT_EQ(test, virt_to_phys(object) < SZ_4G, !!flags[i]);
		cifslab_cache_free(cache, object);
		finish(test, cache);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(pages_are_local_and_remote_frees_go_home),
	KUNIT_CASE(alloc_node_is_honoured),
	KUNIT_CASE(a_memoryless_node_borrows),
	KUNIT_CASE(thisnode_never_takes_a_borrowed_object),
	KUNIT_CASE(a_memory_policy_is_followed),
	KUNIT_CASE(an_address_in_a_hole_is_safe),
	KUNIT_CASE(a_node_that_does_not_exist_is_only_a_wish),
	KUNIT_CASE(dma32_stays_below_4_gib),
	{}
};

CIFSLAB_SUITE(numa, cases);
