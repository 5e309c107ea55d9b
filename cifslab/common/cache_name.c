// SPDX-License-Identifier: GPL-2.0
/* Cache names, which may be any string: making them safe to print, and matching them. */
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/moduleparam.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "cache_name.h"

/* A file name has 255 bytes. The suffix of a duplicate name, and SLUB's prefix, need some. */
#define NAME_BYTES	200
#define ESCAPE_BYTES	sizeof("%00")
#define SUFFIX_BYTES	sizeof("~4294967295")

/* Write @name as one word that is also a file name. Returns its length. */
static size_t escape_name(char *out, const char *name)
{
	size_t length = 0;

	do {
		u8 c = *name;

		if (isascii(c) && isgraph(c) && !strchr("/%~", c) && (length || c != '.'))
			out[length++] = c;
		else
			length += sprintf(out + length, "%%%02X", c);
	} while (*name && *++name && length < NAME_BYTES);
	out[length] = '\0';
	return length;
}

/* Return a copy of @name that is safe to print, with room for a suffix. Free with kfree(). */
char *cifslab_safe_name(const char *name)
{
	char escaped[NAME_BYTES + ESCAPE_BYTES];
	size_t length = escape_name(escaped, name);
	char *copy = kmalloc(length + SUFFIX_BYTES, GFP_KERNEL);

	return copy ? memcpy(copy, escaped, length + 1) : NULL;
}

/* Whether a comma-separated @list has @name. An entry that ends in '*' is a prefix. */
bool cifslab_names_include(const char *list, const char *name)
{
	while (*list) {
		size_t length = strcspn(list, ",");
		bool prefix = length && list[length - 1] == '*';

		if (length && !strncmp(list, name, length - prefix) && (prefix || !name[length]))
			return true;
		list += length + !!list[length];
	}
	return false;
}

static char *slub = "";
module_param(slub, charp, 0444);
MODULE_PARM_DESC(slub, "caches that SLUB serves instead: all, or NAME[,NAME...]");

/* Whether the module parameter "slub" covers the cache called @name. */
bool cifslab_slub_parameter_names(const char *name)
{
	return !strcmp(slub, "all") || cifslab_names_include(slub, name);
}
