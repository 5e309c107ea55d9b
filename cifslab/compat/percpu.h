/* SPDX-License-Identifier: GPL-2.0 */
/* A per-CPU counter for hot paths. */
#ifndef CIFSLAB_COMPAT_PERCPU_H
#define CIFSLAB_COMPAT_PERCPU_H

#include <linux/percpu.h>

/*
 * Subtract one from this CPU's @counter, and return whether it is now negative. Any context.
 * x86 can test the flags of the subtraction, but has no this_cpu operation that does.
 */
static __always_inline bool cifslab_this_cpu_count_down(int __percpu *counter)
{
#if defined(CONFIG_X86_64) && defined(CONFIG_SMP) && !defined(CONFIG_UML) && !defined(__CHECKER__)
	bool negative;

	asm volatile("decl %%gs:%1" : "=@ccs" (negative)
		     : "m" (*(int *)(unsigned long)counter) : "memory");
	return negative;
#else
	return this_cpu_dec_return(*counter) < 0;
#endif
}

#endif /* CIFSLAB_COMPAT_PERCPU_H */
