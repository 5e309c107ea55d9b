// SPDX-License-Identifier: GPL-2.0
/* Checking the arguments of a new cache, and deriving its settings and its layout from them. */
#include <linux/moduleparam.h>
#include <linux/random.h>

#include "../../common/cache_name.h"
#include "../../common/geometry.h"
#include "../../compat/slab.h"
#include "../core/core.h"
#include "../placement/start_offset.h"
#include "../slab/debug.h"
#include "configure.h"

/* cifslab never merges caches, uses KFENCE or checks debug objects, and SLUB ignores MEM_SPREAD. */
#define FLAGS_ALWAYS_MET \
	(CIFSLAB_SLAB_NO_MERGE | CIFSLAB_SLAB_MEM_SPREAD | SLAB_SKIP_KFENCE | SLAB_DEBUG_OBJECTS)
#define FLAGS_SUPPORTED \
	(SLAB_HWCACHE_ALIGN | SLAB_CACHE_DMA | SLAB_CACHE_DMA32 | SLAB_PANIC | SLAB_ACCOUNT | \
	 SLAB_TYPESAFE_BY_RCU | SLAB_RECLAIM_ACCOUNT | SLAB_NOLEAKTRACE | CIFSLAB_DEBUG_FLAGS | \
	 FLAGS_ALWAYS_MET)

#define MAX_PAGE_COLORS	256
/* A free mark inside an object lies no further in than this, so usually in its first line. */
#define MAX_MARK_OFFSET	32

static char *layout = "spaced";
module_param(layout, charp, 0444);
MODULE_PARM_DESC(layout, "layout of caches that choose none: spaced (default), strided or flat");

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

/* Log why @cache cannot be made, and return -EINVAL. */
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
	if (args->usersize > size || args->useroffset > size - args->usersize)
		return refuse(cache, "%u bytes from offset %u are no part of an object of %u",
			      args->usersize, args->useroffset, size);
	if (slub_serves_all(args, flags) && (args->dtor || args->reserve))
		return refuse(cache, "SLUB would serve it, and has no destructor or reserve");
	if (slub_serves_all(args, flags) && args->nr_sets)
		return refuse(cache, "SLUB would serve it, and cannot keep to a range of sets");
	return 0;
}

/* Leave @cache to SLUB if the module parameter "slub" names it. */
static void apply_slub_parameter(struct cifslab_cache *cache, const char *name,
				 const struct cifslab_cache_args *args)
{
	if (!cifslab_slub_parameter_names(name))
		return;
	if (args->dtor || args->reserve || args->nr_sets) {
		pr_warn("cache %s: stays with cifslab, as SLUB has no destructor or reserve, nor set ranges\n",
			cifslab_cache_name(cache));
		return;
	}
	cache->backend = CIFSLAB_BACKEND_SLUB;
	cache->slub_serves_all = true;
}

/* The alignment of the objects: no less than SLUB promises for the same arguments. */
static u32 alignment(unsigned int size, unsigned int align, slab_flags_t flags)
{
	if (flags & SLAB_HWCACHE_ALIGN)
		align = max_t(u32, align, min_t(u32, roundup_pow_of_two(size), cache_line_size()));
	return max3(align, arch_slab_minalign(), (unsigned int)sizeof(void *));
}

/* Whether the contents of an object must outlast a free. */
static bool keeps_contents(const struct cifslab_slab_spec *spec)
{
	return spec->ctor || spec->dtor || spec->flags & SLAB_TYPESAFE_BY_RCU;
}

/* Set @spec->flags. Returns the bytes that an object then takes, or 0 if no slab is that large. */
static u32 set_flags(struct cifslab_slab_spec *spec, slab_flags_t flags, u32 align)
{
	u64 bytes;

	spec->flags = flags;
	/* SLUB does not poison such objects either. */
	if (flags & SLAB_POISON && keeps_contents(spec))
		spec->flags = (flags & ~SLAB_POISON) | SLAB_CONSISTENCY_CHECKS;

	bytes = ALIGN(cifslab_debug_reserve_room(spec, align), sizeof(long));
	if (keeps_contents(spec) && !(spec->flags & CIFSLAB_DEBUG_FLAGS))
		bytes += sizeof(long);
	if (bytes > KMALLOC_MAX_SIZE)
		return 0;
	return min_t(u64, bytes + CIFSLAB_KASAN_RED_ZONE, KMALLOC_MAX_SIZE);
}

/* Where an object's free mark lies. Clients write to the start of an object most, so not there. */
static u32 mark_offset(const struct cifslab_slab_spec *spec)
{
	if (spec->flags & CIFSLAB_DEBUG_FLAGS)
		return cifslab_debug_mark_offset(spec);
	if (keeps_contents(spec))
		return ALIGN(spec->size, sizeof(long));
	return min_t(u32, round_down(spec->size / 2, sizeof(long)), MAX_MARK_OFFSET);
}

/* Ask for slabs and pages that spread over L2, if @level says so and L2 is known. */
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
	cache->spec.page_colors.count = min_t(u32, l2_page >> PAGE_SHIFT, MAX_PAGE_COLORS);
}

/* Confine @cache to @count L1 sets from @first. Logs the cause of a failure. */
static int set_range(struct cifslab_cache *cache, u32 first, u32 count)
{
	struct cifslab_layout_request *request = &cache->request;
	struct cifslab_slab_spec *spec = &cache->spec;
	u32 page = cifslab_l1->sets * cifslab_l1->line;

	if (!first && (!count || count == cifslab_l1->sets))
		return 0;
	if (!count || first >= cifslab_l1->sets || count > cifslab_l1->sets - first)
		return refuse(cache, "%u sets from set %u are not a range of L1's %u", count, first,
			      cifslab_l1->sets);
	if (!is_power_of_2(page) || page > 1U << CIFSLAB_MAX_OUTER_SHIFT)
		return refuse(cache, "slabs cannot keep to a range of %u sets", cifslab_l1->sets);
	if (ALIGN(first * cifslab_l1->line, request->align) + spec->size >
	    (first + count) * cifslab_l1->line)
		return refuse(cache, "size %u at alignment %u does not fit into sets %u to %u",
			      spec->size, request->align, first, first + count - 1);

	cache->placement.range_start = first * cifslab_l1->line;
	cache->placement.range_bytes = count * cifslab_l1->line;
	cifslab_constrain_to_range(cache);
	/* A slab's color and header may cut into the range once, so a slab must meet it often. */
	if (page > request->span)
		request->outer_span = max(request->outer_span, 4 * page);
	return 0;
}

/*
 * Plan the layout and the colors of @cache.
 *
 * If an object is over a line and over a quarter of the range, most slots of a
 * spread layout would straddle the range's edge and be wasted. Use a flat layout
 * with a power-of-two stride instead, so that slots repeat in each cache page.
 */
static void plan(struct cifslab_cache *cache)
{
	struct cifslab_layout_request *request = &cache->request;
	struct cifslab_placement *placement = &cache->placement;
	struct cifslab_slab_spec *spec = &cache->spec;

	placement->range_in_step = placement->range_bytes && request->size > request->line &&
				   request->size > placement->range_bytes / 4;
	if (placement->range_in_step) {
		request->kind = CIFSLAB_LAYOUT_FLAT;
		request->size = roundup_pow_of_two(request->size);
	}
	cifslab_layout_plan(&spec->layout, request);
	spec->mark_offset = mark_offset(spec);

	if (!cifslab_color_plan(&spec->plan, &spec->layout) &&
	    spec->layout.spread == CIFSLAB_SPREAD_EVEN)
		spec->layout.spread = CIFSLAB_SPREAD_LIMITED_BY_SIZE;
}

/* Derive from the flags which pages the cache takes, and what is zeroed. */
static void set_behaviour(struct cifslab_cache *cache)
{
	struct cifslab_slab_spec *spec = &cache->spec;
	bool may_zero = !keeps_contents(spec) && !(spec->flags & SLAB_POISON);

	if (spec->flags & SLAB_CACHE_DMA)
		spec->page_gfp |= GFP_DMA;
	if (spec->flags & SLAB_CACHE_DMA32)
		spec->page_gfp |= GFP_DMA32;
	if (spec->flags & SLAB_RECLAIM_ACCOUNT)
		spec->page_gfp |= __GFP_RECLAIMABLE;

	if (want_init_on_alloc(0) && may_zero)
		spec->implied_gfp = __GFP_ZERO;
	cache->wipe_on_free = want_init_on_free() && may_zero;
}

/*
 * SLUB shuffles the objects of one slab. A wider shuffle would make a list change pages more
 * often. So take SLUB's slab for this size, or that of kmalloc()'s cache if it is smaller.
 */
static u32 shuffle_bytes(const struct cifslab_layout_request *request)
{
	u32 size = ALIGN(request->size, request->align);

	return min(cifslab_layout_slub_bytes(size, request->cpus, PAGE_SHIFT),
		   cifslab_layout_slub_bytes(roundup_pow_of_two(size), request->cpus, PAGE_SHIFT));
}

/* Fill in a zeroed cache that has only its reporter. Logs the cause of -EINVAL. */
int cifslab_configure(struct cifslab_cache *cache, const char *name, unsigned int size,
		      const struct cifslab_cache_args *args, slab_flags_t flags)
{
	struct cifslab_slab_spec *spec = &cache->spec;
	struct cifslab_layout_request *request = &cache->request;
	bool in_order = flags & CIFSLAB_IN_ORDER;
	int error;

	flags &= ~CIFSLAB_IN_ORDER;
	error = check(cache, size, args, flags);
	if (error)
		return error;

	cache->backend = args->backend;
	cache->slub_serves_all = slub_serves_all(args, flags);
	apply_slub_parameter(cache, name, args);
	cache->limit = args->limit;
	if (args->usersize)
		cache->usercopy = (struct cifslab_usercopy) {
			args->useroffset, size - args->useroffset - args->usersize
		};
	spec->key = get_random_long();
	spec->canary = get_random_u32();
	/* No array begins in this epoch. */
	atomic_set(&spec->epoch, 2);
	spec->size = size;
	spec->ctor = args->ctor;
	spec->dtor = args->dtor;

	request->kind = args->layout ?: default_layout;
	request->align = alignment(size, args->align, flags);
	request->line = cifslab_l1->line;
	request->span = cifslab_layout_span(cifslab_l1->line, cifslab_l1->sets, PAGE_SHIFT);
	request->page_shift = PAGE_SHIFT;
	request->cpus = cifslab_slub_cpus();
	request->start_small = args->start_small;
	if (!cache->slub_serves_all)
		flags |= cifslab_debug_parameter(name);
	request->size = set_flags(spec, flags, request->align);
	if (!request->size)
		return refuse(cache, "size %u leaves no room for the debug checks or the free mark",
			      size);

	if (flags & SLAB_POISON && !(spec->flags & SLAB_POISON))
		pr_info("cache %s: not poisoned, since its objects keep their contents when free\n",
			cifslab_cache_name(cache));
	cache->placement.near = args->near ?: CIFSLAB_NEAR_NEW_BLOCK;
	set_level(cache, args->level);
	error = set_range(cache, args->first_set, args->nr_sets);
	if (error)
		return error;

	if (IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM) && !in_order)
		spec->shuffle_bytes = shuffle_bytes(request);
	set_behaviour(cache);
	plan(cache);
	return 0;
}
