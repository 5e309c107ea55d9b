// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation in a chosen set.
 *
 * Such objects come from the node's heap, which keeps a cursor for each set.
 * CPU heaps draw on the same slabs, so plain allocations use up the slots that
 * were passed over, and a free is a plain free.
 */
#include <linux/export.h>
#include <linux/sched/mm.h>

#include "../cache/refill.h"
#include "../cache/slowpath.h"
#include "../slab/start_offset.h"
#include "heap_search.h"

/* Sets beyond these go without cursors: each cursor adds to the cost of moving a slab. */
#define MAX_KEYS	512
/* Rounds of search after which a caller that may not sleep tries a new slab first. */
#define ATOMIC_ROUNDS	32

static const struct cifslab_level *const l1 = &cifslab_levels[0];

enum refusal {
	NO_SUCH_SET,
	OUTSIDE_RANGE,
	MISALIGNED,
	TOO_LARGE,
};

static noinline void __cold refuse(struct cifslab_cache *cache, u32 set)
{
	const struct cifslab_class *class = &cache->pool.class;
	const char *name = cifslab_cache_name(cache);
	unsigned long *warned = &cache->placement.warned;

	atomic_long_inc(&cache->placement.set_refusals);
	if (set >= l1->sets) {
		if (!test_and_set_bit(NO_SUCH_SET, warned))
			pr_warn("cache %s: set %u is out of range: L1 has sets 0 to %u\n", name,
				set, l1->sets - 1);
	} else if (!cifslab_range_holds(&class->range, set * l1->line, class->size)) {
		if (!test_and_set_bit(OUTSIDE_RANGE, warned))
			pr_warn("cache %s: an object in set %u would not lie within the cache's sets %u to %u\n",
				name, set, class->range.start / l1->line,
				(class->range.start + class->range.bytes) / l1->line - 1);
	} else if (!cifslab_aim_is_possible(class, set)) {
		if (!test_and_set_bit(MISALIGNED, warned))
			pr_warn("cache %s: alignment %u rules out set %u\n", name,
				cache->request.align, set);
	} else if (!test_and_set_bit(TOO_LARGE, warned)) {
		pr_warn("cache %s: no slab is large enough for an object in set %u\n", name, set);
	}
}

/* A parked object may be of a slab that serves nobody, or only emergencies. */
static bool is_usable_in(const void *object, u32 set)
{
	struct folio *folio = virt_to_folio(object);
	struct cifslab_owner *owner = cifslab_slab_owner(folio);

	return cifslab_set_of(l1, object) == set && cifslab_is_slab(folio) && owner &&
	       container_of(owner, struct cifslab_heap, owner)->role <= CIFSLAB_HEAP_NODE;
}

/* An object that was freed lately is parked on this CPU, and needs no lock. */
static void *take_parked(struct cifslab_cache *cache, u32 set)
{
	const void *like = (void *)((unsigned long)set * l1->line);
	unsigned long mask = (cache->request.span - 1) & -l1->line;
	struct cifslab_array *array = get_cpu_ptr(cache->arrays);
	void *object = NULL;

	if (cifslab_array_claim(array)) {
		object = cifslab_take_parked(array, true, like, mask, is_usable_in, set) ?:
			 cifslab_take_parked(array, false, like, mask, is_usable_in, set);
		cifslab_array_release(array);
	}
	put_cpu_ptr(cache->arrays);
	return object;
}

static void *take_on_node(struct cifslab_heap *node, gfp_t gfp, const struct cifslab_search *search)
{
	unsigned long rounds = gfpflags_allow_blocking(gfp) ? READ_ONCE(node->all.slabs) + 1 :
							      ATOMIC_ROUNDS;

	cifslab_heap_add_cursors(node, min_t(u32, l1->sets, MAX_KEYS), gfp);
	return cifslab_search_heap(node, search, rounds);
}

/* No page is to be had, so look at every heap that the caller may use. */
static void *scavenge(struct cifslab_cache *cache, int node, const struct cifslab_search *search)
{
	struct cifslab_heap *heap;
	void *object = NULL;

	cifslab_for_each_heap(heap, cache) {
		if (node == NUMA_NO_NODE ? heap->role <= CIFSLAB_HEAP_NODE :
					   heap == cache->pool.shared[node])
			object = cifslab_search_heap(heap, search, READ_ONCE(heap->all.slabs));
		if (object)
			break;
	}
	return object;
}

static void *grow(struct cifslab_cache *cache, gfp_t gfp, int node,
		  const struct cifslab_search *search)
{
	struct cifslab_pool *pool = &cache->pool;
	struct cifslab_heap *local = pool->shared[numa_mem_id()], *heap;
	u32 turn = cifslab_color_pick(&local->palette, pool->class.layout.colors);
	bool from_reserves;
	struct folio *fresh;

	fresh = cifslab_slab_create(&pool->class, gfp, node, turn, search->value, &from_reserves);
	if (!fresh)
		return scavenge(cache, node, search);

	atomic_long_add(folio_nr_pages(fresh), &cache->placement.set_pages);
	WRITE_ONCE(local->grown_on, folio_nid(fresh));
	heap = from_reserves ? cifslab_emergency_heap(pool) : pool->shared[folio_nid(fresh)];
	return cifslab_search_fresh(heap, search, fresh);
}

static void *get(struct cifslab_cache *cache, gfp_t gfp, u32 set)
{
	const struct cifslab_search search = { cifslab_slot_in_set, set, set };
	int node = cifslab_required_node(gfp), stand_in;
	struct cifslab_pool *pool = &cache->pool;
	struct cifslab_heap *local;
	void *object;

	if (node != NUMA_NO_NODE)
		return take_on_node(pool->shared[node], gfp, &search) ?:
		       grow(cache, gfp, node, &search);

	local = pool->shared[numa_mem_id()];
	object = take_parked(cache, set) ?: take_on_node(local, gfp, &search) ?:
		 cifslab_search_heap(&raw_cpu_ptr(cache->arrays)->heap, &search, 1);
	if (object)
		return object;

	/* If this node had no page last time, reuse the slabs of the node that stood in. */
	stand_in = READ_ONCE(local->grown_on);
	if (stand_in != NUMA_NO_NODE && pool->shared[stand_in] != local)
		object = take_on_node(pool->shared[stand_in], gfp, &search);
	if (!object && cifslab_may_use_emergency(gfp))
		object = cifslab_search_heap(cifslab_emergency_heap(pool), &search, 1);
	return object ?: grow(cache, gfp, node, &search);
}

static void note_uncharged(struct cifslab_cache *cache, gfp_t gfp)
{
	if (!IS_ENABLED(CONFIG_MEMCG) || cache->backend == CIFSLAB_BACKEND_UNACCOUNTED ||
	    !(gfp & __GFP_ACCOUNT || cache->pool.class.flags & SLAB_ACCOUNT))
		return;
	if (atomic_long_inc_return(&cache->slub.uncharged) == 1)
		pr_warn("cache %s: an object in a chosen set goes uncharged: only SLUB can charge, and it cannot choose\n",
			cifslab_cache_name(cache));
}

void *cifslab_cache_alloc_set(struct cifslab_cache *cache, gfp_t gfp, unsigned int set)
{
	const struct cifslab_class *class = &cache->pool.class;
	void *object;

	might_alloc(gfp);
	if (unlikely(set >= l1->sets || !cifslab_aim_is_possible(class, set))) {
		refuse(cache, set);
		return NULL;
	}
	if (!cifslab_charge_limit(cache, gfp))
		return NULL;

	object = get(cache, gfp, set);
	if (unlikely(!object)) {
		cifslab_uncharge_limit(cache);
		if (cifslab_aim_order(class, set) < 0)
			refuse(cache, set);
		return NULL;
	}
	note_uncharged(cache, gfp);
	return cifslab_begin_life(cache, object, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_set);

unsigned int cifslab_nr_sets(void)
{
	return l1->sets;
}
EXPORT_SYMBOL_GPL(cifslab_nr_sets);

unsigned int cifslab_object_set(const void *object)
{
	return cifslab_set_of(l1, object);
}
EXPORT_SYMBOL_GPL(cifslab_object_set);
