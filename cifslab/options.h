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

#endif /* CIFSLAB_OPTIONS_H */
