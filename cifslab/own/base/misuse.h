/* SPDX-License-Identifier: GPL-2.0 */
/* The one place where misuse is logged and counted. */
#ifndef CIFSLAB_BASE_MISUSE_H
#define CIFSLAB_BASE_MISUSE_H

#include <linux/atomic.h>
#include <linux/compiler.h>
#include <linux/module.h>
#include <linux/ratelimit_types.h>

enum cifslab_misuse {
	CIFSLAB_DOUBLE_FREE,
	CIFSLAB_WRONG_CACHE,
	CIFSLAB_INTERIOR_POINTER,
	CIFSLAB_FOREIGN_POINTER,
	CIFSLAB_SMASHED_HEADER,
	CIFSLAB_STRAY_KFREE,
	CIFSLAB_RED_ZONE,
	CIFSLAB_USE_AFTER_FREE,
	CIFSLAB_MISUSES
};

/* What can happen to a correct client, and is logged once for each cache. */
enum cifslab_notice {
	CIFSLAB_NOTICE_ZONE_FLAGS,
	CIFSLAB_NOTICE_OFFLINE_NODE,
	CIFSLAB_NOTICE_NO_SLUB_CACHE,
	CIFSLAB_NOTICE_DESTRUCTOR,
	CIFSLAB_NOTICE_CHOSEN_SET,
	CIFSLAB_NOTICE_FREED_ELSEWHERE,
	CIFSLAB_NOTICE_SKB_HEADS,
	CIFSLAB_NOTICES
};

/**
 * struct cifslab_reporter - what a cache has to tell
 * @name: the cache's name in debugfs, which is safe to print
 * @module: the module that made the cache; empty for a size class, or if unknown
 * @counts: of each kind of misuse
 * @lines: limits the reports of misuse
 * @notices: a bit for each notice that is due
 * @logged_notices: a bit for each that has been logged
 * @logged_strays: the count of CIFSLAB_STRAY_KFREE when it was last logged
 */
struct cifslab_reporter {
	char *name;
	char module[MODULE_NAME_LEN];
	atomic_long_t counts[CIFSLAB_MISUSES];
	struct ratelimit_state lines;
	unsigned long notices;
	unsigned long logged_notices;
	long logged_strays;
};

void cifslab_reporter_init(struct cifslab_reporter *reporter, char *name, unsigned long creator);
void cifslab_add_client(const char *module);
__printf(3, 4) __cold
void cifslab_report(struct cifslab_reporter *reporter, enum cifslab_misuse misuse,
		    const char *format, ...);
void cifslab_log_notices(struct cifslab_reporter *reporter);
const char *cifslab_misuse_key(enum cifslab_misuse misuse);
unsigned long cifslab_report_total(const struct cifslab_reporter *reporter);

/*
 * Leave @notice for cifslab_log_notices(). A printk() here could wake a task
 * that waits for the console, under a lock that forbids it. Any context.
 */
static inline void cifslab_notice(struct cifslab_reporter *reporter, enum cifslab_notice notice)
{
	if (!test_bit(notice, &reporter->notices))
		set_bit(notice, &reporter->notices);
}

#endif /* CIFSLAB_BASE_MISUSE_H */
