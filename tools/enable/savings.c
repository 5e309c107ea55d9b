// SPDX-License-Identifier: GPL-2.0
/* Reads what kmalloc() would take for the live objects, less what cifslab has taken for them. */
#include "enable/attach.h"
#include "enable/savings.h"
#include "lib/kmalloc.h"
#include "look/snapshot.h"

static char *unreadable(const char *path)
{
	return xasprintf("cannot read %s: %m%s", path, errno == EACCES ? "; run this as root" : "");
}

/* The saving of a module's SLUB caches and tables. */
char *saving_of_module(const char *module, double *bytes)
{
	char *path = xasprintf(CIFSLAB_FOLDER "/clients/%s/saved_bytes", module), *cause = NULL;
	char *line = file_line("%s", path);

	*bytes = line ? strtod(line, NULL) : 0;
	if (!line && errno != ENOENT)
		cause = unreadable(path);
	else if (!line && is_on_cifslab(module) && !file_exists(CIFSLAB_FOLDER "/clients"))
		cause = xstrdup("the loaded cifslab.ko is too old to count by module");
	free(line);
	free(path);
	return cause;
}

/* @line is one of debugfs's stats. The rows that SLUB serves are counted for their modules. */
static long long saved_by_own_class(const char *line)
{
	long long size, objects, bytes;
	char server[8];

	if (sscanf(line, "kmalloc-%*s %lld %*u %*s %lld %*u %*u %lld %*u %7s", &size, &objects,
		   &bytes, server) != 4 || !strcmp(server, "slub"))
		return 0;
	return objects * (long long)kmalloc_bucket(size) - bytes;
}

/* The saving of the size classes in cifslab's own slabs, which all their modules share. */
char *saving_of_own_slabs(double *bytes)
{
	struct bytes text = { 0 };
	char *cause = NULL, *rest;

	*bytes = 0;
	if (file_read(DEBUGFS_FOLDER "/stats", &text))
		cause = unreadable(DEBUGFS_FOLDER "/stats");
	for (rest = text.data; !cause && rest;)
		*bytes += saved_by_own_class(strsep(&rest, "\n"));
	free(text.data);
	return cause;
}
