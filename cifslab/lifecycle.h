/* SPDX-License-Identifier: GPL-2.0 */
/* Making and destroying caches. The public calls are in cifslab.h. */
#ifndef CIFSLAB_LIFECYCLE_H
#define CIFSLAB_LIFECYCLE_H

int cifslab_lifecycle_init(void);
void cifslab_lifecycle_exit(void);

#endif /* CIFSLAB_LIFECYCLE_H */
