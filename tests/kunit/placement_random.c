// SPDX-License-Identifier: GPL-2.0
/*
 * All placement calls at random, on every kind of cache. While pages fail here,
 * single ones are still to be had.
 *
 * kernels: debug [rt] debug-rt
 * guest: --cpus 2 --env FAIL_ORDER=1 --env PARAMETERS=l2_sets=1024 --append kmemleak=off
 */
#include <linux/kasan.h>

#include "../lib/placement.h"

#define MOST_LIVE	120
#define STEPS		500

static const struct kind {
	unsigned int size;
	slab_flags_t flags;
	struct cifslab_cache_args args;
} kinds[] = {
	{ 8 },
	{ 24, 0, { .near = CIFSLAB_NEAR_CLOSEST } },
	{ 40, SLAB_RED_ZONE | SLAB_POISON },
	{ 64, SLAB_TYPESAFE_BY_RCU, { .near = CIFSLAB_NEAR_FIRST_FIT } },
	{ 104, 0, { .limit = MOST_LIVE / 3 } },
	{ 128, SLAB_ACCOUNT },
	{ 200, 0, { .backend = CIFSLAB_BACKEND_SLUB } },
	{ 96, SLAB_RED_ZONE, { .nr_sets = 24 } },
	{ 256, 0, { .align = 256, .reserve = 10 } },
	{ 1000, 0, { .level = CIFSLAB_LEVEL_L2 } },
	{ 3000, SLAB_RED_ZONE, { .layout = CIFSLAB_LAYOUT_FLAT } },
	{ 9000 },
};

/* Each live object is filled with its index in @objects, except for a first word that is 0. */
struct model {
	struct kunit *test;
	const struct kind *kind;
	struct cifslab_cache *cache;
	struct rnd_state random;
	void *objects[MOST_LIVE];
	unsigned int live;
};

/* Whether KASAN lets the caller use all of @object, and no more. */
static __no_sanitize_address bool is_exposed(const struct model *model, const void *object)
{
#ifdef CONFIG_KASAN_GENERIC
	const u8 *shadow = kasan_mem_to_shadow(object);
	unsigned int granules = 0;

	while (granules <= model->kind->size / 8 && !READ_ONCE(shadow[granules]))
		granules++;
	/* SLUB may have been asked for more. */
	return granules == model->kind->size / 8 ||
	       (granules > model->kind->size / 8 && PageSlab(virt_to_head_page(object)));
#else
	return true;
#endif
}

/* @one_page_does says whether a slab of a single page could serve the request. */
static void *place(struct model *model, gfp_t gfp, void *hint, bool *one_page_does)
{
	const struct cifslab_cache_args *args = &model->kind->args;
	unsigned int set = random_below(&model->random, args->nr_sets ? args->nr_sets - 1 : SETS);
	void *object;

	*one_page_does = model->kind->size < PAGE_SIZE / 8;
	switch (random_below(&model->random, 3)) {
	case 0:
		return cifslab_cache_alloc(model->cache, gfp);
	case 1:
		return cifslab_cache_alloc_near(model->cache, gfp, hint);
	}
	set = rounddown(set, args->align / LINE ?: 1);
	if (set * LINE + stride_of(model->cache) > PAGE_SIZE)
		*one_page_does = false;
	object = cifslab_cache_alloc_set(model->cache, gfp, set);
	if (object)
		KUNIT_EXPECT_EQ(model->test, set_of(object), set);
	return object;
}

static void fill(struct model *model, unsigned int index, void *hint)
{
	bool atomic = !random_below(&model->random, 4) && !IS_ENABLED(CONFIG_PREEMPT_RT);
	bool scarce = !random_below(&model->random, 4);
	gfp_t gfp = (atomic ? GFP_ATOMIC : GFP_KERNEL) | __GFP_ZERO | __GFP_NOWARN;
	const struct kind *kind = model->kind;
	struct kunit *test = model->test;
	bool one_page_does;
	void *object;

	fail_pages(scarce);
	if (atomic)
		local_irq_disable();
	object = place(model, gfp, hint, &one_page_does);
	if (atomic)
		local_irq_enable();
	fail_pages(false);

	if (kind->args.limit && model->live == kind->args.limit)
		KUNIT_ASSERT_NULL(test, object);
	else if (!scarce || one_page_does)
		KUNIT_ASSERT_NOT_NULL_MSG(test, object, "size %u", kind->size);
	if (!object)
		return;

	KUNIT_ASSERT_TRUE(test, is_exposed(model, object));
	KUNIT_ASSERT_NULL(test, memchr_inv(object, 0, kind->size));
	KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)object, kind->args.align ?: 8));
	memset(object + 8, index, kind->size - 8);
	model->objects[index] = object;
	model->live++;
}

static void empty(struct model *model, unsigned int index)
{
	void *object = model->objects[index];

	KUNIT_ASSERT_TRUE(model->test, is_exposed(model, object));
	KUNIT_ASSERT_NULL(model->test, memchr_inv(object + 8, index, model->kind->size - 8));
	cifslab_cache_free(model->cache, object);
	model->objects[index] = NULL;
	model->live--;
}

static enum cifslab_move move(void *old, void *new, void *data)
{
	struct model *model = data;
	unsigned int i;

	for (i = 0; i < MOST_LIVE && model->objects[i] != old; i++)
		;
	KUNIT_EXPECT_LT(model->test, i, MOST_LIVE);
	if (i % 8 == MOST_LIVE % 8)
		return CIFSLAB_MOVE_REFUSED;
	model->objects[i] = memcpy(new, old, model->kind->size);
	return CIFSLAB_MOVE_DONE;
}

/* Each object is a list of one. */
static void morph(struct model *model)
{
	static const struct cifslab_shape shape = { .nr_children = 1 };
	int error = cifslab_morph(model->cache, model->objects, MOST_LIVE, &shape, NULL);
	unsigned long limit = model->kind->args.limit;

	if (error != -EOPNOTSUPP || !model->cache->slub_serves_all)
		KUNIT_EXPECT_EQ(model->test, error, limit && 2 * model->live > limit ? -ENOMEM : 0);
}

static void step(struct model *model, void **hint)
{
	unsigned int index = random_below(&model->random, MOST_LIVE);

	switch (random_below(&model->random, 150)) {
	case 0:
		KUNIT_EXPECT_GE(model->test, cifslab_cache_compact(model->cache, move, model), 0);
		break;
	case 1:
		morph(model);
		break;
	case 2 ... 5:
		move_to_cpu(index % 2);
		break;
	default:
		/* So half of the hints have been freed. */
		if (model->objects[index]) {
			*hint = model->objects[index];
			empty(model, index);
		} else {
			fill(model, index, *hint);
			*hint = model->objects[index];
		}
	}
}

static void random_requests_keep_every_promise(struct kunit *test)
{
	struct model *model = kunit_kzalloc(test, sizeof(*model), GFP_KERNEL);
	void *hint = NULL;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, model);
	model->test = test;
	model->random = seeded(test);
	for (model->kind = kinds; model->kind < kinds + ARRAY_SIZE(kinds); model->kind++) {
		model->cache = new_cache_args(test, model->kind->size, &model->kind->args,
					      model->kind->flags);
		for (i = 0; i < STEPS; i++) {
			step(model, &hint);
			KUNIT_ASSERT_TRUE(test, cache_is_valid(model->cache));
			if (!model->cache->slub_serves_all)
				KUNIT_ASSERT_EQ(test, cache_live(model->cache), model->live);
		}
		for (i = 0; i < MOST_LIVE; i++)
			if (model->objects[i])
				empty(model, i);
		finish(test, model->cache);
	}
}

static void a_chosen_set_counts_as_uncharged(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 64, SLAB_ACCOUNT);
	void *objects[] = { cifslab_cache_alloc_set(cache, GFP_KERNEL, 3),
			    cifslab_cache_alloc_near(cache, GFP_KERNEL, NULL) };

	KUNIT_EXPECT_EQ(test, atomic_long_read(&cache->slub.uncharged), IS_ENABLED(CONFIG_MEMCG));
	/* The call leaves a notice, since it may hold a lock under which printk() deadlocks. */
	KUNIT_EXPECT_EQ(test, cache->spec.reporter.notices,
			IS_ENABLED(CONFIG_MEMCG) ? BIT(CIFSLAB_NOTICE_CHOSEN_SET) : 0);
	KUNIT_EXPECT_TRUE(test, PageSlab(virt_to_head_page(objects[1])));
	free_many(cache, 2, objects);
	finish(test, cache);
}

/* The page allocator is left with runs of one color at the front of its list. */
static void the_l2_option_chooses_among_single_pages(struct kunit *test)
{
	const unsigned int colors = 1024 * LINE / PAGE_SIZE, count = colors / 2, run = 2;
	struct cifslab_cache_args args = { .level = CIFSLAB_LEVEL_L2 };
	struct cifslab_cache *cache = new_cache_args(test, 3000, &args, 0);
	void **pages = pointers(test, 256), **objects = pointers(test, count);
	unsigned long used = 0;
	unsigned int i, j, n;

	for (i = 0; i < 256; i++)
		pages[i] = alloc_page(GFP_KERNEL | __GFP_NOFAIL);
	for (j = 0; j < colors; j++) {
		for (i = n = 0; i < 256 && n < run; i++) {
			if (pages[i] && page_to_pfn((struct page *)pages[i]) % colors == j) {
				__free_page(pages[i]);
				pages[i] = NULL;
				n++;
			}
		}
	}

	fail_pages(true);
	n = alloc_many(cache, GFP_KERNEL, count, objects);
	fail_pages(false);
	for (i = 0; i < n; i++)
		used |= BIT(PHYS_PFN(virt_to_phys(objects[i])) % colors);
	KUNIT_EXPECT_GE(test, hweight_long(used), count - 1);

	for (i = 0; i < 256; i++)
		if (pages[i])
			__free_page(pages[i]);
	free_many(cache, n, objects);
	finish(test, cache);
}

static void a_red_zone_leaves_set_0_to_single_pages(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, 96, SLAB_RED_ZONE);
	void *object;

	fail_pages(true);
	object = cifslab_cache_alloc_set(cache, GFP_KERNEL | __GFP_NOWARN, 0);
	fail_pages(false);

	KUNIT_ASSERT_NOT_NULL(test, object);
	KUNIT_EXPECT_EQ(test, set_of(object), 0);
	cifslab_cache_free(cache, object);
	finish(test, cache);
}

static void an_object_across_a_page_end_needs_two_pages(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, size_for(2 * LINE), 0);
	const unsigned int last = PAGE_SIZE / LINE - 1;
	void *objects[2];

	fail_pages(true);
	KUNIT_EXPECT_NULL(test, cifslab_cache_alloc_set(cache, GFP_KERNEL | __GFP_NOWARN, last));
	objects[0] = cifslab_cache_alloc_set(cache, GFP_KERNEL | __GFP_NOWARN, last - 1);
	fail_pages(false);
	objects[1] = cifslab_cache_alloc_set(cache, GFP_KERNEL, last);

	KUNIT_ASSERT_NOT_NULL(test, objects[0]);
	KUNIT_ASSERT_NOT_NULL(test, objects[1]);
	KUNIT_EXPECT_EQ(test, set_of(objects[0]), last - 1);
	KUNIT_EXPECT_EQ(test, set_of(objects[1]), last);
	free_many(cache, ARRAY_SIZE(objects), objects);
	finish(test, cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_red_zone_leaves_set_0_to_single_pages),
	KUNIT_CASE(an_object_across_a_page_end_needs_two_pages),
	KUNIT_CASE(random_requests_keep_every_promise),
	KUNIT_CASE(a_chosen_set_counts_as_uncharged),
	KUNIT_CASE(the_l2_option_chooses_among_single_pages),
	{}
};

CIFSLAB_SUITE(placement, cases);
