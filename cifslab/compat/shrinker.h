/* SPDX-License-Identifier: GPL-2.0 */
/* Shrinkers were the caller's to allocate until Linux 6.7. */
#ifndef CIFSLAB_COMPAT_SHRINKER_H
#define CIFSLAB_COMPAT_SHRINKER_H

#include <linux/mm.h>
#include <linux/slab.h>

typedef unsigned long (*cifslab_shrinker_fn)(struct shrinker *, struct shrink_control *);

#ifdef CIFSLAB_HAVE_SHRINKER_ALLOC

static inline struct shrinker *cifslab_shrinker_start(const char *name, cifslab_shrinker_fn count,
						      cifslab_shrinker_fn scan)
{
	struct shrinker *shrinker = shrinker_alloc(SHRINKER_NUMA_AWARE, "%s", name);

	if (shrinker) {
		shrinker->count_objects = count;
		shrinker->scan_objects = scan;
		shrinker_register(shrinker);
	}
	return shrinker;
}

static inline void cifslab_shrinker_stop(struct shrinker *shrinker)
{
	shrinker_free(shrinker);
}

#else

static inline struct shrinker *cifslab_shrinker_start(const char *name, cifslab_shrinker_fn count,
						      cifslab_shrinker_fn scan)
{
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);

	if (!shrinker)
		return NULL;
	shrinker->count_objects = count;
	shrinker->scan_objects = scan;
	shrinker->seeks = DEFAULT_SEEKS;
	shrinker->flags = SHRINKER_NUMA_AWARE;
	if (register_shrinker(shrinker, "%s", name)) {
		kfree(shrinker);
		return NULL;
	}
	return shrinker;
}

static inline void cifslab_shrinker_stop(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}

#endif

#endif /* CIFSLAB_COMPAT_SHRINKER_H */
