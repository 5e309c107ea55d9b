/* SPDX-License-Identifier: GPL-2.0 */
/* Messages, memory and numbers. */
#ifndef TOOLS_UTIL_H
#define TOOLS_UTIL_H

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/minmax.h>

#define ATTRIBUTE		__attribute__
#define __printf(text, first)	ATTRIBUTE((format(printf, text, first)))
#define __noreturn		ATTRIBUTE((noreturn))

#define EXIT_USAGE	2

/* A function that returns -1 has already said why, through fail(). */
__printf(1, 2) int fail(const char *format, ...);
int fail_with(char *cause);
__printf(1, 2) void note(const char *format, ...);
__printf(1, 2) __noreturn void die_usage(const char *format, ...);

/* These exit when memory runs out. */
void *xcalloc(size_t count, size_t size);
void *xrealloc(void *memory, size_t size);
char *xstrdup(const char *text);
__printf(1, 2) char *xasprintf(const char *format, ...);
__printf(1, 0) char *xvasprintf(const char *format, va_list arguments);
__printf(3, 4) void text_append(char **text, const char *separator, const char *format, ...);
void *make_room(void *array, size_t count, size_t size);

/* A pointer to a new, zeroed last element of an array that only append() has grown. */
#define append(array, count) ({						\
	typeof(array) *array_ = &(array);				\
	size_t index_ = (count)++;					\
									\
	*array_ = make_room(*array_, index_, sizeof(**array_));		\
	&(*array_)[index_];						\
})

void sort(void *array, size_t count, size_t size, int (*compare)(const void *, const void *));

bool same_file(const char *one, const char *other);

size_t printable_length(const char *text);
char *printable(const char *text);

bool parse_number(const char *text, int base, u64 *value);

static inline bool has_prefix(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

static inline int descending(u64 a, u64 b)
{
	return (a < b) - (a > b);
}

static inline double ratio(double part, double whole)
{
	return whole ? part / whole : 0;
}

static inline u64 hash_u64(u64 key, u32 bits)
{
	return key * 0x9e3779b97f4a7c15ULL >> (64 - bits);
}

/* A pseudo-random number below @limit. The same first *@state gives the same series. */
static inline u32 random_below(u64 *state, u32 limit)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*state >> 32) * limit >> 32;
}

#endif /* TOOLS_UTIL_H */
