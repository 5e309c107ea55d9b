/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For a test module that a scenario steers. Writing "NAME [NUMBER...]" to the parameter "run"
 * runs that case with the numbers in argument[], and fails if an EXPECT() does. Reading it
 * lists the cases before the first {}, which judge themselves. A case may set "result".
 */
#ifndef CIFSLAB_TESTS_CASES_H
#define CIFSLAB_TESTS_CASES_H

#include <linux/module.h>

struct test_case {
	const char *name;
	void (*run)(void);
};

#define CASE(function) { #function, function }

static bool failed;
static unsigned long argument[4], result;
module_param(result, ulong, 0400);

#define EXPECT(condition) ({							\
	bool holds = (condition);						\
										\
	if (!holds) {								\
		pr_err("test: line %d: not %s\n", __LINE__, #condition);	\
		WRITE_ONCE(failed, true);					\
	}									\
	holds;									\
})

/* Return @size, so that the compiler takes it for a variable. */
static inline size_t hidden(size_t size)
{
	OPTIMIZER_HIDE_VAR(size);
	return size;
}

static int run_case(const char *text, const struct kernel_param *parameter)
{
	const struct kparam_array *cases = parameter->arr;
	const struct test_case *one = cases->elem;
	char name[48];

	memset(argument, 0, sizeof(argument));
	if (sscanf(text, "%47s %lu %lu %lu %lu", name, argument, argument + 1, argument + 2,
		   argument + 3) < 1)
		return -EINVAL;
	for (unsigned int i = 0; i < cases->max; i++, one++) {
		if (one->run && !strcmp(name, one->name)) {
			failed = false;
			one->run();
			return failed ? -EIO : 0;
		}
	}
	return -ENOENT;
}

static int list_cases(char *out, const struct kernel_param *parameter)
{
	int length = 0;

	for (const struct test_case *one = parameter->arr->elem; one->run; one++)
		length += sprintf(out + length, "%s\n", one->name);
	return length;
}

static const struct kernel_param_ops run_ops = { .set = run_case, .get = list_cases };

static struct kparam_array case_list;
module_param_cb(run, &run_ops, &case_list, 0600);

#define MODULE_CASES(...)						\
	static struct test_case all_cases[] = { __VA_ARGS__ };		\
	static struct kparam_array case_list = { ARRAY_SIZE(all_cases), .elem = all_cases }

#endif /* CIFSLAB_TESTS_CASES_H */
