// SPDX-License-Identifier: GPL-2.0
/*
 * Making and freeing heaps. A cache begins with those that belong to no CPU. A
 * CPU gets its heap when it first allocates, and keeps it while the cache lives.
 */
#include <linux/random.h>

#include "batch.h"
#include "heap_set.h"

/* Empty slabs that a heap keeps, so that a small swing does not reach the page allocator. */
#define CPU_EMPTY_BYTES		SZ_32K
#define NODE_EMPTY_BYTES	SZ_64K
/* It keeps one even if that is larger, up to this size. */
#define MAX_EMPTY_BYTES		SZ_512K
/* The most bytes of objects in a batch. An array holds two batches. */
#define MAX_BATCH_BYTES		SZ_128K
/* A cache that may stay nearly empty keeps nothing free for a CPU's first so many calls. */
#define COLD_CALLS		16

static struct kmem_cache *heap_cache;

static unsigned long max_empty_pages(const struct cifslab_layout *layout,
				     enum cifslab_heap_role role)
{
	u32 least = role == CIFSLAB_HEAP_NODE ? NODE_EMPTY_BYTES : CPU_EMPTY_BYTES;

	if (role >= CIFSLAB_HEAP_EMERGENCY)
		return 0;
	return clamp_t(u32, cifslab_layout_bytes(layout, layout->order), least, MAX_EMPTY_BYTES) >>
	       PAGE_SHIFT;
}

static void free_heap(struct cifslab_heap *heap)
{
	struct cifslab_bookmark *bookmark;
	struct hlist_node *next;

	/* Only the bookmarks of searches stay for good. Each is one kmalloc() block. */
	hlist_for_each_entry_safe(bookmark, next, &heap->bookmarks, link)
		kfree(bookmark);
	kmem_cache_free(heap_cache, heap);
}

/* Make a heap that is on no list yet. Heaps with consecutive @number begin on different colors. */
static struct cifslab_heap *make_heap(struct cifslab_heap_set *set, enum cifslab_heap_role role,
				      unsigned int number, gfp_t gfp, int node)
{
	static struct lock_class_key lock_classes[CIFSLAB_HEAP_ROLES];
	struct cifslab_heap *heap = kmem_cache_alloc_node(heap_cache, gfp | __GFP_ZERO, node);
	const struct cifslab_layout *layout = &set->spec->layout;
	unsigned int group;

	if (!heap)
		return NULL;

	heap->owner.spec = set->spec;
	heap->set = set;
	heap->role = role;
	heap->cpu = -1;
	heap->max_empty_pages = max_empty_pages(layout, role);
	heap->grown_on = NUMA_NO_NODE;
	heap->random = get_random_u64();
	heap->usage.seed = set->seed + number;
	raw_spin_lock_init(&heap->lock);
	lockdep_set_class(&heap->lock, &lock_classes[role]);
	for (group = 0; group <= CIFSLAB_GROUP_FULL; group++)
		INIT_LIST_HEAD(&heap->groups[group]);
	return heap;
}

/*
 * Return the heap of @cpu at *@place, and make it first if that is NULL.
 * Returns NULL if memory has run out. Sleeps if @gfp allows it.
 */
struct cifslab_heap *cifslab_heap_for_cpu(struct cifslab_heap_set *set, struct cifslab_heap **place,
					  enum cifslab_heap_role role, int cpu, gfp_t gfp)
{
	struct cifslab_heap *heap = READ_ONCE(*place), *other;

	if (likely(heap))
		return heap;
	heap = make_heap(set, role, cpu, cifslab_metadata_gfp(gfp), cpu_to_mem(cpu));
	if (!heap)
		return NULL;
	heap->cpu = cpu;

	other = cmpxchg(place, NULL, heap);
	if (other) {
		free_heap(heap);
		return other;
	}
	llist_add(&heap->link, &set->all);
	return heap;
}

static struct cifslab_heap *add_shared(struct cifslab_heap_set *set, enum cifslab_heap_role role,
				       int node)
{
	bool has_memory = node != NUMA_NO_NODE && node_state(node, N_MEMORY);
	struct cifslab_heap *heap = make_heap(set, role, nr_cpu_ids + node, GFP_KERNEL,
					      has_memory ? node : NUMA_NO_NODE);

	if (heap)
		llist_add(&heap->link, &set->all);
	return heap;
}

/* The objects in a batch. The counts fill kmalloc() sizes. 0 if objects are too large to park. */
static u32 batch_size(u32 stride)
{
	if (stride <= SZ_512)
		return CIFSLAB_MAX_BATCH;
	return min_t(u32, stride <= SZ_2K ? 29 : 13, MAX_BATCH_BYTES / stride);
}

/*
 * Set up the zeroed @set for the complete @spec. @start_small is as in struct
 * cifslab_cache_args. Call cifslab_heap_set_exit() even on failure.
 */
int cifslab_heap_set_init(struct cifslab_heap_set *set, struct cifslab_slab_spec *spec,
			  bool start_small)
{
	int node;

	set->spec = spec;
	set->seed = get_random_u32() >> 1;
	set->batch = batch_size(spec->layout.stride);
	set->cold_calls = start_small ? COLD_CALLS : 0;
	set->whole_lines = IS_ALIGNED(spec->layout.stride, cifslab_l1->line) &&
			   !spec->constraint;
	mutex_init(&set->walk_mutex);

	set->nodes = kcalloc(nr_node_ids, sizeof(*set->nodes), GFP_KERNEL);
	if (!set->nodes)
		return -ENOMEM;
	for_each_node(node) {
		set->nodes[node] = add_shared(set, CIFSLAB_HEAP_NODE, node);
		if (!set->nodes[node])
			return -ENOMEM;
	}
	set->emergency = add_shared(set, CIFSLAB_HEAP_EMERGENCY, NUMA_NO_NODE);
	set->quarantine = add_shared(set, CIFSLAB_HEAP_QUARANTINE, NUMA_NO_NODE);
	return set->emergency && set->quarantine ? 0 : -ENOMEM;
}

/* Free all heaps, which have no slab and no batch left. */
void cifslab_heap_set_exit(struct cifslab_heap_set *set)
{
	struct cifslab_heap *heap, *next;

	llist_for_each_entry_safe(heap, next, set->all.first, link)
		free_heap(heap);
	kfree(set->nodes);
}

int __init cifslab_heaps_init(void)
{
	/* An odd number of lines, so that the heaps of many caches spread over the sets. */
	heap_cache = kmem_cache_create("cifslab_heap", sizeof(struct cifslab_heap) | L1_CACHE_BYTES,
				       L1_CACHE_BYTES, 0, NULL);
	return heap_cache ? 0 : -ENOMEM;
}

void cifslab_heaps_exit(void)
{
	kmem_cache_destroy(heap_cache);
}
