/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The free mark: one word that tells a free object from a live one, wherever
 * the object waits. It makes every second free of an object fail at once.
 *
 * A free object holds its own address XOR the cache's key there. Allocation
 * clears the word, so the client never sees a mark, and its data matches by
 * chance once in 2^64. The mark is only ever compared, never followed.
 *
 * The word lies inside the object, unless the contents must outlast a free.
 * Then it lies behind the object, where SLUB keeps its free pointer.
 */
#ifndef CIFSLAB_SLAB_FREE_MARK_H
#define CIFSLAB_SLAB_FREE_MARK_H

#include "spec.h"

static __always_inline unsigned long cifslab_free_mark(const struct cifslab_slab_spec *spec,
						       const void *object)
{
	return (unsigned long)object ^ spec->key;
}

/* The rest reach into free objects and red zones, so KASAN must not see them. */
static __no_kasan_or_inline bool cifslab_is_free(const struct cifslab_slab_spec *spec,
						 const void *object)
{
	return *(unsigned long *)(object + spec->mark_offset) == cifslab_free_mark(spec, object);
}

static __no_kasan_or_inline void cifslab_mark_free(const struct cifslab_slab_spec *spec,
						   void *object)
{
	*(unsigned long *)(object + spec->mark_offset) = cifslab_free_mark(spec, object);
}

/* Give @object its mark. False if it had it already. */
static __no_kasan_or_inline bool cifslab_try_mark_free(const struct cifslab_slab_spec *spec,
						       void *object)
{
	unsigned long *word = object + spec->mark_offset, mark = cifslab_free_mark(spec, object);

	if (unlikely(*word == mark))
		return false;
	*word = mark;
	return true;
}

static __no_kasan_or_inline void cifslab_mark_live(const struct cifslab_slab_spec *spec,
						   void *object)
{
	*(unsigned long *)(object + spec->mark_offset) = 0;
}

#endif /* CIFSLAB_SLAB_FREE_MARK_H */
