// SPDX-License-Identifier: GPL-2.0
/* A stock module that holds and frees objects in each way that "cifslab survey" must tell apart. */
#include <linux/delay.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "../../lib/cases.h"

#define MOST	SZ_128K

struct retired {
	char before[600];
	struct rcu_head rcu;
};

static void **held, *chain;
static unsigned long count;

/* Allocate argument[1] objects by @call, in equal shares on all CPUs. */
#define HOLD(call) do {									\
	unsigned long share = DIV_ROUND_UP(argument[1], num_online_cpus());		\
											\
	for (unsigned long i = 0; i < argument[1] && EXPECT(count < MOST); i++) {	\
		if (i % share == 0)							\
			set_cpus_allowed_ptr(current, cpumask_of(i / share));		\
		held[count++] = (call);							\
		if (i % 64 == 63)							\
			usleep_range(200, 300);						\
	}										\
} while (0)

/* SIZE COUNT, in each of these. */
static void objects(void)
{
	HOLD(kmalloc(argument[0], GFP_KERNEL));
}

static void charged(void)
{
	HOLD(kzalloc(argument[0], GFP_KERNEL_ACCOUNT));
}

static void tables(void)
{
	HOLD(kvmalloc(argument[0], GFP_KERNEL));
}

static void strings(void)
{
	char *text = kasprintf(GFP_KERNEL, "%*s", (int)argument[0] - 1, "");

	HOLD(kstrdup(text, GFP_KERNEL));
	kfree(text);
}

/* The objects point to each other, so there can be any number of them. */
static void many(void)
{
	for (unsigned long i = 0; i < argument[1]; i++) {
		void **object = kmalloc(argument[0], GFP_KERNEL);

		*object = chain;
		chain = object;
		cond_resched();
	}
}

static void retire(void)
{
	for (unsigned long i = 0; i < argument[1]; i++) {
		struct retired *object = kmalloc(sizeof(*object), GFP_KERNEL);

		kfree_rcu(object, rcu);
	}
}

static void free_in_bulk(void)
{
	kfree_bulk(count, held);
	count = 0;
}

static void release(void)
{
	while (count)
		kvfree(held[--count]);
	while (chain) {
		void **object = chain;

		chain = *object;
		kfree(object);
		cond_resched();
	}
}

MODULE_CASES(STEP(objects), STEP(charged), STEP(tables), STEP(strings), STEP(many),
	     STEP(retire), STEP(free_in_bulk), STEP(release));

static unsigned int at_init;
module_param(at_init, uint, 0);

static int __init hoarder_init(void)
{
	held = vcalloc(MOST, sizeof(*held));
	while (held && count < at_init)
		held[count++] = kmalloc(1232, GFP_KERNEL);
	return held ? 0 : -ENOMEM;
}
module_init(hoarder_init);

static void __exit hoarder_exit(void)
{
	release();
	vfree(held);
}
module_exit(hoarder_exit);

MODULE_DESCRIPTION("Objects for a survey to find");
MODULE_LICENSE("GPL");
