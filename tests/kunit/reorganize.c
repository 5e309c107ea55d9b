// SPDX-License-Identifier: GPL-2.0
/*
 * cifslab_morph() and cifslab_cache_compact().
 *
 * guest: --cpus 2 --append kmemleak=off
 */
#include <linux/kthread.h>
#include <linux/rbtree_augmented.h>
#include <linux/rculist.h>

#include "../lib/placement.h"

struct item {
	unsigned long key;
	union {
		struct rb_node node;
		struct list_head link;
		struct hlist_node chain;
	};
};

#define ITEM_LINK	offsetof(struct item, node)

/* With KASAN's red zone, two of these share a line. */
struct pair {
	struct pair *child[2];
};

static const struct cifslab_shape pair_shape = { 2, { 0, sizeof(void *) } };

static struct item *new_item(struct kunit *test, struct cifslab_cache *cache, unsigned long key)
{
	struct item *item = cifslab_cache_alloc(cache, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, item);
	item->key = key;
	return item;
}

/* A complete tree, whose nodes are listed breadth first. */
static void **new_tree(struct kunit *test, struct cifslab_cache *cache, unsigned int count)
{
	struct pair **nodes = (void *)allocate(test, cache, count);
	unsigned int i;

	for (i = 1; i <= 2 * count; i++)
		nodes[(i - 1) / 2]->child[(i - 1) % 2] = i < count ? nodes[i] : NULL;
	return (void **)nodes;
}

/* List the tree again, from its root in @nodes[0]. */
static void relist(struct kunit *test, void **nodes, unsigned int count)
{
	unsigned int i;

	for (i = 1; i <= 2 * count; i++) {
		struct pair *child = ((struct pair *)nodes[(i - 1) / 2])->child[(i - 1) % 2];

		KUNIT_ASSERT_EQ(test, !!child, i < count);
		if (child)
			nodes[i] = child;
	}
}

static void paths_meet_few_lines_and_pages(struct kunit *test)
{
	const unsigned int levels = 13, count = (1 << levels) - 1, leaves = count / 2 + 1;
	struct cifslab_cache *cache = new_cache(test, sizeof(struct pair), 0);
	struct cifslab_morph_args args = { .flags = CIFSLAB_MORPH_UNCOLORED };
	void **nodes = new_tree(test, cache, count);
	unsigned int lines = leaves, pages = leaves, leaf, i;

	KUNIT_ASSERT_EQ(test, cifslab_morph(cache, nodes, 1, &pair_shape, &args), 0);
	relist(test, nodes, count);
	for (leaf = count / 2; leaf < count; leaf++) {
		for (i = leaf; i; i = (i - 1) / 2) {
			lines += !share(nodes[i], nodes[(i - 1) / 2], LINE);
			pages += !share(nodes[i], nodes[(i - 1) / 2], PAGE_SIZE);
		}
	}
	KUNIT_EXPECT_LE(test, lines, leaves * levels * 3 / 4);
	KUNIT_EXPECT_LE(test, pages, leaves * 3);
	KUNIT_EXPECT_EQ(test, cache_live(cache), count);

	args.flags = CIFSLAB_MORPH_DEPTH_FIRST;
	KUNIT_ASSERT_EQ(test, cifslab_morph(cache, nodes, 1, &pair_shape, &args), 0);
	relist(test, nodes, count);
	for (i = lines = 0; i < count / 2; i++)
		lines += nodes[2 * i + 1] == nodes[i] + stride_of(cache);
	KUNIT_EXPECT_GE(test, lines, count / 2 * 99 / 100);
	free_many(cache, count, nodes);
	finish(test, cache);
}

static void the_top_has_sets_of_its_own(struct kunit *test)
{
	const unsigned int count = 8191, hot_sets = SETS / 8;
	struct cifslab_cache *cache = new_cache(test, sizeof(struct pair), 0);
	unsigned int room = hot_sets * 8 * LINE / stride_of(cache), hot = 0, i;
	void **nodes = new_tree(test, cache, count);

	KUNIT_ASSERT_EQ(test, cifslab_morph(cache, nodes, 1, &pair_shape, NULL), 0);
	relist(test, nodes, count);
	for (i = 0; i < count; i++) {
		if (set_of(nodes[i]) >= hot_sets) {
			KUNIT_ASSERT_GE(test, i, room / 4 - 1);
			continue;
		}
		hot++;
		KUNIT_ASSERT_TRUE(test, !i || set_of(nodes[(i - 1) / 2]) < hot_sets);
	}
	KUNIT_EXPECT_EQ(test, hot, room);
	free_many(cache, count, nodes);
	finish(test, cache);
}

static bool is_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct item, node)->key < rb_entry(b, struct item, node)->key;
}

/* Depends on the order, and on each node's color and parent. */
static unsigned long digest(struct rb_root_cached *tree)
{
	struct rb_node *node;
	unsigned long sum = 0;

	for (node = rb_first_cached(tree); node; node = rb_next(node)) {
		sum = sum * 31 + rb_entry(node, struct item, node)->key * 2 + rb_color(node);
		if (rb_parent(node))
			sum += rb_entry(rb_parent(node), struct item, node)->key;
	}
	return sum;
}

static void count_move(void *old, void *copy, void *data)
{
	*(unsigned int *)data += old != copy && !memcmp(old, copy, sizeof(unsigned long));
}

static void random_rbtrees_survive_in_any_cache(struct kunit *test)
{
	static const struct { unsigned int size, nr_sets; slab_flags_t flags; } kinds[] = {
		{ 32 }, { 40, 0, SLAB_RED_ZONE | SLAB_POISON }, { 200, 16 }, { 4096 },
	};
	struct rnd_state random = seeded(test);
	unsigned int round, i;

	for (round = 0; round < 3 * ARRAY_SIZE(kinds); round++) {
		struct cifslab_cache_args options = { .nr_sets = kinds[round / 3].nr_sets };
		struct cifslab_cache *cache = new_cache_args(test, kinds[round / 3].size, &options,
							     kinds[round / 3].flags);
		unsigned int count = random_below(&random, round % 3 ? 600 : 20), moved = 0;
		struct cifslab_morph_args args = {
			.hot_sets = round % 3 == 2 ? 4 : 0, .moved = count_move, .data = &moved,
		};
		struct rb_root_cached tree = RB_ROOT_CACHED;
		unsigned long before;

		for (i = 0; i < count; i++)
			rb_add_cached(&new_item(test, cache, prandom_u32_state(&random))->node,
				      &tree, is_less);
		before = digest(&tree);
		KUNIT_EXPECT_EQ(test, cifslab_morph_rbtree_cached(cache, &tree, ITEM_LINK, &args),
				0);
		KUNIT_EXPECT_EQ(test, moved, count);
		KUNIT_ASSERT_PTR_EQ(test, tree.rb_leftmost, rb_first(&tree.rb_root));
		KUNIT_EXPECT_EQ(test, cifslab_morph_rbtree(cache, &tree.rb_root, ITEM_LINK, NULL),
				0);
		tree.rb_leftmost = rb_first(&tree.rb_root);
		KUNIT_EXPECT_EQ(test, digest(&tree), before);

		while (tree.rb_leftmost) {
			struct item *item = rb_entry(tree.rb_leftmost, struct item, node);

			rb_erase_cached(&item->node, &tree);
			cifslab_cache_free(cache, item);
		}
		finish(test, cache);
	}
}

/* Recursion over so long a list would overrun the stack. */
static void a_long_list_becomes_sequential(struct kunit *test)
{
	const unsigned int count = 10000;
	struct cifslab_cache *cache = new_cache(test, sizeof(struct item), 0);
	unsigned int i, adjacent = 0;
	struct item *item, *next;
	LIST_HEAD(list);

	KUNIT_EXPECT_EQ(test, cifslab_morph_list(cache, &list, ITEM_LINK, NULL), 0);
	for (i = 0; i < count; i++)
		list_add(&new_item(test, cache, i)->link, &list);
	KUNIT_EXPECT_EQ(test, cifslab_morph_list(cache, &list, ITEM_LINK, NULL), 0);

	i = 0;
	list_for_each_entry_safe_reverse(item, next, &list, link) {
		KUNIT_ASSERT_EQ(test, item->key, i++);
		KUNIT_ASSERT_PTR_EQ(test, next->link.next, &item->link);
		adjacent += (void *)next + stride_of(cache) == item;
		cifslab_cache_free(cache, item);
	}
	/* The list jumps at each slab's header, and at its end. */
	KUNIT_EXPECT_GE(test, adjacent, count * 98 / 100);
	finish(test, cache);
}

/* Each constructed object holds a ticket of its own, which must be given up exactly once. */
static long tickets_made, tickets_out;

static void take_ticket(void *object)
{
	((struct item *)object)->key = ++tickets_made;
	tickets_out += tickets_made;
}

static void give_ticket(void *object)
{
	tickets_out -= ((struct item *)object)->key;
}

static void constructed_state_moves_with_a_node(struct kunit *test)
{
	struct cifslab_cache_args args = { .ctor = take_ticket, .dtor = give_ticket };
	struct cifslab_cache *cache = new_cache_args(test, sizeof(struct item), &args, 0);
	struct item *item = *allocate(test, cache, 1);
	unsigned long ticket = item->key;
	LIST_HEAD(list);

	list_add(&item->link, &list);
	KUNIT_EXPECT_EQ(test, cifslab_morph_list(cache, &list, ITEM_LINK, NULL), 0);
	item = list_first_entry(&list, struct item, link);
	KUNIT_EXPECT_EQ(test, item->key, ticket);
	cifslab_cache_free(cache, item);
	finish(test, cache);
	KUNIT_EXPECT_EQ(test, tickets_out, 0);
}

#define BUCKETS	16
#define KEYS	200

struct table {
	struct hlist_head buckets[BUCKETS];
	unsigned long passes, wrong;
};

static int read_table(void *data)
{
	struct table *table = data;
	unsigned long sum, bucket;
	struct item *item;

	while (!kthread_should_stop()) {
		rcu_read_lock();
		for (sum = bucket = 0; bucket < BUCKETS; bucket++)
			hlist_for_each_entry_rcu(item, &table->buckets[bucket], chain)
				sum += item->key;
		rcu_read_unlock();
		table->wrong += sum != KEYS * (KEYS - 1) / 2;
		WRITE_ONCE(table->passes, table->passes + 1);
		cond_resched();
	}
	return 0;
}

static void rcu_readers_see_whole_chains(struct kunit *test)
{
	struct cifslab_cache *cache = new_cache(test, sizeof(struct item), SLAB_POISON);
	struct cifslab_morph_args args = { .flags = CIFSLAB_MORPH_RCU };
	struct task_struct *reader;
	struct table table = {};
	unsigned int i;

	for (i = 0; i < KEYS; i++)
		hlist_add_head(&new_item(test, cache, i)->chain, &table.buckets[i % (BUCKETS - 3)]);
	reader = kthread_run_on_cpu(read_table, &table, 1, "reader/%u");
	KUNIT_ASSERT_FALSE(test, IS_ERR(reader));
	for (i = 0; i < 20 || !READ_ONCE(table.passes); i++)
		KUNIT_EXPECT_EQ(test, cifslab_morph_hlists(cache, table.buckets, BUCKETS, ITEM_LINK,
							   &args), 0);
	kthread_stop(reader);
	KUNIT_EXPECT_EQ(test, table.wrong, 0);

	/* Second nodes go first, which takes their own pprev. */
	for (i = 0; i < BUCKETS; i++) {
		while (table.buckets[i].first) {
			struct hlist_node *node = table.buckets[i].first->next ?:
						  table.buckets[i].first;

			hlist_del(node);
			cifslab_cache_free(cache, hlist_entry(node, struct item, chain));
		}
	}
	finish(test, cache);
}

static void expect_untouched(struct kunit *test, struct cifslab_cache *cache, void **nodes,
			     unsigned int count, void *root)
{
	unsigned int i;

	KUNIT_EXPECT_PTR_EQ(test, root, nodes[0]);
	for (i = 1; i < count; i++)
		KUNIT_ASSERT_PTR_EQ(test, ((void **)nodes[(i - 1) / 2])[(i - 1) % 2], nodes[i]);
	KUNIT_EXPECT_EQ(test, cache_live(cache), count);
}

static void bad_structures_and_arguments_change_nothing(struct kunit *test)
{
	static const struct cifslab_shape bad_shapes[] = {
		{}, { CIFSLAB_MAX_CHILDREN + 1 }, { 1, { 16 } }, { 1, { 4 } }, { 2, { 8, 8 } },
		{ 1, .link_offset = 16 }, { 1, .back = 3 }, { 1, .back = CIFSLAB_BACK_PARENT },
		{ 1, .tag_mask = 0xff },
	};
	static const struct cifslab_morph_args bad_args[] = { { BIT(9) }, { .hot_sets = SETS } };
	struct cifslab_cache *cache = new_cache(test, sizeof(struct pair), 0);
	void **nodes = new_tree(test, cache, 63), *root = nodes[0];
	const struct { void *child; int error; } faults[] = {
		{ nodes[0], -ELOOP }, { nodes[62], -ELOOP }, { nodes[40], -ELOOP },
		{ nodes[1] + 8, -EINVAL }, { nodes, -EINVAL }, { LIST_POISON1, -EINVAL },
	};
	struct pair *leaf = nodes[62];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(faults); i++) {
		leaf->child[1] = faults[i].child;
		KUNIT_EXPECT_EQ(test, cifslab_morph(cache, &root, 1, &pair_shape, NULL),
				faults[i].error);
	}
	leaf->child[1] = NULL;
	for (i = 0; i < ARRAY_SIZE(bad_shapes); i++)
		KUNIT_EXPECT_EQ(test, cifslab_morph(cache, &root, 1, &bad_shapes[i], NULL),
				-EINVAL);
	for (i = 0; i < ARRAY_SIZE(bad_args); i++)
		KUNIT_EXPECT_EQ(test, cifslab_morph(cache, &root, 1, &pair_shape, &bad_args[i]),
				-EINVAL);
	expect_untouched(test, cache, nodes, 63, root);
	free_many(cache, 63, nodes);
	finish(test, cache);
}

static void limits_and_slub_change_nothing(struct kunit *test)
{
	static const struct cifslab_cache_args args[] = {
		{ .limit = 125 }, { .backend = CIFSLAB_BACKEND_SLUB },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(args); i++) {
		struct cifslab_cache *cache = new_cache_args(test, 16, &args[i], 0);
		void **nodes = new_tree(test, cache, 63), *root = nodes[0];

		KUNIT_EXPECT_EQ(test, cifslab_morph(cache, &root, 1, &pair_shape, NULL),
				i ? -EOPNOTSUPP : -ENOMEM);
		KUNIT_EXPECT_PTR_EQ(test, root, nodes[0]);
		free_many(cache, 63, nodes);
		KUNIT_EXPECT_EQ(test, atomic_long_read(&cache->limited_objects), 0);
		finish(test, cache);
	}
}

/* Objects of a mebibyte have no smaller slab to fall back on. */
static void each_failed_allocation_changes_nothing(struct kunit *test)
{
#ifdef CONFIG_FAULT_INJECTION
	struct cifslab_cache *cache = new_cache(test, size_for(SZ_1M), 0);
	void **nodes = new_tree(test, cache, 7), *root = nodes[0];
	unsigned int nth, failures = 0;
	bool reached = true;
	int error;

	for (nth = 1; reached; nth++) {
		cifslab_cache_shrink(cache);
		current->fail_nth = nth;
		error = cifslab_morph(cache, &root, 1, &pair_shape, NULL);
		reached = !current->fail_nth;
		current->fail_nth = 0;
		if (error) {
			KUNIT_EXPECT_EQ(test, error, -ENOMEM);
			expect_untouched(test, cache, nodes, 7, root);
			failures++;
		} else {
			nodes[0] = root;
			relist(test, nodes, 7);
		}
	}
	KUNIT_EXPECT_GE(test, failures, 7);
	free_many(cache, 7, nodes);
	finish(test, cache);
#else
	kunit_skip(test, "no fault injection");
#endif
}

/* Each object holds its index in @objects. */
struct mover {
	struct kunit *test;
	void **objects;
	unsigned long count, offers, refuse_every;
	enum cifslab_move answer;
	unsigned long grace_period;	/* began at the last move */
	long moved;
};

static enum cifslab_move move(void *old, void *new, void *data)
{
	struct mover *mover = data;
	unsigned long index = *(unsigned long *)old;

	might_sleep();
	mover->offers++;
	if (index >= mover->count || mover->objects[index] != old) {
		KUNIT_FAIL(mover->test, "a free object was offered");
		return CIFSLAB_MOVE_REFUSED;
	}
	if (mover->refuse_every && index % mover->refuse_every == 0)
		return CIFSLAB_MOVE_REFUSED;
	*(unsigned long *)new = index;
	mover->objects[index] = new;
	mover->grace_period = get_state_synchronize_rcu();
	mover->moved++;
	return mover->answer;
}

/* Leave 5% of the objects, compact, and return the pages that stay per 100 live ones. */
static long compact_sparse(struct mover *mover, struct cifslab_cache *cache)
{
	struct kunit *test = mover->test;
	struct rnd_state random = seeded(test);
	unsigned long live = 0, i;
	long pages;

	mover->objects = allocate(test, cache, mover->count);
	for (i = 0; i < mover->count; i++) {
		*(unsigned long *)mover->objects[i] = i;
		if (random_below(&random, 20)) {
			cifslab_cache_free(cache, mover->objects[i]);
			mover->objects[i] = NULL;
		}
		live += !!mover->objects[i];
	}

	pages = cifslab_cache_compact(cache, move, mover);
	KUNIT_EXPECT_EQ(test, pages, mover->moved);
	KUNIT_EXPECT_LE(test, mover->offers, 2 * live);
	if (mover->answer == CIFSLAB_MOVE_DONE_RCU)
		KUNIT_EXPECT_TRUE(test, poll_state_synchronize_rcu(mover->grace_period));
	KUNIT_EXPECT_EQ(test, cache_live(cache), live);
	/* Two slabs may be nearly empty: the last to be filled, and the reserve's. */
	pages = cache_pages(cache) - (2 << cache->spec.layout.order);

	for (i = 0; i < mover->count; i++)
		if (mover->objects[i])
			KUNIT_ASSERT_EQ(test, *(unsigned long *)mover->objects[i], i);
	free_many(cache, mover->count, mover->objects);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&cache->limited_objects), 0);
	pages = pages * PAGE_SIZE * 100 / (live * stride_of(cache));
	finish(test, cache);
	return pages;
}

static void compaction_frees_sparse_slabs(struct kunit *test)
{
	struct mover mover = { test, .count = 50000, .answer = CIFSLAB_MOVE_DONE };

	KUNIT_EXPECT_LE(test, compact_sparse(&mover, new_cache(test, size_for(64), 0)), 125);
}

static void compaction_works_in_any_cache(struct kunit *test)
{
	static const struct cifslab_cache_args args[] = {
		{ .limit = 6000 }, { .reserve = 5 }, { .nr_sets = 32 },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(args); i++) {
		struct cifslab_cache *cache = new_cache_args(test, 256, &args[i],
							     i ? 0 : SLAB_POISON | SLAB_RED_ZONE);
		struct mover mover = { test, .count = 6000, .answer = CIFSLAB_MOVE_DONE };

		KUNIT_EXPECT_LE(test, compact_sparse(&mover, cache), args[i].nr_sets ? 260 : 125);
	}
}

static void a_move_may_be_refused_or_deferred(struct kunit *test)
{
	struct mover all = { test, .count = 6000, .refuse_every = 1 };
	struct mover some = { test, .count = 6000, .refuse_every = 50, CIFSLAB_MOVE_DONE };
	struct mover later = { test, .count = 6000, .answer = CIFSLAB_MOVE_DONE_RCU };

	KUNIT_EXPECT_GE(test, compact_sparse(&all, new_cache(test, 256, 0)), 1400);
	KUNIT_EXPECT_LE(test, compact_sparse(&some, new_cache(test, 256, 0)), 700);
	KUNIT_EXPECT_LE(test, compact_sparse(&later, new_cache(test, 256, 0)), 125);
}

/* Refuse the move. Count in @data the offers of live objects, which point to it, and of others. */
static enum cifslab_move count_offer(void *old, void *new, void *data)
{
	unsigned int *offers = data;

	offers[*(void **)old != data]++;
	return CIFSLAB_MOVE_REFUSED;
}

static void the_reserve_is_not_offered_for_a_move(struct kunit *test)
{
	const struct cifslab_cache_args args = { .reserve = 2 };
	struct cifslab_cache *cache = new_cache_args(test, 256, &args, 0);
	unsigned int offers[2] = {}, count = 500, kept = 0, i;
	void **objects = pointers(test, count);

	KUNIT_ASSERT_EQ(test, alloc_many(cache, GFP_KERNEL, count, objects), count);
	/* The first slab is left with nothing but the reserve. */
	for (i = 0; i < count; i++) {
		void **object = objects[i];

		if (i < 100 || i % 4) {
			cifslab_cache_free(cache, object);
		} else {
			*object = offers;
			objects[kept++] = object;
		}
	}
	KUNIT_EXPECT_EQ(test, cifslab_cache_compact(cache, count_offer, offers), 0);
	KUNIT_EXPECT_GT(test, offers[0], 0);
	KUNIT_EXPECT_EQ(test, offers[1], 0);
	free_many(cache, kept, objects);
	finish(test, cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(paths_meet_few_lines_and_pages),
	KUNIT_CASE(the_top_has_sets_of_its_own),
	KUNIT_CASE(random_rbtrees_survive_in_any_cache),
	KUNIT_CASE(a_long_list_becomes_sequential),
	KUNIT_CASE(constructed_state_moves_with_a_node),
	KUNIT_CASE(rcu_readers_see_whole_chains),
	KUNIT_CASE(bad_structures_and_arguments_change_nothing),
	KUNIT_CASE(limits_and_slub_change_nothing),
	KUNIT_CASE(each_failed_allocation_changes_nothing),
	KUNIT_CASE(compaction_frees_sparse_slabs),
	KUNIT_CASE(compaction_works_in_any_cache),
	KUNIT_CASE(a_move_may_be_refused_or_deferred),
	KUNIT_CASE(the_reserve_is_not_offered_for_a_move),
	{}
};

CIFSLAB_SUITE(reorganize, cases);
