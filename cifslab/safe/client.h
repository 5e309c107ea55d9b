/* SPDX-License-Identifier: GPL-2.0 */
/* A client is a module whose objects can move. A call finds its client by its return address. */
#ifndef CIFSLAB_SAFE_CLIENT_H
#define CIFSLAB_SAFE_CLIENT_H

#include <linux/module.h>
#include <linux/rculist.h>

#include "../compat/module.h"
#include "../compat/slab.h"
#include "sizes.h"

/* What one CPU has seen of a size that is still with kmalloc(). */
struct cifslab_demand {
	int calls_left;		/* until the next sample */
	u16 slab;		/* a hash of the slab at the last sample; 0 before any */
	u16 changes;		/* the samples that found another slab than the one before */
};

/* Names a size number together with the type of kmalloc()'s cache, as a bit in a bitmap. */
#define CIFSLAB_CLASS_BIT(number, type)	((type) * CIFSLAB_SIZES + (number))
#define CIFSLAB_CLASS_BITS		(NR_KMALLOC_TYPES * CIFSLAB_SIZES)

/**
 * struct cifslab_client - a module, by its name
 * @classes: for each size number, the classes that serve calls now
 * @demand: for each size number
 * @attached: the trampolines serve its calls
 * @wants_hooks: they would, if no live patch were in the way
 * @tables: its large tables move too
 * @in_order: its objects go out at rising addresses
 * @debt: bytes that its classes hold beyond what kmalloc() would
 * @wanted: the classes that the worker is to start
 * @resting: the classes that may not start now
 * @slab_tables: the caches of its smallest tables, uncharged and charged
 * @level: the level of the drop-in that it is linked to, or NULL
 * @text: the code and the init code that lead to it; empty unless it is loaded
 * @folder: its folder in sysfs
 * @link: in cifslab_clients
 * @name: the module's
 *
 * A client stays until cifslab unloads, since its objects can outlast the
 * module. So code that has found a client needs no lock or reference.
 */
struct cifslab_client {
	struct cifslab_class *classes[CIFSLAB_SIZES];
	struct cifslab_demand __percpu *demand;
	bool attached;
	bool wants_hooks;
	bool tables;
	bool in_order;
	unsigned long debt;
	DECLARE_BITMAP(wanted, CIFSLAB_CLASS_BITS);
	DECLARE_BITMAP(resting, CIFSLAB_CLASS_BITS);
	struct cifslab_class_cache *slab_tables[2];
	const char *level;
	struct cifslab_text text[2];
	struct kobject *folder;
	struct list_head link;
	char name[MODULE_NAME_LEN];
};

/* The client of each page in a range of addresses; &cifslab_nobody for the other pages. */
struct cifslab_client_map {
	struct cifslab_client_map *older;
	unsigned long first_page;
	unsigned long pages;
	struct cifslab_client *clients[];
};

/* Points to @clients of the current map, which spares the hot paths an addition. */
extern struct cifslab_client **cifslab_client_map;
/* Stands for all other callers. None of its sizes ever moves. */
extern struct cifslab_client cifslab_nobody;
/* Protects changes to cifslab_clients and to the map, and each client's @level and @text. */
extern struct mutex cifslab_clients_mutex;
extern struct list_head cifslab_clients;

#define cifslab_for_each_client(client) list_for_each_entry_lockless(client, &cifslab_clients, link)

static __always_inline struct cifslab_client_map *cifslab_map_of(struct cifslab_client **clients)
{
	return (void *)clients - offsetof(struct cifslab_client_map, clients);
}

/* Return the client whose code @caller lies in, or &cifslab_nobody. Any context. */
static __always_inline struct cifslab_client *cifslab_client_of(unsigned long caller)
{
	struct cifslab_client **clients = READ_ONCE(cifslab_client_map);
	unsigned long page = (caller >> PAGE_SHIFT) - cifslab_map_of(clients)->first_page;

	if (unlikely(page >= cifslab_map_of(clients)->pages))
		return &cifslab_nobody;
	return READ_ONCE(clients[page]);
}

struct cifslab_client *cifslab_client_find(const char *name);
struct cifslab_client *cifslab_client_get(const char *name);
int cifslab_client_map_text(struct cifslab_client *client, struct module *module);
void cifslab_client_unmap_text(struct cifslab_client *client, bool init_only);
int cifslab_clients_init(void);
void cifslab_clients_exit(void);

#endif /* CIFSLAB_SAFE_CLIENT_H */
