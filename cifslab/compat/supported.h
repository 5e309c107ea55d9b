/* SPDX-License-Identifier: GPL-2.0 */
/* Stops the build, of cifslab or of a client, on a kernel that cifslab does not support. */
#ifndef CIFSLAB_COMPAT_SUPPORTED_H
#define CIFSLAB_COMPAT_SUPPORTED_H

#include <linux/version.h>

#if !defined(CONFIG_64BIT) || !defined(CONFIG_MMU) || LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "cifslab needs Linux 6.1 or later, on a 64-bit machine with an MMU"
#endif

#endif /* CIFSLAB_COMPAT_SUPPORTED_H */
