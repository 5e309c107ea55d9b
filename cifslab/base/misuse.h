/* SPDX-License-Identifier: GPL-2.0 */
/* The one place where misuse is logged and counted. */
#ifndef CIFSLAB_BASE_MISUSE_H
#define CIFSLAB_BASE_MISUSE_H

#include <linux/atomic.h>
#include <linux/compiler.h>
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

/* A cache's misuse. @name is the cache's name in debugfs, which is safe to print. */
struct cifslab_reporter {
	char *name;
	atomic_long_t counts[CIFSLAB_MISUSES];
	struct ratelimit_state lines;
};

void cifslab_reporter_init(struct cifslab_reporter *reporter, char *name);
__printf(3, 4) __cold
void cifslab_report(struct cifslab_reporter *reporter, enum cifslab_misuse misuse,
		    const char *format, ...);
const char *cifslab_misuse_key(enum cifslab_misuse misuse);
unsigned long cifslab_report_total(const struct cifslab_reporter *reporter);

#endif /* CIFSLAB_BASE_MISUSE_H */
