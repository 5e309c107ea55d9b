// SPDX-License-Identifier: GPL-2.0
/*
 * The second step of a morph: take a free slot for each node.
 *
 * A large structure gets new slabs, which then join their node's heap, where
 * the slots that it passed over serve others. A small one is a cluster like
 * any other, so that many small ones share a slab.
 */
#include "../cache/refill.h"
#include "../cache/slowpath.h"
#include "../placement/near.h"
#include "morph_steps.h"

#define HOT_FRACTION	8
#define PUT_BATCH	32

static const struct cifslab_level *const l1 = &cifslab_levels[0];

/* Hot slots fill @slots from the front, and cold ones from the back. */
struct ground {
	struct cifslab_morph *morph;
	u32 first_hot_set;
	u32 hot_sets;
	u32 most_hot;
	u32 cold;
};

static u32 missing(const struct ground *ground)
{
	return ground->morph->count - ground->morph->hot - ground->cold;
}

static void add_cold(struct ground *ground, void *object)
{
	ground->morph->slots[ground->morph->count - ++ground->cold] = object;
}

static u32 hot_sets_for(const struct cifslab_morph *morph)
{
	u64 bytes = (u64)morph->count * morph->cache->pool.class.layout.stride;

	if (morph->args->flags & (CIFSLAB_MORPH_UNCOLORED | CIFSLAB_MORPH_DEPTH_FIRST))
		return 0;
	if (morph->args->hot_sets)
		return morph->args->hot_sets;
	if (morph->shape->nr_children == 1 || bytes <= (u64)l1->line * l1->sets * l1->ways)
		return 0;
	return cifslab_usable_sets(morph->cache) / HOT_FRACTION;
}

static bool is_hot(const struct ground *ground, const void *address)
{
	return cifslab_set_of(l1, address) - ground->first_hot_set < ground->hot_sets;
}

/* Take what suits from a slab that has no owner yet. Returns how many. */
static u32 take_slots(struct ground *ground, struct cifslab_slab *slab, bool colored)
{
	struct cifslab_morph *morph = ground->morph;
	const struct cifslab_class *class = &morph->cache->pool.class;
	/* Of a large node, only the first line is colored. */
	u32 reach = class->size <= l1->line ? class->size - 1 : 0, taken = 0;
	unsigned long index;

	for_each_set_bit(index, slab->bitmap, slab->objects) {
		void *object = cifslab_slab_object(class, slab, index);
		int hot_ends = is_hot(ground, object) + is_hot(ground, object + reach);

		if (!missing(ground))
			break;
		if (!hot_ends || !colored)
			add_cold(ground, object);
		else if (hot_ends == 2 && morph->hot < ground->most_hot)
			morph->slots[morph->hot++] = object;
		else
			continue;
		__clear_bit(index, slab->bitmap);
		taken++;
	}
	slab->free -= taken;
	return taken;
}

static int take_slab(struct ground *ground)
{
	struct cifslab_pool *pool = &ground->morph->cache->pool;
	struct cifslab_heap *heap = pool->shared[numa_mem_id()];
	u32 turn = cifslab_color_pick(&heap->palette, pool->class.layout.colors);
	struct cifslab_slab *slab;
	unsigned long flags;
	struct folio *folio;
	bool from_reserves;

	folio = cifslab_slab_create(&pool->class, CIFSLAB_MORPH_GFP, NUMA_NO_NODE, turn,
				    CIFSLAB_ANY_SET, &from_reserves);
	if (!folio)
		return -ENOMEM;
	slab = cifslab_slab_header(&pool->class, folio);
	/* A slab of a few large objects may lie in the hot sets alone. */
	if (!take_slots(ground, slab, true))
		take_slots(ground, slab, false);

	heap = pool->shared[folio_nid(folio)];
	flags = cifslab_heap_lock(heap);
	cifslab_heap_add(heap, folio, NULL);
	cifslab_heap_unlock(heap, flags);
	return 0;
}

static int take_neighbour(struct ground *ground)
{
	struct cifslab_morph *morph = ground->morph;
	void *last = ground->cold ? morph->slots[morph->count - ground->cold] : NULL;
	void *object;

	object = cifslab_near_get(morph->cache, CIFSLAB_MORPH_GFP, last, CIFSLAB_NEAR_NEW_BLOCK) ?:
		 cifslab_supply_get(morph->cache, CIFSLAB_MORPH_GFP, NUMA_NO_NODE);
	if (!object)
		return -ENOMEM;
	add_cold(ground, object);
	return 0;
}

static void give_back(struct cifslab_pool *pool, void **objects, u32 count)
{
	LIST_HEAD(emptied);
	u32 i;

	for (i = 0; i < count; i += PUT_BATCH) {
		cifslab_pool_put(pool, objects + i, min_t(u32, count - i, PUT_BATCH), &emptied);
		cifslab_slab_release_list(&pool->class, &emptied);
		cond_resched();
	}
}

static int take_all(struct cifslab_morph *morph)
{
	struct cifslab_pool *pool = &morph->cache->pool;
	const struct cifslab_layout *layout = &pool->class.layout;
	struct ground ground = {
		.morph = morph,
		.first_hot_set = pool->class.range.start / l1->line,
		.hot_sets = hot_sets_for(morph),
	};
	bool is_small = !ground.hot_sets && morph->count < layout->objects;
	int error = 0;
	u32 i;

	/* As many as the hot sets can hold at once. */
	ground.most_hot = ground.hot_sets * l1->ways * l1->line / min(layout->stride, l1->line);

	while (!error && missing(&ground)) {
		error = is_small ? take_neighbour(&ground) : take_slab(&ground);
		cond_resched();
	}
	if (error) {
		give_back(pool, morph->slots, morph->hot);
		give_back(pool, morph->slots + morph->count - ground.cold, ground.cold);
		return error;
	}

	for (i = 0; i < ground.cold / 2; i++) {
		swap(morph->slots[morph->hot + i], morph->slots[morph->count - 1 - i]);
		cifslab_morph_breathe(i);
	}
	return 0;
}

/* Fill in @morph->slots, charged to the limit. The caller frees the array even if this fails. */
int cifslab_morph_ground(struct cifslab_morph *morph)
{
	int error = -ENOMEM;
	u32 charged = 0;

	morph->slots = kvmalloc_array(morph->count, sizeof(void *), CIFSLAB_MORPH_GFP);
	if (!morph->slots)
		return error;

	while (charged < morph->count && cifslab_charge_limit(morph->cache, CIFSLAB_MORPH_GFP))
		cifslab_morph_breathe(charged++);
	if (charged == morph->count)
		error = take_all(morph);
	while (error && charged--) {
		cifslab_uncharge_limit(morph->cache);
		cifslab_morph_breathe(charged);
	}
	return error;
}
