/* SPDX-License-Identifier: GPL-2.0 */
/* Giving memory back under pressure. */
#ifndef CIFSLAB_CACHE_SHRINKER_H
#define CIFSLAB_CACHE_SHRINKER_H

int cifslab_shrinker_init(void);
void cifslab_shrinker_exit(void);

#endif /* CIFSLAB_CACHE_SHRINKER_H */
