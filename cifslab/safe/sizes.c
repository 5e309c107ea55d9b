// SPDX-License-Identifier: GPL-2.0
/* Numbering the sizes that can move on this machine. */
#include <linux/dma-mapping.h>

#include "../common/geometry.h"
#include "../common/slub_sysfs.h"
#include "../compat/slab.h"
#include "sizes.h"

u8 cifslab_size_numbers[CIFSLAB_CLASS_MAX_SIZE + 1] __ro_after_init;
struct cifslab_size cifslab_sizes[CIFSLAB_SIZES] __ro_after_init;
u8 cifslab_size_indexes[CIFSLAB_SIZES] __ro_after_init;
struct kmem_cache *cifslab_plain_buckets[CIFSLAB_SIZES] __ro_after_init;
struct cifslab_slub_machine cifslab_machine __ro_after_init;
bool cifslab_kmalloc_is_checked __ro_after_init;

/* Whether slab_debug covers a cache of @bucket bytes. Its checks must see the objects as before. */
static bool __init is_debugged(u32 bucket)
{
	unsigned int index = __kmalloc_index(bucket, false), type;

	for (type = 0; type < NR_KMALLOC_TYPES; type++)
		if (kmalloc_caches[type][index] &&
		    cifslab_sysfs_is_debugged(kmalloc_caches[type][index]))
			return true;
	return false;
}

/* Fill in the tables of @number, whose sizes kmalloc() puts into @bucket. Returns @number. */
static unsigned int __init set_bucket(unsigned int number, u32 bucket)
{
	unsigned int index = __kmalloc_index(bucket, false);

	cifslab_size_indexes[number] = index;
	cifslab_plain_buckets[number] = kmalloc_caches[KMALLOC_NORMAL][index];
	return number;
}

/* Give the small sizes that have no number one for each bucket. The @last number is taken. */
static void __init number_for_order(unsigned int last)
{
	unsigned int size, number = 0;

	for (size = CIFSLAB_IN_ORDER_LEAST; size <= CIFSLAB_IN_ORDER_MOST; size++) {
		u32 bucket = kmalloc_size_roundup(size);

		if (cifslab_size_numbers[size])
			continue;
		if (!number || cifslab_sizes[number].bucket != bucket) {
			if (WARN_ON_ONCE(last + 1 == CIFSLAB_SIZES))
				return;
			number = set_bucket(++last, bucket);
			cifslab_plan_in_order(&cifslab_machine, bucket, &cifslab_sizes[number]);
			cifslab_sizes[number].largest = bucket;
		}
		cifslab_size_numbers[size] = number;
	}
}

void __init cifslab_sizes_init(void)
{
	/* skb_kfree_head() takes any head of this cache's size for one of its objects. */
	struct kmem_cache *heads = cifslab_sysfs_find_cache("skbuff_small_head");
	u32 forbidden = heads ? kmem_cache_size(heads) : 0;
	const struct cifslab_level *l2 = &cifslab_levels[1];
	struct cifslab_stride_range range, previous = {};
	unsigned int size, number = 0, last = 0;
	bool debugged = false;

	cifslab_machine = (struct cifslab_slub_machine) {
		.cpus = cifslab_slub_cpus(),
		.page_shift = PAGE_SHIFT,
		.line = L1_CACHE_BYTES,
		.l2_bytes = l2->sets ? l2->line * l2->sets * l2->ways : CIFSLAB_DEFAULT_L2_BYTES,
		.min_align = max_t(u32, ARCH_KMALLOC_MINALIGN, dma_get_cache_alignment()),
	};
	for (size = 1; size <= CIFSLAB_CLASS_MAX_SIZE; size++) {
		u32 bucket = kmalloc_size_roundup(size);

		if (size == 1 || bucket != kmalloc_size_roundup(size - 1))
			debugged = is_debugged(bucket);
		cifslab_kmalloc_is_checked |= debugged;
		if (debugged || !cifslab_stride_range_of(&cifslab_machine, size, bucket, &range))
			continue;
		if (memcmp(&range, &previous, sizeof(range))) {
			number = 0;
			if (!WARN_ON_ONCE(last + 1 == CIFSLAB_SIZES) &&
			    cifslab_plan_size(&cifslab_machine, &range, forbidden,
					      &cifslab_sizes[last + 1]))
				number = set_bucket(++last, bucket);
		}
		previous = range;
		cifslab_size_numbers[size] = number;
		cifslab_sizes[number].largest = size;
	}
	if (!cifslab_kmalloc_is_checked)
		number_for_order(last);
}
