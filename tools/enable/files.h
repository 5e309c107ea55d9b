/* SPDX-License-Identifier: GPL-2.0 */
/* Whole files: read into memory, and replaced in one step. */
#ifndef TOOLS_ENABLE_FILES_H
#define TOOLS_ENABLE_FILES_H

#include <glob.h>
#include <sys/types.h>

#include "lib/util.h"

/* Holds the list, the scripts and the signatures, and exists only while a module is enabled. */
#define STATE_FOLDER	"/etc/cifslab"

/* A zeroed one is empty. A null byte follows the @size bytes. */
struct bytes {
	char *data;
	size_t size;
};

void bytes_add(struct bytes *bytes, const void *data, size_t size);
int file_read(const char *path, struct bytes *bytes);
__printf(1, 2) char *file_line(const char *format, ...);
__printf(1, 2) bool file_exists(const char *format, ...);
int file_replace(const char *path, const void *data, size_t size, mode_t mode);
int file_remove(const char *path);

#endif /* TOOLS_ENABLE_FILES_H */
