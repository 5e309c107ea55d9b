// SPDX-License-Identifier: GPL-2.0
/*
 * The files in /sys/module/cifslab that "cifslab status" reads: a folder for each client,
 * and what keeps objects from moving. They are not in debugfs, which a server may lack.
 */
#include "class_cache.h"
#include "hooks.h"
#include "sysfs.h"
#include "tables.h"

static struct kobject *clients_folder, *safe_folder;

static struct cifslab_client *client_of(struct kobject *folder)
{
	return cifslab_client_find(kobject_name(folder));
}

static ssize_t state_show(struct kobject *folder, struct kobj_attribute *unused, char *page)
{
	struct cifslab_client *client = client_of(folder);
	const char *state = READ_ONCE(client->wants_hooks) ? "paused" : "off";

	if (READ_ONCE(client->level))
		state = "linked";
	else if (READ_ONCE(client->attached))
		state = "attached";
	return sysfs_emit(page, "%s\n", state);
}

static ssize_t level_show(struct kobject *folder, struct kobj_attribute *unused, char *page)
{
	return sysfs_emit(page, "%s\n", READ_ONCE(client_of(folder)->level) ?: "safe");
}

static ssize_t tables_show(struct kobject *folder, struct kobj_attribute *unused, char *page)
{
	return sysfs_emit(page, "%d\n", READ_ONCE(client_of(folder)->tables));
}

static ssize_t in_order_show(struct kobject *folder, struct kobj_attribute *unused, char *page)
{
	return sysfs_emit(page, "%d\n", READ_ONCE(client_of(folder)->in_order));
}

/*
 * Show what kmalloc() would take for the live objects of a client, less all that its caches
 * take. SLUB counts the slabs that CPUs hold as full, so the caches are shrunk in between.
 */
static ssize_t saved_bytes_show(struct kobject *folder, struct kobj_attribute *unused, char *page)
{
	struct cifslab_client *client = client_of(folder);
	long saved = cifslab_tables_saving(client);
	struct cifslab_class_cache *cache;

	cifslab_for_each_class_cache(cache) {
		struct cifslab_cache_counts before = {}, after = {};

		if (cache->client != client)
			continue;
		if (cifslab_class_cache_count(cache, false, &before))
			return -ENOMEM;
		if (before.slabs)
			kmem_cache_shrink(cache->slub);
		if (cifslab_class_cache_count(cache, true, &after))
			return -ENOMEM;
		saved += after.objects * cache->bucket - before.bytes - CIFSLAB_CACHE_BYTES;
	}
	return sysfs_emit(page, "%ld\n", saved);
}

static struct kobj_attribute state_attribute = __ATTR_RO(state);
static struct kobj_attribute level_attribute = __ATTR_RO(level);
static struct kobj_attribute tables_attribute = __ATTR_RO(tables);
static struct kobj_attribute in_order_attribute = __ATTR_RO(in_order);
static struct kobj_attribute saved_bytes_attribute = __ATTR_RO_MODE(saved_bytes, 0400);

static struct attribute *client_attrs[] = {
	&state_attribute.attr, &level_attribute.attr, &tables_attribute.attr,
	&in_order_attribute.attr, &saved_bytes_attribute.attr, NULL
};

static const struct attribute_group client_group = { .attrs = client_attrs };

static ssize_t why_no_classes_show(struct kobject *folder, struct kobj_attribute *unused,
				   char *page)
{
	return sysfs_emit(page, "%s\n", cifslab_class_caches_obstacle() ?: "");
}

static ssize_t why_no_hooks_show(struct kobject *folder, struct kobj_attribute *unused, char *page)
{
	ssize_t length;

	mutex_lock(&cifslab_clients_mutex);
	length = sysfs_emit(page, "%s\n", cifslab_hooks_obstacle() ?: "");
	mutex_unlock(&cifslab_clients_mutex);
	return length;
}

static struct kobj_attribute why_no_classes_attribute = __ATTR_RO(why_no_classes);
static struct kobj_attribute why_no_hooks_attribute = __ATTR_RO(why_no_hooks);

static struct attribute *obstacle_attrs[] = {
	&why_no_classes_attribute.attr, &why_no_hooks_attribute.attr, NULL
};

static const struct attribute_group obstacle_group = { .attrs = obstacle_attrs };

/* Give the clients that are new their folders. One that cannot be made is tried again next time. */
void cifslab_client_add_folders(void)
{
	struct cifslab_client *client;

	lockdep_assert_held(&cifslab_clients_mutex);
	cifslab_for_each_client(client) {
		if (client->folder || !clients_folder)
			continue;
		client->folder = kobject_create_and_add(client->name, clients_folder);
		if (client->folder && sysfs_create_group(client->folder, &client_group)) {
			kobject_put(client->folder);
			client->folder = NULL;
		}
	}
}

int __init cifslab_client_folders_init(void)
{
	struct kobject *top = &THIS_MODULE->mkobj.kobj;

	if (!IS_ENABLED(CONFIG_SYSFS))
		return 0;
	clients_folder = kobject_create_and_add("clients", top);
	safe_folder = kobject_create_and_add("safe_level", top);
	if (clients_folder && safe_folder && !sysfs_create_group(safe_folder, &obstacle_group))
		return 0;
	cifslab_client_folders_exit();
	return -ENOMEM;
}

/* Waits for reads in progress, so the caller must not hold cifslab_clients_mutex. */
void cifslab_client_folders_exit(void)
{
	struct cifslab_client *client;

	cifslab_for_each_client(client)
		kobject_put(client->folder);
	kobject_put(clients_folder);
	kobject_put(safe_folder);
}
