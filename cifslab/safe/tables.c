// SPDX-License-Identifier: GPL-2.0
/*
 * kvmalloc() of more than two pages, for the clients that have asked for it.
 *
 * The kernel first asks the page allocator, which rounds up to a power of two.
 * vmalloc() gives a table just its own pages. Every caller of kvmalloc() should
 * expect that, but some pass the result to kfree() or free it with interrupts off,
 * and get away with it while memory is not fragmented. Mapping also costs time, and a
 * TLB entry for each page. That is why tables move only on request.
 */
#include <linux/vmalloc.h>
#include <linux/xarray.h>

#include "../common/cache_name.h"
#include "debugfs.h"
#include "tables.h"

#define SLAB_TABLE_BYTES	CIFSLAB_SLAB_TABLE_BYTES(PAGE_SIZE)

/*
 * The flags that mean to vmalloc() what they mean to kvmalloc(), with and without a node.
 * __GFP_RETRY_MAYFAIL is not among them: with it, a caller asks for contiguous memory.
 */
#define GFP_NODE_TABLE		(GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN | __GFP_NOFAIL)
#define GFP_TABLE		(GFP_NODE_TABLE | __GFP_ACCOUNT | __GFP_HARDWALL | __GFP_NORETRY)

/* A table from vmalloc(). Its free is not seen, but it is gone once its pages have changed. */
struct table {
	const struct cifslab_client *client;
	struct page *first, *last;
	size_t size;
};

/* By the number of their first virtual page. */
static DEFINE_XARRAY(tables);
static unsigned long table_count, count_to_prune;

/* Return the bytes that the kernel's kvmalloc() takes for @size. */
static size_t kernel_bytes(size_t size)
{
	/* Above KMALLOC_MAX_SIZE the kernel turns to vmalloc(), and to huge pages if it can. */
	if (size <= KMALLOC_MAX_SIZE)
		return PAGE_SIZE << get_order(size);
	return ALIGN(size, IS_ENABLED(CONFIG_HAVE_ARCH_HUGE_VMALLOC) ? PMD_SIZE : PAGE_SIZE);
}

/* Forget the tables that have been freed, and return what those of @client save. May sleep. */
long cifslab_tables_saving(const struct cifslab_client *client)
{
	struct table *table;
	unsigned long index;
	long saving = 0;

	xa_for_each(&tables, index, table) {
		void *address = (void *)(index << PAGE_SHIFT);

		xa_lock(&tables);
		table = xa_load(&tables, index);
		if (table && (vmalloc_to_page(address) != table->first ||
			      vmalloc_to_page(address + table->size - 1) != table->last)) {
			kfree(__xa_erase(&tables, index));
			table_count--;
		} else if (table && table->client == client) {
			saving += kernel_bytes(table->size) - PAGE_ALIGN(table->size);
		}
		xa_unlock(&tables);
		cond_resched();
	}
	return saving;
}

/* Note the table at @address for cifslab_tables_saving(). Without memory it goes uncounted. */
static void remember(const struct cifslab_client *client, void *address, size_t size)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN;
	struct table *table = kmalloc(sizeof(*table), gfp), *old;
	bool prune;

	if (!table)
		return;
	*table = (struct table) {
		client, vmalloc_to_page(address), vmalloc_to_page(address + size - 1), size
	};
	xa_lock(&tables);
	old = __xa_store(&tables, PFN_DOWN((unsigned long)address), table, gfp);
	table_count += !old;
	prune = table_count > count_to_prune;
	if (prune)
		count_to_prune = ULONG_MAX;
	xa_unlock(&tables);
	kfree(xa_is_err(old) ? table : old);

	if (prune) {
		cifslab_tables_saving(NULL);
		xa_lock(&tables);
		count_to_prune = 2 * table_count + XA_CHUNK_SIZE;
		xa_unlock(&tables);
	}
}

/* /proc/vmallocinfo shows this function's name beside each table. */
static noinline __noclone void *cifslab_large_table(const struct cifslab_client *client,
						    size_t size, gfp_t gfp, int node)
{
	void *table;

	if (node == NUMA_NO_NODE)
		table = CIFSLAB_NOPROF(__vmalloc)(size, gfp);
	else if (gfp & __GFP_ZERO)
		table = CIFSLAB_NOPROF(vzalloc_node)(size, node);
	else
		table = CIFSLAB_NOPROF(vmalloc_node)(size, node);
	if (table)
		remember(client, table, size);
	return table;
}

/*
 * Allocate a table of more than two pages as kvmalloc_node() would, if the client at @caller
 * has asked for that and less memory can hold it. On NULL the caller asks the kernel, which
 * applies @gfp in full. Sleeps if @gfp allows it.
 */
void *cifslab_table_try_alloc(size_t size, gfp_t gfp, int node, unsigned long caller)
{
	struct cifslab_client *client = cifslab_client_of(caller);
	struct cifslab_class_cache *cache;

	if (!READ_ONCE(client->tables) || size <= KMALLOC_MAX_CACHE_SIZE || size > INT_MAX ||
	    gfp & __GFP_RETRY_MAYFAIL || !cifslab_table_is_worth_mapping(size, kernel_bytes(size)))
		return NULL;

	cache = READ_ONCE(client->slab_tables[!!(gfp & __GFP_ACCOUNT)]);
	if (size <= SLAB_TABLE_BYTES && cache && !(gfp & CIFSLAB_GFP_NO_CLASS))
		return cifslab_alloc_from(cache->slub, gfp, size, node, caller);

	/* KASAN would not see an overflow of the table. */
	if (IS_ENABLED(CONFIG_KASAN) && !IS_ENABLED(CONFIG_KASAN_VMALLOC))
		return NULL;
	if (nr_online_nodes == 1)
		node = NUMA_NO_NODE;
	if ((gfp & GFP_KERNEL) != GFP_KERNEL || gfp & ~GFP_TABLE ||
	    (node != NUMA_NO_NODE && (gfp & ~GFP_NODE_TABLE || !node_online(node))))
		return NULL;
	return cifslab_large_table(client, size, (gfp & ~__GFP_NOFAIL) | __GFP_NOWARN, node);
}

/*
 * The kernel's kvrealloc() has turned @old into @new, as @resize asked. Return where
 * the table now is. Memory from vmalloc() would be copied for each page that it
 * grows, so a table that has moved once goes on to kmalloc() and its powers of two.
 */
void *cifslab_table_regrown(const void *old, void *new, const struct cifslab_resize *resize)
{
	size_t size = resize->size;
	void *to;

	if (new == old || !is_vmalloc_addr(new) || size > KMALLOC_MAX_SIZE)
		return new;
	to = CIFSLAB_NOPROF(kmalloc_node)(size, cifslab_gfp_try(resize->gfp), resize->node);
	if (!to)
		return new;
	memcpy(to, new, size);
	vfree(new);
	return to;
}

/* Let the tables of @client move from now on, or no longer. May sleep. */
void cifslab_tables_set(struct cifslab_client *client, bool on)
{
	struct cifslab_class_cache *cache;
	unsigned int charged;

	on &= !cifslab_slub_parameter_names("kmalloc-large");
	for (charged = 0; on && charged < ARRAY_SIZE(client->slab_tables); charged++) {
		cache = cifslab_class_cache_get(client, charged ? KMALLOC_CGROUP : KMALLOC_NORMAL,
						4 * PAGE_SIZE, SLAB_TABLE_BYTES, SLAB_TABLE_BYTES);
		/* Pairs with the dependent loads of cifslab_table_try_alloc(). */
		smp_store_release(&client->slab_tables[charged], IS_ERR(cache) ? NULL : cache);
		cifslab_class_cache_add_folders();
	}
	WRITE_ONCE(client->tables, on);
}

void cifslab_tables_exit(void)
{
	struct table *table;
	unsigned long index;

	xa_for_each(&tables, index, table)
		kfree(table);
	xa_destroy(&tables);
}
