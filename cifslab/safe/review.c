// SPDX-License-Identifier: GPL-2.0
/*
 * The worker that decides which sizes move.
 *
 * A cache costs some memory of its own and a slab on each CPU that uses it, and its
 * holes serve no other size. So a class starts with one cache, gets another only when
 * its live objects save enough to pay for it, and stops when they do not pay for one.
 *
 * To review a class is to shrink its caches, which makes SLUB's counts exact, and to
 * decide from those. The worker does so when the slabs of a class have changed by an
 * eighth, when a busy class has become idle, and while a class is new or does not pay. It also
 * shrinks a small idle class now and then. It leaves the other classes alone, because shrinking
 * interrupts every CPU that holds a slab.
 *
 * The workqueue runs one item at a time, so the state here needs no lock.
 */
#include <linux/sched/mm.h>

#include "../compat/shrinker.h"
#include "classes.h"
#include "debugfs.h"
#include "order.h"
#include "review.h"

/**
 * struct account - a class, with what the worker knows of it
 * @class: the part that allocations use
 * @link: in accounts
 * @client: whose it is
 * @number: of its sizes
 * @type: of the kmalloc() cache that it stands in for
 * @is_serving: it is in @client->classes
 * @is_settled: it pays, or has holes to fill; so it needs no review while its slabs stay
 * @has_paid: it has paid for a cache since it last started
 * @with_holes: how many of its first caches go on taking turns in any case, to fill holes
 * @failures: how often in a row it has stopped without having paid
 * @rest_ticks: the ticks until it may start again
 * @idle_ticks: the ticks since a turn last ended
 * @bytes_before: its slabs before the last review shrank them
 * @bytes: its slabs after that
 * @objects: the live objects at the last review
 * @most_objects: the most live objects that a review has found since it last started
 * @futile_calls: the calls since then
 * @counted_calls: the part of @class.calls that has been added to @futile_calls
 * @unreviewed_calls: the calls since the last review
 * @looked_at: when the calls were last added, in nanoseconds
 * @debt: its part of @client->debt
 */
struct account {
	struct cifslab_class class;
	struct list_head link;
	struct cifslab_client *client;
	u8 number, type;
	bool is_serving, is_settled, has_paid;
	u8 with_holes, failures;
	u32 rest_ticks, idle_ticks;
	unsigned long bytes_before, bytes;
	unsigned long objects, most_objects, futile_calls, counted_calls, unreviewed_calls;
	u64 looked_at;
	unsigned long debt;
};

static LIST_HEAD(accounts);
static struct workqueue_struct *workqueue;
static struct delayed_work tick_work;
static struct work_struct pressure_work;
static struct shrinker *shrinker;
/* The pages of the classes that are not settled, and when pressure last had them shrunk. */
static unsigned long unsettled_pages, shrunk_at;

static const struct cifslab_size *size_of(const struct account *account)
{
	return &cifslab_sizes[account->number];
}

static unsigned int caches_of(const struct account *account)
{
	unsigned int count = 0;

	while (count < CIFSLAB_CLASS_STRIDES && account->class.caches[count])
		count++;
	return count;
}

/* Add up the figures of all caches of @account. Returns 0 or -ENOMEM. */
static int count(const struct account *account, bool with_objects,
		 struct cifslab_cache_counts *sum)
{
	unsigned int i;

	*sum = (struct cifslab_cache_counts) {};
	for (i = 0; i < caches_of(account); i++)
		if (cifslab_class_cache_count(account->class.caches[i], with_objects, sum))
			return -ENOMEM;
	return 0;
}

/* Return the bytes of one slab for each CPU that has used the class of @account. */
static unsigned long cpu_slab_bytes(const struct account *account)
{
	unsigned int cpus = 0, cpu;

	for_each_online_cpu(cpu)
		cpus += !!READ_ONCE(per_cpu_ptr(account->class.turn, cpu)->length);
	return (unsigned long)max(cpus, 1U) * size_of(account)->slab_bytes;
}

/*
 * Note that @account holds @bytes for @objects. A new class owes what it may yet take, so
 * that few start at once. One that has stopped owes its caches only if it never paid.
 */
static void set_debt(struct account *account, unsigned long bytes, unsigned long objects)
{
	const struct cifslab_class_cache *cache = account->class.caches[0];
	/* What SLUB's checks add to each slot, they add in kmalloc()'s cache too. */
	u32 checks = cache ? cache->slot_bytes - cache->stride : 0;
	unsigned long in_kmalloc = objects * (size_of(account)->bucket + checks), debt;

	if (account->is_serving && !account->is_settled &&
	    account->idle_ticks < CIFSLAB_IDLE_TICKS)
		bytes = max(bytes, in_kmalloc + cpu_slab_bytes(account));
	if (account->is_serving || account->failures)
		bytes += caches_of(account) * CIFSLAB_CACHE_BYTES;
	debt = bytes - min(bytes, in_kmalloc);
	WRITE_ONCE(account->client->debt, account->client->debt - account->debt + debt);
	account->debt = debt;
}

/* Give @account its cache at @position, unless it has one. Returns 0, -EPERM or -ENOMEM. */
static int make_cache(struct account *account, unsigned int position)
{
	const struct cifslab_size *size = size_of(account);
	struct cifslab_class_cache *cache;

	if (account->class.caches[position])
		return 0;
	/*
	 * Creating a cache waits for memory while it holds slab_mutex, and no cache is
	 * worth that.
	 */
	if (si_mem_available() < (SZ_1M >> PAGE_SHIFT))
		return -ENOMEM;
	cache = cifslab_class_cache_get(account->client, account->type, size->bucket,
					size->strides[position], size->largest);
	if (IS_ERR(cache))
		return PTR_ERR(cache);
	cifslab_class_cache_add_folders();
	/* Pairs with the dependent loads of cifslab_class_rescue(). */
	smp_store_release(&account->class.caches[position], cache);
	return 0;
}

/* Let up to @wanted caches take turns for the live @objects. */
static void set_strides(struct account *account, unsigned int wanted, unsigned long objects)
{
	unsigned int strides = 1, i;

	while (strides < wanted && !make_cache(account, strides))
		strides++;
	for (i = 0; i < strides && READ_ONCE(account->client->in_order); i++)
		cifslab_keep_sorted_slabs(account->class.caches[i]);
	/* Pairs with the load in next_turn(). */
	smp_store_release(&account->class.strides, strides);
	WRITE_ONCE(account->class.shares,
		   cifslab_shares_of(&cifslab_machine, size_of(account), objects, strides));
	/* A cache with holes must get turns, to fill them. */
	WRITE_ONCE(account->class.sole, account->with_holes ? 0 :
		   cifslab_sole_cache(&cifslab_machine, size_of(account), objects, strides));
}

static void forget_demand(struct cifslab_client *client, unsigned int number)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		WRITE_ONCE(per_cpu_ptr(client->demand, cpu)[number].changes, 0);
}

/* Keep the class of @account from starting for @ticks, or for ever if that is 0. */
static void rest(struct account *account, u32 ticks)
{
	set_bit(CIFSLAB_CLASS_BIT(account->number, account->type), account->client->resting);
	account->rest_ticks = ticks;
}

/*
 * Send the sizes of @account back to kmalloc(). A call that has found the class may
 * still use it.
 */
static void stop(struct account *account)
{
	struct cifslab_class **link = &account->client->classes[account->number];

	while (*link != &account->class)
		link = &(*link)->next;
	WRITE_ONCE(*link, account->class.next);
	account->is_serving = false;
	account->idle_ticks = 0;

	forget_demand(account->client, account->number);
	if (account->has_paid) {
		account->failures = 0;
		return;
	}
	rest(account, 1U << account->failures);
	account->failures = min(account->failures + 1, CIFSLAB_MAX_REST_SHIFT);
}

/*
 * Whether the class of @account does not grow, and has replaced half of its objects within
 * one tick. SLUB's fast paths need a free and the next allocation to meet in one slab, and
 * at that rate they matter more than the spread does. So such a class uses one cache.
 */
static bool is_hot(const struct account *account)
{
	return min(account->futile_calls, account->counted_calls) > account->most_objects / 2;
}

/*
 * Whether the last @calls of a hot class, which took @ns, came so fast that kmalloc() should
 * serve them. That must not leave holes, so it is only for a class whose objects come from one
 * slab after another, as a queue's do. The holes that it has already must cost no more than it
 * saves, since nothing will fill them. kmalloc() also needs room for all of the objects.
 */
static bool is_busy_queue(struct account *account, unsigned long calls, u64 ns)
{
	unsigned long scattered = atomic_long_xchg(&account->class.scattered_calls, 0);

	return account->is_serving && !cifslab_always_move && is_hot(account) &&
	       !(account->with_holes && account->debt) && scattered <= calls / 4 &&
	       calls >= CIFSLAB_QUEUE_SAMPLES * CIFSLAB_TURNS_PER_SAMPLE * CIFSLAB_TURN_OBJECTS &&
	       ns < (u64)calls * CIFSLAB_BUSY_CALL_NS &&
	       si_mem_available() > PFN_UP(2 * account->most_objects * size_of(account)->bucket);
}

/* Choose how many caches serve the live @objects of @account. Returns false if it is to stop. */
static bool decide(struct account *account, unsigned long objects, bool is_fragmented)
{
	const struct cifslab_size *size = size_of(account);
	unsigned long least = cpu_slab_bytes(account);
	/* What shrinking has freed is what the CPUs will take again. */
	unsigned long freed = account->bytes_before - min(account->bytes_before, account->bytes);
	unsigned long cost = CIFSLAB_CACHE_BYTES + max(least, freed / account->class.strides);
	unsigned int paid = cifslab_caches_paid_by(&cifslab_machine, size, objects, cost);
	unsigned int wanted = paid;

	if (!cifslab_may_move(account->client, account->number))
		return false;
	if (objects > account->most_objects + account->most_objects / 16) {
		account->most_objects = objects;
		account->futile_calls = 0;
		/* Shrinking sleeps, and @objects includes those of the calls meanwhile. */
		account->counted_calls = atomic_long_read(&account->class.calls);
	}
	/* Only new objects can use a further cache. */
	if (objects <= account->objects + account->objects / 16)
		wanted = min(wanted, is_hot(account) ? 1 : account->class.strides);
	/* In single pages, a stride above the bucket's would waste up to half of each. */
	while (is_fragmented && wanted > 1 && size->strides[wanted - 1] > size->bucket)
		wanted--;
	set_strides(account, max_t(u32, wanted, account->with_holes), objects);
	account->objects = objects;
	account->is_settled = paid || account->with_holes;
	account->has_paid |= paid > 0;
	/* A class that does not pay goes on while it grows, or has had no chance to. */
	return account->is_settled || cifslab_always_move ||
	       (objects >= account->most_objects / 2 &&
		!cifslab_caches_paid_by(&cifslab_machine, size, account->futile_calls, cost));
}

/*
 * Shrinking has freed the slabs that the CPUs had sorted, so have each begin a new turn. The
 * calls that a turn did not get are taken off its length, or a growing class would seem hot.
 */
static void end_turns(struct account *account)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		struct cifslab_turn *turn = per_cpu_ptr(account->class.turn, cpu);
		int length = READ_ONCE(turn->length), left = READ_ONCE(turn->objects_left);

		if (left > 0 && left < length)
			WRITE_ONCE(turn->length, length - left);
		WRITE_ONCE(turn->objects_left, 0);
	}
}

/* Count the objects of @account exactly, and act on that. Its slabs now take @bytes. */
static void review(struct account *account, unsigned long bytes)
{
	unsigned long objects = 0, cpus_keep = CIFSLAB_CPU_SLABS * cpu_slab_bytes(account);
	unsigned long full_sized = 0;
	unsigned int i, with_holes = 0;

	account->unreviewed_calls = 0;
	account->bytes_before = bytes;
	bytes = 0;
	for (i = 0; i < caches_of(account); i++) {
		struct cifslab_class_cache *cache = account->class.caches[i];
		struct cifslab_cache_counts counts = {};

		kmem_cache_shrink(cache->slub);
		if (cifslab_class_cache_count(cache, true, &counts))
			return;
		objects += counts.objects;
		bytes += counts.bytes;
		full_sized += counts.slabs * cache->slab_bytes;
		if (counts.capacity > counts.objects + cpus_keep / cache->slot_bytes)
			with_holes = i + 1;
	}
	if (account->class.sorts)
		end_turns(account);
	account->bytes = bytes;
	account->with_holes = with_holes;
	if (account->is_serving && !decide(account, objects, bytes < full_sized - full_sized / 8))
		stop(account);
	set_debt(account, bytes, objects);
}

/* Add the calls since the last look to @account, and review it if that is due or @forced. */
static void look_at(struct account *account, bool forced)
{
	unsigned long calls = atomic_long_read(&account->class.calls);
	unsigned long new_calls = calls - account->counted_calls;
	u64 ns = ktime_get_ns() - account->looked_at;
	struct cifslab_cache_counts now;

	if (new_calls)
		account->idle_ticks = 0;
	account->futile_calls += new_calls;
	account->unreviewed_calls += new_calls;
	account->counted_calls = calls;
	account->looked_at += ns;

	if (count(account, false, &now))
		return;
	/* A class can grow and be emptied between two looks, while SLUB keeps as many slabs. */
	forced |= account->idle_ticks && account->unreviewed_calls > account->objects / 4;
	if (forced || now.bytes > account->bytes_before + account->bytes_before / 8 ||
	    now.bytes < account->bytes - account->bytes / 8 ||
	    (!account->is_settled && account->idle_ticks <= CIFSLAB_IDLE_TICKS))
		review(account, now.bytes);
	else if (account->is_serving && is_hot(account))
		set_strides(account, account->with_holes, account->most_objects);
	if (is_busy_queue(account, new_calls, ns)) {
		account->has_paid = false;
		account->is_settled = false;
		stop(account);
	}
	calls = account->counted_calls;
	/* Between two ticks the looks get rarer, and faster so if they have nothing to find. */
	WRITE_ONCE(account->class.calls_to_review,
		   calls + max3(is_hot(account) ? 4 * calls : calls / 2, account->most_objects / 8,
				1UL));
	/* Sorting doubles the cost of a call, and is of no use while the same slots come back. */
	WRITE_ONCE(account->class.sorts, READ_ONCE(account->client->in_order) && !is_hot(account));
}

/* Return the account of @client for @number and @type, which is made if need be; or NULL. */
static struct account *get_account(struct cifslab_client *client, unsigned int number, int type)
{
	struct account *account;

	list_for_each_entry(account, &accounts, link)
		if (account->client == client && account->number == number && account->type == type)
			return account;

	account = kzalloc(sizeof(*account), GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN);
	if (!account)
		return NULL;
	account->class.turn = alloc_percpu_gfp(struct cifslab_turn,
					       GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN);
	if (!account->class.turn) {
		kfree(account);
		return NULL;
	}
	account->class.bucket = cifslab_bucket_of(number, type);
	account->class.gfp = type != KMALLOC_NORMAL && type == KMALLOC_CGROUP ? __GFP_ACCOUNT : 0;
	account->client = client;
	account->number = number;
	account->type = type;
	list_add_tail(&account->link, &accounts);
	return account;
}

/*
 * Bring the debt of @client up to date. Frees that leave a few objects in every slab
 * change no slab, so only a count of the objects shows them.
 */
static void count_debt(struct cifslab_client *client)
{
	struct cifslab_cache_counts counts;
	struct account *account;

	list_for_each_entry(account, &accounts, link) {
		if (account->client != client || !account->is_settled)
			continue;
		look_at(account, false);
		if (!count(account, true, &counts))
			set_debt(account, counts.bytes, counts.objects);
	}
}

static bool has_earned_class(struct cifslab_client *client, unsigned int number)
{
	unsigned int changes = 0, cpu;

	for_each_possible_cpu(cpu)
		changes = max_t(u32, changes,
				READ_ONCE(per_cpu_ptr(client->demand, cpu)[number].changes));
	return cifslab_demand_is_enough(client, number, changes);
}

/* Move the sizes of @number and @type of @client to a class, with one cache. */
static void start(struct cifslab_client *client, unsigned int number, int type)
{
	struct account *account = get_account(client, number, type);
	unsigned int cpu;
	int error;

	if (!account || account->is_serving)
		return;
	error = make_cache(account, 0);
	if (error) {
		rest(account, error == -EPERM ? 0 : 1);
		return;
	}
	for_each_possible_cpu(cpu) {
		struct cifslab_turn *turn = per_cpu_ptr(account->class.turn, cpu);

		WRITE_ONCE(turn->slub, account->class.caches[0]->slub);
		WRITE_ONCE(turn->objects_left, 0);
		WRITE_ONCE(turn->length, 0);
		WRITE_ONCE(turn->first_slab, 0);
	}
	set_strides(account, 1, 0);
	WRITE_ONCE(account->class.sorts, READ_ONCE(client->in_order));
	account->is_serving = true;
	account->has_paid = false;
	account->is_settled = false;
	account->idle_ticks = 0;
	account->objects = 0;
	account->most_objects = 0;
	account->futile_calls = 0;
	WRITE_ONCE(account->class.calls_to_review, account->counted_calls + 1);
	set_debt(account, account->bytes, 0);
	forget_demand(client, number);

	WRITE_ONCE(account->class.next, client->classes[number]);
	/* Pairs with the dependent loads of cifslab_class_for() and what follows it. */
	smp_store_release(&client->classes[number], &account->class);
}

static void start_wanted_classes(struct cifslab_client *client)
{
	unsigned int bit;

	if (bitmap_empty(client->wanted, CIFSLAB_CLASS_BITS))
		return;
	count_debt(client);
	for_each_set_bit(bit, client->wanted, CIFSLAB_CLASS_BITS) {
		if (!test_bit(bit, client->resting) &&
		    has_earned_class(client, bit % CIFSLAB_SIZES))
			start(client, bit % CIFSLAB_SIZES, bit / CIFSLAB_SIZES);
		clear_bit(bit, client->wanted);
	}
}

static bool needs_ticks(const struct account *account)
{
	return account->is_serving || account->bytes || account->rest_ticks ||
	       account->idle_ticks <= CIFSLAB_IDLE_TICKS;
}

/*
 * Whether to shrink the idle class of @account at this tick, in case its objects have been freed.
 * Frees do not pass through cifslab, and SLUB may keep every slab of a small class in its sheaves
 * and partial lists, so no count shows the frees. The interval doubles up to a limit. A class
 * that sorts is left out, because it would lose its sorted slabs.
 */
static bool may_hide_frees(const struct account *account)
{
	u32 ticks = account->idle_ticks;

	return account->bytes && !account->class.sorts &&
	       account->bytes <= CIFSLAB_SMALL_CLASS_SLABS * size_of(account)->slab_bytes &&
	       ticks > 1 && (is_power_of_2(ticks) || ticks % CIFSLAB_MAX_SHRINK_TICKS == 0);
}

static void tick(struct account *account)
{
	if (account->rest_ticks && !--account->rest_ticks)
		clear_bit(CIFSLAB_CLASS_BIT(account->number, account->type),
			  account->client->resting);
	account->idle_ticks++;
	look_at(account, false);
	if (may_hide_frees(account)) {
		for (unsigned int i = 0; i < caches_of(account); i++)
			kmem_cache_shrink(account->class.caches[i]->slub);
		look_at(account, false);
	}

	atomic_long_sub(account->counted_calls, &account->class.calls);
	WRITE_ONCE(account->class.calls_to_review, max(account->most_objects / 8, 1UL));
	account->counted_calls = 0;
}

/* The function of all three work items: for a request, for a tick, and for memory pressure. */
static void work(struct work_struct *item)
{
	/* Without __GFP_FS the OOM killer is not called, and nothing here is worth that. */
	unsigned int nofs = memalloc_nofs_save();
	unsigned long unsettled = 0;
	struct cifslab_client *client;
	struct account *account;
	bool ticking = false;

	list_for_each_entry(account, &accounts, link) {
		if (!needs_ticks(account))
			continue;
		if (item == &tick_work.work)
			tick(account);
		else if (item == &pressure_work)
			look_at(account, !account->is_settled);
		else if (atomic_long_read(&account->class.calls) >= account->class.calls_to_review)
			look_at(account, false);
		cond_resched();
	}
	cifslab_for_each_client(client)
		start_wanted_classes(client);

	list_for_each_entry(account, &accounts, link) {
		ticking |= needs_ticks(account);
		if (!account->is_settled)
			unsettled += max(account->bytes, account->is_serving * PAGE_SIZE);
	}
	WRITE_ONCE(unsettled_pages, unsettled >> PAGE_SHIFT);
	if (ticking)
		queue_delayed_work(workqueue, &tick_work, msecs_to_jiffies(CIFSLAB_TICK_MS));
	memalloc_nofs_restore(nofs);
}

/*
 * kmem_cache_shrink() takes the CPU hotplug lock, which reclaim must not wait for. So the
 * shrinker frees nothing itself: it has the worker run now, and at most once for each tick.
 */
static unsigned long count_unsettled(struct shrinker *unused, struct shrink_control *control)
{
	if (READ_ONCE(unsettled_pages) &&
	    time_after(jiffies, READ_ONCE(shrunk_at) + msecs_to_jiffies(CIFSLAB_TICK_MS))) {
		WRITE_ONCE(shrunk_at, jiffies);
		queue_work(workqueue, &pressure_work);
	}
	return 0;
}

static unsigned long scan_nothing(struct shrinker *unused, struct shrink_control *control)
{
	return SHRINK_STOP;
}

int __init cifslab_review_init(void)
{
	/*
	 * Objects stay with kmalloc() until the worker has run, so it must not wait
	 * for the client.
	 */
	workqueue = alloc_ordered_workqueue("cifslab_review", WQ_HIGHPRI);
	if (!workqueue)
		return -ENOMEM;
	cifslab_deferred_init(&cifslab_review_request, work);
	cifslab_review_request.workqueue = workqueue;
	INIT_DELAYED_WORK(&tick_work, work);
	INIT_WORK(&pressure_work, work);
	shrunk_at = jiffies;
	shrinker = cifslab_shrinker_start("cifslab-classes", count_unsettled, scan_nothing);
	if (shrinker)
		return 0;
	destroy_workqueue(workqueue);
	return -ENOMEM;
}

/* No client may be able to call any more. */
void cifslab_review_exit(void)
{
	struct account *account, *next;

	cifslab_shrinker_stop(shrinker);
	cancel_work_sync(&pressure_work);
	cifslab_deferred_cancel(&cifslab_review_request);
	cancel_delayed_work_sync(&tick_work);
	destroy_workqueue(workqueue);
	list_for_each_entry_safe(account, next, &accounts, link) {
		free_percpu(account->class.turn);
		kfree(account);
	}
}
