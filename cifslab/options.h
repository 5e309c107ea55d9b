/* SPDX-License-Identifier: GPL-2.0 */
/* The choices in struct cifslab_cache_args. Clients include cifslab.h instead. */
#ifndef CIFSLAB_OPTIONS_H
#define CIFSLAB_OPTIONS_H

/**
 * enum cifslab_layout_kind - how objects are arranged in a slab
 * @CIFSLAB_LAYOUT_DEFAULT: what the module parameter "layout" says
 * @CIFSLAB_LAYOUT_SPACED: a spacer after each cache page of objects, and colors
 * @CIFSLAB_LAYOUT_STRIDED: a stride grown until it visits every set, and colors
 * @CIFSLAB_LAYOUT_FLAT: neither spacers nor colors; a control for measurements
 */
enum cifslab_layout_kind {
	CIFSLAB_LAYOUT_DEFAULT,
	CIFSLAB_LAYOUT_SPACED,
	CIFSLAB_LAYOUT_STRIDED,
	CIFSLAB_LAYOUT_FLAT,
};

/**
 * enum cifslab_backend - who serves a cache's objects
 * @CIFSLAB_BACKEND_DEFAULT: cifslab, except that SLUB serves what must be
 *	charged to a memory cgroup
 * @CIFSLAB_BACKEND_UNACCOUNTED: cifslab alone; SLAB_ACCOUNT and __GFP_ACCOUNT
 *	charge nothing
 * @CIFSLAB_BACKEND_SLUB: SLUB alone, as if the caller had asked it directly
 */
enum cifslab_backend {
	CIFSLAB_BACKEND_DEFAULT,
	CIFSLAB_BACKEND_UNACCOUNTED,
	CIFSLAB_BACKEND_SLUB,
};

/**
 * enum cifslab_near_strategy - where an object goes if its hint's line is full
 * @CIFSLAB_NEAR_DEFAULT: the one that measures best, which is @CIFSLAB_NEAR_NEW_BLOCK
 * @CIFSLAB_NEAR_NEW_BLOCK: an unused line, whose rest is kept for its own neighbours
 * @CIFSLAB_NEAR_CLOSEST: the free slot that is closest to the hint
 * @CIFSLAB_NEAR_FIRST_FIT: the free slot with the lowest address
 */
enum cifslab_near_strategy {
	CIFSLAB_NEAR_DEFAULT,
	CIFSLAB_NEAR_NEW_BLOCK,
	CIFSLAB_NEAR_CLOSEST,
	CIFSLAB_NEAR_FIRST_FIT,
};

/**
 * enum cifslab_spread_level - the outermost CPU cache whose sets objects spread over
 * @CIFSLAB_LEVEL_DEFAULT: the same as @CIFSLAB_LEVEL_L1
 * @CIFSLAB_LEVEL_L1: the L1 data cache
 * @CIFSLAB_LEVEL_L2: L2 too, by larger slabs, more colors and the choice of pages
 */
enum cifslab_spread_level {
	CIFSLAB_LEVEL_DEFAULT,
	CIFSLAB_LEVEL_L1,
	CIFSLAB_LEVEL_L2,
};

#endif /* CIFSLAB_OPTIONS_H */
