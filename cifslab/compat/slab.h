/* SPDX-License-Identifier: GPL-2.0 */
/* The slab functions whose names or parameters differ between kernels. */
#ifndef CIFSLAB_COMPAT_SLAB_H
#define CIFSLAB_COMPAT_SLAB_H

#include "compat.h"

/*
 * Under allocation profiling, the familiar name is a macro around a function
 * that ends in _noprof. Calling that function leaves the allocation attributed
 * to the client's line of code. Where the kernel's function has no such macro,
 * no line has been named, and the drop-in names its own with CIFSLAB_PROFILED().
 */
#ifdef CIFSLAB_HAVE_NOPROF
#define CIFSLAB_NOPROF(name)			name##_noprof
#define CIFSLAB_PROFILED(call)			alloc_hooks(call)
#define cifslab_kernel_kmalloc_constant		__kmalloc_cache_noprof
#define cifslab_kernel_kmalloc_constant_node	__kmalloc_cache_node_noprof
#define cifslab_kernel_kvmalloc			__kvmalloc_node_noprof
#else
#define CIFSLAB_NOPROF(name)			name
#define CIFSLAB_PROFILED(call)			(call)
#define cifslab_kernel_kmalloc_constant		kmalloc_trace
#define cifslab_kernel_kmalloc_constant_node	kmalloc_node_trace
#define cifslab_kernel_kvmalloc			kvmalloc_node
#endif

/* The leading parameters of __kmalloc(), always with a "size", and arguments that pass them on. */
#ifdef DECL_TOKEN_PARAMS
#define CIFSLAB_SIZE_PARAMS		DECL_TOKEN_PARAMS(size, token)
#define CIFSLAB_SIZE_ARGS		PASS_TOKEN_PARAMS(size, token)
#else
#define CIFSLAB_SIZE_PARAMS		size_t size
#define CIFSLAB_SIZE_ARGS		size
#endif

/* The same for __kmalloc_node(). */
#if defined(DECL_KMALLOC_PARAMS)
#define CIFSLAB_NODE_SIZE_PARAMS	DECL_KMALLOC_PARAMS(size, buckets, token)
#define CIFSLAB_NODE_SIZE_ARGS		PASS_KMALLOC_PARAMS(size, buckets, token)
#elif defined(DECL_BUCKET_PARAMS)
#define CIFSLAB_NODE_SIZE_PARAMS	DECL_BUCKET_PARAMS(size, buckets)
#define CIFSLAB_NODE_SIZE_ARGS		PASS_BUCKET_PARAMS(size, buckets)
#else
#define CIFSLAB_NODE_SIZE_PARAMS	size_t size
#define CIFSLAB_NODE_SIZE_ARGS		size
#endif

/* Whether those parameters name kmem_buckets, whose objects must stay apart from all others. */
#ifdef CONFIG_SLAB_BUCKETS
#define CIFSLAB_NAMES_BUCKETS		unlikely(buckets)
#else
#define CIFSLAB_NAMES_BUCKETS		false
#endif

/* Whether kmalloc() keeps the uncharged objects of different call sites or types apart. */
#define CIFSLAB_KMALLOC_IS_PARTITIONED \
	(IS_ENABLED(CONFIG_RANDOM_KMALLOC_CACHES) || IS_ENABLED(CONFIG_KMALLOC_PARTITION_CACHES))

/* Where a call comes from, and what the kernel chooses its partition by. */
struct cifslab_site {
	unsigned long caller;
	unsigned long token;
};

/* Return the site of a call from @caller that passes no token, such as kmemdup(). */
static inline struct cifslab_site cifslab_site_at(unsigned long caller)
{
	return (struct cifslab_site) {
		caller, IS_ENABLED(CONFIG_KMALLOC_PARTITION_TYPED) ? 0 : caller
	};
}

/* The site of the call to a function that has CIFSLAB_SIZE_PARAMS or the like. */
#ifdef CONFIG_KMALLOC_PARTITION_CACHES
#define CIFSLAB_SITE			((struct cifslab_site) { _RET_IP_, token.v })
#else
#define CIFSLAB_SITE			cifslab_site_at(_RET_IP_)
#endif

/* The type of the cache from which kmalloc() would serve a call from @site. */
static __always_inline unsigned int cifslab_kmalloc_type(gfp_t gfp, struct cifslab_site site)
{
#if defined(CONFIG_KMALLOC_PARTITION_CACHES)
	return kmalloc_type(gfp, (kmalloc_token_t) { site.token });
#elif defined(DECL_TOKEN_PARAMS)
	return kmalloc_type(gfp, (kmalloc_token_t) {});
#elif defined(RANDOM_KMALLOC_CACHES_NR)
	return kmalloc_type(gfp, site.token);
#else
	return kmalloc_type(gfp);
#endif
}

/*
 * Whether objects that are freed to full slabs come back slab by slab, first in, first out, from
 * the node's list. That list keeps only a few empty slabs. Per-CPU lists and sheaves are stacks.
 */
#define CIFSLAB_SLUB_QUEUES_SLABS \
	(!IS_ENABLED(CONFIG_SLUB_CPU_PARTIAL) && LINUX_VERSION_CODE < KERNEL_VERSION(7, 0, 0))

/*
 * The node to name to SLUB for cifslab's own data, within a call that has the flags @gfp. Since
 * Linux 6.10, SLUB first tries a named node with GFP_NOWAIT. That wakes kswapd even if @gfp does
 * not allow it, and would deadlock a caller that holds a run queue's lock.
 */
static inline int cifslab_metadata_node(int node, gfp_t gfp)
{
	return gfp & __GFP_KSWAPD_RECLAIM ? node : NUMA_NO_NODE;
}

/* The CPUs for which SLUB sizes its slabs. Some machines list only the boot CPU as present. */
static inline unsigned int cifslab_slub_cpus(void)
{
	return num_present_cpus() > 1 ? num_present_cpus() : nr_cpu_ids;
}

/* @gfp for a first attempt, which neither tries hard nor warns. */
#define CIFSLAB_GFP_TRY_KEEPS	(~(__GFP_NOFAIL | __GFP_RETRY_MAYFAIL))
#define CIFSLAB_GFP_TRY_ADDS	(__GFP_NORETRY | __GFP_NOWARN)

static inline gfp_t cifslab_gfp_try(gfp_t gfp)
{
	return (gfp & CIFSLAB_GFP_TRY_KEEPS) | CIFSLAB_GFP_TRY_ADDS;
}

/* The leading parameters of kvmalloc_node(), a call that passes all on, and the alignment. */
#ifdef kvmalloc_node_align
#define CIFSLAB_KVMALLOC_PARAMS		CIFSLAB_NODE_SIZE_PARAMS, ulong align
#define CIFSLAB_CALL_LIKE_KVMALLOC(f)	f(CIFSLAB_NODE_SIZE_ARGS, align, gfp, node)
#define CIFSLAB_KVMALLOC_ALIGN		align
#else
#define CIFSLAB_KVMALLOC_PARAMS		CIFSLAB_NODE_SIZE_PARAMS
#define CIFSLAB_CALL_LIKE_KVMALLOC(f)	f(CIFSLAB_NODE_SIZE_ARGS, gfp, node)
#define CIFSLAB_KVMALLOC_ALIGN		1
#endif
#define CIFSLAB_PASS_KVMALLOC()		CIFSLAB_CALL_LIKE_KVMALLOC(cifslab_kernel_kvmalloc)

/* From Linux 6.13 on, krealloc() keeps only kmem_cache_size() bytes, which ksize() may exceed. */
#define CIFSLAB_KREALLOC_IGNORES_PADDING	(KERNEL_VERSION(6, 13, 0) <= LINUX_VERSION_CODE)

/* What a caller of krealloc() or kvrealloc() can ask for, in any kernel. */
struct cifslab_resize {
	size_t size;
	gfp_t gfp;
	unsigned long align;
	int node;
	size_t old_size;	/* SIZE_MAX if the caller does not tell it */
};

/*
 * For each way to reallocate: the function, its parameters after the pointer,
 * a call that passes those on, and the same as a struct cifslab_resize.
 */
#ifdef CIFSLAB_HAVE_KREALLOC_NODE
#define cifslab_kernel_krealloc		krealloc_node_align_noprof
#define CIFSLAB_KREALLOC_PARAMS		CIFSLAB_SIZE_PARAMS, ulong align, gfp_t gfp, int node
#define CIFSLAB_CALL_KREALLOC(f, ...)	f(__VA_ARGS__, CIFSLAB_SIZE_ARGS, align, gfp, node)
#define CIFSLAB_KREALLOC_RESIZE		{ size, gfp, align, node, SIZE_MAX }
#else
#define cifslab_kernel_krealloc		CIFSLAB_NOPROF(krealloc)
#define CIFSLAB_KREALLOC_PARAMS		size_t size, gfp_t gfp
#define CIFSLAB_CALL_KREALLOC(f, ...)	f(__VA_ARGS__, size, gfp)
#define CIFSLAB_KREALLOC_RESIZE		{ size, gfp, 1, NUMA_NO_NODE, SIZE_MAX }
#endif
#define CIFSLAB_PASS_KREALLOC(p)	CIFSLAB_CALL_KREALLOC(cifslab_kernel_krealloc, p)

#if defined(CIFSLAB_HAVE_KVREALLOC_NODE)
#define cifslab_kernel_kvrealloc	kvrealloc_node_align_noprof
#define CIFSLAB_KVREALLOC_PARAMS	CIFSLAB_SIZE_PARAMS, ulong align, gfp_t gfp, int node
#define CIFSLAB_PASS_KVREALLOC(p) \
	cifslab_kernel_kvrealloc(p, CIFSLAB_SIZE_ARGS, align, gfp, node)
#define CIFSLAB_KVREALLOC_RESIZE	{ size, gfp, align, node, SIZE_MAX }
#elif defined(CIFSLAB_HAVE_KVREALLOC_OLD_SIZE)
#define cifslab_kernel_kvrealloc	CIFSLAB_NOPROF(kvrealloc)
#define CIFSLAB_KVREALLOC_PARAMS	size_t old_size, size_t size, gfp_t gfp
#define CIFSLAB_PASS_KVREALLOC(p)	cifslab_kernel_kvrealloc(p, old_size, size, gfp)
#define CIFSLAB_KVREALLOC_RESIZE	{ size, gfp, 1, NUMA_NO_NODE, old_size }
#else
#define cifslab_kernel_kvrealloc	CIFSLAB_NOPROF(kvrealloc)
#define CIFSLAB_KVREALLOC_PARAMS	size_t size, gfp_t gfp
#define CIFSLAB_PASS_KVREALLOC(p)	cifslab_kernel_kvrealloc(p, size, gfp)
#define CIFSLAB_KVREALLOC_RESIZE	{ size, gfp, 1, NUMA_NO_NODE, SIZE_MAX }
#endif

/* New memory from the kernel, as kvrealloc() would allocate it for CIFSLAB_KVREALLOC_PARAMS. */
#ifdef CIFSLAB_HAVE_KVREALLOC_OLD_SIZE
#define CIFSLAB_KVREALLOC_NEW()		kvmalloc(size, gfp)
#else
#define CIFSLAB_KVREALLOC_NEW()		CIFSLAB_PASS_KVREALLOC(NULL)
#endif

/* kvrealloc(), for a struct cifslab_resize and the @site of the call. */
static inline void *cifslab_kvrealloc_as(const void *object, const struct cifslab_resize *resize,
					 struct cifslab_site site)
{
	__maybe_unused size_t size = resize->size, old_size = resize->old_size;
	__maybe_unused unsigned long align = resize->align;
	__maybe_unused int node = resize->node;
	gfp_t gfp = resize->gfp;
#ifdef CONFIG_KMALLOC_PARTITION_CACHES
	kmalloc_token_t token = { site.token };
#endif

	return CIFSLAB_PASS_KVREALLOC(object);
}

/* A count at first, later a bool. */
#define cifslab_bulk_result_t	typeof(CIFSLAB_NOPROF(kmem_cache_alloc_bulk)(NULL, 0, 0, NULL))

/*
 * The second argument of kvfree_call_rcu() is the object; in Linux 6.1 it is the
 * offset of the head, if there is one. cifslab_rcu_object() gives the object.
 */
#ifdef CIFSLAB_HAVE_KVFREE_RCU_CALLBACK
#define cifslab_rcu_object_t		rcu_callback_t
#else
#define cifslab_rcu_object_t		void *
#endif

static inline void *cifslab_rcu_object(struct rcu_head *head, cifslab_rcu_object_t argument)
{
	if (head && __same_type(argument, rcu_callback_t))
		return (void *)head - (unsigned long)argument;
	return (void *)argument;
}

/* In a kernel without this function, no client calls the drop-in's. */
#ifndef CIFSLAB_HAVE_KVFREE_ATOMIC
#define kvfree_atomic			kvfree
#endif

/* Wait for the objects that were given to kfree_rcu(), where the kernel has a way to. */
static inline void cifslab_wait_for_kfree_rcu(void)
{
#ifdef CIFSLAB_HAVE_KVFREE_RCU_BARRIER
	kvfree_rcu_barrier();
#endif
}

#ifndef CIFSLAB_HAVE_CACHE_ARGS
struct kmem_cache_args {
	unsigned int align;
	unsigned int useroffset;
	unsigned int usersize;
	bool use_freeptr_offset;	/* always false */
	void (*ctor)(void *object);
};

static inline struct kmem_cache *__kmem_cache_create_args(const char *name, unsigned int size,
							  struct kmem_cache_args *args,
							  slab_flags_t flags)
{
	return kmem_cache_create_usercopy(name, size, args->align, flags, args->useroffset,
					  args->usersize, args->ctor);
}
#endif

/* Before SLAB_NO_MERGE, a usercopy region kept a cache apart, and so did SLAB_NOLEAKTRACE. */
static inline struct kmem_cache *
cifslab_kmem_cache_create_unmerged(const char *name, unsigned int size,
				   struct kmem_cache_args args, slab_flags_t flags)
{
	if (CIFSLAB_SLAB_NO_MERGE) {
		flags |= CIFSLAB_SLAB_NO_MERGE;
	} else if (!IS_ENABLED(CONFIG_HARDENED_USERCOPY)) {
		flags |= SLAB_NOLEAKTRACE;
	} else if (!args.usersize) {
		args.useroffset = 0;
		args.usersize = 1;
	}
	return __kmem_cache_create_args(name, size, &args, flags);
}

/*
 * Find the word of a SLUB slab's struct page that points to its kmem_cache, by
 * looking at a slab whose cache is known. struct slab is private to mm/, and
 * has changed. Returns the index, or 0 (the flags) if none is found. May sleep.
 */
static inline unsigned int cifslab_probe_slab_cache_word(void)
{
	struct kmem_cache *known = kmalloc_caches[KMALLOC_NORMAL][ilog2(256)];
	void *object = kmem_cache_alloc(known, GFP_KERNEL | __GFP_NOFAIL);
	struct kmem_cache **words = (void *)virt_to_folio(object);
	unsigned int word = sizeof(struct page) / sizeof(*words) - 1;

	/* Other CPUs may be writing to the other words. */
	while (word && data_race(words[word]) != known)
		word--;
	kmem_cache_free(known, object);
	return word;
}

#endif /* CIFSLAB_COMPAT_SLAB_H */
