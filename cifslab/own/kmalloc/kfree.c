// SPDX-License-Identifier: GPL-2.0
/* Freeing and measuring an object whose cache is not named, and that may be the kernel's. */
#include <linux/export.h>

#include "../slab/debug.h"
#include "../slub/fallback.h"
#include "kfree.h"

/* Free @object, which lies neither in a slab of cifslab's nor surely in one of SLUB's. */
static noinline void free_foreign(const void *object, unsigned long caller)
{
	struct cifslab_cache *cache = cifslab_cache_to_free_slow(object);

	if (cache)
		cifslab_free_for(cache, object, caller);
	else
		kfree(object);
}

/*
 * This is cifslab_cache_to_free() and a free, with one lookup of the folio. Every
 * kfree() of a client of the drop-in comes here.
 */
notrace void cifslab_kfree(const void *object)
{
	struct cifslab_slab_spec *spec;
	struct folio *folio;
	struct page *page;

	if (likely(cifslab_direct_map_page(object, &page))) {
		folio = cifslab_peek_folio(page);
		if (!cifslab_is_plain_slub_folio(folio)) {
			spec = likely(cifslab_is_slab(folio)) ? cifslab_slab_spec(folio) : NULL;
			if (likely(spec))
				cifslab_free_for(container_of(spec, struct cifslab_cache, spec),
						 object, _RET_IP_);
			else
				free_foreign(object, _RET_IP_);
			return;
		}
	}
	kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_kfree);

/*
 * The bytes of @object that may be read and written. @cache is from
 * cifslab_cache_to_free(), and not NULL.
 *
 * Returns 0 for an object that is free, and for a pointer into one. A write there
 * could erase a free mark or reach the next object; the free reports the misuse.
 */
size_t cifslab_usable_size(struct cifslab_cache *cache, const void *object)
{
	if (IS_ERR(cache))
		return cache == ERR_PTR(-ESTALE) ?
		       cifslab_abandoned_object_size(virt_to_folio(object)) : 0;
	if (likely(cifslab_is_live(&cache->spec, object)))
		return cifslab_debug_usable_size(&cache->spec, object);
	return cifslab_is_slub_object(object) ? cache->spec.size : 0;
}

size_t cifslab_ksize(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(object);

	return cache ? cifslab_usable_size(cache, object) : ksize(object);
}
EXPORT_SYMBOL_GPL(cifslab_ksize);
