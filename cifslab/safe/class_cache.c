// SPDX-License-Identifier: GPL-2.0
/*
 * Making and giving up the SLUB caches that stand in for kmalloc()'s.
 *
 * Any code may hold their objects for any time. So a cache that is still in use
 * when cifslab unloads is left to SLUB, which needs nothing of cifslab's to
 * free its objects. The next cifslab finds it by name, and goes on with it.
 */
#include <linux/rcupdate.h>

#include "../common/slub_sysfs.h"
#include "class_cache.h"

LIST_HEAD(cifslab_class_caches);
struct cifslab_deferred cifslab_class_cache_first_use;

static DEFINE_MUTEX(list_mutex);
/* Whether the user has left the cache of a name to the kernel. NULL if no cache can be made. */
static bool (*opted_out)(const char *name) __ro_after_init;

/* Adopt the kmem_cache that an earlier cifslab has left for @cache; else make one if @create. */
static struct kmem_cache *adopt_or_create(struct cifslab_class_cache *cache, bool create)
{
	/* As in kmalloc()'s caches, all of an object may be copied to and from user space. */
	const struct kmem_cache_args args = {
		.align = cache->stride & -cache->stride,
		.usersize = cache->stride,
	};
	char name[sizeof(CIFSLAB_SLUB_PREFIX) + sizeof(cache->name)];
	struct kmem_cache *left;

	snprintf(name, sizeof(name), CIFSLAB_SLUB_PREFIX "%s", cache->name);
	left = cifslab_sysfs_find_cache(name);
	if (left) {
		cache->used = true;
		return kmem_cache_size(left) == cache->stride ? left : NULL;
	}
	return create ? cifslab_kmem_cache_create_unmerged(name, cache->stride, args, 0) : NULL;
}

static struct cifslab_class_cache *find_or_add(const struct cifslab_class_cache *wanted,
					       bool create)
{
	struct cifslab_class_cache *cache;

	list_for_each_entry(cache, &cifslab_class_caches, link)
		if (!strcmp(cache->name, wanted->name))
			return cache;

	cache = kmemdup(wanted, sizeof(*cache), GFP_KERNEL);
	if (!cache)
		return NULL;
	cache->slub = adopt_or_create(cache, create);
	if (!cache->slub) {
		kfree(cache);
		return NULL;
	}
	cache->slab_objects = cifslab_sysfs_read(cache->slub, "objs_per_slab") ?: 1;
	list_add_tail_rcu(&cache->link, &cifslab_class_caches);
	if (cache->used)
		cifslab_defer(&cifslab_class_cache_first_use);
	return cache;
}

/*
 * Return the cache of @stride bytes for objects to which kmalloc() would give
 * @bucket bytes. If there is none, make it if @create is set, else return NULL.
 * Returns an error pointer if there can be none. May sleep.
 *
 * Charged objects have caches of their own, as they have in kmalloc(). These
 * lack SLAB_ACCOUNT: every caller passes __GFP_ACCOUNT, but for the probes of
 * classes.c, which no cgroup should pay for.
 */
struct cifslab_class_cache *cifslab_class_cache_get(u32 bucket, u32 stride, bool charged,
						    bool create)
{
	struct cifslab_class_cache wanted = { .bucket = bucket, .stride = stride }, *cache;

	snprintf(wanted.name, sizeof(wanted.name), "kmalloc-%s%u-%u", charged ? "cg-" : "", bucket,
		 stride);
	if (!opted_out || opted_out(wanted.name))
		return ERR_PTR(-EPERM);
	mutex_lock(&list_mutex);
	cache = find_or_add(&wanted, create);
	mutex_unlock(&list_mutex);
	return cache || !create ? cache : ERR_PTR(-ENOMEM);
}

void __init cifslab_class_caches_init(bool (*is_opted_out)(const char *name))
{
	if (cifslab_sysfs_works())
		opted_out = is_opted_out;
	else
		pr_notice("without /sys/kernel/slab, kmalloc() keeps charged objects and the safe level's\n");
}

/* Destroy the caches that are empty, and leave the others to SLUB. */
void cifslab_class_caches_exit(void)
{
	struct cifslab_class_cache *cache, *next;
	unsigned int left = 0;
	bool any_used = false;

	cifslab_wait_for_kfree_rcu();
	list_for_each_entry(cache, &cifslab_class_caches, link) {
		any_used |= cache->used;
		if (cache->used && kmem_cache_shrink(cache->slub)) {
			cache->slub = NULL;
			left++;
		}
	}
	/* A kfree() still reads the kmem_cache after it has taken the last slab off the count. */
	if (any_used)
		synchronize_rcu_tasks();

	list_for_each_entry_safe(cache, next, &cifslab_class_caches, link) {
		kmem_cache_destroy(cache->slub);
		kfree(cache);
	}
	if (left)
		pr_info("%u SLUB caches stay, as their objects are in use; the next load takes them over\n",
			left);
}
