// SPDX-License-Identifier: GPL-2.0
/*
 * The exports of the direct API.
 *
 * A symbol's CRC covers every type that the file with its export can see. This
 * file includes the public headers alone, so a change to a private structure does
 * not keep built clients from loading.
 */
#include <linux/export.h>

#include "../cifslab.h"

EXPORT_SYMBOL_GPL(cifslab_cache_alloc);
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_bulk);
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_near);
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_node);
EXPORT_SYMBOL_GPL(cifslab_cache_alloc_set);
EXPORT_SYMBOL_GPL(cifslab_cache_compact);
EXPORT_SYMBOL_GPL(cifslab_cache_create);
EXPORT_SYMBOL_GPL(cifslab_cache_create_args);
EXPORT_SYMBOL_GPL(cifslab_cache_destroy);
EXPORT_SYMBOL_GPL(cifslab_cache_free);
EXPORT_SYMBOL_GPL(cifslab_cache_free_bulk);
EXPORT_SYMBOL_GPL(cifslab_cache_shrink);
EXPORT_SYMBOL_GPL(cifslab_cache_size);
EXPORT_SYMBOL_GPL(cifslab_cache_zalloc);
EXPORT_SYMBOL_GPL(cifslab_morph);
EXPORT_SYMBOL_GPL(cifslab_morph_hlists);
EXPORT_SYMBOL_GPL(cifslab_morph_list);
EXPORT_SYMBOL_GPL(cifslab_morph_rbtree);
EXPORT_SYMBOL_GPL(cifslab_morph_rbtree_cached);
EXPORT_SYMBOL_GPL(cifslab_nr_sets);
EXPORT_SYMBOL_GPL(cifslab_object_set);
