/* SPDX-License-Identifier: GPL-2.0 */
/* What the module's layout code needs of the kernel's <linux/string.h>. */
#include <string.h>
