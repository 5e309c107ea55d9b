/* SPDX-License-Identifier: GPL-2.0 */
/* ftrace's direct trampolines, and the arguments of the functions that cifslab hooks. */
#ifndef CIFSLAB_COMPAT_FTRACE_H
#define CIFSLAB_COMPAT_FTRACE_H

#include <linux/ftrace.h>

#include "slab.h"

/* Until Linux 6.4, the calls that take a struct ftrace_ops had a suffix. */
#ifdef CIFSLAB_HAVE_FTRACE_DIRECT_MULTI
#define cifslab_register_direct(ops, address)	register_ftrace_direct_multi(ops, address)
#define cifslab_unregister_direct(ops, address)	unregister_ftrace_direct_multi(ops, address)
#else
#define cifslab_register_direct(ops, address)	register_ftrace_direct(ops, address)
#define cifslab_unregister_direct(ops, address)	unregister_ftrace_direct(ops, address, false)
#endif

/* The parameters of ftrace_ops.ops_func after the first. */
#ifdef CIFSLAB_HAVE_FTRACE_OPS_FUNC_IP
#define CIFSLAB_OPS_FUNC_PARAMS		unsigned long ip, enum ftrace_ops_cmd command
#else
#define CIFSLAB_OPS_FUNC_PARAMS		enum ftrace_ops_cmd command
#endif

/* Linux 6.1 does not export these two. A hook without a function is left out. */
#ifdef CIFSLAB_HAVE_KVMEMDUP
#define cifslab_kernel_kvmemdup		kvmemdup
#else
#define cifslab_kernel_kvmemdup		NULL
#endif
#ifdef CIFSLAB_HAVE_KMEMDUP_ARRAY
#define cifslab_kernel_kmemdup_array	kmemdup_array
#else
#define cifslab_kernel_kmemdup_array	NULL
#endif

/* The fortified kmemdup() is an inline function, so this names the real one. */
extern char cifslab_kernel_kmemdup[] asm(__stringify(CIFSLAB_NOPROF(kmemdup)));

/*
 * Where the arguments lie among the registers that a trampoline has saved. After the
 * size, a kernel may have kmem_buckets, then a token, and for some calls an alignment.
 */
#define CIFSLAB_TOKEN_WORDS	IS_ENABLED(CONFIG_KMALLOC_PARTITION_CACHES)
#define CIFSLAB_BUCKETS_WORDS	IS_ENABLED(CONFIG_SLAB_BUCKETS)
#ifdef kvmalloc_node_align
#define CIFSLAB_ALIGN_WORDS	1
#else
#define CIFSLAB_ALIGN_WORDS	0
#endif

/* Return what krealloc() is asked for; @args begins after the pointer. */
static inline struct cifslab_resize cifslab_krealloc_args(const unsigned long *args)
{
	const unsigned long *rest = args + 1 + CIFSLAB_TOKEN_WORDS;

#ifdef CIFSLAB_HAVE_KREALLOC_NODE
	return (struct cifslab_resize) {
		args[0], (__force gfp_t)rest[1], rest[0], rest[2], SIZE_MAX
	};
#else
	return (struct cifslab_resize) {
		args[0], (__force gfp_t)rest[0], 1, NUMA_NO_NODE, SIZE_MAX
	};
#endif
}

/* The same for kvrealloc(). */
static inline struct cifslab_resize cifslab_kvrealloc_args(const unsigned long *args)
{
#if defined(CIFSLAB_HAVE_KVREALLOC_NODE)
	return cifslab_krealloc_args(args);
#elif defined(CIFSLAB_HAVE_KVREALLOC_OLD_SIZE)
	return (struct cifslab_resize) {
		args[1], (__force gfp_t)args[2], 1, NUMA_NO_NODE, args[0]
	};
#else
	return (struct cifslab_resize) {
		args[0], (__force gfp_t)args[1], 1, NUMA_NO_NODE, SIZE_MAX
	};
#endif
}

#endif /* CIFSLAB_COMPAT_FTRACE_H */
