// SPDX-License-Identifier: GPL-2.0
/*
 * Hardened usercopy for cifslab's objects.
 *
 * copy_to_user() and its kin are inline, and call __check_object_size(). That
 * knows the bounds of an object only if it is SLUB's, so dropin.h and kmalloc.h
 * rename the call to the function here.
 */
#include "../heap/cache.h"
#include "exports.h"

/* Whether @n bytes at @offset lie in the part of an object that user space may reach. */
static bool is_in_region(struct cifslab_cache *cache, unsigned long offset, unsigned long n)
{
	unsigned long end = cifslab_cache_size(cache) - cache->usercopy.tail;

	return offset >= cache->usercopy.head && offset <= end && n <= end - offset;
}

void cifslab_check_object_size(const void *address, unsigned long n, bool to_user)
{
	struct cifslab_cache *cache = n ? cifslab_cache_of(address) : NULL;
	const void *object = cache ? cifslab_object_start(cache, address) : NULL;

	if (cache && (!object || !is_in_region(cache, address - object, n))) {
		pr_emerg_ratelimited("cache %s: usercopy of %lu bytes %s offset %ld is outside the object's region, bytes %u to %u\n",
				     cifslab_cache_name(cache), n, to_user ? "from" : "to",
				     object ? address - object : -1L, cache->usercopy.head,
				     cifslab_cache_size(cache) - cache->usercopy.tail);
		/*
		 * usercopy_abort() is not exported, but the kernel calls it for a
		 * NULL address. So the copy is stopped just as one from SLUB's
		 * object would be, and hardened_usercopy=off is honoured.
		 */
		address = NULL;
	}
	kernel_check_object_size(address, n, to_user);
}
EXPORT_SYMBOL_GPL(cifslab_check_object_size);
