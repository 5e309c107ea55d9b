// SPDX-License-Identifier: GPL-2.0
/*
 * Asking SLUB about its caches. struct kmem_cache is private to mm/, and no
 * exported function finds a cache by name or counts its objects. The kobjects
 * behind /sys/kernel/slab do both, whether or not sysfs is mounted.
 */
#include <linux/kernfs.h>
#include <linux/kobject.h>

#include "slub_sysfs.h"

/* Where a kmem_cache has its kobject; 0 if SLUB shows no caches in sysfs. */
static unsigned long kobject_offset __ro_after_init;

/* Return the kobject or attribute behind the entry @name of @folder, or NULL. */
static void *entry_in(struct kernfs_node *folder, const char *name)
{
	struct kernfs_node *node = folder ? kernfs_find_and_get(folder, name) : NULL;
	void *entry = NULL;

	/* The name of a merged cache is a link. */
	if (node)
		entry = kernfs_type(node) == KERNFS_LINK ? node->symlink.target_kn->priv :
							   node->priv;
	kernfs_put(node);
	return entry;
}

static struct kobject *find_kobject(const char *name)
{
	struct kobject *all_caches = entry_in(kernel_kobj->sd, "slab");

	return all_caches ? entry_in(all_caches->sd, name) : NULL;
}

/* Return the cache called @name, or NULL. Nobody but the caller may be able to destroy it. */
struct kmem_cache *cifslab_sysfs_find_cache(const char *name)
{
	void *kobject = kobject_offset ? find_kobject(name) : NULL;

	return kobject ? kobject - kobject_offset : NULL;
}

/* Return the number with which the file @attribute of @cache begins; 0 if there is none. */
unsigned long cifslab_sysfs_read(struct kmem_cache *cache, const char *attribute)
{
	struct kobject *kobject = (void *)cache + kobject_offset;
	struct attribute *file = kobject_offset ? entry_in(kobject->sd, attribute) : NULL;
	unsigned long value = 0;
	char *page;

	if (!file)
		return 0;
	page = (char *)get_zeroed_page(GFP_KERNEL | __GFP_NOFAIL);
	if (kobject->ktype->sysfs_ops->show(kobject, file, page) > 0) {
		page[strspn(page, "0123456789")] = '\0';
		if (kstrtoul(page, 10, &value))
			value = 0;
	}
	free_page((unsigned long)page);
	return value;
}

/* The flags of the checks that slab_debug, or the cache's creator, has turned on for @cache. */
slab_flags_t cifslab_sysfs_debug_flags(struct kmem_cache *cache)
{
	static const struct {
		const char *attribute;
		slab_flags_t flag;
	} checks[] = {
		{ "sanity_checks", SLAB_CONSISTENCY_CHECKS }, { "red_zone", SLAB_RED_ZONE },
		{ "poison", SLAB_POISON }, { "store_user", SLAB_STORE_USER },
		{ "trace", SLAB_TRACE }, { "failslab", SLAB_FAILSLAB },
	};
	slab_flags_t flags = (slab_flags_t __force)0;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(checks); i++)
		if (cifslab_sysfs_read(cache, checks[i].attribute))
			flags |= checks[i].flag;
	return flags;
}

static void construct_nothing(void *object)
{
}

/*
 * Return the flags of the checks that SLUB would turn on for a new cache called
 * @name that asks for @flags. The only way to ask is to create such a cache.
 *
 * The constructor keeps it from being merged. Linux 6.1 removes a cache from sysfs
 * outside slab_mutex, and until then nobody can create a mergeable one of its size.
 * With SLAB_TYPESAFE_BY_RCU, the name would stay taken for a grace period.
 */
slab_flags_t cifslab_sysfs_probe_debug_flags(const char *name, slab_flags_t flags)
{
	static DEFINE_MUTEX(probe_mutex);
	struct kmem_cache *probe = NULL;
	slab_flags_t checks = flags & (SLAB_CONSISTENCY_CHECKS | SLAB_RED_ZONE | SLAB_POISON |
				       SLAB_STORE_USER | SLAB_TRACE);

	if (!IS_ENABLED(CONFIG_SLUB_DEBUG) || !kobject_offset || !name || !*name)
		return checks;

	mutex_lock(&probe_mutex);
	/* Only merged caches can share a name, and those have no checks. */
	if (!find_kobject(name))
		probe = kmem_cache_create(name, sizeof(long), 0,
					  flags & ~(SLAB_PANIC | SLAB_TYPESAFE_BY_RCU),
					  construct_nothing);
	if (probe)
		checks = cifslab_sysfs_debug_flags(probe);
	kmem_cache_destroy(probe);
	mutex_unlock(&probe_mutex);
	return checks;
}

/* Whether SLUB shows its caches in sysfs. If not, every other call here finds nothing. */
bool cifslab_sysfs_works(void)
{
	return kobject_offset;
}

/* Find kobject_offset from a cache that is known both ways. */
void __init cifslab_sysfs_init(void)
{
	void *cache = kmalloc_caches[KMALLOC_NORMAL][ilog2(256)];
	void *kobject = find_kobject("kmalloc-256");

	if (kobject > cache && kobject < cache + PAGE_SIZE)
		kobject_offset = kobject - cache;
}
