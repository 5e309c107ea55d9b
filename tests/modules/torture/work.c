// SPDX-License-Identifier: GPL-2.0
/* Random work on one cache. Any fault is a WARNING, which fails the guest. */
#include <linux/random.h>

#include "torture.h"

#define MOST_AT_ONCE	24
#define SLOT_BYTES	SZ_2M
#define MOST_SLOTS	2048
#define PATTERN_STEP	256
#define CONSTRUCTED	0x0123456789abcdefUL

static void construct(void *object)
{
	*(unsigned long *)object = CONSTRUCTED;
}

static void destruct(void *object)
{
	WARN_ONCE(*(unsigned long *)object != CONSTRUCTED, "a live object is destructed");
}

/* The first word is a random tag. The last, and one in each step, follow from it. */
static void *stamp(struct target *target, void *object, unsigned long tag)
{
	unsigned int at;

	WARN_ONCE(target->constructed && *(unsigned long *)object != CONSTRUCTED,
		  "an object is not in its constructed state");
	WARN_ONCE(target->nr_sets &&
		  (unsigned long)object % (SETS * LINE) + target->size > target->nr_sets * LINE,
		  "an object is outside its cache's sets");
	*(unsigned long *)object = tag;
	for (at = target->size - sizeof(long); at; at -= min_t(u32, at, PATTERN_STEP))
		*(unsigned long *)(object + at) = tag ^ (unsigned long)(object + at);
	return object;
}

/* Spoils the pattern, so that a second holder of the object would notice. */
static void *unstamp(struct target *target, void *object)
{
	unsigned long tag = *(unsigned long *)object;
	unsigned int at;

	for (at = target->size - sizeof(long); at; at -= min_t(u32, at, PATTERN_STEP))
		WARN_ONCE(*(unsigned long *)(object + at) != (tag ^ (unsigned long)(object + at)),
			  "an object of %u bytes changed at %u", target->size, at);
	construct(object);
	return object;
}

/* The first hint is another's object, which may be freed at any moment; or it is NULL. */
static unsigned int take_near(struct actor *actor, struct target *target, void **objects,
			      unsigned int wanted)
{
	void *hint = READ_ONCE(target->slots[random_below(&actor->random, target->slot_count)]);
	unsigned int count = 0;

	while (count < wanted) {
		hint = cifslab_cache_alloc_near(target->cache, actor->gfp, hint);
		if (!hint)
			break;
		objects[count++] = hint;
	}
	return count;
}

/* Every fourth set suits all variants' alignments. */
static void *take_in_set(struct actor *actor, struct target *target)
{
	unsigned int set = random_below(&actor->random, (target->nr_sets ?: SETS) / 4) * 4;
	void *object;

	if (target->nr_sets && set * LINE + target->size > target->nr_sets * LINE)
		set = 0;
	object = cifslab_cache_alloc_set(target->cache, actor->gfp, set);
	WARN_ONCE(object && set_of(object) != set, "an object is not in set %u", set);
	return object;
}

static unsigned int take(struct actor *actor, struct target *target, void **objects,
			 unsigned int wanted, u32 dice)
{
	unsigned int count = 0, i;

	switch (dice % 32) {
	case 0 ... 11:
		count = cifslab_cache_alloc_bulk(target->cache, actor->gfp, wanted, objects);
		break;
	case 12 ... 15:
		objects[0] = cifslab_cache_alloc_node(target->cache, actor->gfp,
						      dice / 32 % nr_node_ids);
		count = !!objects[0];
		wanted = 1;
		break;
	case 16:
		count = take_near(actor, target, objects, wanted);
		break;
	case 17:
		objects[0] = take_in_set(actor, target);
		count = !!objects[0];
		wanted = 1;
		break;
	default:
		count = alloc_many(target->cache, actor->gfp, wanted, objects);
	}

	for (i = 0; i < count; i++)
		stamp(target, objects[i], (unsigned long)dice << 16 | i);
	actor->refusals += count < wanted && !target->cache->limit;
	actor->operations += count;
	return count;
}

static void give(struct actor *actor, struct target *target, void **objects, unsigned int count,
		 u32 dice)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		unstamp(target, objects[i]);
	if (dice % 2)
		cifslab_cache_free_bulk(target->cache, count, objects);
	else
		free_many(target->cache, count, objects);
	actor->operations += count;
}

/*
 * Allocate some objects and free some: the same ones, or those that others left
 * in the slots. The slots fill and drain in waves, so slabs come and go.
 */
void act(struct actor *actor, struct target *target)
{
	u32 dice = prandom_u32_state(&actor->random);
	unsigned int slot = random_below(&actor->random, target->slot_count);
	unsigned int count = 1 + random_below(&actor->random, MOST_AT_ONCE), kept = 0, i;
	bool trade = dice >> 30 == 0, ebb = jiffies / (HZ / 4) % 2;
	void *objects[MOST_AT_ONCE];

	if (trade && ebb)
		memset(objects, 0, sizeof(objects));
	else
		count = take(actor, target, objects, count, dice);

	for (i = 0; i < count; i++) {
		void *object = objects[i];

		if (trade)
			object = xchg(&target->slots[(slot + 7 * i) % target->slot_count], object);
		if (object)
			objects[kept++] = object;
	}
	give(actor, target, objects, kept, dice >> 16);
}

/* A list through the objects' first words. Each has its length from there on in the second. */
void morph_a_list(struct actor *actor, struct target *target)
{
	static const struct cifslab_shape shape = { .nr_children = 1 };
	unsigned long wanted = random_below(&actor->random, target->slot_count / 4), count;
	void **list = NULL, **node;
	int error;

	for (count = 0; count < wanted; count++) {
		node = cifslab_cache_alloc(target->cache, actor->gfp);
		if (!node)
			break;
		node[0] = list;
		node[1] = (void *)count + 1;
		list = node;
	}
	error = cifslab_morph(target->cache, (void **)&list, 1, &shape, NULL);
	WARN_ONCE(error && error != -ENOMEM, "a morph failed with %d", error);
	actor->operations += 2 * count;

	for (; (node = list) && node[1] == (void *)count; count--) {
		list = node[0];
		construct(node);
		cifslab_cache_free(target->cache, node);
	}
	WARN_ONCE(list || count, "a morphed list has changed");
}

/* An object is live, and this caller's, once it has been taken out of a slot. */
static enum cifslab_move move(void *old, void *new, void *data)
{
	struct target *target = data;
	void **slot = target->slots, **end = slot + target->slot_count;

	while (slot < end && READ_ONCE(*slot) != old)
		slot++;
	if (slot == end || cmpxchg(slot, old, NULL) != old)
		return CIFSLAB_MOVE_REFUSED;

	unstamp(target, old);
	new = xchg(slot, stamp(target, new, slot - target->slots));
	if (new)
		cifslab_cache_free(target->cache, unstamp(target, new));
	return (end - slot) % 64 ? CIFSLAB_MOVE_DONE : CIFSLAB_MOVE_DONE_RCU;
}

void compact(struct target *target)
{
	cifslab_cache_compact(target->cache, move, target);
}

/* @size is a multiple of 8, from 16 on. */
int target_create(struct target *target, unsigned int size, unsigned int variant)
{
	static const struct {
		struct cifslab_cache_args args;
		slab_flags_t flags;
	} variants[VARIANTS] = {
		{},
		{ { .ctor = construct, .dtor = destruct }, SLAB_TYPESAFE_BY_RCU },
		{ { .layout = CIFSLAB_LAYOUT_STRIDED }, SLAB_HWCACHE_ALIGN },
		{ { .layout = CIFSLAB_LAYOUT_FLAT, .ctor = construct }, SLAB_RECLAIM_ACCOUNT },
		{ { .reserve = 20 } },
		{ { .limit = 500 } },
		{ {}, SLAB_RED_ZONE | SLAB_POISON },
		{ { .align = 256 } },
		{ { .near = CIFSLAB_NEAR_CLOSEST, .nr_sets = SETS / 2 } },
		{ { .near = CIFSLAB_NEAR_FIRST_FIT, .level = CIFSLAB_LEVEL_L2 } },
	};

	if (size > variants[variant].args.nr_sets * LINE && variants[variant].args.nr_sets)
		variant = 0;
	target->nr_sets = variants[variant].args.nr_sets;
	target->size = size;
	target->constructed = variants[variant].args.ctor;
	target->slot_count = min_t(u32, SLOT_BYTES / size, MOST_SLOTS);
	target->slots = kvcalloc(target->slot_count, sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	target->cache = cifslab_cache_create_args("torture", size, &variants[variant].args,
						  variants[variant].flags);
	if (target->slots && target->cache)
		return 0;
	cifslab_cache_destroy(target->cache);
	kvfree(target->slots);
	return -ENOMEM;
}

/* Nobody acts on @target any more. */
void target_destroy(struct target *target)
{
	struct cifslab_cache *cache = target->cache;
	unsigned int i;

	for (i = 0; i < target->slot_count; i++)
		if (target->slots[i])
			cifslab_cache_free(cache, unstamp(target, target->slots[i]));
	kvfree(target->slots);

	WARN(!cache_is_valid(cache), "the invariants do not hold for %u bytes", target->size);
	WARN(cache_errors(cache), "misuse was reported for %u bytes", target->size);
	cifslab_cache_destroy(cache);
}
