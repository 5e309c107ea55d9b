// SPDX-License-Identifier: GPL-2.0
/*
 * The periodic check for objects that were given to the kernel's kfree().
 *
 * Each such stray takes its whole slab off the kernel's slab counter, until
 * cifslab next looks at that slab and puts it back. A cache that has stopped
 * growing, or that SLUB has taken over, would never look again.
 */
#include "slub_fallback.h"
#include "stray_check.h"

static void check_newest_full_slab(struct cifslab_cache *cache, struct cifslab_heap *heap)
{
	struct list_head *full = &heap->groups[CIFSLAB_GROUP_FULL];

	if (list_empty(full))
		return;
	raw_spin_lock_irq(&heap->lock);
	if (!list_empty(full))
		cifslab_slab_undo_kfrees(&cache->spec, list_first_entry(full, struct folio, lru));
	raw_spin_unlock_irq(&heap->lock);
}

/*
 * Check one slab of each heap of @cache, and all slabs once the cache has had a
 * stray. The caller holds the cache's walk_mutex. May sleep.
 */
void cifslab_check_for_strays(struct cifslab_cache *cache)
{
	struct cifslab_heap *heap;

	cifslab_for_each_heap(heap, &cache->heaps)
		check_newest_full_slab(cache, heap);
	cifslab_slub_stop_leak(cache);
	/* trace_strays hands a cache over to SLUB before any stray is counted. */
	if (cifslab_has_had_strays(cache) || READ_ONCE(cache->slub_serves_all))
		cifslab_walk_all(&cache->heaps, NULL, NULL);
}
