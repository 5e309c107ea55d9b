// SPDX-License-Identifier: GPL-2.0
/* The client's debugfs files, and the dispatch of its commands. */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/string_helpers.h>
#include <linux/uaccess.h>

#include "client.h"

static struct dentry *folder;

static int dispatch(char **words)
{
	static const struct command *const tables[] = {
		holding_commands, figure_commands, bug_commands, pressure_commands,
		hotadd_commands, zero_copy_commands,
	};
	const struct command *command;
	int i;

	for (i = 0; words[0] && i < ARRAY_SIZE(tables); i++)
		for (command = tables[i]; command->name; command++)
			if (!strcmp(command->name, words[0]))
				return command->run(words + 1);
	return -ENOENT;
}

/* Words may hold octal escapes, so that a name can have spaces. */
static ssize_t run_write(struct file *file, const char __user *buffer, size_t size, loff_t *offset)
{
	char *line = memdup_user_nul(buffer, size), **words, **word;
	int error;

	if (IS_ERR(line))
		return PTR_ERR(line);
	words = argv_split(GFP_KERNEL, line, NULL);
	kfree(line);
	if (!words)
		return -ENOMEM;

	for (word = words; *word; word++)
		string_unescape_inplace(*word, UNESCAPE_OCTAL);
	error = dispatch(words);
	argv_free(words);
	set_cpus_allowed_ptr(current, cpu_possible_mask);
	return error ?: size;
}

static const struct file_operations run_fops = { .owner = THIS_MODULE, .write = run_write };

/* The file "object" is the last object held, copied straight to and from user space. */
static ssize_t object_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct holding *held = holding();

	return simple_read_from_buffer(buffer, size, offset, held->objects[held->count - 1],
				       cifslab_cache_size(held->cache));
}

static ssize_t object_write(struct file *file, const char __user *buffer, size_t size,
			    loff_t *offset)
{
	struct holding *held = holding();

	return simple_write_to_buffer(held->objects[held->count - 1],
				      cifslab_cache_size(held->cache), offset, buffer, size);
}

static const struct file_operations object_fops = {
	.owner = THIS_MODULE,
	.read = object_read,
	.write = object_write,
};

DEFINE_SHOW_ATTRIBUTE(own_sets);

static int __init client_init(void)
{
	folder = debugfs_create_dir("client", NULL);
	debugfs_create_file("run", 0200, folder, NULL, &run_fops);
	debugfs_create_file("object", 0600, folder, NULL, &object_fops);
	debugfs_create_file("sets", 0400, folder, NULL, &own_sets_fops);
	return 0;
}

static void __exit client_exit(void)
{
	debugfs_remove(folder);
	release_holdings();
}

module_init(client_init);
module_exit(client_exit);

MODULE_DESCRIPTION("A cifslab client for the test scenarios");
MODULE_LICENSE("GPL");
