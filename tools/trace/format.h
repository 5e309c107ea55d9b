/* SPDX-License-Identifier: GPL-2.0 */
/* The trace file. Documentation/tracing.md specifies it. */
#ifndef TOOLS_TRACE_FORMAT_H
#define TOOLS_TRACE_FORMAT_H

#include "lib/util.h"

#define TRACE_MAGIC		"\211CIFTRC\n"
#define TRACE_MAGIC_BYTES	8
#define TRACE_VERSION		1

#define TRACE_MAX_CPUS		64
#define TRACE_MAX_NAME		255
#define TRACE_MAX_FUNCTIONS	1000000
#define TRACE_MAX_CACHES	65535
#define TRACE_MAX_ACCESS	65536
#define TRACE_MAX_RECORD	1024

/* A first byte below TAG_CPU begins an access, and is made of these. */
#define ACCESS_WRITE		0x01
#define ACCESS_SIZE_SHIFT	1
#define ACCESS_SIZE_FOLLOWS	7
#define ACCESS_NEW_FUNCTION	0x10
#define ACCESS_IN_OBJECT	0x20
#define ACCESS_NEW_CACHE	0x40

enum trace_tag {
	TAG_CPU = 0x80,
	TAG_FUNCTION,
	TAG_CACHE,
	TAG_ALLOC,
	TAG_FREE,
	TAG_WINDOW,
	TAG_FLUSH,
	TAG_END = 0xff,
};

enum event_kind { EVENT_READ, EVENT_WRITE, EVENT_ALLOC, EVENT_FREE, EVENT_WINDOW, EVENT_FLUSH };

/* Functions and caches count from 1; 0 is none. An object starts at @address - @offset. */
struct event {
	u64 address;
	u32 size;
	u32 function;
	u32 offset;
	u16 cache;
	u8 cpu;
	u8 kind;
};

/* FNV-1a. */
#define TRACE_CHECKSUM_START	2166136261U

static inline u32 trace_checksum(u32 sum, const u8 *from, const u8 *to)
{
	while (from < to)
		sum = (sum ^ *from++) * 16777619U;
	return sum;
}

#endif /* TOOLS_TRACE_FORMAT_H */
