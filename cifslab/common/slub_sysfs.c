// SPDX-License-Identifier: GPL-2.0
/*
 * Asking SLUB about its caches. struct kmem_cache is private to mm/, and no
 * exported function finds a cache by name or counts its objects. The kobjects
 * behind /sys/kernel/slab do both, whether or not sysfs is mounted.
 */
#include <linux/kernfs.h>
#include <linux/kobject.h>

#include "../compat/direct_map.h"
#include "../compat/slab.h"
#include "slub_sysfs.h"

/* Where a kmem_cache has its kobject; 0 if SLUB shows no caches in sysfs. */
static unsigned long kobject_offset __ro_after_init;

/* Which word of a SLUB slab's struct page points to its kmem_cache. */
static unsigned int cache_word __ro_after_init;

/* The page that sysfs's show() writes to. It is kept, so that reading works when memory is full. */
static char *page __ro_after_init;
static DEFINE_MUTEX(page_mutex);

/* Return the kmem_cache that @object came from, or NULL if it is not SLUB's. Any context. */
struct kmem_cache *cifslab_kmem_cache_of(const void *object)
{
	struct folio *folio = cifslab_direct_map_folio(object);

	return folio && PageSlab(&folio->page) ? ((struct kmem_cache **)folio)[cache_word] : NULL;
}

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

/*
 * Return the caches whose names begin with @prefix, in an array that ends with NULL and
 * that the caller frees; NULL on failure. Nobody but the caller may be able to destroy them.
 */
struct kmem_cache **cifslab_sysfs_list_caches(const char *prefix)
{
	struct kset *all_caches = to_kset(entry_in(kernel_kobj->sd, "slab"));
	struct kmem_cache **caches = NULL;
	struct kobject *kobject;
	size_t room = 0, count;

	while (kobject_offset) {
		count = 0;
		spin_lock(&all_caches->list_lock);
		list_for_each_entry(kobject, &all_caches->list, entry)
			if (strstarts(kobject_name(kobject), prefix) && ++count < room)
				caches[count - 1] = (void *)kobject - kobject_offset;
		spin_unlock(&all_caches->list_lock);
		if (count < room)
			break;
		kfree(caches);
		room = count + 1;
		caches = kcalloc(room, sizeof(*caches), GFP_KERNEL);
		if (!caches)
			break;
	}
	return caches;
}

/* Return the name of @cache, which must not be merged with another. */
const char *cifslab_sysfs_cache_name(struct kmem_cache *cache)
{
	return kobject_name((void *)cache + kobject_offset);
}

/*
 * Return the number with which the file @attribute of @cache begins, or a
 * negative error: -ENOENT if there is no such file, or -ENOMEM.
 */
long cifslab_sysfs_read(struct kmem_cache *cache, const char *attribute)
{
	struct kobject *kobject = (void *)cache + kobject_offset;
	struct attribute *file = kobject_offset ? entry_in(kobject->sd, attribute) : NULL;
	long value;

	if (!file)
		return -ENOENT;
	mutex_lock(&page_mutex);
	value = kobject->ktype->sysfs_ops->show(kobject, file, page);
	if (value > 0) {
		page[strspn(page, "0123456789")] = '\0';
		if (kstrtol(page, 10, &value))
			value = -EINVAL;
	}
	mutex_unlock(&page_mutex);
	return value;
}

/* Write @value to the file @attribute of @cache, if there is such a file. May sleep. */
void cifslab_sysfs_write(struct kmem_cache *cache, const char *attribute, unsigned int value)
{
	struct kobject *kobject = (void *)cache + kobject_offset;
	struct attribute *file = kobject_offset ? entry_in(kobject->sd, attribute) : NULL;
	char text[12];
	int length = snprintf(text, sizeof(text), "%u", value);

	if (file)
		kobject->ktype->sysfs_ops->store(kobject, file, text, length);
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
		if (cifslab_sysfs_read(cache, checks[i].attribute) > 0)
			flags |= checks[i].flag;
	return flags;
}

/* Whether SLUB shows its caches in sysfs. If not, every other call here finds nothing. */
bool cifslab_sysfs_works(void)
{
	return kobject_offset;
}

/* Find kobject_offset and cache_word from a cache that is known in both ways. */
int __init cifslab_sysfs_init(void)
{
	void *cache = kmalloc_caches[KMALLOC_NORMAL][ilog2(256)];
	void *kobject = find_kobject("kmalloc-256");

	if (kobject > cache && kobject < cache + PAGE_SIZE)
		kobject_offset = kobject - cache;
	cache_word = cifslab_probe_slab_cache_word();
	page = (char *)get_zeroed_page(GFP_KERNEL);
	return page ? 0 : -ENOMEM;
}

void cifslab_sysfs_exit(void)
{
	free_page((unsigned long)page);
}
