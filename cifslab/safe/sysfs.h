/* SPDX-License-Identifier: GPL-2.0 */
/* The files in /sys/module/cifslab that "cifslab status" reads. */
#ifndef CIFSLAB_SAFE_SYSFS_H
#define CIFSLAB_SAFE_SYSFS_H

#include "client.h"

int cifslab_client_folders_init(void);
void cifslab_client_add_folders(void);
void cifslab_client_folders_exit(void);

#endif /* CIFSLAB_SAFE_SYSFS_H */
