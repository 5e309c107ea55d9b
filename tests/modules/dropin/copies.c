// SPDX-License-Identifier: GPL-2.0
/*
 * Files in debugfs whose contents are an object of 256 bytes. They check no
 * bounds, so hardened usercopy has to.
 */
#include <linux/debugfs.h>
#include <linux/uaccess.h>

#include <cifslab/cifslab.h>

#include "cases.h"

#define SIZE	256

enum {
	WHOLE, REGION, NO_REGION, DROPIN_CACHES, CLASS = DROPIN_CACHES, DIRECT, DIRECT_REGION, FILES
};

static const char * const names[FILES] = {
	"whole", "region", "no_region", "class", "direct", "direct_region",
};

static struct kmem_cache *caches[DROPIN_CACHES];
static struct cifslab_cache *direct, *direct_region;
static struct dentry *folder;

static int open_object(struct inode *inode, struct file *file)
{
	long kind = (long)inode->i_private;

	if (kind == CLASS)
		file->private_data = opted_in_kmalloc(SIZE);
	else if (kind >= DIRECT)
		file->private_data = cifslab_cache_alloc(kind == DIRECT ? direct : direct_region,
							 GFP_KERNEL);
	else
		file->private_data = kmem_cache_alloc(caches[kind], GFP_KERNEL);
	if (!is_cifslabs(file->private_data))
		return -ENOMEM;
	memset(file->private_data, 0, SIZE);
	return 0;
}

static ssize_t read_object(struct file *file, char __user *to, size_t n, loff_t *offset)
{
	if ((long)file_inode(file)->i_private >= DIRECT)
		return n - direct_copy_to_user(to, file->private_data + *offset, n);
	return n - copy_to_user(to, file->private_data + *offset, n);
}

static ssize_t write_object(struct file *file, const char __user *from, size_t n, loff_t *offset)
{
	return n - copy_from_user(file->private_data + *offset, from, n);
}

static int release_object(struct inode *inode, struct file *file)
{
	kfree(file->private_data);
	return 0;
}

static const struct file_operations object_operations = {
	.open = open_object,
	.read = read_object,
	.write = write_object,
	.release = release_object,
	.llseek = default_llseek,
};

void copies_init(void)
{
	const struct cifslab_cache_args region = { .useroffset = 16, .usersize = 64 };
	long kind;

	caches[WHOLE] = kmem_cache_create_usercopy("whole", SIZE, 0, SLAB_PANIC, 0, SIZE, NULL);
	caches[REGION] = kmem_cache_create_usercopy("region", SIZE, 0, SLAB_PANIC, 16, 64, NULL);
	caches[NO_REGION] = kmem_cache_create("no_region", SIZE, 0, SLAB_PANIC, NULL);
	direct = cifslab_cache_create("direct", SIZE, 0, SLAB_PANIC, NULL);
	direct_region = cifslab_cache_create_args("direct_region", SIZE, &region, SLAB_PANIC);

	/* A task that is killed in a safe file would block its removal. */
	folder = debugfs_create_dir("copies", NULL);
	for (kind = 0; kind < FILES; kind++)
		debugfs_create_file_unsafe(names[kind], 0600, folder, (void *)kind,
					   &object_operations);
}

void copies_exit(void)
{
	long kind;

	debugfs_remove(folder);
	cifslab_cache_destroy(direct);
	cifslab_cache_destroy(direct_region);
	for (kind = 0; kind < DROPIN_CACHES; kind++)
		kmem_cache_destroy(caches[kind]);
}
