/* SPDX-License-Identifier: GPL-2.0 */
/* Giving memory back when a cache falls idle. */
#ifndef CIFSLAB_CACHE_IDLE_H
#define CIFSLAB_CACHE_IDLE_H

int cifslab_idle_init(void);
void cifslab_idle_exit(void);

#endif /* CIFSLAB_CACHE_IDLE_H */
