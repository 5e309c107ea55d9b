// SPDX-License-Identifier: GPL-2.0
/* Copies to and from user space in a file that includes cifslab's header, without the drop-in. */
#include <linux/uaccess.h>

#include <cifslab/cifslab.h>

#include "others.h"

unsigned long direct_copy_to_user(void __user *to, const void *from, unsigned long n)
{
	return copy_to_user(to, from, n);
}
