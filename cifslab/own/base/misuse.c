// SPDX-License-Identifier: GPL-2.0
/* Logging and counting misuse, such as a double free. */
#include <linux/mutex.h>
#include <linux/panic.h>
#include <linux/printk.h>
#include <linux/ratelimit.h>
#include <linux/slab.h>
#include <linux/stdarg.h>

#include "../../common/cache_name.h"
#include "misuse.h"

static const struct {
	const char *key;
	const char *title;
} misuses[CIFSLAB_MISUSES] = {
	[CIFSLAB_DOUBLE_FREE] = { "double_frees", "double free" },
	[CIFSLAB_WRONG_CACHE] = { "wrong_cache_frees", "free to the wrong cache" },
	[CIFSLAB_INTERIOR_POINTER] = { "interior_frees", "invalid free" },
	[CIFSLAB_FOREIGN_POINTER] = { "foreign_frees", "invalid free" },
	[CIFSLAB_SMASHED_HEADER] = { "smashed_headers", "smashed slab header" },
	[CIFSLAB_STRAY_KFREE] = { "stray_kfrees", "stray kfree()" },
	[CIFSLAB_RED_ZONE] = { "red_zone_writes", "red zone overwritten" },
	[CIFSLAB_USE_AFTER_FREE] = { "writes_after_free", "write after free" },
};

static const char * const notices[CIFSLAB_NOTICES] = {
	[CIFSLAB_NOTICE_ZONE_FLAGS] =
		"a call's zone flags are ignored, as by SLUB; create the cache with SLAB_CACHE_DMA or SLAB_CACHE_DMA32",
	[CIFSLAB_NOTICE_OFFLINE_NODE] = "a call named a node that is not online",
	[CIFSLAB_NOTICE_NO_SLUB_CACHE] =
		"a __GFP_ACCOUNT object goes uncharged: its SLUB cache is not made yet; SLAB_ACCOUNT makes it at once",
	[CIFSLAB_NOTICE_DESTRUCTOR] =
		"a __GFP_ACCOUNT object goes uncharged: SLUB has no destructors",
	[CIFSLAB_NOTICE_CHOSEN_SET] =
		"an object in a chosen set goes uncharged: only SLUB can charge, and it cannot choose",
	[CIFSLAB_NOTICE_FREED_ELSEWHERE] =
		"SLUB serves it from now on, as code without the drop-in frees its objects",
	[CIFSLAB_NOTICE_SKB_HEADS] =
		"SLUB serves it from now on, as its objects are the heads of skbs",
};

/* The modules that have used the size classes, between commas. Names outlast an unload. */
static char clients[PAGE_SIZE / 8];
static DEFINE_MUTEX(clients_mutex);

/* @creator is an address in the code that makes the cache, or 0. */
void cifslab_reporter_init(struct cifslab_reporter *reporter, char *name, unsigned long creator)
{
	/* Look the module up now: most caches are made by an init function, which soon goes. */
	char *symbol = creator ? kasprintf(GFP_KERNEL, "%ps", (void *)creator) : NULL;
	char *module = symbol ? strchr(symbol, '[') : NULL;

	if (module++)
		strscpy(reporter->module, strsep(&module, "]"), sizeof(reporter->module));
	kfree(symbol);
	reporter->name = name;
	ratelimit_default_init(&reporter->lines);
}

/* Note that @module imports a function that allocates from the size classes. May sleep. */
void cifslab_add_client(const char *module)
{
	mutex_lock(&clients_mutex);
	if (!cifslab_names_include(clients, module)) {
		if (clients[0])
			strlcat(clients, ",", sizeof(clients));
		strlcat(clients, module, sizeof(clients));
	}
	mutex_unlock(&clients_mutex);
}

/*
 * Count @misuse, log it, and taint the kernel. The count is exact. The lines are
 * rate-limited for each cache and the warnings for all caches, so that a bug in a
 * hot path cannot flood the log. The warning honours panic_on_warn. Any context.
 */
void cifslab_report(struct cifslab_reporter *reporter, enum cifslab_misuse misuse,
		    const char *format, ...)
{
	static DEFINE_RATELIMIT_STATE(warnings, DEFAULT_RATELIMIT_INTERVAL, 3);
	struct va_format detail = { .fmt = format };
	va_list arguments;

	atomic_long_inc(&reporter->counts[misuse]);
	add_taint(TAINT_BAD_PAGE, LOCKDEP_STILL_OK);
	if (!___ratelimit(&reporter->lines, "cifslab"))
		return;

	va_start(arguments, format);
	detail.va = &arguments;
	pr_err("cache %s: %s: %pV\n", reporter->name, misuses[misuse].title, &detail);
	va_end(arguments);

	WARN_ON(__ratelimit(&warnings));
}

/*
 * Log the new strays and notices of a cache. These neither warn nor taint, since
 * the same calls are correct on SLUB. One caller at a time. May sleep.
 */
void cifslab_log_notices(struct cifslab_reporter *reporter)
{
	long strays = atomic_long_read(&reporter->counts[CIFSLAB_STRAY_KFREE]);
	unsigned long due = READ_ONCE(reporter->notices) & ~reporter->logged_notices, notice;

	if (strays != reporter->logged_strays && ___ratelimit(&reporter->lines, "cifslab")) {
		mutex_lock(&clients_mutex);
		pr_err("cache %s: stray kfree(): code without the drop-in freed %ld of its objects, which stay allocated; the cache is used by %s\n",
		       reporter->name, strays - reporter->logged_strays,
		       reporter->module[0] ? reporter->module :
		       clients[0] ? clients : "an unknown module");
		mutex_unlock(&clients_mutex);
		reporter->logged_strays = strays;
	}
	for_each_set_bit(notice, &due, CIFSLAB_NOTICES)
		pr_warn("cache %s: %s\n", reporter->name, notices[notice]);
	reporter->logged_notices |= due;
}

/* The key under which debugfs shows the count of @misuse. */
const char *cifslab_misuse_key(enum cifslab_misuse misuse)
{
	return misuses[misuse].key;
}

unsigned long cifslab_report_total(const struct cifslab_reporter *reporter)
{
	unsigned long total = 0;
	int misuse;

	for (misuse = 0; misuse < CIFSLAB_MISUSES; misuse++)
		total += atomic_long_read(&reporter->counts[misuse]);
	return total;
}
