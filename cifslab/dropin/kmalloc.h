/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CIFSLAB_DROPIN_KMALLOC_H
#define CIFSLAB_DROPIN_KMALLOC_H

void cifslab_dropin_finish_frees(void);

#endif /* CIFSLAB_DROPIN_KMALLOC_H */
