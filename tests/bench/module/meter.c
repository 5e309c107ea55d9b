// SPDX-License-Identifier: GPL-2.0
/* Figures that the kernel and cifslab keep. */
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/seq_file.h>
#include <linux/uio.h>

#include "bench.h"

/* The whole machine's unreclaimable slab memory, SLUB's and cifslab's, to the page. */
long bench_slab_bytes(void)
{
	long pages = 0;
	int node;

	for_each_online_node(node) {
		struct pglist_data *data = NODE_DATA(node);
		int cpu;

		pages += atomic_long_read(&data->vm_stat[NR_SLAB_UNRECLAIMABLE_B]);
		if (!IS_ENABLED(CONFIG_SMP))
			continue;
		for_each_online_cpu(cpu) {
			struct per_cpu_nodestat *stat = per_cpu_ptr(data->per_cpu_nodestats, cpu);

			pages += READ_ONCE(stat->vm_node_stat_diff[NR_SLAB_UNRECLAIMABLE_B]);
		}
	}
	return pages * PAGE_SIZE;
}

/* Read the start of a seq_file as a string. kernel_read() refuses those in debugfs. */
ssize_t bench_read_file(const char *path, char *text, size_t size)
{
	struct kvec vector = { text, size - 1 };
	struct file *file = filp_open(path, O_RDONLY, 0);
	struct iov_iter iterator;
	struct kiocb request;
	ssize_t length;

	if (IS_ERR(file)) {
		pr_err("cannot open %s: error %ld\n", path, PTR_ERR(file));
		return PTR_ERR(file);
	}
	init_sync_kiocb(&request, file);
	iov_iter_kvec(&iterator, READ, &vector, 1, vector.iov_len);
	length = seq_read_iter(&request, &iterator);
	filp_close(file, NULL);
	if (length >= 0)
		text[length] = '\0';
	return length;
}

/* The number after @key, where that begins a line of a seq_file; or -errno. */
long bench_read_value(const char *path, const char *key)
{
	char *text = kmalloc(PAGE_SIZE, GFP_KERNEL), *rest = text, *line;
	long value = text ? bench_read_file(path, text, PAGE_SIZE) : -ENOMEM;
	size_t length = strlen(key);

	if (value >= 0) {
		value = -ENODATA;
		while ((line = strsep(&rest, "\n")))
			if (!strncmp(line, key, length) && line[length] == ' ' &&
			    sscanf(line + length, " %ld", &value) == 1)
				break;
	}
	kfree(text);
	return value;
}

/* A value from the stats file of one of cifslab's caches; or -errno. */
long bench_cache_stat(const struct bench_cache *cache, const char *key)
{
	char path[96];

	snprintf(path, sizeof(path), "/sys/kernel/debug/cifslab/caches/%s/stats", cache->name);
	return bench_read_value(path, key);
}
