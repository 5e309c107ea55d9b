/* SPDX-License-Identifier: GPL-2.0 */
/* hrtimer_setup_on_stack() for kernels that lack it. Only tests need a timer. */
#ifndef CIFSLAB_COMPAT_HRTIMER_H
#define CIFSLAB_COMPAT_HRTIMER_H

#include <linux/hrtimer.h>

#ifndef CIFSLAB_HAVE_HRTIMER_SETUP
static inline void hrtimer_setup_on_stack(struct hrtimer *timer,
					  enum hrtimer_restart (*function)(struct hrtimer *),
					  clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init_on_stack(timer, clock, mode);
	timer->function = function;
}
#endif

#endif /* CIFSLAB_COMPAT_HRTIMER_H */
