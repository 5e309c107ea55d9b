// SPDX-License-Identifier: GPL-2.0
/* Reads whole files, and replaces them so that a kill or a full disk leaves the old one. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "enable/files.h"

void bytes_add(struct bytes *bytes, const void *data, size_t size)
{
	bytes->data = xrealloc(bytes->data, bytes->size + size + 1);
	memcpy(bytes->data + bytes->size, data, size);
	bytes->size += size;
	bytes->data[bytes->size] = '\0';
}

/* Add the file's contents to @bytes. Return 0, or -1 with errno set and no message. */
int file_read(const char *path, struct bytes *bytes)
{
	int file = open(path, O_RDONLY | O_CLOEXEC);
	char buffer[65536];
	ssize_t length;

	if (file < 0)
		return -1;
	bytes_add(bytes, "", 0);
	while ((length = read(file, buffer, sizeof(buffer))) > 0)
		bytes_add(bytes, buffer, length);
	close(file);
	return length;
}

/* The first line of the file whose path @format gives, to be freed; NULL if it cannot be read. */
char *file_line(const char *format, ...)
{
	struct bytes bytes = { 0 };
	va_list arguments;
	char *path;

	va_start(arguments, format);
	path = xvasprintf(format, arguments);
	va_end(arguments);
	if (file_read(path, &bytes)) {
		free(bytes.data);
		bytes.data = NULL;
	} else {
		*strchrnul(bytes.data, '\n') = '\0';
	}
	free(path);
	return bytes.data;
}

bool file_exists(const char *format, ...)
{
	va_list arguments;
	bool exists;
	char *path;

	va_start(arguments, format);
	path = xvasprintf(format, arguments);
	va_end(arguments);
	exists = !access(path, F_OK);
	free(path);
	return exists;
}

/*
 * Each folder has one draft, which the callers' lock protects. So the next run finds what a killed
 * one has left. modprobe, run-parts and mkinitramfs all skip a name that begins with a dot.
 */
static char *draft_beside(const char *path)
{
	return xasprintf("%.*s/.cifslab-draft", (int)(strrchr(path, '/') - path), path);
}

static int write_draft(const char *draft, const char *data, size_t size, mode_t mode)
{
	int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode), error;
	ssize_t length;

	if (file < 0)
		return -1;
	while (size && (length = write(file, data, size)) > 0) {
		data += length;
		size -= length;
	}
	error = size || fchmod(file, mode) || fsync(file);
	return close(file) || error ? -1 : 0;
}

/* Give @path these contents, unless it has them. Return 0, or -1 after saying why. */
int file_replace(const char *path, const void *data, size_t size, mode_t mode)
{
	char *draft = draft_beside(path);
	struct bytes old = { 0 };
	int error = 0;

	unlink(draft);
	if (file_read(path, &old) || old.size != size || memcmp(old.data, data, size)) {
		if (write_draft(draft, data, size, mode) || rename(draft, path))
			error = fail("cannot write %s: %m", path);
		unlink(draft);
	}
	free(old.data);
	free(draft);
	return error;
}

/* Remove @path if it exists, and any draft beside it. Return 0, or -1 after saying why. */
int file_remove(const char *path)
{
	char *draft = draft_beside(path);
	struct stat status;

	unlink(draft);
	free(draft);
	/* On a read-only disk unlink() fails even for a missing file. */
	return !lstat(path, &status) && unlink(path) ? fail("cannot remove %s: %m", path) : 0;
}
