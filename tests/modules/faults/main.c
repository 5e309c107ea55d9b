// SPDX-License-Identifier: GPL-2.0
/* Writing "CASE SIZE" to the parameter "run" runs a case. The write fails if the case does. */
#include <linux/module.h>

#include "../../lib/common.h"
#include "faults.h"

static const struct fault_case *find(const struct fault_case *table, const char *name)
{
	for (; table->name; table++)
		if (!strcmp(table->name, name))
			return table;
	return NULL;
}

static int run(const char *words, const struct kernel_param *unused)
{
	const struct fault_case *found = NULL;
	unsigned int size;
	char name[32];
	bool good;

	if (sscanf(words, "%31s %u", name, &size) == 2)
		found = find(correct_cases, name) ?: find(misuse_cases, name);
	if (!found)
		return -EINVAL;
	move_to_cpu(0);
	good = found->run(size);
	set_cpus_allowed_ptr(current, cpu_possible_mask);
	return good ? 0 : -EDOM;
}

module_param_call(run, run, NULL, NULL, 0200);

MODULE_DESCRIPTION("Cases in which cifslab must fare as well as SLUB");
MODULE_LICENSE("GPL");
