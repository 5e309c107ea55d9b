// SPDX-License-Identifier: GPL-2.0
/* The first step of a morph: list the nodes, without writing to any. */
#include <linux/xarray.h>

#include "morph_steps.h"

#define FIRST_ROOM	64
/* What an entry of an xarray can hold, rounded down to a power of two. */
#define BITS_PER_ENTRY	32

/* @seen has a bit for each 2^@shift bytes, in which at most one object starts. */
struct collection {
	struct cifslab_morph *morph;
	struct xarray seen;
	unsigned int shift;
	u32 room;
};

/* Check that @node is an object of the cache. Only then is it read, so a wild pointer is safe. */
static int check_node(const struct cifslab_morph *morph, const void *node)
{
	const struct cifslab_slab_spec *spec = &morph->cache->spec;
	struct folio *folio = cifslab_direct_map_folio(node);

	if (cifslab_slab_of(spec, node) && cifslab_spec_admits(spec, node))
		return 0;
	if (folio && PageSlab(&folio->page) && READ_ONCE(morph->cache->slub.cache))
		return -EOPNOTSUPP;
	return cifslab_morph_refuse(morph, -EINVAL, "%p is not one of its objects", node);
}

/* Note that @node was reached. Returns -ELOOP if it was before. */
static int mark_seen(struct collection *collection, const void *node)
{
	unsigned long place = virt_to_phys((void *)node) >> collection->shift;
	unsigned long index = place / BITS_PER_ENTRY, bit = BIT(place % BITS_PER_ENTRY);
	unsigned long bits = xa_to_value(xa_load(&collection->seen, index));

	if (bits & bit)
		return cifslab_morph_refuse(collection->morph, -ELOOP,
					    "%p is reached twice: it is shared, or on a cycle",
					    node);
	return xa_err(xa_store(&collection->seen, index, xa_mk_value(bits | bit),
			       CIFSLAB_MORPH_GFP));
}

/* Double the room in the morph's array of nodes. */
static int make_room(struct collection *collection)
{
	struct cifslab_morph *morph = collection->morph;
	size_t room = max_t(size_t, 2UL * collection->room, FIRST_ROOM), i;
	struct cifslab_morph_node *nodes =
		kvmalloc_array(room + 1, sizeof(*nodes), CIFSLAB_MORPH_GFP);

	/* kvmalloc() stops at INT_MAX bytes, so counts of nodes fit into 32 bits. */
	if (!nodes)
		return -ENOMEM;
	for (i = 0; i < morph->count; i++) {
		nodes[i] = morph->nodes[i];
		cifslab_maybe_resched(i);
	}
	kvfree(morph->nodes);
	morph->nodes = nodes;
	collection->room = room;
	return 0;
}

/* Append the node that the root or child @pointer leads to, if any. */
static int add(struct collection *collection, void *pointer)
{
	struct cifslab_morph *morph = collection->morph;
	void *node = cifslab_shape_follow(morph->shape, pointer);
	int error;

	if (!node)
		return 0;
	error = check_node(morph, node) ?: mark_seen(collection, node);
	if (!error && morph->count == collection->room)
		error = make_room(collection);
	if (!error)
		morph->nodes[morph->count++].old = node;
	return error;
}

/* Fill in @morph->nodes, which the caller frees even if this fails. */
int cifslab_morph_collect(struct cifslab_morph *morph, void **roots, size_t nr_roots)
{
	const struct cifslab_shape *shape = morph->shape;
	struct collection collection = {
		.morph = morph,
		.shift = ilog2(morph->cache->spec.layout.stride),
	};
	int error = make_room(&collection);
	size_t i, child;

	xa_init(&collection.seen);
	for (i = 0; !error && i < nr_roots; i++) {
		error = add(&collection, roots[i]);
		cifslab_maybe_resched(i);
	}
	morph->roots = morph->count;

	for (i = 0; !error && i < morph->count; i++) {
		void *node = morph->nodes[i].old;

		morph->nodes[i].first_child = morph->count;
		for (child = 0; !error && child < shape->nr_children; child++)
			error = add(&collection, *(void **)(node + shape->child_offsets[child]));
		cifslab_maybe_resched(i);
	}
	if (!error)
		morph->nodes[morph->count].first_child = morph->count;
	xa_destroy(&collection.seen);
	return error;
}
