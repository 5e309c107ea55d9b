// SPDX-License-Identifier: GPL-2.0
/*
 * Making, counting and giving up the SLUB caches that stand in for kmalloc()'s.
 *
 * A cache is called cifslab-kmalloc-[cg-|rnd-NN-]BUCKET-STRIDE:MODULE:SIZE, where
 * SIZE is the largest that its class serves. So /proc/slabinfo shows who owns it.
 *
 * Any code may hold the objects for any time. So a cache that is still in use
 * when cifslab unloads is left to SLUB, which needs nothing of cifslab's to
 * free its objects. The next cifslab finds it by name, and goes on with it.
 */
#include <linux/kfence.h>
#include <linux/rcupdate.h>

#include "../common/cache_name.h"
#include "../common/slub_sysfs.h"
#include "class_cache.h"

#define PREFIX	"cifslab-"

LIST_HEAD(cifslab_class_caches);
static DEFINE_MUTEX(list_mutex);

/* Return why no class can have a cache in this kernel, or NULL if nothing is in the way. */
const char *cifslab_class_caches_obstacle(void)
{
	if (!cifslab_sysfs_works())
		return "the kernel has no /sys/kernel/slab, by which cifslab counts objects";
	if (!IS_ENABLED(CONFIG_SLUB_DEBUG))
		return "the kernel lacks CONFIG_SLUB_DEBUG, without which SLUB counts no objects";
	if (cifslab_slub_parameter_names("kmalloc-"))
		return "the parameter slub leaves every size to kmalloc()";
	if (cifslab_kmalloc_is_checked && !cifslab_sizes[1].count)
		return "slab_debug covers kmalloc()'s caches, and must go on seeing their objects";
	return NULL;
}

/* Fill in @cache from its kmem_cache and the name of that, and add it to the list. */
static void add(struct cifslab_class_cache *cache, const char *name)
{
	name += strlen(PREFIX);
	snprintf(cache->name, sizeof(cache->name), "%.*s", (int)strcspn(name, ":"), name);
	cache->stride = kmem_cache_size(cache->slub);
	cache->slot_bytes = max_t(long, cifslab_sysfs_read(cache->slub, "slab_size"),
				  cache->stride);
	cache->slab_objects = max(cifslab_sysfs_read(cache->slub, "objs_per_slab"), 1L);
	cache->slab_bytes = PAGE_SIZE << get_order(cache->slab_objects * cache->slot_bytes);
	list_add_tail_rcu(&cache->link, &cifslab_class_caches);
}

/*
 * The caches of charged objects lack SLAB_ACCOUNT: every caller passes
 * __GFP_ACCOUNT. They are apart from the others because kmalloc()'s are.
 */
static struct cifslab_class_cache *find_or_create(const char *name, struct cifslab_client *client,
						  u32 bucket, u32 stride)
{
	/* As in kmalloc()'s caches, all of an object may be copied to and from user space. */
	const struct kmem_cache_args args = { .align = stride & -stride, .usersize = stride };
	struct cifslab_class_cache *cache;

	lockdep_assert_held(&list_mutex);
	cifslab_for_each_class_cache(cache)
		if (!strcmp(cifslab_sysfs_cache_name(cache->slub), name))
			return cache;

	cache = kzalloc(sizeof(*cache), GFP_KERNEL);
	if (!cache)
		return ERR_PTR(-ENOMEM);
	/* The name is taken if cifslab_class_caches_init() had no memory to adopt that cache. */
	cache->slub = cifslab_sysfs_find_cache(name) ?:
		      cifslab_kmem_cache_create_unmerged(name, stride, args, 0);
	if (!cache->slub) {
		kfree(cache);
		return ERR_PTR(-ENOMEM);
	}
	cache->client = client;
	cache->bucket = bucket;
	add(cache, name);
	return cache;
}

/*
 * Return the cache of @stride bytes for the sizes up to @largest of @client, which
 * kmalloc() would put into its cache of @type and @bucket bytes. The error is -EPERM
 * if there can never be one, and -ENOMEM if a later call may succeed.
 *
 * This takes slab_mutex and sysfs's lock, so it must never run inside a client's call.
 */
struct cifslab_class_cache *cifslab_class_cache_get(struct cifslab_client *client, int type,
						    u32 bucket, u32 stride, u32 largest)
{
	char name[sizeof(PREFIX) + 32 + MODULE_NAME_LEN + 8], kind[8] = "";
	struct cifslab_class_cache *cache;
	int length;

	if (type != KMALLOC_NORMAL)
		snprintf(kind, sizeof(kind), type == KMALLOC_CGROUP ? "cg-" : "rnd-%02d-", type);
	length = snprintf(name, sizeof(name), PREFIX "kmalloc-%s%u-%u", kind, bucket, stride);
	if (cifslab_class_caches_obstacle() || cifslab_slub_parameter_names(name + strlen(PREFIX)))
		return ERR_PTR(-EPERM);
	snprintf(name + length, sizeof(name) - length, ":%s:%u", client->name, largest);

	mutex_lock(&list_mutex);
	cache = find_or_create(name, client, bucket, stride);
	mutex_unlock(&list_mutex);
	return cache;
}

/*
 * Add the figures of @cache to @counts. Returns 0, or -ENOMEM. Set @with_objects only
 * if they are needed: SLUB walks all partial slabs to count them. May sleep.
 */
int cifslab_class_cache_count(const struct cifslab_class_cache *cache, bool with_objects,
			      struct cifslab_cache_counts *counts)
{
	long objects = with_objects ? cifslab_sysfs_read(cache->slub, "objects") : 0;
	long capacity = cifslab_sysfs_read(cache->slub, "total_objects");
	long slabs = capacity ? cifslab_sysfs_read(cache->slub, "slabs") : 0;
	long small_bytes = PAGE_SIZE << get_order(cache->slot_bytes);
	long small_objects = small_bytes / cache->slot_bytes, small = 0;

	if (objects < 0 || capacity < 0 || slabs < 0)
		return -ENOMEM;
	/* In fragmented memory SLUB makes its smallest slabs. The lost capacity tells how many. */
	if (cache->slab_objects > small_objects)
		small = (slabs * cache->slab_objects - capacity) /
			(cache->slab_objects - small_objects);
	small = clamp(small, 0L, slabs);

	counts->objects += objects;
	counts->capacity += capacity;
	counts->slabs += slabs;
	counts->bytes += (slabs - small) * cache->slab_bytes + small * small_bytes;
	return 0;
}

/* Go on with @slub, which an earlier cifslab has left behind. */
static void __init adopt(struct kmem_cache *slub)
{
	const char *name = cifslab_sysfs_cache_name(slub), *owner = strchr(name, ':');
	const char *numbers = name + strlen(PREFIX "kmalloc-");
	struct cifslab_class_cache *cache;
	char module[MODULE_NAME_LEN];
	u32 bucket, stride;

	numbers += str_has_prefix(numbers, "cg-") ?: strstarts(numbers, "rnd-") ? 7 : 0;
	if (sscanf(numbers, "%u-%u", &bucket, &stride) != 2 || stride != kmem_cache_size(slub))
		return;
	cache = kzalloc(sizeof(*cache), GFP_KERNEL);
	if (!cache)
		return;
	cache->slub = slub;
	cache->bucket = bucket;
	if (owner++) {
		snprintf(module, sizeof(module), "%.*s", (int)strcspn(owner, ":"), owner);
		cache->client = cifslab_client_get(module);
	}
	add(cache, name);
}

void __init cifslab_class_caches_init(void)
{
	struct kmem_cache **left = cifslab_sysfs_list_caches(PREFIX "kmalloc-");
	size_t i;

	mutex_lock(&cifslab_clients_mutex);
	for (i = 0; left && left[i]; i++)
		adopt(left[i]);
	mutex_unlock(&cifslab_clients_mutex);
	kfree(left);
}

/* Whether KFENCE may have served objects. They lie in no slab, so nothing counts them. */
static bool kfence_has_run(void)
{
#ifdef CONFIG_KFENCE
	return __kfence_pool;
#else
	return false;
#endif
}

/* Destroy the caches that are empty, and leave the others to SLUB. */
void cifslab_class_caches_exit(void)
{
	struct cifslab_class_cache *cache, *next;
	unsigned int left = 0;

	if (list_empty(&cifslab_class_caches))
		return;
	cifslab_wait_for_kfree_rcu();
	list_for_each_entry(cache, &cifslab_class_caches, link) {
		if (kmem_cache_shrink(cache->slub) || kfence_has_run()) {
			cache->slub = NULL;
			left++;
		}
	}
	/* A kfree() still reads the kmem_cache after it has taken the last slab off the count. */
	synchronize_rcu_tasks();

	list_for_each_entry_safe(cache, next, &cifslab_class_caches, link) {
		kmem_cache_destroy(cache->slub);
		kfree(cache);
	}
	if (left)
		pr_info("%u SLUB caches stay, as their objects may be in use; the next load takes them over\n",
			left);
}
