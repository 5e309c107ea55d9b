// SPDX-License-Identifier: GPL-2.0
/* Freeing and measuring an object whose cache is not named, and that may be the kernel's. */
#include <linux/export.h>

#include "../slub/fallback.h"

/* Free @object, which lies outside cifslab's slabs. SLUB may have served it for a cache. */
static noinline void free_foreign(const void *object)
{
	struct cifslab_cache *cache = cifslab_slub_cache_of(object);

	if (cache)
		cifslab_cache_free(cache, (void *)object);
	else
		kfree(object);
}

/* Free @object, which lies in @folio, whoever it belongs to. */
static noinline notrace void free_in_folio(const void *object, struct folio *folio)
{
	struct cifslab_slab_spec *spec = cifslab_is_slab(folio) ? cifslab_slab_spec(folio) : NULL;

	if (likely(spec))
		cifslab_cache_free(container_of(spec, struct cifslab_cache, spec), (void *)object);
	else
		free_foreign(object);
}

static_assert(CIFSLAB_REFCOUNT_BIAS < 0);

/*
 * This is cifslab_cache_to_free() and a free, ordered so that the kernel's
 * objects leave after one test. Every kfree() of a drop-in client comes here.
 */
notrace void cifslab_kfree(const void *object)
{
	struct folio *folio;
	struct page *page;
	int counted;

	if (likely(cifslab_direct_map_page(object, &page))) {
		folio = cifslab_peek_folio(page);
		/* Whoever holds an object of such a cache has seen the count change. */
		counted = data_race(cifslab_slub_direct_caches.counter);
		if ((counted | cifslab_peek_ref_count(folio)) < 0) {
			free_in_folio(object, folio);
			return;
		}
	}
	kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_kfree);

size_t cifslab_ksize(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(object);

	return cache ? cifslab_cache_size(cache) : ksize(object);
}
EXPORT_SYMBOL_GPL(cifslab_ksize);
