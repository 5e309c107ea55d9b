/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CIFSLAB_KMALLOC_SIZE_CLASSES_H
#define CIFSLAB_KMALLOC_SIZE_CLASSES_H

void cifslab_classes_init(void);
void cifslab_classes_exit(void);

#endif /* CIFSLAB_KMALLOC_SIZE_CLASSES_H */
