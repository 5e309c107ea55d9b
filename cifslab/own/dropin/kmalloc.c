// SPDX-License-Identifier: GPL-2.0
/*
 * The drop-in's calls that name no cache: the forms of kfree() and krealloc(),
 * and the kmalloc() of CIFSLAB_DROPIN_KMALLOC. An object that belongs to none
 * of cifslab's caches is passed on to the kernel.
 */
#include "../heap/cache.h"
#include "../kmalloc/kfree.h"
#include "../kmalloc/krealloc.h"
#include "../slub/fallback.h"
#include "exports.h"

void *cifslab_dropin_kmalloc(CIFSLAB_SIZE_PARAMS, gfp_t gfp)
{
	if (CIFSLAB_KMALLOC_IS_PARTITIONED)
		return CIFSLAB_NOPROF(__kmalloc)(CIFSLAB_SIZE_ARGS, gfp);
	return cifslab_kmalloc(size, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kmalloc);

void *cifslab_dropin_kmalloc_constant(struct kmem_cache *bucket, gfp_t gfp, size_t size)
{
	if (CIFSLAB_KMALLOC_IS_PARTITIONED)
		return cifslab_kernel_kmalloc_constant(bucket, gfp, size);
	return cifslab_kmalloc(size, gfp);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kmalloc_constant);

void *cifslab_dropin_krealloc(const void *object, CIFSLAB_KREALLOC_PARAMS)
{
	const struct cifslab_resize resize = CIFSLAB_KREALLOC_RESIZE;

	return cifslab_reallocate(object, resize, _RET_IP_, CIFSLAB_PASS_KREALLOC(NULL),
				  CIFSLAB_PASS_KREALLOC(object));
}
EXPORT_SYMBOL_GPL(cifslab_dropin_krealloc);

void *cifslab_dropin_kvrealloc(const void *object, CIFSLAB_KVREALLOC_PARAMS)
{
	const struct cifslab_resize resize = CIFSLAB_KVREALLOC_RESIZE;

	return cifslab_reallocate(object, resize, _RET_IP_, CIFSLAB_KVREALLOC_NEW(),
				  CIFSLAB_PASS_KVREALLOC(object));
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvrealloc);

/* Free @object and return true if it belongs to one of cifslab's caches. */
static __always_inline bool try_free(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(object);

	if (cache)
		cifslab_free_for(cache, object, _RET_IP_);
	return cache;
}

/* The same, and wipe the object first. */
static __always_inline bool try_wipe_and_free(const void *object)
{
	struct cifslab_cache *cache = cifslab_cache_to_free(object);

	if (!cache)
		return false;
	memzero_explicit((void *)object, cifslab_usable_size(cache, object));
	cifslab_free_for(cache, object, _RET_IP_);
	return true;
}

void cifslab_dropin_kfree_sensitive(const void *object)
{
	if (!try_wipe_and_free(object))
		kfree_sensitive(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kfree_sensitive);

void cifslab_dropin_kvfree_sensitive(const void *object, size_t size)
{
	if (!try_wipe_and_free(object))
		kvfree_sensitive(object, size);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree_sensitive);

void cifslab_dropin_kfree_const(const void *object)
{
	if (!try_free(object))
		kfree_const(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kfree_const);

void cifslab_dropin_kvfree(const void *object)
{
	if (!try_free(object))
		kvfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree);

void cifslab_dropin_kvfree_atomic(const void *object)
{
	if (!try_free(object))
		kvfree_atomic(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kvfree_atomic);

void cifslab_dropin_kfree_link(void *object)
{
	cifslab_kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_kfree_link);

void cifslab_dropin_mempool_kfree(void *object, void *unused)
{
	cifslab_kfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_mempool_kfree);

void cifslab_dropin_mempool_kvfree(void *object, void *unused)
{
	cifslab_dropin_kvfree(object);
}
EXPORT_SYMBOL_GPL(cifslab_dropin_mempool_kvfree);
