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

static unsigned int take(struct actor *actor, struct target *target, void **objects,
			 unsigned int wanted, u32 dice)
{
	unsigned int count = 0, i;

	switch (dice % 8) {
	case 0:
	case 1:
	case 2:
		count = cifslab_cache_alloc_bulk(target->cache, actor->gfp, wanted, objects);
		break;
	case 3:
		objects[0] = cifslab_cache_alloc_node(target->cache, actor->gfp,
						      dice / 8 % nr_node_ids);
		count = !!objects[0];
		wanted = 1;
		break;
	default:
		count = alloc_many(target->cache, actor->gfp, wanted, objects);
	}

	for (i = 0; i < count; i++)
		stamp(target, objects[i], (unsigned long)dice << 16 | i);
	actor->refusals += count < wanted;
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
	};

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
