// SPDX-License-Identifier: GPL-2.0
/* BPF programs that keep a record of the live objects that modules have from kmalloc(). */
#include <linux/bpf.h>
#include <linux/ptrace.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#include "watch.h"

#define FRAMES		16
/* The most rounds that bpf_loop() allows. */
#define MAX_LOOPS	0x800000
/* The largest offset of an rcu_head that Linux 6.1's kfree_rcu() takes. */
#define MAX_RCU_OFFSET	4096

char licence[] SEC("license") = "GPL";

#define MAP(name, kind, entries, key_type, value_type) \
	struct { \
		__uint(type, kind); \
		__uint(max_entries, entries); \
		__uint(key_size, sizeof(key_type)); \
		__uint(value_size, sizeof(value_type)); \
	} name SEC(".maps")

MAP(state, BPF_MAP_TYPE_ARRAY, 1, __u32, struct watch_state);
MAP(objects, BPF_MAP_TYPE_HASH, WATCH_OBJECTS, __u64, struct watch_object);
MAP(sites, BPF_MAP_TYPE_HASH, WATCH_SITES, __u64, struct watch_site);

static __always_inline struct watch_state *get_state(void)
{
	__u32 first = 0;

	return bpf_map_lookup_elem(&state, &first);
}

static __always_inline int is_in(const struct watch_range *range, __u64 address)
{
	return address - range->start < range->end - range->start;
}

/* Drop the record of @object. Most have none, and a lookup takes no lock. */
static __always_inline void forget(__u64 object)
{
	struct watch_state *now;

	if (!bpf_map_lookup_elem(&objects, &object) || bpf_map_delete_elem(&objects, &object))
		return;
	now = get_state();
	if (now)
		__sync_fetch_and_add(&now->records, -1);
}

/* Return the stack frame that lies @step further out than @address, or 0. */
static __always_inline __u64 frame_beside(void *context, __u64 address, int step)
{
	__u64 frames[FRAMES] = {};

	bpf_get_stack(context, frames, sizeof(frames), 0);
#pragma unroll
	for (int i = 1; i < FRAMES - 1; i++)
		if (frames[i] == address)
			return frames[i + step];
	return 0;
}

/* Name @site now, because a module's init code has gone by the time the reader looks. */
static __always_inline long name_site(void *context, __u64 site)
{
	struct watch_site name = {};
	__u64 callee;

	if (bpf_map_lookup_elem(&sites, &site))
		return 0;
	callee = frame_beside(context, site, -1);
	BPF_SNPRINTF(name.text, sizeof(name.text), "%ps %ps", callee, site - 1);
	return bpf_map_update_elem(&sites, &site, &name, BPF_ANY);
}

/* The arguments are the call site, the object, its size, the bytes taken and the flags. */
SEC("raw_tracepoint/kmalloc")
int cifslab_kmalloc(struct bpf_raw_tracepoint_args *context)
{
	struct watch_state *now = get_state();
	__u64 address = context->args[1], site = context->args[0], shift;
	struct watch_object object;

	if (!now || !address)
		return 0;
	/* In older kernels kvmalloc() gives its own address as the call site. */
	if (is_in(&now->kvmalloc, site))
		site = frame_beside(context, site, 1);
	if (!site || is_in(&now->core, site))
		return 0;
	/* A large allocation can fire twice. */
	forget(address);
	shift = now->records >> WATCH_STEP_SHIFT;
	if (shift > 31 || (bpf_get_prandom_u32() & ((1U << shift) - 1)) >= context->args[3])
		return 0;

	object = (struct watch_object) {
		.site = site, .size = context->args[2], .bytes = context->args[3],
		.gfp = context->args[4], .cpu = bpf_get_smp_processor_id(), .shift = shift,
	};
	if (name_site(context, site) || bpf_map_update_elem(&objects, &address, &object, BPF_ANY))
		__sync_fetch_and_add(&now->lost, 1);
	else
		__sync_fetch_and_add(&now->records, 1);
	return 0;
}

/* The arguments are the call site and the object. */
SEC("raw_tracepoint/kfree")
int cifslab_kfree(struct bpf_raw_tracepoint_args *context)
{
	forget(context->args[1]);
	return 0;
}

static long forget_element(__u32 index, void *array)
{
	__u64 object = 0;

	bpf_probe_read_kernel(&object, sizeof(object), *(__u64 **)array + index);
	forget(object);
	return 0;
}

/* kfree_bulk() is this function without a cache. It fires no tracepoint. */
SEC("kprobe/kmem_cache_free_bulk")
int BPF_KPROBE(cifslab_bulk, void *cache, __u64 count, __u64 *array)
{
	if (!cache)
		bpf_loop(count < MAX_LOOPS ? count : MAX_LOOPS, forget_element, &array, 0);
	return 0;
}

/* kfree_rcu() frees seconds later, with no tracepoint. Linux 6.1 passes an offset in @object. */
SEC("kprobe/kvfree_call_rcu")
int BPF_KPROBE(cifslab_rcu, __u64 head, __u64 object)
{
	forget(object < MAX_RCU_OFFSET ? head - object : object);
	return 0;
}
