// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the ways in which a converted module's objects may reach code that
 * cannot free them, or user space. Each rule describes a kind of module by what
 * it imports and exports; none knows a module by name.
 */
#include <fnmatch.h>

#include "convert/code.h"
#include "convert/handovers.h"
#include "convert/hazards.h"

/* Patterns for imports, in every spelling that they have had. */
#define KMALLOCS	"?(__|mempool_)k?(v)@(malloc|memdup)*"
#define REALLOCS	"k?(v)realloc*"
#define KFREES		"@(?(mempool_)k?(v)free?(_sensitive|_const|_link|_atomic|_call_rcu)|" \
			"kmem_cache_free_bulk)"
#define CACHE_CREATES	"?(__)kmem_cache_create*"
#define CACHE_ALLOCS	"@(kmem_cache_alloc*|mempool_alloc_slab)"
#define CACHE_FREES	"@(kmem_cache_free|mempool_free_slab)"
#define USER_MAPPINGS	"@(?(io_)remap_pfn_range*|vm_insert_page?(s)|vm_map_pages*|" \
			"vm_iomap_memory|vmf_insert_*|__?(devm_)uio_register_device)"

#define USE_SAFE	"With --safe, any code may free it"

/* Whether the drop-in replaces @import, and its name matches @pattern. */
static bool is_moved(const struct import *import, const char *pattern)
{
	return import->new_name && !fnmatch(pattern, import->name, FNM_EXTMATCH);
}

/* Below these levels, krealloc() is replaced only so that it can read cifslab's objects. */
static bool is_moved_kmalloc(const struct module *module, const struct import *import)
{
	return is_moved(import, KMALLOCS) ||
	       ((module->level == LEVEL_ALL || module->level == LEVEL_SAFE) &&
		is_moved(import, REALLOCS));
}

static bool is_moved_cache_create(const struct module *module, const struct import *import)
{
	(void)module;
	return is_moved(import, CACHE_CREATES);
}

/* A module that makes no cache allocates from another's, whose objects stay what they were. */
static bool is_moved_cache_alloc(const struct module *module, const struct import *import)
{
	return is_moved(import, CACHE_ALLOCS) && module_import(module, CACHE_CREATES);
}

static bool is_allocator(const struct module *module, const struct import *import)
{
	return is_moved_kmalloc(module, import) || is_moved_cache_alloc(module, import);
}

/* The name of @module's first import that passes @test, or NULL. */
static const char *first_import(const struct module *module, import_test *test)
{
	size_t i;

	for (i = 0; i < module->import_count; i++)
		if (test(module, &module->imports[i]))
			return module->imports[i].name;
	return NULL;
}

/* Whether @module will get any object from cifslab. */
bool moves_objects(const struct module *module)
{
	return first_import(module, is_moved_kmalloc) ||
	       first_import(module, is_moved_cache_create);
}

static void add(struct hazards *hazards, const char *kind, const char *import, const char *frees,
		char *message)
{
	*append(hazards->list, hazards->count) = (struct hazard) { kind, import, frees, message };
}

static void find_missing_free(struct hazards *hazards, const struct module *module)
{
	const char *import = first_import(module, is_moved_kmalloc);

	if (module_import(module, KFREES))
		return;
	if (!import && !module_import(module, CACHE_FREES))
		import = first_import(module, is_moved_cache_alloc);
	if (import)
		add(hazards, "no-free", import, "all that the module allocates",
		    xasprintf("calls %s() and nothing that frees, so %s. " USE_SAFE, import,
			      "other code must free that memory, and will leak it"));
}

static void find_handovers(struct hazards *hazards, const struct module *module)
{
	const struct handover *rule;
	const char *import;

	for (rule = handovers; rule->import; rule++) {
		import = module_import(module, rule->import);
		if (!import || (rule->unless && module_import(module, rule->unless)) ||
		    (rule->only_if && !rule->only_if(module)))
			continue;
		add(hazards, "handed-over", import, rule->frees,
		    xasprintf("calls %s(), so other code frees %s. %s. " USE_SAFE, import,
			      rule->frees,
			      "If the module allocated that, it will leak, unwiped"));
	}
}

static void find_exported_allocators(struct hazards *hazards, const struct module *module)
{
	struct allocating_exports exports;
	char *others;

	if (!find_allocating_exports(&exports, module, is_allocator))
		return;
	others = exports.count > 1 ? xasprintf(" and %zu more functions", exports.count - 1) : NULL;
	add(hazards, "exported", exports.import ?: first_import(module, is_allocator),
	    "what an exported function allocates",
	    xasprintf("exports %s()%s, which may allocate. %s. " USE_SAFE, exports.nearest,
		      others ?: "",
		      "If a module that frees such memory is not converted too, it will leak"));
	free(others);
}

/* What a module that maps memory to user space must hold to at @level. */
static const char *mapping_condition(enum dropin_level level)
{
	if (level == LEVEL_SAFE)
		return "One condition is left: it must ask kmalloc() for whole pages to map";
	if (level == LEVEL_ALL)
		return "It must ask kmalloc() for whole pages to map, with --safe too";
	return "It must map no buffer of kmalloc()'s (--safe allows those of whole pages)";
}

static void find_user_mappings(struct hazards *hazards, const struct module *module)
{
	const char *import = module_import(module, USER_MAPPINGS);

	if (import && first_import(module, is_moved_kmalloc))
		add(hazards, "mapped", import, "",
		    xasprintf("calls %s(), which maps memory to user space. %s. %s", import,
			      mapping_condition(module->level),
			      "Any other buffer may share its pages with other objects"));
}

static void find_missing_kvfree(struct hazards *hazards, const struct module *module)
{
	const char *import = module_import(module, "?(__)kv@(malloc|memdup)*");

	if (import && !module_import(module, "kvfree*"))
		add(hazards, "no-kvfree", import, "its large tables",
		    xasprintf("calls %s() but not kvfree(). %s", import,
			      "With --tables, a table that reaches kfree() crashes the kernel"));
}

void hazards_find(struct hazards *hazards, const struct module *module)
{
	memset(hazards, 0, sizeof(*hazards));
	if (!first_import(module, is_allocator))
		return;
	if (module->level != LEVEL_SAFE) {
		find_missing_free(hazards, module);
		find_handovers(hazards, module);
		find_exported_allocators(hazards, module);
	}
	find_user_mappings(hazards, module);
	if (module->tables)
		find_missing_kvfree(hazards, module);
}

void hazards_free(struct hazards *hazards)
{
	while (hazards->count)
		free(hazards->list[--hazards->count].message);
	free(hazards->list);
}

static void warn_and_free(struct hazards *hazards, const struct module *module)
{
	size_t i;

	for (i = 0; i < hazards->count; i++)
		note("warning: %s %s", module_info(module, "name"), hazards->list[i].message);
	hazards_free(hazards);
}

void convert_warn(const struct module *module)
{
	struct hazards hazards;

	hazards_find(&hazards, module);
	warn_and_free(&hazards, module);
}

/* The warning for a module whose tables move although it is not converted. */
void warn_of_tables(const struct module *module)
{
	struct hazards hazards = { 0 };

	find_missing_kvfree(&hazards, module);
	warn_and_free(&hazards, module);
}
