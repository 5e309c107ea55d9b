/* SPDX-License-Identifier: GPL-2.0 */
/* Moving live objects: morphing and compaction. Clients include cifslab.h instead. */
#ifndef CIFSLAB_REORGANIZE_H
#define CIFSLAB_REORGANIZE_H

#include <linux/bits.h>
#include <linux/types.h>

struct cifslab_cache;
struct rb_root;
struct rb_root_cached;

#define CIFSLAB_MAX_CHILDREN	16

/**
 * enum cifslab_back_link - what a node's backward pointer points to
 * @CIFSLAB_BACK_NONE: nodes have none
 * @CIFSLAB_BACK_PARENT: the parent or predecessor, as in struct list_head
 * @CIFSLAB_BACK_PPREV: the pointer that points to the node, as in struct hlist_node
 *
 * The backward pointer of a root stays as it is.
 */
enum cifslab_back_link {
	CIFSLAB_BACK_NONE,
	CIFSLAB_BACK_PARENT,
	CIFSLAB_BACK_PPREV,
};

/**
 * struct cifslab_shape - the pointers of a node; offsets are from the object's start
 * @nr_children: entries of @child_offsets, at least 1
 * @child_offsets: where the pointers to children, or to the next node, are
 * @link_offset: what those point to within a node, if not its start
 * @back: the kind of backward pointer
 * @back_offset: where that is
 * @tag_mask: low bits of any pointer that hold data. They are kept.
 * @end: a pointer value, besides NULL, that means no node
 */
struct cifslab_shape {
	unsigned int nr_children;
	unsigned int child_offsets[CIFSLAB_MAX_CHILDREN];
	unsigned int link_offset;
	enum cifslab_back_link back;
	unsigned int back_offset;
	unsigned long tag_mask;
	const void *end;
};

/* Wait for an RCU grace period before the old nodes are freed. */
#define CIFSLAB_MORPH_RCU		BIT(0)
/* Keep no sets for the top levels. */
#define CIFSLAB_MORPH_UNCOLORED		BIT(1)
/* Lay nodes out in preorder, for whole traversals rather than searches. Implies uncolored. */
#define CIFSLAB_MORPH_DEPTH_FIRST	BIT(2)

/**
 * struct cifslab_morph_args - the options of a morph; a zeroed struct means the defaults
 * @flags: CIFSLAB_MORPH_*
 * @hot_sets: L1 sets kept for the top levels. The default is an eighth of the
 *	cache's sets for a tree that is larger than L1, else none.
 * @moved: called for each node once nothing can fail any more, before the roots
 *	change. Fixes what a bytewise copy breaks: pointers from outside, or a
 *	node's pointers to itself. May sleep.
 * @data: for @moved
 */
struct cifslab_morph_args {
	unsigned int flags;
	unsigned int hot_sets;
	void (*moved)(void *old, void *copy, void *data);
	void *data;
};

/**
 * cifslab_morph() - copy trees or lists into a clustered layout, and free the old nodes
 * @cache: the cache that all nodes are from
 * @roots: pointers to the roots, or a hash table's buckets; updated
 * @nr_roots: how many
 * @shape: the pointers of a node
 * @args: the options, or NULL
 *
 * Nothing may write to the nodes or the roots meanwhile, and only RCU readers
 * may read them, under CIFSLAB_MORPH_RCU. Afterwards nodes are freed as usual.
 * The cache's destructor runs on each copy before it is overwritten, and its
 * constructor on each old node before it is freed.
 *
 * Context: Process context. Sleeps, and allocates with GFP_KERNEL.
 * Return: 0, or an error with nothing changed: -ENOMEM if memory or the cache's
 * limit has no room for a second copy; -ELOOP for a cycle or a shared node;
 * -EINVAL for bad arguments or a node that is not @cache's; -EOPNOTSUPP if SLUB
 * serves a node.
 */
int cifslab_morph(struct cifslab_cache *cache, void **roots, size_t nr_roots,
		  const struct cifslab_shape *shape, const struct cifslab_morph_args *args);

/**
 * cifslab_morph_rbtree() - cifslab_morph() for a red-black tree
 * @cache: the cache that all nodes are from
 * @root: the tree
 * @offset: of the struct rb_node in an object
 * @args: the options, or NULL
 *
 * Context: Process context. Sleeps.
 * Return: As for cifslab_morph().
 */
int cifslab_morph_rbtree(struct cifslab_cache *cache, struct rb_root *root, unsigned int offset,
			 const struct cifslab_morph_args *args);

/**
 * cifslab_morph_rbtree_cached() - cifslab_morph() for a tree that caches its leftmost node
 * @cache: the cache that all nodes are from
 * @root: the tree
 * @offset: of the struct rb_node in an object
 * @args: the options, or NULL
 *
 * Context: Process context. Sleeps.
 * Return: As for cifslab_morph().
 */
int cifslab_morph_rbtree_cached(struct cifslab_cache *cache, struct rb_root_cached *root,
				unsigned int offset, const struct cifslab_morph_args *args);

/**
 * cifslab_morph_list() - cifslab_morph() for a doubly linked list
 * @cache: the cache that all nodes are from
 * @head: the list's head, which stays where it is
 * @offset: of the struct list_head in an object
 * @args: the options, or NULL
 *
 * Context: Process context. Sleeps.
 * Return: As for cifslab_morph().
 */
int cifslab_morph_list(struct cifslab_cache *cache, struct list_head *head, unsigned int offset,
		       const struct cifslab_morph_args *args);

/**
 * cifslab_morph_hlists() - cifslab_morph() for the chains of a hash table
 * @cache: the cache that all nodes are from
 * @table: the buckets
 * @buckets: how many
 * @offset: of the struct hlist_node in an object
 * @args: the options, or NULL
 *
 * Context: Process context. Sleeps.
 * Return: As for cifslab_morph().
 */
int cifslab_morph_hlists(struct cifslab_cache *cache, struct hlist_head *table, size_t buckets,
			 unsigned int offset, const struct cifslab_morph_args *args);

/**
 * enum cifslab_move - a move callback's answer
 * @CIFSLAB_MOVE_REFUSED: the object stays, and the new one is freed
 * @CIFSLAB_MOVE_DONE: the new object has taken its place, and the old one is freed
 * @CIFSLAB_MOVE_DONE_RCU: the same, but the old one is freed after a grace
 *	period, which cifslab_cache_compact() waits for
 */
enum cifslab_move {
	CIFSLAB_MOVE_REFUSED,
	CIFSLAB_MOVE_DONE,
	CIFSLAB_MOVE_DONE_RCU,
};

/**
 * cifslab_cache_compact() - move objects out of sparse slabs, and free those
 * @cache: the cache
 * @move: copies @old to @new and redirects all pointers to it, or refuses. @new
 *	is as cifslab_cache_alloc() gives it, and the one that is to be freed must
 *	be left as cifslab_cache_free() expects it. Runs with no spinlock held, and
 *	may sleep, allocate and free, but not compact @cache.
 * @data: for @move
 *
 * If others use @cache meanwhile, @old may be free or not yet initialized. Its
 * memory stays readable, and @move must refuse unless it finds the object live,
 * under the lock that keeps it so. Only a cache with a constructor or with
 * SLAB_TYPESAFE_BY_RCU leaves all of a free object as it was. Objects that SLUB
 * serves are not moved.
 *
 * Context: Process context. Sleeps. Takes no new slab.
 * Return: The number of objects moved, or -ENOMEM, or -EINVAL without @move.
 */
long cifslab_cache_compact(struct cifslab_cache *cache,
			   enum cifslab_move (*move)(void *old, void *new, void *data), void *data);

#endif /* CIFSLAB_REORGANIZE_H */
