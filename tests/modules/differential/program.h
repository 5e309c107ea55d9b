/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the random program, and how it checks Linux's promises. */
#ifndef CIFSLAB_TESTS_DIFFERENTIAL_PROGRAM_H
#define CIFSLAB_TESTS_DIFFERENTIAL_PROGRAM_H

#include <linux/fs.h>
#include <linux/list_lru.h>
#include <linux/mempool.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/oom.h>
#include <linux/prandom.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#define SLOTS		400
#define CACHES		8
#define BULK		8
#define CONSTRUCTED	0x600dc0de600dc0deUL

/* Linux 6.12 changed kvrealloc(), and lets kfree_rcu() take the objects of a cache. */
#ifdef kmem_cache_create
#define SINCE_6_12	1
#else
#define SINCE_6_12	0
#endif

/* Names a call site for allocation profiling, as mempool_alloc() does for its callbacks. */
#ifndef alloc_hooks
#define alloc_hooks(call)	(call)
#endif

struct cache {
	struct kmem_cache *cache;
	unsigned int size;
	unsigned int align;
	slab_flags_t flags;
	bool constructed;
};

/* An object that the program holds. Its @size bytes all have the value @fill. */
struct slot {
	void *object;
	size_t size;
	u8 fill;
	struct cache *origin;	/* the cache that it came from, or NULL */
	bool resized;		/* so it may have left that cache */
	bool may_be_vmalloc;
	bool zeroed;		/* every call for it had __GFP_ZERO */
};

static struct cache caches[CACHES];
static struct slot slots[SLOTS];
static struct rnd_state generator;
static bool fragmented;		/* only single pages are free */
static bool full;		/* no page is free, so any allocation may fail */
static unsigned long step, promises, broken, moved;

static u32 below(u32 ceiling)
{
	return (u64)prandom_u32_state(&generator) * ceiling >> 32;
}

static bool one_in(u32 n)
{
	return !below(n);
}

#define PROMISE(slot, condition) promise(slot, condition, #condition, __LINE__)

/* Whether an allocation has succeeded, which it must unless memory is full. */
#define SUCCEEDS(slot, result) ({		\
	bool succeeded = (result);		\
						\
	full ? succeeded : PROMISE(slot, succeeded);	\
})

static bool promise(const struct slot *slot, bool holds, const char *condition, int line)
{
	promises++;
	if (!holds && broken++ < 10)
		pr_err("step %lu, %zu bytes, line %d: broken: %s\n", step,
		       slot ? slot->size : 0, line, condition);
	return holds;
}

#endif /* CIFSLAB_TESTS_DIFFERENTIAL_PROGRAM_H */
