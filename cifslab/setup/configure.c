// SPDX-License-Identifier: GPL-2.0
#include <linux/moduleparam.h>
#include <linux/random.h>

#include "../base/cache_name.h"
#include "../base/geometry.h"
#include "../cache/hooks.h"
#include "../slab/debug.h"
#include "configure.h"

/* cifslab never merges caches, uses KFENCE or checks debug objects, and SLUB ignores MEM_SPREAD. */
#define FLAGS_ALWAYS_MET \
	(CIFSLAB_SLAB_NO_MERGE | CIFSLAB_SLAB_MEM_SPREAD | SLAB_SKIP_KFENCE | SLAB_DEBUG_OBJECTS)
#define FLAGS_SUPPORTED \
	(SLAB_HWCACHE_ALIGN | SLAB_CACHE_DMA | SLAB_CACHE_DMA32 | SLAB_PANIC | SLAB_ACCOUNT | \
	 SLAB_TYPESAFE_BY_RCU | SLAB_RECLAIM_ACCOUNT | SLAB_NOLEAKTRACE | CIFSLAB_DEBUG_FLAGS | \
	 FLAGS_ALWAYS_MET)

#define MAX_FRAME_COLORS	256

static char *layout = "spaced";
module_param(layout, charp, 0444);
MODULE_PARM_DESC(layout, "layout of caches that choose none: spaced (default), strided or flat");

static char *slub = "";
module_param(slub, charp, 0444);
MODULE_PARM_DESC(slub, "caches that SLUB serves instead: all, or NAME[,NAME...]");

static enum cifslab_layout_kind default_layout __ro_after_init;

int __init cifslab_configure_init(void)
{
	for (default_layout = CIFSLAB_LAYOUT_SPACED; default_layout <= CIFSLAB_LAYOUT_FLAT;
	     default_layout++)
		if (!strcmp(layout, cifslab_layout_name(default_layout)))
			return 0;

	pr_err("layout=%s is none of spaced, strided and flat\n", layout);
	return -EINVAL;
}

static __printf(2, 3) int refuse(const struct cifslab_cache *cache, const char *format, ...)
{
	struct va_format cause = { .fmt = format };
	va_list arguments;

	va_start(arguments, format);
	cause.va = &arguments;
	pr_err("cannot create cache %s: %pV\n", cifslab_cache_name(cache), &cause);
	va_end(arguments);
	return -EINVAL;
}

static bool slub_serves_all(const struct cifslab_cache_args *args, slab_flags_t flags)
{
	return args->backend == CIFSLAB_BACKEND_SLUB ||
	       (args->backend == CIFSLAB_BACKEND_DEFAULT && flags & SLAB_ACCOUNT);
}

static int check(const struct cifslab_cache *cache, unsigned int size,
		 const struct cifslab_cache_args *args, slab_flags_t flags)
{
	if (!size || size > KMALLOC_MAX_SIZE)
		return refuse(cache, "size %u is not from 1 to %lu", size, KMALLOC_MAX_SIZE);
	if (args->align && !is_power_of_2(args->align))
		return refuse(cache, "alignment %u is not a power of two", args->align);
	if (args->align > KMALLOC_MAX_SIZE)
		return refuse(cache, "alignment %u is more than %lu", args->align,
			      KMALLOC_MAX_SIZE);
	if (flags & ~FLAGS_SUPPORTED)
		return refuse(cache, "flags %#x are not supported",
			      (__force unsigned int)(flags & ~FLAGS_SUPPORTED));
	if (flags & SLAB_CACHE_DMA && flags & SLAB_CACHE_DMA32)
		return refuse(cache, "SLAB_CACHE_DMA and SLAB_CACHE_DMA32 exclude each other");
	if ((unsigned int)args->layout > CIFSLAB_LAYOUT_FLAT)
		return refuse(cache, "there is no layout %d", args->layout);
	if ((unsigned int)args->backend > CIFSLAB_BACKEND_SLUB)
		return refuse(cache, "there is no backend %d", args->backend);
	if (args->limit > LONG_MAX)
		return refuse(cache, "limit %lu is more than %ld", args->limit, LONG_MAX);
	if (args->limit && args->reserve > args->limit)
		return refuse(cache, "reserve %u is more than limit %lu", args->reserve,
			      args->limit);
	if ((u64)args->reserve * size >> PAGE_SHIFT > totalram_pages() / 2)
		return refuse(cache, "reserve %u is more than half of all memory", args->reserve);
	if ((unsigned int)args->near > CIFSLAB_NEAR_FIRST_FIT)
		return refuse(cache, "there is no near strategy %d", args->near);
	if ((unsigned int)args->level > CIFSLAB_LEVEL_L2)
		return refuse(cache, "there is no level %d", args->level);
	if (slub_serves_all(args, flags) && (args->dtor || args->reserve))
		return refuse(cache, "SLUB would serve it, and has no destructor or reserve");
	if (slub_serves_all(args, flags) && args->nr_sets)
		return refuse(cache, "SLUB would serve it, and cannot keep to a range of sets");
	return 0;
}

static void apply_slub_parameter(struct cifslab_cache *cache, const char *name,
				 const struct cifslab_cache_args *args)
{
	if (strcmp(slub, "all") && !cifslab_names_include(slub, name))
		return;
	if (args->dtor || args->reserve || args->nr_sets) {
		pr_warn("cache %s: stays with cifslab, as SLUB has no destructor or reserve, nor set ranges\n",
			cifslab_cache_name(cache));
		return;
	}
	cache->backend = CIFSLAB_BACKEND_SLUB;
	cache->slub_serves_all = true;
}

/* No less than SLUB promises for the same arguments. */
static u32 alignment(unsigned int size, unsigned int align, slab_flags_t flags)
{
	if (flags & SLAB_HWCACHE_ALIGN)
		align = max_t(u32, align, min_t(u32, roundup_pow_of_two(size), cache_line_size()));
	return max3(align, arch_slab_minalign(), (unsigned int)sizeof(void *));
}

/* The bytes that an object takes with @flags, or 0 if no slab is that large. */
static u32 set_flags(struct cifslab_class *class, slab_flags_t flags, u32 align)
{
	u64 bytes;

	/* The contents of such objects must outlast a free. SLUB does not poison them either. */
	if (flags & SLAB_POISON && (class->ctor || class->dtor || flags & SLAB_TYPESAFE_BY_RCU))
		flags = (flags & ~SLAB_POISON) | SLAB_CONSISTENCY_CHECKS;
	class->flags = flags;

	bytes = cifslab_debug_reserve_room(class, align);
	if (bytes > KMALLOC_MAX_SIZE)
		return 0;
	return min_t(u64, ALIGN(bytes, sizeof(long)) + CIFSLAB_KASAN_RED_ZONE, KMALLOC_MAX_SIZE);
}

static void set_level(struct cifslab_cache *cache, enum cifslab_spread_level level)
{
	u32 l2_page = cifslab_levels[1].line * cifslab_levels[1].sets;

	cache->placement.level = CIFSLAB_LEVEL_L1;
	if (level != CIFSLAB_LEVEL_L2)
		return;
	if (!l2_page) {
		pr_warn("cache %s: spreads over L1 alone, as the CPU did not describe its L2; the parameter l2_sets does\n",
			cifslab_cache_name(cache));
		return;
	}
	/* Aligned blocks cover the sets evenly up to the largest power of two in their count. */
	l2_page = 1U << __ffs(l2_page);
	cache->placement.level = CIFSLAB_LEVEL_L2;
	cache->request.outer_span = l2_page;
	cache->pool.class.frames.colors = min_t(u32, l2_page >> PAGE_SHIFT, MAX_FRAME_COLORS);
}

static int set_range(struct cifslab_cache *cache, u32 first, u32 count)
{
	const struct cifslab_level *l1 = &cifslab_levels[0];
	struct cifslab_layout_request *request = &cache->request;
	struct cifslab_class *class = &cache->pool.class;
	u32 page = l1->sets * l1->line;

	if (!first && (!count || count == l1->sets))
		return 0;
	if (!count || first >= l1->sets || count > l1->sets - first)
		return refuse(cache, "%u sets from set %u are not a range of L1's %u", count, first,
			      l1->sets);
	if (!is_power_of_2(page) || page > 1U << CIFSLAB_MAX_SLAB_SHIFT)
		return refuse(cache, "slabs cannot keep to a range of %u sets", l1->sets);
	if (ALIGN(first * l1->line, request->align) + class->size > (first + count) * l1->line)
		return refuse(cache, "size %u at alignment %u does not fit into sets %u to %u",
			      class->size, request->align, first, first + count - 1);

	class->range = (struct cifslab_range) { first * l1->line, count * l1->line, page - 1 };
	/* A slab's color and header may cut into the range once, so it has to recur. */
	if (page > request->span)
		request->outer_span = max(request->outer_span, 4 * page);
	return 0;
}

/*
 * Where a range holds just a few objects, most of those that drift through the
 * sets would cross its ends. Then they keep step with the cache page instead.
 */
static void plan(struct cifslab_cache *cache)
{
	struct cifslab_layout_request *request = &cache->request;
	struct cifslab_class *class = &cache->pool.class;
	bool in_step = class->range.bytes && request->size > request->line &&
		       request->size > class->range.bytes / 4;

	if (in_step) {
		request->kind = CIFSLAB_LAYOUT_FLAT;
		request->size = roundup_pow_of_two(request->size);
	}
	cifslab_layout_plan(&class->layout, request);
	if (in_step)
		class->layout.header = 0;
	class->first_offset = class->layout.header + class->lead;
}

static void set_behaviour(struct cifslab_cache *cache)
{
	struct cifslab_class *class = &cache->pool.class;
	bool keeps_contents = class->ctor || class->dtor ||
			      class->flags & (SLAB_TYPESAFE_BY_RCU | SLAB_POISON);

	class->page_gfp = __GFP_COMP;
	if (class->flags & SLAB_CACHE_DMA)
		class->page_gfp |= GFP_DMA;
	if (class->flags & SLAB_CACHE_DMA32)
		class->page_gfp |= GFP_DMA32;
	if (class->flags & SLAB_RECLAIM_ACCOUNT)
		class->page_gfp |= __GFP_RECLAIMABLE;

	if (want_init_on_alloc(0) && !keeps_contents)
		cache->implied_gfp = __GFP_ZERO;
	cache->wipe_on_free = want_init_on_free() && !keeps_contents;
	cache->direct = cache->slub_serves_all || cache->limit ||
			class->flags & CIFSLAB_DEBUG_FLAGS ||
			!cifslab_array_capacity(&class->layout);
	cache->slow_free = cache->direct || cache->wipe_on_free;
}

/* Fill in a zeroed cache that has only its safe name. Logs the cause of a failure. */
int cifslab_configure(struct cifslab_cache *cache, const char *name, unsigned int size,
		      const struct cifslab_cache_args *args, slab_flags_t flags)
{
	const struct cifslab_level *l1 = &cifslab_levels[0];
	struct cifslab_class *class = &cache->pool.class;
	struct cifslab_layout_request *request = &cache->request;
	int error = check(cache, size, args, flags);

	if (error)
		return error;

	cache->backend = args->backend;
	cache->slub_serves_all = slub_serves_all(args, flags);
	apply_slub_parameter(cache, name, args);
	cache->limit = args->limit;
	cache->first_sets.seed = get_random_u32() >> 1;
	class->key = get_random_long();
	class->size = size;
	class->ctor = args->ctor;
	class->dtor = args->dtor;

	request->kind = args->layout ?: default_layout;
	request->align = alignment(size, args->align, flags);
	request->line = l1->line;
	request->span = cifslab_layout_span(l1->line, l1->sets, PAGE_SHIFT);
	request->page_shift = PAGE_SHIFT;
	if (!cache->slub_serves_all)
		flags |= cifslab_debug_parameter(name);
	request->size = set_flags(class, flags, request->align);
	if (!request->size)
		return refuse(cache, "size %u leaves no room for the debug checks", size);

	if (flags & SLAB_POISON && !(class->flags & SLAB_POISON))
		pr_info("cache %s: not poisoned, since its objects keep their contents when free\n",
			cifslab_cache_name(cache));
	cache->placement.near = args->near ?: CIFSLAB_NEAR_NEW_BLOCK;
	set_level(cache, args->level);
	error = set_range(cache, args->first_set, args->nr_sets);
	if (error)
		return error;

	plan(cache);
	set_behaviour(cache);
	return 0;
}
