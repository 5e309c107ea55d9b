// SPDX-License-Identifier: GPL-2.0
/* Making and freeing a cache's heaps. */
#include <linux/random.h>
#include <linux/sizes.h>

#include "heap.h"

/* Empty slabs that a heap keeps, so that a swing in demand does not reach the page allocator. */
#define CPU_EMPTY_BYTES		SZ_128K
#define NODE_EMPTY_BYTES	SZ_256K

/* A heap that is not part of an array has its color counts behind it. */
static size_t heap_size(const struct cifslab_pool *pool)
{
	return sizeof(struct cifslab_heap) + pool->class.layout.colors * sizeof(u32);
}

/* @heap is zeroed. Heaps with consecutive @number begin on different colors. */
static void init_heap(struct cifslab_heap *heap, struct cifslab_pool *pool,
		      enum cifslab_heap_role role, unsigned int number, u32 *color_uses)
{
	static struct lock_class_key lock_classes[CIFSLAB_HEAP_QUARANTINE + 1];
	unsigned int group;

	heap->owner.class = &pool->class;
	heap->role = role;
	heap->cpu = -1;
	heap->grown_on = NUMA_NO_NODE;
	heap->random = get_random_u64();
	heap->palette.uses = color_uses;
	heap->palette.next = (pool->seed + number) % pool->class.layout.colors;
	raw_spin_lock_init(&heap->lock);
	lockdep_set_class(&heap->lock, &lock_classes[role]);
	for (group = 0; group <= CIFSLAB_GROUP_FULL; group++)
		INIT_LIST_HEAD(&heap->groups[group]);
}

/* @heap is zeroed, and so is @color_uses, which has an entry for each color. */
void cifslab_heap_init_cpu(struct cifslab_heap *heap, struct cifslab_pool *pool, int cpu,
			   u32 *color_uses)
{
	init_heap(heap, pool, CIFSLAB_HEAP_CPU, cpu, color_uses);
	heap->cpu = cpu;
	heap->max_empty_pages = CPU_EMPTY_BYTES >> PAGE_SHIFT;
}

/* The cluster heap beside the CPU heap @main, made on first use; NULL if memory has run out. */
struct cifslab_heap *cifslab_heap_clusters(struct cifslab_heap *main, gfp_t gfp)
{
	struct cifslab_pool *pool = cifslab_pool_of(main);
	struct cifslab_heap *heap = READ_ONCE(main->clusters), *other;

	if (likely(heap))
		return heap;
	heap = kzalloc_node(heap_size(pool), cifslab_metadata_gfp(gfp), cpu_to_mem(main->cpu));
	if (!heap)
		return NULL;
	init_heap(heap, pool, CIFSLAB_HEAP_CLUSTERS, main->cpu, (u32 *)(heap + 1));
	heap->cpu = main->cpu;
	heap->max_empty_pages = main->max_empty_pages;

	other = cmpxchg(&main->clusters, NULL, heap);
	if (other) {
		kfree(heap);
		return other;
	}
	llist_add(&heap->link, &pool->cluster_heaps);
	return heap;
}

/* Give @heap cursors for @keys kinds of search, unless it has them or memory has run out. */
void cifslab_heap_add_cursors(struct cifslab_heap *heap, u32 keys, gfp_t gfp)
{
	struct list_head **cursors;
	unsigned long flags;
	u32 group;

	if (likely(READ_ONCE(heap->cursors)))
		return;
	cursors = kmalloc_array(CIFSLAB_GROUP_FULL * keys, sizeof(*cursors),
				cifslab_metadata_gfp(gfp));
	if (!cursors)
		return;
	for (group = 0; group < CIFSLAB_GROUP_FULL; group++)
		memset_p((void **)&cursors[group * keys], &heap->groups[group], keys);

	flags = cifslab_heap_lock(heap);
	if (!heap->cursors) {
		heap->keys = keys;
		WRITE_ONCE(heap->cursors, cursors);
		cursors = NULL;
	}
	cifslab_heap_unlock(heap, flags);
	kfree(cursors);
}

static void free_heap(struct cifslab_heap *heap)
{
	if (heap)
		kfree(heap->cursors);
	kfree(heap);
}

/* @pool->class is complete. Call cifslab_pool_exit() even if this fails. */
int cifslab_pool_init(struct cifslab_pool *pool)
{
	struct cifslab_frames *frames = &pool->class.frames;
	unsigned int i;

	mutex_init(&pool->walk_mutex);
	mutex_init(&pool->compact_mutex);
	pool->seed = get_random_u32() >> 1;
	pool->shared = kcalloc(CIFSLAB_SHARED_HEAPS, sizeof(*pool->shared), GFP_KERNEL);
	frames->uses = kcalloc(frames->colors, sizeof(*frames->uses), GFP_KERNEL);
	if (!pool->shared || !frames->uses)
		return -ENOMEM;

	for (i = 0; i < CIFSLAB_SHARED_HEAPS; i++) {
		bool is_node = i < nr_node_ids;
		int node = is_node && node_state(i, N_MEMORY) ? i : NUMA_NO_NODE;
		struct cifslab_heap *heap = kzalloc_node(heap_size(pool), GFP_KERNEL, node);

		if (!heap)
			return -ENOMEM;
		init_heap(heap, pool,
			  is_node ? CIFSLAB_HEAP_NODE : CIFSLAB_HEAP_EMERGENCY + i - nr_node_ids,
			  nr_cpu_ids + i, (u32 *)(heap + 1));
		if (is_node)
			heap->max_empty_pages = NODE_EMPTY_BYTES >> PAGE_SHIFT;
		pool->shared[i] = heap;
	}
	return 0;
}

void cifslab_pool_exit(struct cifslab_pool *pool)
{
	struct cifslab_heap *heap, *next;
	unsigned int i;

	llist_for_each_entry_safe(heap, next, pool->cluster_heaps.first, link)
		free_heap(heap);
	for (i = 0; pool->shared && i < CIFSLAB_SHARED_HEAPS; i++)
		free_heap(pool->shared[i]);
	kfree(pool->class.frames.uses);
	kfree(pool->shared);
}
