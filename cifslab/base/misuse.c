// SPDX-License-Identifier: GPL-2.0
/* Logging and counting misuse, such as a double free. */
#include <linux/printk.h>
#include <linux/ratelimit.h>
#include <linux/stdarg.h>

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

void cifslab_reporter_init(struct cifslab_reporter *reporter, char *name)
{
	reporter->name = name;
	ratelimit_default_init(&reporter->lines);
}

/*
 * Count @misuse and log it. The count is exact. The lines are rate-limited for
 * each cache and the stack traces for all caches, so that a bug in a hot path
 * cannot flood the log. Any context.
 */
void cifslab_report(struct cifslab_reporter *reporter, enum cifslab_misuse misuse,
		    const char *format, ...)
{
	static DEFINE_RATELIMIT_STATE(traces, DEFAULT_RATELIMIT_INTERVAL, 3);
	struct va_format detail = { .fmt = format };
	va_list arguments;

	atomic_long_inc(&reporter->counts[misuse]);
	if (!___ratelimit(&reporter->lines, "cifslab"))
		return;

	va_start(arguments, format);
	detail.va = &arguments;
	pr_err("cache %s: %s: %pV\n", reporter->name, misuses[misuse].title, &detail);
	va_end(arguments);

	if (__ratelimit(&traces))
		dump_stack();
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
