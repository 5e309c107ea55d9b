/* SPDX-License-Identifier: GPL-2.0 */
/* Generic KASAN's shadow memory, which mm exports but declares only for itself. */
#ifndef CIFSLAB_COMPAT_KASAN_H
#define CIFSLAB_COMPAT_KASAN_H

#include <linux/align.h>
#include <linux/types.h>

#define CIFSLAB_KASAN_GRANULE	8

/* The shadow values that make KASAN name a bug as it does for SLUB. */
enum cifslab_shadow {
	CIFSLAB_SHADOW_USABLE = 0,
	CIFSLAB_SHADOW_FREED = 0xfb,
	CIFSLAB_SHADOW_RED_ZONE = 0xfc,
};

void kasan_poison(const void *address, size_t size, u8 value, bool init);

/* @address is granule-aligned. A last, partial granule is usable exactly up to @size. */
static inline void cifslab_kasan_mark(const void *address, size_t size, enum cifslab_shadow shadow)
{
	size_t tail = size % CIFSLAB_KASAN_GRANULE;

	if (!IS_ENABLED(CONFIG_KASAN_GENERIC))
		return;
	kasan_poison(address, ALIGN(size, CIFSLAB_KASAN_GRANULE), shadow, false);
	if (shadow == CIFSLAB_SHADOW_USABLE && tail)
		kasan_poison(address + size - tail, CIFSLAB_KASAN_GRANULE, tail, false);
}

#endif /* CIFSLAB_COMPAT_KASAN_H */
