// SPDX-License-Identifier: GPL-2.0
/*
 * kvmalloc() of more than two pages.
 *
 * The kernel first asks the page allocator, which rounds up to a power of two.
 * But any caller must expect memory from vmalloc(), and any code can kvfree()
 * that. So a table for which the rounding is dear gets just its own pages.
 *
 * That costs time in the calls, and a TLB entry for each page where the direct
 * map has huge pages. It is not worth paying for a small saving, for a buffer
 * that is freed again at once, or for an array that grows.
 */
#include <linux/hash.h>
#include <linux/vmalloc.h>

#include "class_cache.h"
#include "classes.h"
#include "large.h"

#define SLAB_TABLE_BYTES	CIFSLAB_SLAB_TABLE_BYTES(PAGE_SIZE)

/* A size is a buffer's after this many in a row that were freed within BUFFER_JIFFIES. */
#define BUFFER_STREAK		4
#define BUFFER_JIFFIES		(HZ / 10)
#define RECENT_BITS		4

/* The flags that mean to vmalloc() what they mean to kvmalloc(), with and without a node. */
#define GFP_NODE_TABLE		(GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN | __GFP_NOFAIL)
#define GFP_TABLE		(GFP_NODE_TABLE | __GFP_ACCOUNT | __GFP_HARDWALL | __GFP_NORETRY | \
				 __GFP_RETRY_MAYFAIL)

/* The last table of a size. These are hints, so CPUs race for them without a lock. */
static struct recent_table {
	size_t size;
	const void *address;
	unsigned long made;		/* in jiffies */
	unsigned int streak;
} recent_tables[1 << RECENT_BITS];

static bool enabled __read_mostly;
/* For uncharged and for charged tables of up to SLAB_TABLE_BYTES. */
static struct cifslab_class_cache *slab_tables[2] __read_mostly;

static bool is_rounding_dear(size_t size)
{
	/* Above KMALLOC_MAX_SIZE the kernel turns to vmalloc(), and to huge pages if it can. */
	size_t taken = size <= KMALLOC_MAX_SIZE ? PAGE_SIZE << get_order(size) :
		       IS_ENABLED(CONFIG_HAVE_ARCH_HUGE_VMALLOC) ? ALIGN(size, PMD_SIZE) : size;

	return cifslab_table_is_dear(size, taken);
}

/* Whether the table at @address, which is not read, seems to have been freed. */
static bool is_freed(const void *address)
{
	if (is_vmalloc_addr(address))
		return !vmalloc_to_page(address);
	return !virt_addr_valid(address) || !PageHead(virt_to_page(address));
}

/* Count another call for @size in @recent, and return whether the size is a buffer's. */
static bool is_buffer(struct recent_table *recent, size_t size)
{
	unsigned int streak = 0;

	if (READ_ONCE(recent->size) == size &&
	    time_before_eq(jiffies, READ_ONCE(recent->made) + BUFFER_JIFFIES) &&
	    is_freed(READ_ONCE(recent->address)))
		streak = min_t(unsigned int, READ_ONCE(recent->streak) + 1, BUFFER_STREAK);
	WRITE_ONCE(recent->streak, streak);
	return streak == BUFFER_STREAK;
}

/* /proc/vmallocinfo shows this function's name beside each table, and the tool looks for it. */
static noinline __noclone void *cifslab_large_table(size_t size, gfp_t gfp, int node)
{
	struct recent_table *recent = &recent_tables[hash_long(size, RECENT_BITS)];
	void *table;

	if (is_buffer(recent, size))
		table = CIFSLAB_NOPROF(kvmalloc_node)(size, gfp, node);
	else if (node == NUMA_NO_NODE)
		table = CIFSLAB_NOPROF(__vmalloc)(size, gfp);
	else if (gfp & __GFP_ZERO)
		table = CIFSLAB_NOPROF(vzalloc_node)(size, node);
	else
		table = CIFSLAB_NOPROF(vmalloc_node)(size, node);

	WRITE_ONCE(recent->size, size);
	WRITE_ONCE(recent->address, table);
	WRITE_ONCE(recent->made, jiffies);
	return table;
}

/*
 * Allocate a table as kvmalloc_node() would, if less memory can hold it. On NULL
 * the caller asks the kernel, which applies @gfp in full. Sleeps if @gfp allows it.
 */
void *cifslab_large_try_alloc(size_t size, unsigned long align, gfp_t gfp, int node)
{
	struct cifslab_class_cache *cache = READ_ONCE(slab_tables[!!(gfp & __GFP_ACCOUNT)]);

	if (size <= KMALLOC_MAX_CACHE_SIZE || size > INT_MAX || align > 1 || !READ_ONCE(enabled) ||
	    !is_rounding_dear(size))
		return NULL;

	if (size <= SLAB_TABLE_BYTES && cache && !(gfp & CIFSLAB_GFP_NO_CLASS)) {
		cifslab_class_cache_use(cache);
		return cifslab_kmalloc_from(cache->slub, cifslab_gfp_try(gfp), size, node);
	}

	/* KASAN would not see an overflow of the table. */
	if (IS_ENABLED(CONFIG_KASAN) && !IS_ENABLED(CONFIG_KASAN_VMALLOC))
		return NULL;
	if (nr_online_nodes == 1)
		node = NUMA_NO_NODE;
	if ((gfp & GFP_KERNEL) != GFP_KERNEL || gfp & ~GFP_TABLE ||
	    (node != NUMA_NO_NODE && (gfp & ~GFP_NODE_TABLE || !node_online(node))))
		return NULL;
	return cifslab_large_table(size, (gfp & ~__GFP_NOFAIL) | __GFP_NOWARN, node);
}

/*
 * The kernel's kvrealloc() has turned @old into @new, as @resize asked. Return where
 * the table now is. Memory from vmalloc() would be copied for each page that it
 * grows, so a table that has moved once goes on to kmalloc() and its powers of two.
 */
void *cifslab_large_regrown(const void *old, void *new, const struct cifslab_resize *resize)
{
	size_t size = resize->size;
	void *to;

	if (new == old || !is_vmalloc_addr(old) || !is_vmalloc_addr(new) || size > KMALLOC_MAX_SIZE)
		return new;
	to = CIFSLAB_NOPROF(kmalloc_node)(size, cifslab_gfp_try(resize->gfp), resize->node);
	if (!to)
		return new;
	memcpy(to, new, size);
	vfree(new);
	return to;
}

/* Get ready for a client that can ask for tables. May sleep. */
void cifslab_large_enable(void)
{
	struct cifslab_class_cache *cache;
	unsigned int charged;

	for (charged = 0; charged < ARRAY_SIZE(slab_tables); charged++) {
		cache = cifslab_class_cache_get(4 * PAGE_SIZE, SLAB_TABLE_BYTES, charged, true);
		/* Pairs with the dependent loads of cifslab_large_try_alloc(). */
		smp_store_release(&slab_tables[charged], IS_ERR(cache) ? NULL : cache);
	}
	WRITE_ONCE(enabled, true);
}
