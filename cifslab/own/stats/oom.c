// SPDX-License-Identifier: GPL-2.0
/* Logging the largest caches when memory runs out. The OOM killer's report lists only SLUB's. */
#include <linux/oom.h>
#include <linux/ratelimit.h>

#include "stats.h"

#define CACHES_SHOWN	10

static unsigned long kib_of(const struct cifslab_cache *cache)
{
	return atomic_long_read(&cache->spec.pages) << (PAGE_SHIFT - 10);
}

/* Keep the largest caches in @largest, by falling size. Returns the KiB of all caches. */
static unsigned long find_largest(struct cifslab_cache **largest)
{
	struct cifslab_cache *cache, *moving;
	unsigned long total = 0;
	unsigned int i;

	list_for_each_entry(cache, &cifslab_caches, link) {
		total += kib_of(cache);
		moving = kib_of(cache) ? cache : NULL;
		for (i = 0; moving && i < CACHES_SHOWN; i++)
			if (!largest[i] || kib_of(moving) > kib_of(largest[i]))
				swap(moving, largest[i]);
	}
	return total;
}

static int log_largest(struct notifier_block *unused, unsigned long unused_value, void *freed)
{
	static DEFINE_RATELIMIT_STATE(reports, DEFAULT_RATELIMIT_INTERVAL, DEFAULT_RATELIMIT_BURST);
	struct cifslab_cache *largest[CACHES_SHOWN] = {};
	unsigned long total;
	unsigned int i;

	if (!down_read_trylock(&cifslab_caches_lock))
		return NOTIFY_DONE;
	total = find_largest(largest);
	if (total && __ratelimit(&reports)) {
		pr_warn("out of memory: %lu KB of the kernel's slab memory are cifslab's; the largest caches:\n",
			total);
		for (i = 0; i < CACHES_SHOWN && largest[i]; i++)
			pr_warn("%-24s %10lu KB in objects of %u bytes %s\n",
				cifslab_cache_name(largest[i]), kib_of(largest[i]),
				largest[i]->spec.size, largest[i]->spec.reporter.module);
	}
	up_read(&cifslab_caches_lock);
	return NOTIFY_DONE;
}

static struct notifier_block oom_notifier = { .notifier_call = log_largest };

void cifslab_oom_log_init(void)
{
	register_oom_notifier(&oom_notifier);
}

void cifslab_oom_log_exit(void)
{
	unregister_oom_notifier(&oom_notifier);
}
