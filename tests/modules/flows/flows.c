// SPDX-License-Identifier: GPL-2.0
/* A module to trace. Writing N to its parameter "scan" walks its list of flows N times. */
#include <linux/list.h>
#include <linux/module.h>
#include <linux/slab.h>

#define FLOWS 256

struct flow {
	struct list_head link;
	struct {
		u64 bytes;
		u64 scans[2];
	} counters;
	u8 buffer[984];
};

static struct kmem_cache *cache;
static LIST_HEAD(flows);

static noinline void scan_flows(void)
{
	struct flow *flow;

	list_for_each_entry(flow, &flows, link)
		WRITE_ONCE(flow->counters.scans[1], READ_ONCE(flow->counters.scans[1]) + 1);
}

static int set_scan(const char *text, const struct kernel_param *parameter)
{
	u16 times;
	int error = kstrtou16(text, 10, &times);

	while (!error && times--)
		scan_flows();
	return error;
}
module_param_call(scan, set_scan, NULL, NULL, 0200);

static void free_flows(void)
{
	struct flow *flow, *next;

	list_for_each_entry_safe(flow, next, &flows, link)
		kmem_cache_free(cache, flow);
	kmem_cache_destroy(cache);
}

static int __init flows_init(void)
{
	int i;

	cache = kmem_cache_create("flow", sizeof(struct flow), 0, 0, NULL);
	for (i = 0; i < FLOWS; i++) {
		struct flow *flow = cache ? kmem_cache_zalloc(cache, GFP_KERNEL) : NULL;

		if (!flow) {
			free_flows();
			return -ENOMEM;
		}
		list_add_tail(&flow->link, &flows);
	}
	return 0;
}

module_init(flows_init);
module_exit(free_flows);

MODULE_DESCRIPTION("A list of large objects, for cifslab trace");
MODULE_LICENSE("GPL");
