// SPDX-License-Identifier: GPL-2.0
/* Calls that are built with CIFSLAB_DROPIN_KMALLOC. */
#include "others.h"

void *opted_in_kmalloc(size_t size)
{
	return kmalloc(size, GFP_KERNEL);
}

void *opted_in_kzalloc_1000(void)
{
	return kzalloc(1000, GFP_KERNEL);
}
