// SPDX-License-Identifier: GPL-2.0
/* The list of clients, and the map that leads from an address of code to its client. */
#include "client.h"

static struct cifslab_client_map empty_map;

struct cifslab_client **cifslab_client_map __read_mostly = empty_map.clients;
struct cifslab_client cifslab_nobody;

/* Protects cifslab_clients, and every change of cifslab_client_map. */
DEFINE_MUTEX(cifslab_clients_mutex);
LIST_HEAD(cifslab_clients);

static int add_demand(struct cifslab_client *client)
{
	client->demand = __alloc_percpu(CIFSLAB_SIZES * sizeof(*client->demand), sizeof(long));
	return client->demand ? 0 : -ENOMEM;
}

/* Return the client called @name, or NULL. Any context. */
struct cifslab_client *cifslab_client_find(const char *name)
{
	struct cifslab_client *client;

	cifslab_for_each_client(client)
		if (!strcmp(client->name, name))
			return client;
	return NULL;
}

/* Return the client called @name, which is made if need be; NULL if that fails. May sleep. */
struct cifslab_client *cifslab_client_get(const char *name)
{
	struct cifslab_client *client = cifslab_client_find(name);

	lockdep_assert_held(&cifslab_clients_mutex);
	if (client)
		return client;
	client = kzalloc(sizeof(*client), GFP_KERNEL);
	if (!client || add_demand(client)) {
		kfree(client);
		return NULL;
	}
	strscpy(client->name, name, sizeof(client->name));
	list_add_tail_rcu(&client->link, &cifslab_clients);
	return client;
}

/*
 * Make the map cover the pages from @first up to @end. Readers take no lock and may
 * be preempted, so the old map stays until cifslab unloads. Each map is at least twice
 * as large as the last, so the old ones together take less than the current one.
 */
static int widen_map(unsigned long first, unsigned long end)
{
	struct cifslab_client_map *old = cifslab_map_of(cifslab_client_map), *new;
	unsigned long old_end = old->first_page + old->pages, i;

	if (old->pages) {
		if (first >= old->first_page && end <= old_end)
			return 0;
		first = first < old->first_page ? first - min(first, old->pages) : old->first_page;
		end = end > old_end ? end + old->pages : old_end;
	}
	new = kvmalloc(struct_size(new, clients, end - first), GFP_KERNEL);
	if (!new)
		return -ENOMEM;
	new->first_page = first;
	new->pages = end - first;
	new->older = old;
	for (i = 0; i < new->pages; i++)
		new->clients[i] = cifslab_client_of((first + i) << PAGE_SHIFT);
	/* Pairs with the dependent loads of cifslab_client_of() and of the trampolines. */
	smp_store_release(&cifslab_client_map, &new->clients[0]);
	return 0;
}

static void map_pages(const struct cifslab_text *text, struct cifslab_client *client)
{
	struct cifslab_client_map *map = cifslab_map_of(cifslab_client_map);
	unsigned long page;

	for (page = PFN_DOWN(text->start); page < PFN_UP(text->start + text->size); page++)
		/* Pairs with the dependent loads of cifslab_client_of() and of the trampolines. */
		smp_store_release(&map->clients[page - map->first_page], client);
}

/* Lead the calls from the code of @module to @client. Returns 0 or -ENOMEM. May sleep. */
int cifslab_client_map_text(struct cifslab_client *client, struct module *module)
{
	unsigned int init;

	lockdep_assert_held(&cifslab_clients_mutex);
	for (init = 0; init <= (module->state == MODULE_STATE_COMING); init++) {
		struct cifslab_text text = cifslab_module_text(module, init);

		if (!text.size)
			continue;
		if (widen_map(PFN_DOWN(text.start), PFN_UP(text.start + text.size))) {
			cifslab_client_unmap_text(client, false);
			return -ENOMEM;
		}
		client->text[init] = text;
		map_pages(&text, client);
	}
	return 0;
}

/* Take the init code of @client out of the map, and unless @init_only is set the rest too. */
void cifslab_client_unmap_text(struct cifslab_client *client, bool init_only)
{
	unsigned int init;

	lockdep_assert_held(&cifslab_clients_mutex);
	for (init = init_only; init < ARRAY_SIZE(client->text); init++) {
		map_pages(&client->text[init], &cifslab_nobody);
		client->text[init] = (struct cifslab_text) {};
	}
}

int __init cifslab_clients_init(void)
{
	bitmap_fill(cifslab_nobody.resting, CIFSLAB_CLASS_BITS);
	return add_demand(&cifslab_nobody);
}

void cifslab_clients_exit(void)
{
	struct cifslab_client *client, *next;
	struct cifslab_client_map *map, *older;

	list_for_each_entry_safe(client, next, &cifslab_clients, link) {
		free_percpu(client->demand);
		kfree(client);
	}
	free_percpu(cifslab_nobody.demand);
	for (map = cifslab_map_of(cifslab_client_map); map != &empty_map; map = older) {
		older = map->older;
		kvfree(map);
	}
}
