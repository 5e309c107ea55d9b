// SPDX-License-Identifier: GPL-2.0
/*
 * Finding out whether slab_debug applies to a cache that a client is about to create.
 *
 * The only way to ask SLUB is to create the cache. If it turns out not to be needed, a
 * worker destroys it. kmem_cache_destroy() takes the CPU hotplug lock, which the client
 * may hold: the kernel lets it create a cache in the callback for a new CPU.
 *
 * The cache must not be merged. Linux 6.1 removes a cache from sysfs outside slab_mutex,
 * and until then nobody can create a mergeable one of its size.
 */
#include <linux/llist.h>
#include <linux/workqueue.h>

#include "../../common/slub_sysfs.h"
#include "probe.h"

struct probe {
	struct llist_node link;
	struct kmem_cache *slub;
};

static LLIST_HEAD(unneeded);

static void destroy_unneeded(struct work_struct *unused)
{
	struct probe *probe, *next;

	llist_for_each_entry_safe(probe, next, llist_del_all(&unneeded), link) {
		kmem_cache_destroy(probe->slub);
		kfree(probe);
	}
}

static DECLARE_WORK(destroy_work, destroy_unneeded);

/*
 * Return the cache that the kernel makes for these arguments if slab_debug adds checks
 * to it, and NULL otherwise. May sleep.
 */
struct kmem_cache *cifslab_create_if_debugged(const char *name, unsigned int size,
					      struct kmem_cache_args *args, slab_flags_t flags)
{
	static DEFINE_MUTEX(probe_mutex);
	struct kmem_cache *slub = NULL;
	struct probe *probe;

	/* The kernel would warn of these, and cifslab has its own message. */
	if (!IS_ENABLED(CONFIG_SLUB_DEBUG) || !cifslab_sysfs_works() || !name || !*name ||
	    strpbrk(name, " /") || size < sizeof(void *) || size > KMALLOC_MAX_SIZE)
		return NULL;
	probe = kmalloc(sizeof(*probe), GFP_KERNEL);
	if (!probe)
		return NULL;

	mutex_lock(&probe_mutex);
	/* If the name is taken, it is by a merged cache or by a probe, and neither has checks. */
	if (!cifslab_sysfs_find_cache(name))
		slub = cifslab_kmem_cache_create_unmerged(name, size, *args, flags & ~SLAB_PANIC);
	mutex_unlock(&probe_mutex);

	if (!slub || cifslab_sysfs_debug_flags(slub) & ~flags) {
		kfree(probe);
		return slub;
	}
	probe->slub = slub;
	llist_add(&probe->link, &unneeded);
	schedule_work(&destroy_work);
	return NULL;
}

/* Wait until the names of all probes are free again. May sleep. */
void cifslab_probes_flush(void)
{
	flush_work(&destroy_work);
}
