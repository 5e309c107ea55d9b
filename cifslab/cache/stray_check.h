/* SPDX-License-Identifier: GPL-2.0 */
/* The periodic check for objects that were given to the kernel's kfree(). */
#ifndef CIFSLAB_CACHE_STRAY_CHECK_H
#define CIFSLAB_CACHE_STRAY_CHECK_H

#include "cache.h"

void cifslab_check_for_strays(struct cifslab_cache *cache);

#endif /* CIFSLAB_CACHE_STRAY_CHECK_H */
