// SPDX-License-Identifier: GPL-2.0
/* Writing "CASE SIZE" to the parameter "run" runs a case. The write fails if the case does. */
#include <linux/module.h>

#include "../../lib/common.h"
#include "faults.h"

static void pin(void)
{
	move_to_cpu(0);
}

MODULE_CASE_TABLES({ correct_cases, misuse_cases }, pin, move_to_any_cpu);

MODULE_DESCRIPTION("Cases in which cifslab must fare as well as SLUB");
MODULE_LICENSE("GPL");
