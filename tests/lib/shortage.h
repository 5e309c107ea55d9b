/* SPDX-License-Identifier: GPL-2.0 */
/*
 * While a test holds all memory, or all large blocks, the kernel may still need some for itself,
 * such as the stack of a new worker. Between begin_shortage() and end_shortage(), a kernel thread
 * that comes to the OOM killer gets a spare block and tries again. The test's own calls and
 * cifslab's work items get none, so they still start the OOM killer.
 */
#ifndef CIFSLAB_TESTS_SHORTAGE_H
#define CIFSLAB_TESTS_SHORTAGE_H

#include <linux/gfp.h>
#include <linux/kallsyms.h>
#include <linux/oom.h>
#include <linux/workqueue.h>

static struct page *spare_blocks[16];

static bool free_spare_block(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(spare_blocks); i++) {
		struct page *block = xchg(&spare_blocks[i], NULL);

		if (block) {
			__free_pages(block, THREAD_SIZE_ORDER);
			return true;
		}
	}
	return false;
}

static int help_kernel_thread(struct notifier_block *block, unsigned long unused, void *freed)
{
	struct work_struct *work = current_work();
	char function[KSYM_SYMBOL_LEN] = "";

	if (work)
		snprintf(function, sizeof(function), "%ps", work->func);
	if (current->flags & PF_KTHREAD && !strstr(function, "[cifslab]")) {
		free_spare_block();
		++*(unsigned long *)freed;
	}
	return NOTIFY_OK;
}

static struct notifier_block shortage_notifier = { .notifier_call = help_kernel_thread };

static void begin_shortage(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(spare_blocks); i++)
		spare_blocks[i] = alloc_pages(GFP_KERNEL, THREAD_SIZE_ORDER);
	register_oom_notifier(&shortage_notifier);
}

/* Does nothing unless a shortage has begun. */
static void end_shortage(void)
{
	unregister_oom_notifier(&shortage_notifier);
	while (free_spare_block())
		;
}

#endif /* CIFSLAB_TESTS_SHORTAGE_H */
