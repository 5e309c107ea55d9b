// SPDX-License-Identifier: GPL-2.0
/* Holds the direct trampoline of krealloc(), as a BPF fentry program would. */
#include <linux/module.h>
#include <asm/ibt.h>

#include <cifslab/compat/ftrace.h>

void rival_trampoline(void);

asm(".pushsection .text\n"
	".balign 16\n"
	".globl rival_trampoline\n"
	".type rival_trampoline, @function\n"
	"rival_trampoline:\n"
	ASM_ENDBR
	ASM_RET
	".size rival_trampoline, . - rival_trampoline\n"
	".popsection");

static struct ftrace_ops ops;

static int __init direct_init(void)
{
	int error = ftrace_set_filter_ip(&ops, (unsigned long)cifslab_kernel_krealloc, 0, 0) ?:
		    cifslab_register_direct(&ops, (unsigned long)rival_trampoline);

	if (error)
		ftrace_free_filter(&ops);
	return error;
}
module_init(direct_init);

static void __exit direct_exit(void)
{
	cifslab_unregister_direct(&ops, (unsigned long)rival_trampoline);
	ftrace_free_filter(&ops);
}
module_exit(direct_exit);

MODULE_DESCRIPTION("Another user of a direct trampoline");
MODULE_LICENSE("GPL");
