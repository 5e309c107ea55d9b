// SPDX-License-Identifier: GPL-2.0
/* Declares a licence under which it could not link to cifslab, and counts its objects that move. */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/slab.h>

static void *held[1000];
static unsigned int result;
module_param(result, uint, 0400);

static int __init proprietary_init(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(held); i++) {
		held[i] = kmalloc(1232, GFP_KERNEL);
		result += ksize(held[i]) < 2048;
		if (i % 64 == 63)
			msleep(20);
	}
	return 0;
}
module_init(proprietary_init);

static void __exit proprietary_exit(void)
{
	kfree_bulk(ARRAY_SIZE(held), held);
}
module_exit(proprietary_exit);

MODULE_DESCRIPTION("A module that may not use GPL-only symbols");
MODULE_LICENSE("Proprietary");
