// SPDX-License-Identifier: GPL-2.0
/*
 * The slow paths of an allocation from a class, and of one that kmalloc() still serves.
 *
 * All of this runs inside a client's call, under its locks. So it takes no lock and
 * makes no cache. It only counts, and asks the worker of review.c to decide.
 */
#include <linux/hash.h>
#include <linux/kasan.h>

#include "classes.h"
#include "order.h"

struct cifslab_deferred cifslab_review_request;

bool cifslab_always_move __ro_after_init;
module_param_named(always_move, cifslab_always_move, bool, 0444);
MODULE_PARM_DESC(always_move, "for tests: move a size at its first use, whether or not that pays");

/*
 * Allocate @size bytes of @slub with @gfp, for a call that had the flags @asked.
 * The kernel would report cifslab as the call site, so while the tracepoint kmalloc
 * is on, this takes another way into SLUB and reports @caller itself.
 */
static void *alloc_traced(struct kmem_cache *slub, gfp_t gfp, gfp_t asked, size_t size, int node,
			  unsigned long caller)
{
	void *object;

	if (!trace_kmalloc_enabled() || !caller)
		return cifslab_kmalloc_from(slub, gfp, size, node);
	object = CIFSLAB_NOPROF(kmem_cache_alloc_node)(slub, gfp, node);
	if (object || gfp == asked)
		trace_kmalloc(caller, object, size, kmem_cache_size(slub), asked, node);
	return kasan_kmalloc(slub, object, size, gfp);
}

/* Allocate @size bytes of @slub for @caller, without trying hard. Sleeps if @gfp allows it. */
void *cifslab_alloc_from(struct kmem_cache *slub, gfp_t gfp, size_t size, int node,
			 unsigned long caller)
{
	return alloc_traced(slub, cifslab_gfp_try(gfp), gfp, size, node, caller);
}

/*
 * The cache of this CPU's turn has no memory. Take a free slot of any other, and stay
 * with that cache for the turn. Failing that, leave the call to kmalloc()'s cache.
 */
void *cifslab_class_rescue(struct cifslab_class *class, gfp_t gfp, size_t size, int node,
			   unsigned long caller)
{
	gfp_t at_once = cifslab_gfp_try(gfp) & ~__GFP_DIRECT_RECLAIM;
	struct cifslab_class_cache *cache;
	unsigned int position;
	void *object;

	for (position = 0; position < CIFSLAB_CLASS_STRIDES; position++) {
		cache = READ_ONCE(class->caches[position]);
		object = cache ? alloc_traced(cache->slub, at_once, gfp, size, node, caller) : NULL;
		if (object) {
			this_cpu_write(class->turn->slub, cache->slub);
			return object;
		}
	}
	return alloc_traced(class->bucket, gfp, gfp, size, node, caller);
}

/* Begin this CPU's next turn. Returns whether to compare the turn's first two objects. */
static bool next_turn(struct cifslab_class *class, gfp_t gfp, int node)
{
	u32 turns = atomic_inc_return(&class->turns);
	u32 share = READ_ONCE(class->sole) ?:
		    cifslab_share_of_turn(turns, READ_ONCE(class->shares));
	/* Pairs with the store in set_strides(), which comes after the caches are made. */
	u32 position = share < smp_load_acquire(&class->strides) ? share : 0;
	struct cifslab_class_cache *cache = class->caches[position];
	u32 ended = this_cpu_read(class->turn->length);
	u32 length = cifslab_turn_objects(cache->slab_objects);

	this_cpu_write(class->turn->slub, cache->slub);
	this_cpu_write(class->turn->length, length);
	this_cpu_write(class->turn->objects_left, length - 1);
	if (READ_ONCE(class->sorts))
		cifslab_sort_free_objects(cache, length, gfp, node);
	if (atomic_long_add_return(ended, &class->calls) >= READ_ONCE(class->calls_to_review))
		cifslab_defer_gfp(&cifslab_review_request, gfp);
	return turns % CIFSLAB_TURNS_PER_SAMPLE == 0;
}

/*
 * Give the worker the CPU, if there is only one and @gfp allows sleeping. A kernel without
 * preemption would otherwise run it only after a long system call has made all its objects.
 */
static void let_worker_run(gfp_t gfp)
{
	if (gfpflags_allow_blocking(gfp) && num_online_cpus() == 1)
		cond_resched();
}

static u16 hash_slab(const void *object)
{
	return (object ? hash_ptr(virt_to_head_page(object), 16) : 0) ?: 1;
}

/*
 * The rest of cifslab_slub_class_alloc(), for traced calls and the first call of a turn.
 * In some turns it has the second call come here too, to see whether that gets the same slab.
 */
void *cifslab_class_end_turn(struct cifslab_class *class, gfp_t gfp, size_t size, int node,
			     unsigned long caller)
{
	struct cifslab_turn __percpu *turn = class->turn;
	u16 first_slab = this_cpu_read(turn->first_slab);
	bool is_first = !first_slab && this_cpu_read(turn->objects_left) < 0 &&
			next_turn(class, gfp, node);
	void *object = cifslab_alloc_from(this_cpu_read(turn->slub), gfp, size, node, caller) ?:
		       cifslab_class_rescue(class, gfp, size, node, caller);

	if (is_first) {
		this_cpu_write(turn->first_slab, hash_slab(object));
		this_cpu_write(turn->objects_left, 0);
	} else if (first_slab) {
		this_cpu_write(turn->first_slab, 0);
		this_cpu_write(turn->objects_left, this_cpu_read(turn->length) - 2);
		if (hash_slab(object) != first_slab)
			atomic_long_add(CIFSLAB_TURNS_PER_SAMPLE * this_cpu_read(turn->length),
					&class->scattered_calls);
	}
	let_worker_run(gfp);
	return object;
}

/*
 * Return a hash of the slab from which @bucket serves this CPU next, or 0 if it has
 * no object at hand. The flags allow no reclaim, and wake no task.
 */
static u16 probe_slab(struct kmem_cache *bucket)
{
	void *object = kmem_cache_alloc(bucket, __GFP_NOWARN | __GFP_NOMEMALLOC);
	u16 hash;

	if (!object)
		return 0;
	hash = hash_slab(object);
	kmem_cache_free(bucket, object);
	return hash;
}

/* Whether a CPU whose samples have found @changes new slabs has earned a class for @number. */
bool cifslab_demand_is_enough(const struct cifslab_client *client, unsigned int number,
			      unsigned int changes)
{
	return cifslab_always_move ||
	       changes * cifslab_sizes[number].sample_calls >=
	       cifslab_objects_to_start(&cifslab_machine, &cifslab_sizes[number],
					READ_ONCE(client->debt));
}

/*
 * Look whether the calls of @client for @size fill new slabs of @bucket, and ask for a
 * class once they have filled enough. Frees are not seen, and a count of calls alone
 * cannot tell a table that grows from one object that is freed and allocated again.
 */
void cifslab_sample_demand(struct kmem_cache *bucket, gfp_t gfp, size_t size,
			   struct cifslab_client *client)
{
	unsigned int number = cifslab_size_numbers[size], type = 0, changes;
	struct cifslab_demand __percpu *demand = &client->demand[number];
	u16 slab, before = this_cpu_read(demand->slab);

	/* This comes before the probe, from within which a tracer may allocate. */
	this_cpu_write(demand->calls_left, number ? CIFSLAB_CALM_CALLS : INT_MAX);
	if (!number || gfp & CIFSLAB_GFP_NO_CLASS || !cifslab_may_move(client, number))
		return;
	while (type < NR_KMALLOC_TYPES && cifslab_bucket_of(number, type) != bucket)
		type++;
	if (type == NR_KMALLOC_TYPES || test_bit(CIFSLAB_CLASS_BIT(number, type), client->resting))
		return;

	slab = probe_slab(bucket);
	if (!slab || slab == before)
		return;
	changes = min_t(u32, this_cpu_read(demand->changes) + !!before, U16_MAX);
	this_cpu_write(demand->changes, changes);
	this_cpu_write(demand->slab, slab);
	this_cpu_write(demand->calls_left, cifslab_sizes[number].sample_calls - 1);
	if (cifslab_demand_is_enough(client, number, changes) &&
	    !test_and_set_bit(CIFSLAB_CLASS_BIT(number, type), client->wanted))
		cifslab_defer_gfp(&cifslab_review_request, gfp);
	let_worker_run(gfp);
}

/*
 * Allocate @size bytes from a class of the client at @site, without trying hard. On NULL
 * the caller asks the kernel, which applies @gfp in full. Any context that kmalloc() allows.
 */
void *cifslab_class_try_alloc(size_t size, gfp_t gfp, int node, struct cifslab_site site)
{
	unsigned long number = cifslab_size_number(size);
	struct cifslab_client *client;
	struct cifslab_class *class;
	struct kmem_cache *bucket;

	if (!number)
		return NULL;
	client = cifslab_client_of(site.caller);
	bucket = cifslab_bucket_at(number, gfp, site);
	class = cifslab_class_for(READ_ONCE(client->classes[number]), bucket);
	if (class)
		return cifslab_slub_class_alloc(class, cifslab_gfp_try(gfp), size, node,
						site.caller);
	if (cifslab_count_demand(client, number))
		cifslab_sample_demand(bucket, gfp, size, client);
	/*
	 * Some of the kernel's functions, such as kvmalloc(), use one partition for all their
	 * callers. The samples would then watch a cache that never grows.
	 */
	if (CIFSLAB_KMALLOC_IS_PARTITIONED)
		return cifslab_alloc_from(bucket, gfp, size, node, site.caller);
	return NULL;
}
