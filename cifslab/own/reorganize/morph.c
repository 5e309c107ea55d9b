// SPDX-License-Identifier: GPL-2.0
/* The last step of a morph, and the calls that clients make. */
#include <linux/rbtree.h>
#include <linux/rcupdate.h>

#include "../core/core.h"
#include "morph_steps.h"

#define ALL_FLAGS	(CIFSLAB_MORPH_RCU | CIFSLAB_MORPH_UNCOLORED | CIFSLAB_MORPH_DEPTH_FIRST)

/* Check that a pointer fits at @offset, and that none of the first @children lies there. */
static int check_field(const struct cifslab_morph *morph, unsigned int offset, u32 children)
{
	while (children--)
		if (morph->shape->child_offsets[children] == offset)
			return cifslab_morph_refuse(morph, -EINVAL, "offset %u is given twice",
						    offset);
	if (IS_ALIGNED(offset, sizeof(void *)) &&
	    offset + sizeof(void *) <= morph->cache->spec.size)
		return 0;
	return cifslab_morph_refuse(morph, -EINVAL, "its objects have no pointer at offset %u",
				    offset);
}

/* Check the shape and the arguments. Returns 0, or -EINVAL after logging the cause. */
static int check(const struct cifslab_morph *morph)
{
	const struct cifslab_morph_args *args = morph->args;
	const struct cifslab_shape *shape = morph->shape;
	int error = 0;
	u32 i;

	if (!shape || !shape->nr_children || shape->nr_children > CIFSLAB_MAX_CHILDREN)
		return cifslab_morph_refuse(morph, -EINVAL, "a shape has from 1 to %u children",
					    CIFSLAB_MAX_CHILDREN);
	if ((unsigned int)shape->back > CIFSLAB_BACK_PPREV)
		return cifslab_morph_refuse(morph, -EINVAL, "there is no back link %d",
					    shape->back);
	if (shape->link_offset >= morph->cache->spec.size)
		return cifslab_morph_refuse(morph, -EINVAL, "link offset %u is outside its objects",
					    shape->link_offset);
	if (shape->tag_mask >= morph->cache->request.align ||
	    shape->tag_mask & shape->link_offset ||
	    (shape->back == CIFSLAB_BACK_PPREV && shape->tag_mask >= sizeof(void *)))
		return cifslab_morph_refuse(morph, -EINVAL, "tag mask %#lx has bits of addresses",
					    shape->tag_mask);
	if (args->flags & ~ALL_FLAGS)
		return cifslab_morph_refuse(morph, -EINVAL, "flags %#x are unknown", args->flags);
	if (args->hot_sets >= cifslab_usable_sets(morph->cache))
		return cifslab_morph_refuse(morph, -EINVAL, "%u hot sets leave none for the rest",
					    args->hot_sets);

	for (i = 0; !error && i < shape->nr_children; i++)
		error = check_field(morph, shape->child_offsets[i], i);
	if (!error && shape->back)
		error = check_field(morph, shape->back_offset, i);
	return error;
}

/* Point *@field at @target, and keep its tag. */
static void redirect(const struct cifslab_shape *shape, void **field, void *target)
{
	WRITE_ONCE(*field, target + ((unsigned long)*field & shape->tag_mask));
}

/* Link the copy of @node with the copies of its children. */
static void link_children(const struct cifslab_morph *morph, const struct cifslab_morph_node *node)
{
	const struct cifslab_morph_node *child = &morph->nodes[node->first_child];
	const struct cifslab_shape *shape = morph->shape;
	u32 i;

	for (i = 0; i < shape->nr_children; i++) {
		void **field = node->copy + shape->child_offsets[i];

		if (!cifslab_shape_follow(shape, *field))
			continue;
		redirect(shape, field, child->copy + shape->link_offset);
		if (shape->back == CIFSLAB_BACK_PARENT)
			redirect(shape, child->copy + shape->back_offset,
				 node->copy + shape->link_offset);
		else if (shape->back == CIFSLAB_BACK_PPREV)
			redirect(shape, child->copy + shape->back_offset, field);
		child++;
	}
}

/*
 * Copy each node into its new slot, and link the copies with each other.
 *
 * A node's constructed state moves with it. So the destructor first undoes the
 * slot's own, and morph_with() constructs the old object anew before freeing it.
 */
static void copy(const struct cifslab_morph *morph, unsigned long caller)
{
	const struct cifslab_slab_spec *spec = &morph->cache->spec;
	const struct cifslab_morph_node *nodes = morph->nodes;
	u32 i;

	for (i = 0; i < morph->count; i++) {
		cifslab_post_alloc(morph->cache, nodes[i].copy, GFP_KERNEL, caller);
		if (spec->dtor)
			spec->dtor(nodes[i].copy);
		memcpy(nodes[i].copy, nodes[i].old, spec->size);
		cifslab_maybe_resched(i);
	}
	for (i = 0; i < morph->count; i++) {
		link_children(morph, &nodes[i]);
		cifslab_maybe_resched(i);
	}
}

/*
 * Tell the client of each move, then point @roots and @shortcut at the copies.
 * An RCU reader that came by an old root stays among the old nodes, which are
 * unchanged.
 */
static void publish(const struct cifslab_morph *morph, void **roots, size_t nr_roots,
		    void **shortcut)
{
	const struct cifslab_morph_args *args = morph->args;
	const struct cifslab_shape *shape = morph->shape;
	const struct cifslab_morph_node *node, *target = NULL;
	size_t i;

	/* Make the copies visible before @args->moved or a root lets a reader reach them. */
	smp_wmb();
	for (i = 0; i < morph->count; i++) {
		node = &morph->nodes[i];
		if (args->moved)
			args->moved(node->old, node->copy, args->data);
		if (shortcut && cifslab_shape_follow(shape, *shortcut) == node->old)
			target = node;
		cifslab_maybe_resched(i);
	}

	/* Likewise for the pointers that @args->moved has updated. */
	smp_wmb();
	for (i = 0, node = morph->nodes; i < nr_roots; i++) {
		if (cifslab_shape_follow(shape, roots[i]))
			redirect(shape, &roots[i], node++->copy + shape->link_offset);
		cifslab_maybe_resched(i);
	}
	if (target)
		redirect(shape, shortcut, target->copy + shape->link_offset);
}

/* Do a whole morph. @shortcut, if given, is one more pointer to a node, and is updated too. */
static int morph_with(struct cifslab_cache *cache, void **roots, size_t nr_roots, void **shortcut,
		      const struct cifslab_shape *shape, const struct cifslab_morph_args *args,
		      unsigned long caller)
{
	static const struct cifslab_morph_args defaults;
	struct cifslab_morph morph = { .cache = cache, .shape = shape, .args = args ?: &defaults };
	int error;
	u32 i;

	might_sleep();
	error = check(&morph) ?: cifslab_morph_collect(&morph, roots, nr_roots);
	if (error || !morph.count)
		goto out;
	error = cifslab_morph_alloc(&morph);
	if (error)
		goto out;

	cifslab_morph_assign(&morph);
	copy(&morph, caller);
	publish(&morph, roots, nr_roots, shortcut);
	if (morph.args->flags & CIFSLAB_MORPH_RCU)
		synchronize_rcu();
	for (i = 0; i < morph.count; i++) {
		if (cache->spec.ctor)
			cache->spec.ctor(morph.nodes[i].old);
		cifslab_free_slow(cache, morph.nodes[i].old, caller);
		cifslab_maybe_resched(i);
	}
out:
	kvfree(morph.slots);
	kvfree(morph.nodes);
	return error;
}

int cifslab_morph(struct cifslab_cache *cache, void **roots, size_t nr_roots,
		  const struct cifslab_shape *shape, const struct cifslab_morph_args *args)
{
	return morph_with(cache, roots, nr_roots, NULL, shape, args, _RET_IP_);
}

static struct cifslab_shape rbtree_shape(unsigned int offset)
{
	return (struct cifslab_shape) {
		.nr_children = 2,
		.child_offsets = { offset + offsetof(struct rb_node, rb_left),
				   offset + offsetof(struct rb_node, rb_right) },
		.link_offset = offset,
		.back = CIFSLAB_BACK_PARENT,
		.back_offset = offset + offsetof(struct rb_node, __rb_parent_color),
		.tag_mask = 3,		/* what rb_parent() leaves out */
	};
}

int cifslab_morph_rbtree(struct cifslab_cache *cache, struct rb_root *root, unsigned int offset,
			 const struct cifslab_morph_args *args)
{
	struct cifslab_shape shape = rbtree_shape(offset);

	return morph_with(cache, (void **)&root->rb_node, 1, NULL, &shape, args, _RET_IP_);
}

int cifslab_morph_rbtree_cached(struct cifslab_cache *cache, struct rb_root_cached *root,
				unsigned int offset, const struct cifslab_morph_args *args)
{
	struct cifslab_shape shape = rbtree_shape(offset);

	return morph_with(cache, (void **)&root->rb_root.rb_node, 1, (void **)&root->rb_leftmost,
			  &shape, args, _RET_IP_);
}

int cifslab_morph_list(struct cifslab_cache *cache, struct list_head *head, unsigned int offset,
		       const struct cifslab_morph_args *args)
{
	struct cifslab_shape shape = {
		.nr_children = 1,
		.child_offsets = { offset + offsetof(struct list_head, next) },
		.link_offset = offset,
		.back = CIFSLAB_BACK_PARENT,
		.back_offset = offset + offsetof(struct list_head, prev),
		.end = head,
	};

	return morph_with(cache, (void **)&head->next, 1, (void **)&head->prev, &shape, args,
			  _RET_IP_);
}

int cifslab_morph_hlists(struct cifslab_cache *cache, struct hlist_head *table, size_t buckets,
			 unsigned int offset, const struct cifslab_morph_args *args)
{
	struct cifslab_shape shape = {
		.nr_children = 1,
		.child_offsets = { offset + offsetof(struct hlist_node, next) },
		.link_offset = offset,
		.back = CIFSLAB_BACK_PPREV,
		.back_offset = offset + offsetof(struct hlist_node, pprev),
	};

	BUILD_BUG_ON(sizeof(*table) != sizeof(void *));
	return morph_with(cache, (void **)table, buckets, NULL, &shape, args, _RET_IP_);
}
