/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's layout code needs of the kernel's <linux/kernel.h>. */
#ifndef TOOLS_LINUX_KERNEL_H
#define TOOLS_LINUX_KERNEL_H

#include <linux/types.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#define BIT_ULL(n)		(1ULL << (n))
#define DIV_ROUND_UP(n, d)	({ typeof(d) d_ = (d); ((n) + d_ - 1) / d_; })
#define rounddown(n, d)		({ typeof(n) n_ = (n); n_ - n_ % (d); })
#define roundup(n, d)		({ typeof(d) m_ = (d); DIV_ROUND_UP(n, m_) * m_; })

#endif /* TOOLS_LINUX_KERNEL_H */
