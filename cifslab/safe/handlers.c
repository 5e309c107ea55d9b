// SPDX-License-Identifier: GPL-2.0
/*
 * The allocations of attached clients. Each handler does for its function what dropin.c does
 * for a converted client, and returns PASS where that goes to the kernel.
 *
 * A handler's own calls reach the hooks too, and pass them, because cifslab is no client.
 */
#include <linux/delay.h>

#include "handlers.h"
#include "resize.h"
#include "tables.h"
#include "trampolines.h"

#define PASS	((void *)CIFSLAB_PASS)

/* The sum over all CPUs is the number of tasks that may be sleeping inside a handler. */
DEFINE_PER_CPU(long, cifslab_sleepers);

/* Evaluate @call, which may sleep. An attached module holds no reference to cifslab. */
#define MAY_SLEEP(call) ({			\
	void *result__;				\
						\
	this_cpu_inc(cifslab_sleepers);		\
	result__ = (call);			\
	this_cpu_dec(cifslab_sleepers);		\
	result__;				\
})

/* Wait until no task is in a trampoline or a handler. The hooks must have been removed. */
void cifslab_wait_for_handlers(void)
{
	unsigned int cpu;
	long sum;

	/* After this, each task has left, or is counted. */
	synchronize_rcu_tasks();
	do {
		sum = 0;
		for_each_possible_cpu(cpu)
			sum += READ_ONCE(per_cpu(cifslab_sleepers, cpu));
		if (sum)
			msleep(20);
	} while (sum);
	synchronize_rcu_tasks();
}

static __always_inline gfp_t gfp_in(unsigned long argument)
{
	return (__force gfp_t)argument;
}

/* The site of a call from @caller whose token, if the kernel has tokens, is at @token. */
static __always_inline struct cifslab_site site_of(unsigned long caller, const unsigned long *token)
{
	return CIFSLAB_TOKEN_WORDS ? (struct cifslab_site) { caller, *token } :
				     cifslab_site_at(caller);
}

/*
 * Serve @size bytes, which have a @number, if @client has a class in place of @bucket.
 * On PREEMPT_RT even a sample may sleep, because SLUB's locks do.
 */
static void *serve(struct cifslab_client *client, unsigned long number, struct kmem_cache *bucket,
		   gfp_t gfp, size_t size, int node, unsigned long caller)
{
	struct cifslab_class *class = cifslab_class_for(READ_ONCE(client->classes[number]), bucket);

	if (class)
		return MAY_SLEEP(cifslab_slub_class_alloc(class, gfp, size, node, caller));
	if (unlikely(cifslab_count_demand(client, number)))
		return MAY_SLEEP((cifslab_sample_demand(bucket, gfp, size, client), PASS));
	return PASS;
}

/* The same for a call that has not chosen a bucket. */
static __always_inline void *serve_at(struct cifslab_client *client, struct cifslab_site site,
				      gfp_t gfp, size_t size, int node)
{
	unsigned long number = cifslab_size_number(size);

	return serve(client, number, cifslab_bucket_at(number, gfp, site), gfp, size, node,
		     site.caller);
}

/* bucket, gfp, size */
CIFSLAB_HANDLER(constant)
{
	return serve(client, cifslab_size_number_in_bucket(args[2]), (void *)args[0],
		     gfp_in(args[1]), args[2], NUMA_NO_NODE, caller);
}

/* bucket, gfp, node, size */
CIFSLAB_HANDLER(constant_node)
{
	return serve(client, cifslab_size_number_in_bucket(args[3]), (void *)args[0],
		     gfp_in(args[1]), args[3], args[2], caller);
}

/* size, [token], gfp */
CIFSLAB_HANDLER(variable)
{
	return serve_at(client, site_of(caller, args + 1), gfp_in(args[1 + CIFSLAB_TOKEN_WORDS]),
			args[0], NUMA_NO_NODE);
}

/* size, [buckets], [token], gfp, node. Objects of kmem_buckets must stay apart from all others. */
CIFSLAB_HANDLER(variable_node)
{
	const unsigned long *token = args + 1 + CIFSLAB_BUCKETS_WORDS;
	const unsigned long *rest = token + CIFSLAB_TOKEN_WORDS;

	if (CIFSLAB_BUCKETS_WORDS && args[1])
		return PASS;
	return serve_at(client, site_of(caller, token), gfp_in(rest[0]), args[0], rest[1]);
}

/* The same, and then the address that is to be reported as the caller. */
CIFSLAB_HANDLER(track_caller)
{
	return cifslab_handle_variable_node(args, client, args[CIFSLAB_CALLER_ARGUMENT]);
}

/* size, [buckets], [token], [align], gfp, node */
CIFSLAB_HANDLER(table)
{
	const unsigned long *token = args + 1 + CIFSLAB_BUCKETS_WORDS;
	const unsigned long *rest = token + CIFSLAB_TOKEN_WORDS + CIFSLAB_ALIGN_WORDS;

	if ((CIFSLAB_BUCKETS_WORDS && args[1]) || (CIFSLAB_ALIGN_WORDS && rest[-1] > 1))
		return PASS;
	return MAY_SLEEP(cifslab_try_kvmalloc(args[0], gfp_in(rest[0]), rest[1],
					      site_of(caller, token))) ?: PASS;
}

static void *filled(void *copy, unsigned long source, size_t size)
{
	return copy ? memcpy(copy, (void *)source, size) : PASS;
}

/* source, n, size, gfp */
CIFSLAB_HANDLER(kmemdup_array)
{
	struct cifslab_site site = cifslab_site_at(caller);
	size_t size = size_mul(args[1], args[2]);

	return MAY_SLEEP(filled(CIFSLAB_PROFILED(cifslab_class_try_alloc(size, gfp_in(args[3]),
									 NUMA_NO_NODE, site)),
				args[0], size));
}

/* source, size, gfp */
CIFSLAB_HANDLER(kvmemdup)
{
	struct cifslab_site site = cifslab_site_at(caller);

	return MAY_SLEEP(filled(CIFSLAB_PROFILED(cifslab_try_kvmalloc(args[1], gfp_in(args[2]),
								      NUMA_NO_NODE, site)),
				args[0], args[1]));
}

static void *try_resize(const void *object, struct cifslab_resize resize, struct cifslab_site site)
{
	void *new = cifslab_try_resize(object, resize, site);

	return IS_ERR(new) ? NULL : new ?: PASS;
}

/* object, and what cifslab_krealloc_args() reads */
CIFSLAB_HANDLER(resize)
{
	return MAY_SLEEP(try_resize((void *)args[0], cifslab_krealloc_args(args + 1),
				    site_of(caller, args + 2)));
}

/* object, and what cifslab_kvrealloc_args() reads */
CIFSLAB_HANDLER(resize_table)
{
	struct cifslab_resize resize = cifslab_kvrealloc_args(args + 1);
	struct cifslab_site site = site_of(caller, args + 2);
	const void *object = (void *)args[0];

	if (!is_vmalloc_addr(object))
		return MAY_SLEEP(try_resize(object, resize, site));
	if (!cifslab_may_be_table(object, caller))
		return PASS;
	return MAY_SLEEP(cifslab_table_regrown(object, cifslab_kvrealloc_as(object, &resize, site),
					       &resize));
}
