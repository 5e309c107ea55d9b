// SPDX-License-Identifier: GPL-2.0
/* Commands for the file systems, which busybox lacks. */
#include "load.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>

#include <linux/btrfs.h>

/* Give each file an extended attribute of its own, too large for an inode. */
void files_label(char **files)
{
	char value[400];

	for (; *files; files++) {
		memset(value, 0, sizeof(value));
		memcpy(value, *files, strnlen(*files, sizeof(value)));
		if (setxattr(*files, "user.label", value, sizeof(value), 0))
			err(1, "%s", *files);
	}
}

/* Scrub a btrfs. "btrfs scrub" would add its own threads and a status socket to what is timed. */
void files_scrub(char **words)
{
	const char *folder = words[0];
	struct btrfs_ioctl_scrub_args args = { .devid = 1, .end = ~0ULL };
	const struct btrfs_scrub_progress *seen = &args.progress;

	if (ioctl(open(folder, O_RDONLY), BTRFS_IOC_SCRUB, &args))
		err(1, "cannot scrub %s", folder);
	if (!seen->data_bytes_scrubbed || seen->read_errors || seen->csum_errors ||
	    seen->verify_errors || seen->super_errors)
		errx(1, "the scrub of %s found errors, or no data", folder);
}
