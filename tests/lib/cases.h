/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For a test module that a scenario steers. Writing "NAME [NUMBER...]" to the parameter "run"
 * runs that case with the numbers in argument[], and fails if an EXPECT() does. Reading it
 * lists the cases that need no scenario around them. A case may set the parameter "result".
 */
#ifndef CIFSLAB_TESTS_CASES_H
#define CIFSLAB_TESTS_CASES_H

#include <linux/module.h>

/* A table ends with an empty entry. */
struct test_case {
	const char *name;
	void (*run)(void);
	bool is_step;				/* it is not listed */
	bool (*passes)(unsigned int number);	/* in place of @run; it gets argument[0] */
};

#define CASE(function)	{ #function, function }
#define STEP(function)	{ #function, function, true }

struct test_cases {
	const struct test_case *tables[2];
	/* These are optional. */
	void (*before)(void);
	void (*after)(void);
};

/* These are weak, so that each of a module's files can include this one. */
__weak bool case_failed;
__weak unsigned long argument[4], result;

#define EXPECT(condition) ({							\
	bool holds = (condition);						\
										\
	if (!holds) {								\
		pr_err("test: line %d, %s(): not %s\n", __LINE__, __func__,	\
		       #condition);						\
		WRITE_ONCE(case_failed, true);					\
	}									\
	holds;									\
})

/* Return @size, so that the compiler takes it for a variable. */
static inline size_t hidden(size_t size)
{
	OPTIMIZER_HIDE_VAR(size);
	return size;
}

static inline const struct test_case *find_case(const struct test_cases *cases, const char *name)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(cases->tables) && cases->tables[i]; i++)
		for (const struct test_case *one = cases->tables[i]; one->name; one++)
			if (!strcmp(name, one->name))
				return one;
	return NULL;
}

static inline int run_case(const char *text, const struct kernel_param *parameter)
{
	const struct test_cases *cases = parameter->arg;
	const struct test_case *one;
	char name[48] = "";

	memset(argument, 0, sizeof(argument));
	if (sscanf(text, "%47s %lu %lu %lu %lu", name, argument, argument + 1, argument + 2,
		   argument + 3) < 1)
		return -EINVAL;
	one = find_case(cases, name);
	if (!one)
		return -ENOENT;

	case_failed = false;
	if (cases->before)
		cases->before();
	if (one->run)
		one->run();
	else
		EXPECT(one->passes(argument[0]));
	if (cases->after)
		cases->after();
	if (case_failed)
		return -EIO;
	return 0;
}

static inline int list_cases(char *out, const struct kernel_param *parameter)
{
	const struct test_cases *cases = parameter->arg;
	int length = 0;

	for (const struct test_case *one = cases->tables[0]; one->name; one++)
		if (!one->is_step)
			length += sprintf(out + length, "%s\n", one->name);
	return length;
}

/* Give the module its parameters. The arguments are the members of struct test_cases. */
#define MODULE_CASE_TABLES(...)							\
	static struct test_cases module_cases = { __VA_ARGS__ };		\
	module_param_call(run, run_case, list_cases, &module_cases, 0600);	\
	module_param_named(result, result, ulong, 0400)

/* The same for a module whose cases are the arguments. */
#define MODULE_CASES(...)							\
	static const struct test_case all_cases[] = { __VA_ARGS__, {} };	\
	MODULE_CASE_TABLES({ all_cases })

#endif /* CIFSLAB_TESTS_CASES_H */
