// SPDX-License-Identifier: GPL-2.0
/*
 * The benchmark module's files, in /sys/kernel/debug/cifslab_bench:
 *
 *   list     a header line, then a row for each case of each benchmark
 *   run      takes "NAME [tiny] [KEY=VALUE...]", and returns when that has run. The
 *            keys are size, count, threads, contestant, trials and rounds.
 *   results  the last run's figures, as CSV
 */
#include <linux/debugfs.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>

#include "runner.h"

#define RESULT_BYTES	SZ_256K
#define MAX_TRIALS	100
#define MAX_COUNT	100000000

#define refuse(format, ...)	({ pr_err(format "\n", ##__VA_ARGS__); -EINVAL; })

#define SUITE(name)	(&bench_suite_##name)
static const struct bench_suite *const suites[] = { BENCH_SUITES };

static struct dentry *folder;
static DEFINE_MUTEX(run_mutex);		/* one run at a time; covers @results */
static struct seq_buf results;

static const struct bench_contestant *contestants_of(const struct benchmark *benchmark)
{
	return benchmark->contestants ?: bench_all_layouts;
}

static void list_cases(struct seq_file *file, const char *suite, const struct benchmark *benchmark)
{
	const struct bench_contestant *contestant;
	const struct bench_case *shape;

	for (shape = benchmark->cases; shape->size; shape++) {
		seq_printf(file, "%s %s %s %u %u %u ", suite, benchmark->name,
			   bench_instrument_name(benchmark->instrument), shape->size, shape->count,
			   shape->threads ?: 1);
		for (contestant = contestants_of(benchmark); contestant->name; contestant++)
			seq_printf(file, "%s%c", contestant->name, contestant[1].name ? ',' : '\n');
	}
}

static int list_show(struct seq_file *file, void *unused)
{
	unsigned int i, j;

	seq_puts(file, "suite benchmark instrument size count threads contestants\n");
	for (i = 0; i < ARRAY_SIZE(suites); i++)
		for (j = 0; j < suites[i]->count; j++)
			list_cases(file, suites[i]->name, &suites[i]->benchmarks[j]);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(list);

/* Begin @request as the first case of benchmark @name, with all contestants. */
static int choose_benchmark(struct bench_request *request, const char *name)
{
	unsigned int i, j;

	for (i = 0; i < ARRAY_SIZE(suites); i++) {
		for (j = 0; j < suites[i]->count; j++) {
			const struct benchmark *benchmark = &suites[i]->benchmarks[j];

			if (strcmp(benchmark->name, name))
				continue;
			request->suite = suites[i];
			request->benchmark = benchmark;
			request->shape = benchmark->cases[0];
			request->contestants = contestants_of(benchmark);
			while (request->contestants[request->contestant_count].name)
				request->contestant_count++;
			return 0;
		}
	}
	return refuse("there is no benchmark '%s'", name);
}

static int choose_contestant(struct bench_request *request, const char *name)
{
	const struct bench_contestant *contestant;

	for (contestant = contestants_of(request->benchmark); contestant->name; contestant++) {
		if (!strcmp(contestant->name, name)) {
			request->contestants = contestant;
			request->contestant_count = 1;
			return 0;
		}
	}
	return refuse("%s has no contestant '%s'", request->benchmark->name, name);
}

static int parse_option(struct bench_request *request, char *value)
{
	const struct {
		const char *key;
		unsigned int *number, least, most;
	} options[] = {
		{ "size", &request->shape.size,
		  max_t(u32, request->benchmark->min_size, sizeof(void *)), SZ_1M },
		{ "count", &request->shape.count, 2, MAX_COUNT },
		{ "threads", &request->shape.threads, 1, BENCH_MAX_THREADS },
		{ "trials", &request->trials, 1, MAX_TRIALS },
		{ "rounds", &request->rounds, 1, BENCH_MAX_ROUNDS },
	}, *option;
	const char *key = strsep(&value, "=");

	if (!value && !strcmp(key, "tiny")) {
		request->shape = request->benchmark->tiny;
		request->tiny = true;
		request->trials = 1;
		request->rounds = 2;
		return 0;
	}
	if (value && !strcmp(key, "contestant"))
		return choose_contestant(request, value);

	for (option = options; value && option < options + ARRAY_SIZE(options); option++) {
		if (strcmp(key, option->key))
			continue;
		if (kstrtouint(value, 10, option->number) || *option->number < option->least ||
		    *option->number > option->most)
			return refuse("%s='%s' is not a number from %u to %u", key, value,
				      option->least, option->most);
		return 0;
	}
	return refuse("'%s' is neither 'tiny' nor a known KEY=VALUE", key);
}

/* Refuse what would wake the OOM killer, or put two threads on one CPU. */
static int check_machine(const struct bench_request *request)
{
	const struct bench_case *shape = &request->shape;
	u64 bytes = (u64)shape->count * shape->threads * (shape->size * 5 / 4 + sizeof(void *));

	if (!request->benchmark->one_at_a_time)
		bytes *= request->contestant_count;
	if (bytes >> PAGE_SHIFT > si_mem_available()) {
		pr_err("%s needs %llu MiB, which is more than is free\n", request->benchmark->name,
		       bytes >> 20);
		return -ENOMEM;
	}
	if (shape->threads > num_online_cpus())
		return refuse("%s needs %u CPUs, and %u are online", request->benchmark->name,
			      shape->threads, num_online_cpus());
	return 0;
}

static int parse(struct bench_request *request, char *text)
{
	int error = choose_benchmark(request, strsep(&text, " \t"));

	while (!error && text) {
		text = skip_spaces(text);
		error = parse_option(request, strsep(&text, " \t"));
	}
	request->shape.threads = request->shape.threads ?: 1;
	return error ?: check_machine(request);
}

static void clear_results(void)
{
	seq_buf_clear(&results);
	seq_buf_printf(&results,
		       "suite,benchmark,size,count,threads,contestant,trial,metric,unit,value\n");
}

static ssize_t run_write(struct file *file, const char __user *from, size_t length, loff_t *offset)
{
	struct bench_request request = {};
	char *text;
	int error;

	if (length > PAGE_SIZE)
		return refuse("a request of %zu bytes is too long", length);
	text = memdup_user_nul(from, length);
	if (IS_ERR(text))
		return PTR_ERR(text);
	error = parse(&request, strim(text));
	kfree(text);
	if (error)
		return error;

	if (mutex_lock_interruptible(&run_mutex))
		return -EINTR;
	clear_results();
	error = bench_run_request(&request, &results);
	if (!error && seq_buf_has_overflowed(&results))
		error = refuse("the results do not fit; ask for fewer trials");
	if (error)
		clear_results();
	mutex_unlock(&run_mutex);
	return error ?: length;
}

static const struct file_operations run_fops = {
	.owner = THIS_MODULE,
	.write = run_write,
};

/* Not a seq_file: a run reads those, so their locks come after @run_mutex. */
static ssize_t results_read(struct file *file, char __user *to, size_t length, loff_t *offset)
{
	ssize_t copied;

	if (mutex_lock_interruptible(&run_mutex))
		return -EINTR;
	copied = simple_read_from_buffer(to, length, offset, results.buffer,
					 seq_buf_used(&results));
	mutex_unlock(&run_mutex);
	return copied;
}

static const struct file_operations results_fops = {
	.owner = THIS_MODULE,
	.read = results_read,
	.llseek = default_llseek,
};

static int __init bench_init(void)
{
	char *buffer = kvmalloc(RESULT_BYTES, GFP_KERNEL);

	if (!buffer)
		return -ENOMEM;
	seq_buf_init(&results, buffer, RESULT_BYTES);
	clear_results();
	folder = debugfs_create_dir("cifslab_bench", NULL);
	debugfs_create_file("list", 0400, folder, NULL, &list_fops);
	debugfs_create_file("run", 0200, folder, NULL, &run_fops);
	debugfs_create_file("results", 0400, folder, NULL, &results_fops);
	return 0;
}
module_init(bench_init);

static void __exit bench_exit(void)
{
	debugfs_remove(folder);
	kvfree(results.buffer);
}
module_exit(bench_exit);

MODULE_DESCRIPTION("Benchmarks of cifslab against SLUB");
MODULE_LICENSE("GPL");
