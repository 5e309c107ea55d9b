// SPDX-License-Identifier: GPL-2.0
/* The first step of a morph: list the nodes, without writing to any. */
#include <linux/xarray.h>

#include "morph_steps.h"

#define FIRST_ROOM	64
/* What an entry of an xarray can hold, rounded down to a power of two. */
#define BITS_PER_ENTRY	32

/* @seen has a bit for each 2^@shift bytes, in which at most one object starts. */
struct survey {
	struct cifslab_morph *morph;
	struct xarray seen;
	unsigned int shift;
	u32 room;
};

/* A node is read only after this, so a wild pointer is an error rather than an oops. */
static int check_node(const struct cifslab_morph *morph, const void *node)
{
	const struct cifslab_class *class = &morph->cache->pool.class;
	struct folio *folio = cifslab_direct_map_folio(node);
	struct cifslab_slab *slab;

	if (folio && cifslab_slab_has_attached(class, folio, node) &&
	    cifslab_class_admits(class, node))
		return 0;
	if (cifslab_class_of(node) == class && cifslab_slab_is_detached(folio)) {
		slab = cifslab_slab_header(class, folio);
		if (cifslab_layout_is_start(&class->layout, node - slab->first, slab->objects) &&
		    cifslab_class_admits(class, node))
			return 0;
	}
	if (folio && PageSlab(&folio->page) && READ_ONCE(morph->cache->slub.cache))
		return -EOPNOTSUPP;
	return cifslab_morph_refuse(morph, -EINVAL, "%p is not one of its objects", node);
}

static int mark_seen(struct survey *survey, const void *node)
{
	unsigned long place = virt_to_phys((void *)node) >> survey->shift;
	unsigned long index = place / BITS_PER_ENTRY, bit = BIT(place % BITS_PER_ENTRY);
	unsigned long bits = xa_to_value(xa_load(&survey->seen, index));

	if (bits & bit)
		return cifslab_morph_refuse(survey->morph, -ELOOP,
					    "%p is reached twice: it is shared, or on a cycle",
					    node);
	return xa_err(xa_store(&survey->seen, index, xa_mk_value(bits | bit), CIFSLAB_MORPH_GFP));
}

static int make_room(struct survey *survey)
{
	struct cifslab_morph *morph = survey->morph;
	size_t room = max_t(size_t, 2UL * survey->room, FIRST_ROOM), i;
	struct cifslab_node *nodes = kvmalloc_array(room + 1, sizeof(*nodes), CIFSLAB_MORPH_GFP);

	/* kvmalloc() stops at INT_MAX bytes, so counts of nodes fit into 32 bits. */
	if (!nodes)
		return -ENOMEM;
	for (i = 0; i < morph->count; i++) {
		nodes[i] = morph->nodes[i];
		cifslab_morph_breathe(i);
	}
	kvfree(morph->nodes);
	morph->nodes = nodes;
	survey->room = room;
	return 0;
}

static int add(struct survey *survey, void *pointer)
{
	struct cifslab_morph *morph = survey->morph;
	void *node = cifslab_shape_follow(morph->shape, pointer);
	int error;

	if (!node)
		return 0;
	error = check_node(morph, node) ?: mark_seen(survey, node);
	if (!error && morph->count == survey->room)
		error = make_room(survey);
	if (!error)
		morph->nodes[morph->count++].old = node;
	return error;
}

/* Fill in @morph->nodes, which the caller frees even if this fails. */
int cifslab_morph_survey(struct cifslab_morph *morph, void **roots, size_t nr_roots)
{
	const struct cifslab_shape *shape = morph->shape;
	struct survey survey = {
		.morph = morph,
		.shift = ilog2(morph->cache->pool.class.layout.stride),
	};
	int error = make_room(&survey);
	size_t i, child;

	xa_init(&survey.seen);
	for (i = 0; !error && i < nr_roots; i++) {
		error = add(&survey, roots[i]);
		cifslab_morph_breathe(i);
	}
	morph->roots = morph->count;

	for (i = 0; !error && i < morph->count; i++) {
		void *node = morph->nodes[i].old;

		morph->nodes[i].first_child = morph->count;
		for (child = 0; !error && child < shape->nr_children; child++)
			error = add(&survey, *(void **)(node + shape->child_offsets[child]));
		cifslab_morph_breathe(i);
	}
	if (!error)
		morph->nodes[morph->count].first_child = morph->count;
	xa_destroy(&survey.seen);
	return error;
}
