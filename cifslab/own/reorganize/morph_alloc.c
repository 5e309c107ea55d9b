// SPDX-License-Identifier: GPL-2.0
/*
 * The second step of a morph: take a free slot for each node.
 *
 * A large structure gets new slabs, which then join their node's heap, where
 * the slots that it passed over serve others. A small one is a cluster like
 * any other, so that many small ones share a slab.
 */
#include "../core/core.h"
#include "../placement/near.h"
#include "morph_steps.h"

#define HOT_FRACTION	8

/*
 * The slots taken so far. Hot ones fill the morph's array from the front, cold
 * ones from the back.
 */
struct allocation {
	struct cifslab_morph *morph;
	u32 first_hot_set;
	u32 hot_sets;
	u32 most_hot;
	u32 cold;
};

static u32 missing(const struct allocation *allocation)
{
	return allocation->morph->count - allocation->morph->hot - allocation->cold;
}

static void add_cold(struct allocation *allocation, void *object)
{
	allocation->morph->slots[allocation->morph->count - ++allocation->cold] = object;
}

/* How many L1 sets the nodes nearest to the roots get to themselves. */
static u32 hot_sets_for(const struct cifslab_morph *morph)
{
	u64 bytes = (u64)morph->count * morph->cache->spec.layout.stride;

	if (morph->args->flags & (CIFSLAB_MORPH_UNCOLORED | CIFSLAB_MORPH_DEPTH_FIRST))
		return 0;
	if (morph->args->hot_sets)
		return morph->args->hot_sets;
	if (morph->shape->nr_children == 1 ||
	    bytes <= (u64)cifslab_l1->line * cifslab_l1->sets * cifslab_l1->ways)
		return 0;
	return cifslab_usable_sets(morph->cache) / HOT_FRACTION;
}

static bool is_hot(const struct allocation *allocation, const void *address)
{
	return cifslab_set_of(cifslab_l1, address) - allocation->first_hot_set <
	       allocation->hot_sets;
}

/*
 * Take slots from a slab without an owner; if @colored, hot ones only as
 * needed. Returns how many.
 */
static u32 take_slots(struct allocation *allocation, struct cifslab_slab *slab, bool colored)
{
	struct cifslab_morph *morph = allocation->morph;
	const struct cifslab_slab_spec *spec = &morph->cache->spec;
	/* Of a large node, only the first line is colored. */
	u32 reach = spec->size <= cifslab_l1->line ? spec->size - 1 : 0, taken = 0;
	unsigned long index;

	for_each_set_bit(index, slab->bitmap, slab->slots) {
		void *object = cifslab_slab_object(spec, slab, index);
		int hot_ends = is_hot(allocation, object) + is_hot(allocation, object + reach);

		if (!missing(allocation))
			break;
		if (!hot_ends || !colored)
			add_cold(allocation, object);
		else if (hot_ends == 2 && morph->hot < allocation->most_hot)
			morph->slots[morph->hot++] = object;
		else
			continue;
		__clear_bit(index, slab->bitmap);
		taken++;
	}
	slab->free -= taken;
	return taken;
}

/* Make a slab, take slots from it, and leave the rest to its node's heap. */
static int take_slab(struct allocation *allocation)
{
	struct cifslab_cache *cache = allocation->morph->cache;
	struct cifslab_heap *home;
	struct cifslab_slab *slab;
	unsigned long flags;
	struct folio *folio;

	folio = cifslab_heap_grow(cache->heaps.nodes[numa_mem_id()], CIFSLAB_MORPH_GFP,
				  NUMA_NO_NODE, NULL, &home);
	if (!folio)
		return -ENOMEM;
	slab = cifslab_slab_header(&cache->spec, folio);
	/* A slab of a few large objects may lie in the hot sets alone. */
	if (!take_slots(allocation, slab, true))
		take_slots(allocation, slab, false);

	flags = cifslab_heap_lock(home);
	cifslab_heap_add(home, folio);
	cifslab_heap_unlock(home, flags);
	return 0;
}

/* Take one slot, near the last. */
static int take_neighbour(struct allocation *allocation)
{
	struct cifslab_morph *morph = allocation->morph;
	void *last = allocation->cold ? morph->slots[morph->count - allocation->cold] : NULL;
	void *object;

	object = cifslab_near_get(morph->cache, CIFSLAB_MORPH_GFP, last, CIFSLAB_NEAR_NEW_BLOCK) ?:
		 cifslab_get_object(morph->cache, CIFSLAB_MORPH_GFP, NUMA_NO_NODE);
	if (!object)
		return -ENOMEM;
	if (cifslab_is_free(&morph->cache->spec, object))
		add_cold(allocation, object);
	else
		cifslab_report_lost_mark(&morph->cache->spec, object);
	return 0;
}

static void give_back(struct cifslab_cache *cache, void **slots, u32 count)
{
	while (count--) {
		cifslab_put_to_slabs(&cache->heaps, slots++, 1);
		cifslab_maybe_resched(count);
	}
}

/* Fill in @morph->slots, or take nothing and return an error. */
static int take_all(struct cifslab_morph *morph)
{
	struct cifslab_cache *cache = morph->cache;
	const struct cifslab_layout *layout = &cache->spec.layout;
	struct allocation allocation = {
		.morph = morph,
		.first_hot_set = cache->placement.range_start / cifslab_l1->line,
		.hot_sets = hot_sets_for(morph),
	};
	bool is_small = !allocation.hot_sets && morph->count < layout->objects;
	int error = 0;
	u32 i;

	/* As many as the hot sets can hold at once. */
	allocation.most_hot = allocation.hot_sets * cifslab_l1->ways * cifslab_l1->line /
			      min(layout->stride, cifslab_l1->line);

	while (!error && missing(&allocation)) {
		error = is_small ? take_neighbour(&allocation) : take_slab(&allocation);
		cond_resched();
	}
	if (error) {
		give_back(cache, morph->slots, morph->hot);
		give_back(cache, morph->slots + morph->count - allocation.cold, allocation.cold);
		return error;
	}

	for (i = 0; i < allocation.cold / 2; i++) {
		swap(morph->slots[morph->hot + i], morph->slots[morph->count - 1 - i]);
		cifslab_maybe_resched(i);
	}
	return 0;
}

/* Fill in @morph->slots, charged to the limit. The caller frees the array even if this fails. */
int cifslab_morph_alloc(struct cifslab_morph *morph)
{
	int error = -ENOMEM;
	u32 charged = 0;

	morph->slots = kvmalloc_array(morph->count, sizeof(void *), CIFSLAB_MORPH_GFP);
	if (!morph->slots)
		return error;

	while (charged < morph->count && cifslab_charge_limit(morph->cache, CIFSLAB_MORPH_GFP))
		cifslab_maybe_resched(charged++);
	if (charged == morph->count)
		error = take_all(morph);
	while (error && charged--) {
		cifslab_uncharge_limit(morph->cache);
		cifslab_maybe_resched(charged);
	}
	return error;
}
